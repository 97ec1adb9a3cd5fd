"""The page of a comparison between groups: each patient is a dot."""

from dataclasses import dataclass
from urllib.parse import quote

import numpy as np
import pandas as pd

from ecog_graph._version import __version__
from ecog_graph.report import sortable
from ecog_graph.report.templating import render
from ecog_graph.results.groups import OTHERS, GroupComparison
from ecog_graph.results.study_measures import COMPARABLE, LABELS
from ecog_graph.scenes import colours
from ecog_graph.scenes.chart import Axis, Chart, Line, Points, Rule, axis_for, round_ticks
from ecog_graph.scenes.findings import Finding
from ecog_graph.scenes.wording import counted, fixed, interval, listed, p_value, signed

_FAMILIES = {
    **{label: f"Agreement with the labelled {words}" for label, words in LABELS.items()},
    "spread": "How far and how fast the seizures spread",
    "change": "What changed at the onset",
}
_LONGEST_TICK = 12  # characters of a group's name beside its dots
_DOT_SPREAD = 0.28  # of a group's row, to each side of its middle


@dataclass(frozen=True)
class Cohort:
    """What was compared."""

    analysis: str
    settings: str
    simulated: bool


@dataclass(frozen=True)
class Panel:
    """One measure's dots, and for a measure of the graph those of amplitude."""

    chart: Chart
    amplitude: Chart | None
    differs: bool


def render_comparison(comparison: GroupComparison, cohort: Cohort, table_file: str) -> str:
    """Return a self-contained HTML page. `table_file` lies beside it."""
    families: dict[str, list[Panel]] = {}
    found = set(_found(comparison)["measure"])
    # Amplitude gets a panel of its own only if it differs, or stands beside no other measure.
    shown_beside = {COMPARABLE[name].amplitude for name in comparison.means} - found
    for name in (name for name in comparison.means if name not in shown_beside):
        beside = COMPARABLE[name].amplitude
        amplitude = _dots(comparison, beside) if beside in comparison.means else None
        panel = Panel(_dots(comparison, name), amplitude, name in found)
        families.setdefault(_FAMILIES[COMPARABLE[name].family], []).append(panel)
    return render(
        "comparison.html",
        comparison=comparison,
        cohort=cohort,
        table_file=table_file,
        table_url=quote(table_file),
        findings=conclusions(comparison),
        groups=_group_table(comparison),
        families=families,
        height=70 + len(comparison.levels) * (52 if len(comparison.levels) < 5 else 30),
        tests=_test_table(comparison),
        methods=_methods(comparison, cohort),
    )


def conclusions(comparison: GroupComparison) -> list[Finding]:
    """Say which measures differ, or that none does, or that the groups are too small to tell."""
    table, found = comparison.table, _found(comparison)
    tested = table.loc[table["p"].notna(), "measure"].nunique()
    if not tested:
        text = "No difference, however large, could be told from chance. The dots only describe."
        return [Finding("The groups are too small for any finding", text, caution=True)]
    if found.empty:
        text = (
            f"None of {counted(tested, 'measure')} passes the corrected test. That does not show "
            "that the groups are alike: each interval holds the differences that remain plausible."
        )
        return [Finding("No measure differs by more than chance allows", text)]
    count = found["measure"].nunique()
    headline = f"{count} of {counted(tested, 'measure')} differ{'s' * (count == 1)} beyond chance"
    text = "The p-values are corrected for all the measures tested."
    return [Finding(headline, text), *(_difference(comparison, row) for _, row in found.iterrows())]


def _found(comparison: GroupComparison) -> pd.DataFrame:
    table = comparison.table
    return table[table["p_corrected"] <= comparison.alpha].sort_values("p_corrected", kind="stable")


def _difference(comparison: GroupComparison, row: pd.Series) -> Finding:
    direction = "higher" if row["difference"] > 0 else "lower"
    versus = "the others" if len(comparison.levels) > 2 else row["versus"]
    text = (
        f"{fixed(row['mean_group'], 3)} against {fixed(row['mean_versus'], 3)}; the difference is "
        f"{_estimate(row)}."
    )
    table, beside = comparison.table, COMPARABLE[row["measure"]].amplitude
    amplitude = table[(table["measure"] == beside) & (table["group"] == row["group"])]
    also = bool((amplitude["p"] <= comparison.alpha).any())
    if also:
        text += " Amplitude differs too, and may be the cause."
    if np.isfinite(row["amplitude_r"]):
        text += f" Over patients, it correlates with amplitude at r = {fixed(row['amplitude_r'])}."
    headline = f"{_full_name(row['measure'])}: {direction} in {row['group']} than in {versus}"
    return Finding(headline, text, caution=also)


def _full_name(name: str) -> str:
    measure = COMPARABLE[name]
    if measure.family in LABELS:
        return f"{measure.label} (AUC for the {LABELS[measure.family]})"
    return measure.label


def _estimate(row: pd.Series) -> str:
    if np.isnan(row["p"]):
        return f"{signed(row['difference'], 3)}, not tested"
    p = p_value(row["p_corrected"])
    ends = interval(row["low"], row["high"], 3)
    return f"{signed(row['difference'], 3)} ({ends}), corrected p {p if '<' in p else f'= {p}'}"


