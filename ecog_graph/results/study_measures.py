"""The figures of one result that a study needs: agreement with the labels, spread and change."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from ecog_graph._typing import BoolArray, FloatArray
from ecog_graph.measures.association import auc, pearson
from ecog_graph.measures.groups import MIN_GROUP, mean_over_patients
from ecog_graph.results.involvement import (
    course_of,
    delays,
    involved,
    possible_first,
    start_was_seen,
    sure_first,
    was_followed,
)
from ecog_graph.results.queries import compared, has_onset, overall_mean, usable
from ecog_graph.results.result import Result
from ecog_graph.results.schema import ELECTRODE_MEASURES, VARIABLES

Figures = dict[str, float | None]
"""By the name of a column in seizures.csv. None stands for not computed."""

LABELS = {"soz": "onset zone", "resect": "resection"}
EARLY_SPREAD_SECONDS = 5.0  # the default ictal phase is 10 s, so most seizures are followed so far
WHOLE_GRAPH = ("algebraic_connectivity", "efficiency", "modularity", "mean_clustering")
PER_WINDOW = (*ELECTRODE_MEASURES, "amplitude")


class Measure(NamedTuple):
    """A figure that means the same on any implant, so that patients can be compared by it."""

    label: str
    family: str  # a key of LABELS for an AUC; otherwise "spread" or "change"
    amplitude: str = ""  # for a measure of the graph: the measure of amplitude to show beside it
    span: float = 1.0  # the most that two values can differ by; AUCs and shares lie from 0 to 1


# What ranks the electrodes for an AUC: its stored variable, and what a reader calls it.
_SEIZURE_SCORES = {
    "involvement": ("involvement", "Early, strong involvement"),
    "strength_change": ("strength_change", "Rise in strength"),
    "amplitude": ("amplitude_change_db", "Rise in amplitude"),
    "epileptogenicity": ("epileptogenicity", "Epileptogenicity index"),
    "fragility": ("fragility", "Neural fragility"),
    "outflow": ("outflow_ictal", "Net outflow"),
}
_RECORDING_SCORES = {
    **{name: (name, VARIABLES[name].label) for name in PER_WINDOW},
    "fragility": ("fragility", "Neural fragility"),
    "outflow": ("outflow_recording", "Net outflow"),
}


def _comparable() -> dict[str, Measure]:
    measures = {}
    for label in LABELS:
        for suffix, scores in (("", _SEIZURE_SCORES), ("_recording", _RECORDING_SCORES)):
            for name, (_, text) in scores.items():
                of_graph = name not in ("involvement", "amplitude", "epileptogenicity")
                beside = f"auc_amplitude{suffix}_{label}" if of_graph else ""
                title = f"{text}, without a seizure" if suffix else text
                measures[f"auc_{name}{suffix}_{label}"] = Measure(title, label, beside)
    measures["share_first"] = Measure("Share of electrodes first involved", "spread")
    measures["share_within_5s"] = Measure("Share involved within 5 s", "spread")
    for name in WHOLE_GRAPH:
        title = f"Change in {VARIABLES[name].label.lower()}"
        measures[f"{name}_change"] = Measure(title, "change", "amplitude_change_db", math.inf)
    return measures | {
        "mean_rewiring": Measure("Share of the weight that moved", "change", "amplitude_change_db"),
        "amplitude_change_db": Measure("Change in amplitude (dB)", "change", span=math.inf),
    }


COMPARABLE = _comparable()
# These depend on the size of the implant or on the length of the recording.
DESCRIPTIVE = (
    "n_involved", "share_involved", "followed_seconds", "median_delay",
    "spread_mm", "spread_mm_per_s",
    *(f"{prefix}_{label}" for label in LABELS for prefix in ("n", "share_first_in")),
    *(f"halves_r_{name}" for name in PER_WINDOW),
)  # fmt: skip


def study_figures(result: Result) -> Figures:
    """Return those of COMPARABLE and DESCRIPTIVE that this kind of result has."""
    figures = _against_labels(result)
    figures |= _spread(result) | _changes(result) if has_onset(result) else halves(result)
    return {name: float(x) if math.isfinite(x) else None for name, x in figures.items()}


def mean_figures(several: Iterable[Figures]) -> Figures:
    """Average each figure over the results that have it."""
    known: dict[str, list[float]] = {}
    for figures in several:
        for name in (*COMPARABLE, *DESCRIPTIVE):
            if (value := figures.get(name)) is not None:
                known.setdefault(name, []).append(value)
    return {name: float(np.mean(values)) for name, values in known.items()}


class CohortMean(NamedTuple):
    """A mean over `n` patients, with its 95% interval if they are enough for one."""

    n: int
    mean: float
    low: float | None
    high: float | None


def cohort_means(patients: Sequence[Figures]) -> dict[str, CohortMean]:
    """Average each AUC over the patients who have it. The interval is Student's, within 0 to 1."""
    means = {}
    for name in (name for name, measure in COMPARABLE.items() if measure.family in LABELS):
        values = np.array([figures.get(name) for figures in patients], dtype=float)
        if count := int(np.isfinite(values).sum()):
            mean = mean_over_patients(values[:, None])
            ends = np.clip(mean.interval(), 0, 1).ravel() if count >= MIN_GROUP else (None, None)
            means[name] = CohortMean(count, float(mean.value[0]), *ends)
    return means


