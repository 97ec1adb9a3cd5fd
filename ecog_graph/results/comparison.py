"""One phase against another, within one seizure."""

import math
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ecog_graph._settings import TESTABLE_WINDOWS, Settings
from ecog_graph._typing import FloatArray
from ecog_graph.measures.association import auc, column_means, effect_size, moved_share, pearson
from ecog_graph.measures.permutation import (
    ALPHA,
    MIN_BLOCKS,
    Outcome,
    between_blocks,
    block_weights,
    count_blocks,
    max_t_test,
)
from ecog_graph.measures.verdicts import amplitude_shifted, describe_verdicts, give_verdicts
from ecog_graph.results.schema import ELECTRODE_MEASURES, GLOBAL_MEASURES, VARIABLES

Between = tuple[str, str]
"""The earlier and the later phase of a comparison."""
Columns = dict[str, np.ndarray]
Read = Callable[[str], Iterable[np.ndarray]]
"""Yields a variable over pairs of electrodes a few windows at a time: whole, it may not fit."""


def phases_to_compare(phases: list[str]) -> Between | None:
    """The seizure is compared with the nearest phase before it."""
    return (phases[phases.index("ictal") - 1], "ictal") if "ictal" in phases else None


class _Phases:
    """The unflagged windows of each phase, and the blocks that they are tested in."""

    def __init__(self, dataset: xr.Dataset, window: float, between: Between, chosen: bool) -> None:
        self.names, self._chosen = between, chosen
        usable = dataset["flag"].to_numpy() == ""
        self.masks = [usable & (dataset["phase"].to_numpy() == phase) for phase in between]
        starts = self.split(dataset["start"].to_numpy())
        self.n_blocks = count_blocks(starts, window)
        self.testable = self.n_blocks >= MIN_BLOCKS
        # Row 0 of a phase's weights gives its mean, and the others its blocks.
        self._weights = np.zeros((2, 1 + self.testable * self.n_blocks, len(usable)))
        for weights, mask, times in zip(self._weights, self.masks, starts, strict=True):
            weights[0, mask] = 1 / max(len(times), 1)
            if self.testable:
                weights[1:, mask] = block_weights(times, window, self.n_blocks)

    def average(self, parts: Iterable[np.ndarray]) -> FloatArray:
        """Reduce successive parts of an array over windows to (phases, mean and blocks, ...)."""
        totals, first = np.zeros(()), 0
        for part in parts:
            weights = self._weights[:, :, first : first + len(part)]
            counted = weights[:, 0].any(axis=0)
            totals = totals + np.tensordot(weights[:, :, counted], part[counted], 1)
            first += len(part)
        totals[[not mask.any() for mask in self.masks]] = np.nan
        return totals

    def split(self, values: FloatArray) -> list[FloatArray]:
        return [values[mask].astype(np.float64) for mask in self.masks]

    def means(self, values: FloatArray) -> list[FloatArray]:
        return [column_means(part) for part in self.split(values)]

    def change(self, values: FloatArray) -> FloatArray:
        before, after = self.means(values)
        return after - before

    def test(self, *averaged: FloatArray) -> list[Outcome]:
        """Test what `average` gave as one family."""
        if not self.testable:
            return [Outcome.untested(values.shape[2]) for values in averaged]
        return max_t_test(*(between_blocks(a[0, 1:], a[1, 1:], self._chosen) for a in averaged))


def compare_phases(
    dataset: xr.Dataset,
    contacts: pd.DataFrame,
    settings: Settings,
    between: Between,
    read: Read | None = None,
    chosen: bool = False,
) -> tuple[xr.Dataset, dict[str, Any]]:
    """Say what changed at onset, whether chance explains it, and whether amplitude may.

    `dataset` holds the windows' graphs, measures and amplitude. With context it also needs the
    `local_*` variables, and without standardising, `correlation`. Returns the declared variables
    of a comparison, NaN where they could not be computed, and a summary for JSON, with None there.
    `chosen` says that the data placed the split between the phases.
    """
    phases = _Phases(dataset, settings.window, between, chosen)
    read = read or (lambda name: [dataset[name].to_numpy()])
    columns = _compare_electrodes(dataset, read, phases, settings.standardize)
    whole = np.column_stack([_unshared(dataset, name) for name in GLOBAL_MEASURES])
    measures = _tabulate(phases, whole, phases.test(phases.average([whole]))[0])
    columns |= {f"measure_{name}": values for name, values in measures.items()}
    variables = xr.Dataset(
        {name: (VARIABLES[name].dims, values) for name, values in columns.items()},
        coords={"electrode": dataset["electrode"].to_numpy(), "measure": list(GLOBAL_MEASURES)},
    )
    return variables, _summarize(variables, phases, settings) | {
        "windows_alone": "local_strength" in dataset,
        "onset_zone": _describe_onset_zone(variables, contacts, between),
    }


def phase_means(dataset: xr.Dataset, phase: str) -> Columns:
    """Return the electrodes' mean measures in a phase, as a comparison gives them."""
    usable = ((dataset["flag"] == "") & (dataset["phase"] == phase)).to_numpy()
    series = {name: dataset[name].to_numpy() for name in ELECTRODE_MEASURES}
    series["strength"] = _unshared(dataset, "strength")
    return {f"{name}_{phase}": column_means(v[usable].astype(float)) for name, v in series.items()}