def _dots(comparison: GroupComparison, name: str) -> Chart:
    """A row of dots for each group, with a bar at its mean. Lines join a patient's own dots."""
    measure, groups = COMPARABLE[name], list(comparison.levels)
    values = comparison.means[name].unstack("group").reindex(columns=groups)
    # The golden ratio spreads any number of dots evenly, and each patient keeps one height.
    offsets = _DOT_SPREAD * (2 * ((np.arange(len(values)) * 0.618 + 0.5) % 1) - 1)
    heights = np.arange(len(groups)) + 0.5 + offsets[:, None]
    points, lines = [], []
    for number, group in enumerate(groups):
        own, colour = values[group], colours.DISTINCT[number % len(colours.DISTINCT)]
        names = tuple(f"{patient}: {fixed(value, 3)}" for patient, value in own.items())
        points.append(Points(own.to_numpy(), heights[:, number], colour, names=names))
        if own.notna().any():
            bar = number + np.array([0.08, 0.92])
            lines.append(Line(np.full(2, own.mean()), bar, colours.INK, width=2.2))
    if comparison.within:
        for own, height in zip(values.to_numpy(), heights, strict=True):
            known = np.isfinite(own)
            lines.append(Line(own[known], height[known], colours.FAINT, width=0.7))

    if measure.family in LABELS:
        x, rules = Axis(-0.03, 1.03, "AUC", round_ticks(0, 1)), [Rule("x", 0.5, "chance")]
    else:
        x = axis_for(np.append(values.to_numpy(), 0), "Mean over the patient's seizures")
        rules = [Rule("x", 0.0)] if x.low < 0 < x.high else []
    ticks = tuple(
        (number + 0.5, group if len(group) <= _LONGEST_TICK else group[: _LONGEST_TICK - 1] + "…")
        for number, group in enumerate(groups)
    )
    rows = comparison.table[comparison.table["measure"] == name]
    best = rows.sort_values("p_corrected", kind="stable").iloc[0]
    contrast = f"{best['group']} less the others: " if len(groups) > 2 else ""
    subtitle = contrast + _estimate(best) if len(groups) == 2 or best["p"] >= 0 else "Not tested"
    subtitle = subtitle.replace("p = ", "p\xa0=\xa0")  # a line must not break inside the p-value
    y = Axis(len(groups), 0, "", ticks)
    return Chart(measure.label, x, y, lines, points, rules, subtitle=subtitle)


def _group_table(comparison: GroupComparison) -> sortable.Table:
    levels = comparison.levels
    columns = [
        sortable.words("Group", levels),
        sortable.numbers("Patients", comparison.sizes["n_patients"], 0),
        sortable.numbers("Seizures or recordings", comparison.sizes["n_results"], 0),
        sortable.numbers("Median electrodes", comparison.sizes["n_electrodes"], 0),
    ]
    if any(held != [name] for name, held in levels.items()):
        columns.append(sortable.words(comparison.by, map(", ".join, levels.values())))
    return sortable.Table(columns)


def _test_table(comparison: GroupComparison) -> sortable.Table:
    table, two = comparison.table, len(comparison.levels) == 2
    first, second = comparison.levels if two else ("group", OTHERS)
    ends = [interval(low, high, 3) for low, high in zip(table["low"], table["high"], strict=True)]
    return sortable.Table(
        [
            sortable.words("Measure", map(_full_name, table["measure"])),
            *([] if two else [sortable.words("Group", table["group"])]),
            sortable.words(
                "Patients", table["n_group"].astype(str) + " and " + table["n_versus"].astype(str)
            ),
            sortable.numbers(f"Mean, {first}", table["mean_group"], 3),
            sortable.numbers(f"Mean, {second}", table["mean_versus"], 3),
            sortable.numbers("Difference", table["difference"], 3, sign=True),
            sortable.Column("95% interval", ends, sortable.sort_keys(table["low"])),
            sortable.p_values("p", table["p"]),
            sortable.p_values("p, corrected", table["p_corrected"]),
            sortable.numbers("r with amplitude", table["amplitude_r"]),
        ]
    )


def _methods(comparison: GroupComparison, cohort: Cohort) -> str:
    means, table = comparison.means, comparison.table
    patients = means.index.get_level_values("patient").nunique()
    groups = [f"{name} (n = {count})" for name, count in comparison.sizes["n_patients"].items()]
    text = (
        f"{counted(comparison.sizes['n_results'].sum(), 'recording')} of "
        f"{counted(patients, 'patient')} {'were simulated and' if cohort.simulated else 'were'} "
        f"analysed with ecog_graph {__version__} (settings: {cohort.settings}), and grouped by "
        f"{comparison.by} into {listed(groups)}. Only measures that suit different implants "
        "were used: areas under the ROC curve (AUC) against the clinicians' labels, shares of the "
        "electrodes, and changes from before to after the onset. Each was averaged over a "
        f"patient's recordings{' in each group' if comparison.within else ''}, so that the patient "
        "was the unit of analysis. "
    )
    if len(groups) > 2:
        text += "Each group was compared with all the others. "
    if table["p"].isna().all():
        return text + "The groups were too small for a test, so the differences only describe."
    if comparison.within:
        text += (
            "Groups were compared within patients by the paired t statistic, whose null "
            "distribution came from flipping the signs of whole patients' differences"
        )
    else:
        text += (
            "Groups were compared by Welch's t statistic, taking a group's variance to be no less "
            "than what the variance between a patient's seizures implies. Its null distribution "
            "came from permuting the patients' groups"
        )
    return text + (
        f" (at most {comparison.n_permutations:,} arrangements). Two-sided p-values were corrected "
        f"over {counted(int(table['p'].notna().sum()), 'test')} by the maximum statistic, or by "
        "Bonferroni's correction of the t-test where that gave the larger value, and a corrected "
        f"p of {comparison.alpha:g} or less counted as a finding. Intervals are 95% t intervals, "
        "cut off at ±1 for AUCs and shares, and are not corrected."
    )
