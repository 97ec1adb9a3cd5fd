"""`compare_groups`: the stored results of an output folder, compared between groups of patients."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import pandas as pd

from ecog_graph._errors import InputError, check_choice, check_path, check_type, suggest, warn
from ecog_graph._files import atomic_paths, folder_name, write_csv
from ecog_graph.batch.entry import Entry, list_entries
from ecog_graph.batch.output_folder import OutputFolder
from ecog_graph.batch.overview import complete_statuses
from ecog_graph.cohort.discovery import StrPath
from ecog_graph.report.comparison_page import Cohort, render_comparison
from ecog_graph.results.groups import GroupComparison, Merges, compare_table
from ecog_graph.text.tables import heading_key


def compare_groups(
    folder: StrPath,
    by: str,
    *,
    groups: Mapping[str, str | Sequence[str]] | None = None,
    analysis: str | None = None,
) -> pd.DataFrame:
    """Test whether a cohort's findings differ between groups, as ``ecog-graph compare`` does.

    The patient is the unit: each counts once, by the mean over their seizures. A column that varies
    within patients, such as the seizure's type, is compared within them. Nothing is written.

    Parameters
    ----------
    folder : path
        The output folder of `analyze_batch` or of ``ecog-graph run``.
    by : str
        A carried column of the manifest, a column of BIDS's ``participants.tsv``, or "session".
    groups : dict, optional
        The levels that each group merges, as in ``{"I": "1*", "II-IV": ["2*", "3*", "4*"]}``. ``*``
        stands for any text, and "20..40" for a range of numbers. A lone group is set against all
        other levels. By default each level is a group, and a quantity is split at its median.
    analysis : str, optional
        Which analysis to compare, if the folder holds several. By default, the plain one.

    Returns
    -------
    pandas.DataFrame
        A row for each measure: the `difference` of `group` less `versus`, its 95% interval from
        `low` to `high`, the permutation `p`, and `p_corrected` over all rows. With more than two
        groups, each has its rows against all the others. The interval and the p-values are NaN
        where too few patients have the measure. Further columns give each side's count and mean.

    Warns
    -----
    InputWarning
        If the groups are too small for any finding, or results were left out.
    """
    check_path("folder", folder)
    check_type("by", by, str, "the heading of a column")
    check_type("analysis", analysis, str | None, "the name of an analysis")
    check_type("groups", groups, Mapping | None, "a dict of each group's levels")
    merges = {}
    for name, held in (groups or {}).items():
        is_list = isinstance(held, Iterable) and not isinstance(held, str)
        merges[str(name)] = [str(level) for level in (held if is_list else [held])]
    comparison, _ = compare_folder(Path(folder), by, merges, analysis)
    warn(*comparison.notes)
    return comparison.table


def compare_folder(
    root: Path, by: str, merges: Merges, analysis: str | None
) -> tuple[GroupComparison, Cohort]:
    """Compare a folder's results. It only reads, so the folder may be write-protected."""
    output = OutputFolder(root)
    complete_statuses(output)
    entries, notes = _choose_results(list_entries(output)[0], root, analysis)
    cells = [{"session": e.labels["session"]} | output.carried.get(e.source, {}) for e in entries]
    by = _find_column(by, cells)
    statuses = [output.statuses[entry.folder] for entry in entries]
    figures = pd.DataFrame([status["study"]["figures"] for status in statuses], dtype=float)
    seizures = figures.assign(
        patient=[entry.labels["patient"] for entry in entries],
        n_electrodes=[status["summary"]["n_electrodes"] for status in statuses],
        level=[next((c for h, c in row.items() if _same(h, by)), "") for row in cells],
    )
    if n_by_hand := sum(bool(status["summary"]["by_hand"]) for status in statuses):
        notes.append(
            f"In {n_by_hand} of the results, findings were set by hand, and count as corrected. "
            "A reviewer who knew the labels or the outcome may have biased them."
        )
    comparison = compare_table(seizures, by, merges)
    simulated = any(status["summary"]["simulated"] for status in statuses)
    cohort = Cohort(entries[0].analysis, statuses[0]["settings"], simulated)
    return replace(comparison, notes=[*comparison.notes, *notes]), cohort


def write_comparison(root: Path, comparison: GroupComparison, cohort: Cohort, name: str) -> Path:
    """Write the page and its table, and return the page's path."""
    page, table = (root / f"compare-{folder_name(name)}{suffix}" for suffix in (".html", ".csv"))
    with atomic_paths([page, table], if_changed=True) as partials:
        partials[0].write_text(render_comparison(comparison, cohort, table.name), encoding="utf-8")
        write_csv(partials[1], comparison.table)
    return page


def _choose_results(
    entries: list[Entry], root: Path, analysis: str | None
) -> tuple[list[Entry], list[str]]:
    """Return the finished results of one analysis and one set of settings, and notes on others."""
    finished = [entry for entry in entries if entry.status]
    if not finished:
        raise InputError(
            f"{root} holds no finished result. Give the folder that was given to "
            "`ecog-graph run` as --out."
        )
    names, notes = sorted({entry.analysis for entry in finished}), []
    if analysis is None:
        plain = Counter(entry.analysis for entry in finished if entry.is_plain)
        analysis = (plain or Counter(entry.analysis for entry in finished)).most_common(1)[0][0]
        if len(names) > 1:
            notes.append(
                f"The folder holds the analyses {', '.join(names)}. This compares {analysis}: "
                "choose another with --analysis (analysis= in Python)."
            )
    check_choice("analysis", analysis, names)
    settings = {
        e.folder: e.status["settings"] for e in finished if e.status and e.analysis == analysis
    }
    usual = Counter(settings.values()).most_common(1)[0][0]
    chosen = [entry for entry in finished if settings.get(entry.folder) == usual]
    if mixed := len(settings) - len(chosen):
        notes.append(f"Left out, as their settings are not {usual!r}: {mixed} of the results.")
    failed = [e for e in entries if not (e.status or e.withdrawn) and e.analysis == analysis]
    if failed:
        notes.append(f"Left out, as their analysis failed: {len(failed)} of the seizures.")
    return chosen, notes


def _same(heading: str, other: str) -> bool:
    return (heading_key(heading) or heading) == (heading_key(other) or other)


def _find_column(by: str, cells: list[dict[str, str]]) -> str:
    """Return a column's heading as the user's table spells it."""
    headings = list({heading: None for row in cells for heading, cell in row.items() if cell})
    # seizures.csv puts "manifest_" before a heading that is also one of its own.
    for wanted in (by, by.removeprefix("manifest_")):
        if found := [heading for heading in headings if _same(heading, wanted)]:
            return found[0]
    known = f" It has: {', '.join(headings)}." if headings else ""
    raise InputError(
        f"The folder's results carry no column {by!r}.{suggest(by, headings)}{known} Add it "
        "to the manifest or to participants.tsv, and repeat `ecog-graph run`: no finished seizure "
        "is analysed again. A column that could identify someone is never carried."
    )