def _compare_electrodes(
    dataset: xr.Dataset, read: Read, phases: _Phases, standardized: bool
) -> Columns:
    """Return the variables of each electrode, and of each pair."""
    graphs = "local_adjacency" if "local_strength" in dataset else "adjacency"
    strength, weights = _unshared(dataset, "strength"), phases.average(read(graphs))
    # Roots, or the noise of a few heavy edges would drown all the others.
    roots = phases.average(map(np.sqrt, read(graphs)))
    strength_test, rewiring_test = phases.test(phases.average([strength]), roots)
    p = np.minimum(strength_test.p, rewiring_test.p)
    amplitude = dataset["amplitude"].to_numpy()
    decibels = phases.change(20 * np.log10(np.where(amplitude > 0, amplitude, np.nan)))
    pairs = {"root_weight_change": roots[1, 0] - roots[0, 0]}
    control = None
    if not standardized:
        correlation = phases.average(read("correlation"))
        control = phases.test(correlation)[0]
        pairs["correlation_change"] = correlation[1, 0] - correlation[0, 0]

    electrodes = {
        f"strength_{name}" if name in (*phases.names, "change") else name: column
        for name, column in _tabulate(phases, strength, strength_test).items()
    }
    electrodes |= {
        "p_corrected": p,
        "verdict": give_verdicts(p, control, decibels),
        "amplitude_change_db": decibels,
        "rewiring": moved_share(*weights[:, 0]),
        "p_rewiring": rewiring_test.p,
        "p_strength": strength_test.p,
    }
    means = phase_means(dataset, phases.names[0]) | phase_means(dataset, phases.names[1])
    electrodes |= {f"{m}_{p}": means[f"{m}_{p}"] for m in ELECTRODE_MEASURES for p in phases.names}
    return electrodes | pairs


def _unshared(dataset: xr.Dataset, name: str) -> FloatArray:
    """Read a measure from graphs that share no context, which would make any change look sure."""
    return dataset[f"local_{name}" if "local_strength" in dataset else name].to_numpy()


def _tabulate(phases: _Phases, values: FloatArray, outcome: Outcome) -> Columns:
    """Return each statistic of a (windows, columns) array."""
    before, after = phases.means(values)
    means = {phases.names[0]: before, phases.names[1]: after, "change": after - before}
    return means | statistics(after - before, outcome, *phases.split(values))


def statistics(change: FloatArray, outcome: Outcome, *groups: FloatArray) -> Columns:
    return {
        "effect_size": effect_size(change, *groups),
        "change_low": outcome.low,
        "change_high": outcome.high,
        "p_corrected": outcome.p,
    }


def _summarize(variables: xr.Dataset, phases: _Phases, settings: Settings) -> dict[str, Any]:
    verdicts = variables["verdict"].to_numpy()
    decibels = variables["amplitude_change_db"].to_numpy()
    amplitude_r = pearson(variables["strength_change"].to_numpy(), decibels)
    reason = "" if phases.testable else _too_little(phases, settings.window)
    findings = {
        "smallest_p": 2 / math.comb(2 * phases.n_blocks, phases.n_blocks),
        "n_significant": int(np.sum(variables["p_corrected"].to_numpy() <= ALPHA)),
        "n_network": int(np.sum(verdicts == "network")),
        "n_amplitude": int(np.sum(verdicts == "amplitude")),
        "amplitude_changed": bool(amplitude_shifted(decibels).any()),
    }
    return {
        "tested": phases.testable,
        "reason": reason,
        "alpha": ALPHA,
        "n_windows": dict(zip(phases.names, (int(m.sum()) for m in phases.masks), strict=True)),
        "n_blocks": phases.n_blocks,
        **(findings if phases.testable else dict.fromkeys(findings)),
        "amplitude_r": _plain(amplitude_r),
        "amplitude_r2": _plain(amplitude_r**2),
        "conclusion": reason or describe_verdicts(verdicts, amplitude_r),
    }


def _describe_onset_zone(
    variables: xr.Dataset, contacts: pd.DataFrame, between: Between
) -> dict[str, Any] | None:
    labelled = variables.indexes["electrode"].isin(contacts["name"][contacts["soz"].astype(bool)])
    if labelled.all() or not labelled.any():
        return None
    scores = {"amplitude": variables["amplitude_change_db"], "rewiring": variables["rewiring"]}
    for name in ELECTRODE_MEASURES:
        scores[name] = variables[f"{name}_{between[1]}"] - variables[f"{name}_{between[0]}"]
    areas = {name: _plain(auc(score.to_numpy(), labelled)) for name, score in scores.items()}
    return {"n_labelled": int(labelled.sum()), "auc": areas}


def _too_little(phases: _Phases, window: float) -> str:
    name, mask = min(zip(phases.names, phases.masks, strict=True), key=lambda pair: pair[1].sum())
    return (
        f"There is too little data to test {phases.names[0]} against {phases.names[1]}: each "
        f"phase needs {TESTABLE_WINDOWS * window:g} s of unflagged windows, and the {name} phase "
        f"has {mask.sum()} windows of {window:g} s. Analyse longer phases, or use shorter windows."
    )


def _plain(number: float) -> float | None:
    return number if math.isfinite(number) else None
