"""Tables whose cells carry both the text to show and the number to sort by."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ecog_graph.results.involvement import (
    by_hand,
    has_ranges,
    start_was_seen,
    struck_by_hand,
    time_range,
    was_followed,
)
from ecog_graph.results.queries import changed, compared, overall_mean
from ecog_graph.results.regions import regions_of
from ecog_graph.results.result import Result
from ecog_graph.results.schema import VARIABLES
from ecog_graph.results.study_measures import LABELS, PER_WINDOW, study_figures
from ecog_graph.scenes.chart import label_of
from ecog_graph.scenes.wording import fixed, interval, p_value, signed

_DIGITS = {"strength": 2, "amplitude": 1, "degree": 1}
_DIGITS |= dict.fromkeys(("clustering", "betweenness", "eigenvector_centrality"), 3)


@dataclass(frozen=True)
class Column:
    heading: str
    texts: list[str]
    sort_keys: list[str] | None = None  # numbers, "" if unknown; None for a column of words


@dataclass(frozen=True)
class Table:
    columns: list[Column]  # the first names the rows
    electrodes: list[int] | None = None  # each row's index in the graph


def words(heading: str, values: Iterable[object]) -> Column:
    return Column(heading, [str(value) for value in values])


def numbers(heading: str, values: Iterable[float], digits: int = 2, sign: bool = False) -> Column:
    values = list(values)
    texts = [fixed(value, digits, signed=sign) for value in values]
    return Column(heading, texts, sort_keys(values))


def sort_keys(values: Iterable[float]) -> list[str]:
    return [f"{value:.6g}" if math.isfinite(value) else "" for value in values]


def p_values(heading: str, values: pd.Series) -> Column:
    return Column(heading, [p_value(value) for value in values], sort_keys(values))


def _interval(rows: pd.DataFrame, digits: Iterable[int]) -> Column:
    ends = zip(rows["change_low"], rows["change_high"], digits, strict=True)
    return Column("95% interval", [interval(*end) for end in ends], sort_keys(rows["change_low"]))


def change_columns(rows: pd.DataFrame, phases: list[str], *, tested: bool) -> list[Column]:
    """The comparison of phases, from the electrodes of a Result or of a PatientSummary."""
    strength = [numbers(f"{p.capitalize()} strength", rows[f"strength_{p}"]) for p in phases]
    strength.append(numbers("Strength change", rows["strength_change"], sign=True))
    moved = numbers("Weight moved (%)", 100 * rows["rewiring"], 0)
    amplitude = numbers("Amplitude change (dB)", rows["amplitude_change_db"], 1, sign=True)
    if not tested:
        return [*strength, moved, amplitude]
    return [
        *strength,
        _interval(rows, [2] * len(rows)),
        p_values("p, strength", rows["p_strength"]),
        moved,
        p_values("p, edges", rows["p_rewiring"]),
        amplitude,
        words("Reading of its links", rows["verdict"]),
    ]


def _course_columns(result: Result) -> list[Column]:
    dataset = result.dataset
    columns = [numbers("Involved at (s)", dataset["involved_at"].values, 1, sign=True)]
    if has_ranges(result):
        low, high = time_range(result)
        ranges = [interval(*ends, 1) for ends in zip(low, high, strict=True)]
        columns.append(Column("Range (s)", ranges, sort_keys(low)))
        if start_was_seen(result):
            columns.append(numbers("Among the first (%)", 100 * dataset["lead_share"].values, 0))
    signs = dataset["involved_by"].values
    if by_hand(result):
        struck = np.isin(result.ch_names, struck_by_hand(result))
        signs = np.where(struck, "not involved: set by hand", signs)
        own = dataset["program_involved_at"].values
        columns.append(numbers("Program's own time (s)", own, 1, sign=True))
    return [*columns, words("By", signs)]


def electrode_table(result: Result) -> Table:
    rows, columns = result.electrodes, [words("Electrode", result.ch_names)]
    if any((regions := regions_of(result)).values()):
        columns.append(words("Region", regions.values()))
    for label, heading in (("soz", "Onset-zone label"), ("resect", "Resected")):
        if rows[label].any():
            columns.append(words(heading, ["yes" if mark else "" for mark in rows[label]]))
    if was_followed(result):
        columns += _course_columns(result)
    if phases := compared(result):
        tested = result.info["comparison"]["tested"]
        columns += change_columns(rows, phases, tested=tested)
        if result.info["baseline_comparison"] and "baseline" not in phases:
            moved = 100 * rows["rewiring_vs_baseline"]
            columns.append(numbers("Weight moved from baseline (%)", moved, 0))
            columns.append(words("Reading against baseline", rows["verdict_vs_baseline"]))
    else:
        columns += [numbers(label_of(n), overall_mean(result, n), d) for n, d in _DIGITS.items()]
    return Table(columns, list(range(len(result.ch_names))))


def recording_table(result: Result) -> Table:
    """For a recording without a seizure: how each measure repeats, and agrees with the labels."""
    figures = {name: math.nan if x is None else x for name, x in study_figures(result).items()}
    columns = [words("Measure", [VARIABLES[name].label for name in PER_WINDOW])]
    repeats = [figures.get(f"halves_r_{name}", math.nan) for name in PER_WINDOW]
    columns.append(numbers("r between the two halves", repeats))
    for label in (label for label in LABELS if f"n_{label}" in figures):
        areas = [figures[f"auc_{name}_recording_{label}"] for name in PER_WINDOW]
        columns.append(numbers(f"AUC for the {LABELS[label]}", areas))
    return Table(columns)


def largest_changes(result: Result, count: int = 10) -> Table:
    rows = result.electrodes.assign(changed=changed(result))
    rows = rows.sort_values(["changed", "rewiring"], ascending=False).head(count)
    columns = [
        words("Electrode", rows["name"]),
        numbers("Weight moved (%)", 100 * rows["rewiring"], 0),
        numbers("Strength change", rows["strength_change"], sign=True),
        numbers("Amplitude change (dB)", rows["amplitude_change_db"], 1, sign=True),
        words("Reading", rows["verdict"]),
    ]
    return Table(columns, list(rows.index))


def measure_table(rows: pd.DataFrame, phases: list[str]) -> Table:
    """Global measures, from columns named as in `PatientSummary.measures`."""
    digits = [{"n_edges": 0, "n_communities": 1}.get(name, 3) for name in rows["measure"]]
    columns = [words("Measure", [VARIABLES[name].label for name in rows["measure"]])]
    for name in (*phases, "change"):
        texts = map(signed if name == "change" else fixed, rows[name], digits)
        columns.append(Column(name.capitalize(), list(texts), sort_keys(rows[name])))
    tests = [
        _interval(rows, digits),
        numbers("Effect size", rows["effect_size"], 1, sign=True),
        p_values("p, corrected", rows["p_corrected"]),
    ]
    return Table(columns + tests if rows["p_corrected"].notna().any() else columns)


def seizure_measure_table(result: Result) -> Table:
    names = [name for name, held in result.dataset.items() if held.dims == ("measure",)]
    rows = result.dataset[names].to_dataframe().reset_index()
    rows = rows.rename(columns=lambda name: name.removeprefix("measure_"))
    return measure_table(rows, compared(result))
