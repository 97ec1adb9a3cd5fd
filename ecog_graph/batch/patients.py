"""Each patient's page and consensus, for each analysis."""

import json
from collections import Counter, defaultdict
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ecog_graph._errors import InputError
from ecog_graph._files import atomic_paths, delete, write_csv, write_text
from ecog_graph._limits import MIN_ELECTRODES
from ecog_graph.batch.analyses import ASIDE, aside, describe
from ecog_graph.batch.entry import Entry
from ecog_graph.batch.output_folder import (
    GRAPHS,
    INDEX,
    PATIENT_PAGE,
    REPORT,
    SHEET,
    OutputFolder,
    read_record,
)
from ecog_graph.batch.switch import link
from ecog_graph.report.index_page import Summary, summarize_leaders
from ecog_graph.results.queries import compared, seizure_label
from ecog_graph.results.result import Result, load_result

if TYPE_CHECKING:
    from ecog_graph.results.patient_summary import PatientSummary

STAMP = ".drawn-from.json"
_TABLE = "across_seizures.csv"
# These take most of a result's memory.
_NOT_ON_PATIENT_PAGE = ["adjacency", "trace_low", "trace_high", "eeg", "eeg_time", "course_score"]


def place_patients(entries: list[Entry], twins: list[Entry]) -> dict[str, Entry]:
    """Return the folders that get a patient's page, each with an entry of the analysis it shows.

    A folder of seizures gets the page of the analysis that most of them belong to. An analysis
    that this leaves without a page gets one under its name.
    """
    held = defaultdict(list)
    for entry in [*entries, *twins]:
        if entry.stored:
            held[entry.folder.rpartition("/")[0]].append(entry)
    places = {}
    for place, within in held.items():
        counts = Counter(entry.analysis for entry in within if entry.status)
        places[place] = max(within, key=lambda entry: counts[entry.analysis])
    shown = {(entry.patient, entry.analysis) for entry in places.values()}
    for entry in entries:
        if entry.status and (entry.patient, entry.analysis) not in shown:
            places.setdefault(aside(entry.analysis) + entry.patient, entry)
    return places


def clear_other_places(root: Path, places: dict[str, Entry]) -> None:
    """Delete the pages and tables of named analyses that no longer have any of a patient."""
    for stamp in root.glob(f"{ASIDE}/*/*/{STAMP}"):
        if stamp.parent.relative_to(root).as_posix() not in places:
            for name in (_TABLE, PATIENT_PAGE, SHEET, STAMP):
                delete(stamp.with_name(name))


def write_patient(output: OutputFolder, place: str, model: Entry, entries: list[Entry]) -> Summary:
    """Write a patient's page and consensus into the folder `place`, unless they are up to date.

    Returns which electrodes lead, for the index. That is kept beside the digests of the results,
    so an unchanged patient's results are not opened again.
    """
    members = patient_members(place, model, entries)
    digests = {e.folder: output.statuses[e.folder]["digests"][GRAPHS] for e in members}
    page, table, stamp = (output.root / place / name for name in (PATIENT_PAGE, _TABLE, STAMP))
    earlier = read_record(stamp)
    if page.exists() and earlier.get("digests") == digests:
        return earlier["leaders"]
    from ecog_graph.report.patient_page import render_patient

    if earlier and earlier.get("digests") != digests:
        delete(page.with_name(SHEET))  # an outdated sheet must not reach a conference
    seizures, summary = load_patient(output, place, model, members)
    html = render_patient(model.labels["patient"], seizures, summary, link(INDEX, place))
    if summary is None:
        delete(table)
    with atomic_paths([page, table] if summary else [page], if_changed=True) as partials:
        partials[0].write_text(html, encoding="utf-8")
        if summary:
            write_csv(partials[1], summary.electrodes)
    own = {_report_url(entry, place) for entry in members if entry.analysis == model.analysis}
    results = [result for result, url in seizures if url in own]
    leaders = summarize_leaders(results, summary.seizures if summary else None)
    write_text(stamp, json.dumps({"digests": digests, "leaders": leaders}))
    return leaders


def patient_members(place: str, model: Entry, entries: list[Entry]) -> list[Entry]:
    """Choose a patient's finished `entries` of `model`'s analysis, and others that lie in `place`.

    A seizure that this analysis has is not shown a second time under another.
    """
    finished = [entry for entry in entries if entry.status]
    own = {entry.seizure for entry in finished if entry.analysis == model.analysis}
    return [
        entry
        for entry in finished
        if entry.analysis == model.analysis
        or (entry.folder.startswith(f"{place}/") and entry.seizure not in own)
    ]


def load_patient(
    output: OutputFolder, place: str, model: Entry, members: list[Entry]
) -> tuple[list[tuple[Result, str]], "PatientSummary | None"]:
    """Return each result with the URL of its report, and the consensus of those that match."""
    seizures, candidates = [], []
    for entry in members:
        try:
            with load_result(output.root / entry.folder / GRAPHS).dataset as dataset:
                result = Result(dataset.drop_vars(_NOT_ON_PATIENT_PAGE, errors="ignore"))
        except InputError as error:
            output.fail(entry.folder, output.statuses[entry.folder], str(error))
            continue
        seizures.append((result, _report_url(entry, place)))
        if entry.analysis == model.analysis:
            candidates.append(result)
    return seizures, _compare_matching(candidates, [result for result, _ in seizures])


def _report_url(entry: Entry, place: str) -> str:
    return link(f"{entry.folder}/{REPORT}", place)


def _compare_matching(candidates: list[Result], shown: list[Result]) -> "PatientSummary | None":
    """Compare the largest set of seizures that match, and say why each other one is left out."""
    from ecog_graph.results.patient_summary import compare_seizures

    groups: list[list[Result]] = []
    for result in candidates:
        if home := next((group for group in groups if not _mismatch(result, group)), None):
            home.append(result)
        else:
            groups.append([result])
    for group in sorted(groups, key=len, reverse=True):
        try:
            summary = compare_seizures(group)
        except InputError:  # too few with both phases: the page shows them side by side only
            continue
        for result in shown:
            if result not in group:
                label = seizure_label(result)
                reason = _mismatch(result, group) or "it belongs to another analysis"
                summary.notes.append(f"Left out {label}: {reason}.")
        return summary
    return None


def _mismatch(result: Result, group: list[Result]) -> str:
    if result.settings != group[0].settings:
        return f"it was analysed with other settings ({describe(result.settings)})"
    if (own := compared(result)) and any(compared(other) not in ([], own) for other in group):
        return f"its ictal phase is compared with its {own[0]} phase, unlike the others'"
    if len(set(result.ch_names).intersection(*(r.ch_names for r in group))) < MIN_ELECTRODES:
        return "it has other electrodes"
    changes = [r.dataset.get("strength_change", np.nan) for r in (result, *group)]
    if any(np.array_equal(changes[0], other) for other in changes[1:]):
        return "it repeats another seizure"
    return ""