def labelled(result: Result, label: str) -> BoolArray:
    """Mark the electrodes that the input labels as "soz" or as "resect"."""
    contacts = result.contacts
    return np.isin(result.ch_names, contacts["name"][contacts[label].astype(bool)])


def measured_delays(result: Result) -> FloatArray:
    """Return each electrode's seconds after the first one; NaN where that time is unknown.

    It is unknown for all if the start was not recorded. In a pair of files, it is unknown for
    those that follow the gap if the first came before it.
    """
    times = result.dataset["involved_at"].values
    if not start_was_seen(result):
        return np.full(len(times), np.nan)
    return np.where(_starts_before_gap(result) & (times >= 0), np.nan, delays(result))


def _starts_before_gap(result: Result) -> bool:
    return result.info["onset"] is None and bool(np.any(result.dataset["involved_at"].values < 0))


def _against_labels(result: Result) -> dict[str, float]:
    zones = {label: zone for label in LABELS if (zone := labelled(result, label)).any()}
    scores, figures = _scores(result) if zones else {}, {}
    first = np.union1d(sure_first(result), possible_first(result))
    for label, zone in zones.items():
        figures[f"n_{label}"] = float(zone.sum())
        figures |= {f"auc_{name}_{label}": auc(score, zone) for name, score in scores.items()}
        if start_was_seen(result) and first.size:
            figures[f"share_first_in_{label}"] = zone[first].mean()
    return figures


def _scores(result: Result) -> dict[str, FloatArray]:
    """Return each value that ranks the electrodes, by the name that its AUC carries."""
    seizure, scores = has_onset(result), {}
    for name, (variable, _) in (_SEIZURE_SCORES if seizure else _RECORDING_SCORES).items():
        # Where no electrode was involved, all tie, and an AUC of 0.5 would pass for a measurement.
        if variable in result.dataset and (name != "involvement" or involved(result).size):
            stored = result.dataset[variable]
            values = overall_mean(result, variable) if "window" in stored.dims else stored.values
            scores[name if seizure else f"{name}_recording"] = values.astype(float)
    return scores


def _spread(result: Result) -> dict[str, float]:
    """Say how far and how fast the seizure spread. How fast is known only from a recorded start."""
    if not was_followed(result):
        return {}
    rows, count = involved(result), len(result.ch_names)
    figures = {"n_involved": float(len(rows)), "share_involved": len(rows) / count}
    if not (rows.size and start_was_seen(result)):
        return figures
    first = np.union1d(sure_first(result), possible_first(result))
    later, late = np.setdiff1d(rows, first), measured_delays(result)
    figures["share_first"] = len(first) / count
    positions = result.electrodes[["x", "y", "z"]].to_numpy(float)
    distances = np.linalg.norm(positions[:, None] - positions[first], axis=2)
    from_first = np.fmin.reduce(distances, axis=1, initial=np.nan)
    # Contacts without a position could lie anywhere, so distances need those of all involved.
    placed = np.isfinite(positions[rows]).all()
    figures["spread_mm"] = from_first[rows].max() if placed else np.nan
    if _starts_before_gap(result):
        return figures
    followed = course_of(result)["span"][1] - float(result.dataset["involved_at"][rows[0]])
    figures |= {"followed_seconds": followed, "median_delay": float(np.median(late[rows]))}
    if followed >= EARLY_SPREAD_SECONDS:
        figures["share_within_5s"] = float(np.mean(late <= EARLY_SPREAD_SECONDS))
    if placed and later.size:
        figures["spread_mm_per_s"] = float(np.median(from_first[later] / late[later]))
    return figures


def _changes(result: Result) -> dict[str, float]:
    if not compared(result):
        return {}
    dataset = result.dataset
    changes = dataset["measure_change"].to_series()
    return {f"{name}_change": changes[name] for name in WHOLE_GRAPH} | {
        "mean_rewiring": float(dataset["rewiring"].mean()),
        "amplitude_change_db": float(dataset["amplitude_change_db"].mean()),
    }


def halves(result: Result) -> dict[str, float]:
    """Correlate, over electrodes, each measure's means in the two halves of a recording."""
    starts, settings = result.dataset["start"].values, result.settings
    if not (good := np.flatnonzero(usable(result))).size:
        return {}
    middle = good[(len(good) - 1) // 2]
    # Windows that share samples with the first half would make any measure seem to repeat.
    earliest = starts[middle] + settings.window + settings.context - 1e-6
    resume = int(np.searchsorted(starts, earliest))
    if resume > good[-1]:
        return {}
    spans = slice(middle + 1), slice(resume, None)
    parts = [Result(result.dataset.isel(window=span)) for span in spans]
    return {
        f"halves_r_{name}": pearson(*(overall_mean(part, name) for part in parts))
        for name in PER_WINDOW
    }
