"""One phase against another, within one seizure."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import xarray as xr

from ecog_graph._typing import FloatArray
from ecog_graph.measures.association import auc, column_means, effect_size, moved_share, pearson
from ecog_graph.measures.permutation import ALPHA, MIN_BLOCKS, Outcome, between_blocks, judge
from ecog_graph.measures.time_blocks import BLOCK_WINDOWS, block_weights, count_blocks
from ecog_graph.measures.verdicts import amplitude_shifted, describe_verdicts, give_verdicts
from ecog_graph.results.schema import ELECTRODE_MEASURES, GLOBAL_MEASURES, VARIABLES

if TYPE_CHECKING:
    from ecog_graph._settings import Settings

Between = tuple[str, str]
"""The earlier and the later phase of a comparison."""
Columns = dict[str, np.ndarray]

_DESCRIBED = [name for name in ELECTRODE_MEASURES if name != "strength"]


def phases_to_compare(phases: list[str]) -> Between | None:
    return ("preictal", "ictal") if "ictal" in phases else None


class _Phases:
    """The unflagged windows of each phase, and the blocks that they are tested in."""

    def __init__(self, dataset: xr.Dataset, window: float, between: Between) -> None:
        self.names = between
        usable = dataset["flag"].to_numpy() == ""
        self.masks = [usable & (dataset["phase"].to_numpy() == phase) for phase in between]
        starts = self.split(dataset["start"].to_numpy())
        # Equal numbers of blocks keep the test sound when one phase varies more than the other.
        self.n_blocks = min(count_blocks(times, window) for times in starts)
        self.testable = self.n_blocks >= MIN_BLOCKS
        self._weights = [block_weights(t, window, self.n_blocks) for t in starts if self.testable]

    def split(self, values: FloatArray) -> list[FloatArray]:
        return [values[mask].astype(np.float64) for mask in self.masks]

    def means(self, values: FloatArray) -> list[FloatArray]:
        return [column_means(part) for part in self.split(values)]

    def change(self, values: FloatArray) -> FloatArray:
        before, after = self.means(values)
        return after - before

    def test(self, *series: FloatArray) -> list[Outcome]:
        """Test arrays over windows as one family."""
        if not self.testable:
            return [Outcome.untested(values.shape[1]) for values in series]
        return judge(*(between_blocks(*self._blocks(values)) for values in series))

    def _blocks(self, values: FloatArray) -> list[FloatArray]:
        parts = zip(self._weights, self.split(values), strict=True)
        return [np.tensordot(weights, part, 1) for weights, part in parts]


def compare_phases(
    dataset: xr.Dataset, contacts: pd.DataFrame, settings: "Settings", between: Between
) -> tuple[xr.Dataset, dict[str, Any]]:
    """Say what changed at onset, whether chance explains it, and whether amplitude may.

    `dataset` holds the windows' graphs, measures and amplitude. With context it also needs the
    `local_*` variables, and without standardising, `correlation`. Returns the declared variables
    of a comparison, NaN where they could not be computed, and a summary for JSON, with None there.
    """
    phases = _Phases(dataset, settings.window, between)
    columns = _compare_electrodes(dataset, phases, settings.standardize)
    whole = np.column_stack([_unshared(dataset, name) for name in GLOBAL_MEASURES])
    measures = _tabulate(phases, whole, phases.test(whole)[0])
    columns |= {f"measure_{name}": values for name, values in measures.items()}
    variables = xr.Dataset(
        {name: (VARIABLES[name].dims, values) for name, values in columns.items()},
        coords={"electrode": dataset["electrode"].to_numpy(), "measure": list(GLOBAL_MEASURES)},
    )
    return variables, _summarize(variables, phases, settings) | {
        "windows_alone": "local_strength" in dataset,
        "onset_zone": _describe_onset_zone(variables, contacts, between),
    }


def _compare_electrodes(dataset: xr.Dataset, phases: _Phases, standardized: bool) -> Columns:
    """Return the variables of each electrode, and of each pair."""
    strength, weights = _unshared(dataset, "strength"), _unshared(dataset, "adjacency")
    roots = np.sqrt(weights)  # or the noise of a few heavy edges would drown all the others
    strength_test, rewiring_test = phases.test(strength, roots)
    p = np.minimum(strength_test.p, rewiring_test.p)
    amplitude = dataset["amplitude"].to_numpy()
    decibels = phases.change(20 * np.log10(np.where(amplitude > 0, amplitude, np.nan)))
    pairs = {"root_weight_change": phases.change(roots)}
    control = None
    if not standardized:
        correlation = dataset["correlation"].to_numpy()
        control = phases.test(correlation)[0]
        pairs["correlation_change"] = phases.change(correlation)

    electrodes = {
        f"strength_{name}" if name in (*phases.names, "change") else name: column
        for name, column in _tabulate(phases, strength, strength_test).items()
    }
    electrodes |= {
        "p_corrected": p,
        "verdict": give_verdicts(p, control, decibels),
        "amplitude_change_db": decibels,
        "rewiring": moved_share(*phases.means(weights)),
        "p_rewiring": rewiring_test.p,
        "p_strength": strength_test.p,
    }
    for name in _DESCRIBED:
        for phase, mean in zip(phases.names, phases.means(dataset[name].to_numpy()), strict=True):
            electrodes[f"{name}_{phase}"] = mean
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


def _summarize(variables: xr.Dataset, phases: _Phases, settings: "Settings") -> dict[str, Any]:
    verdicts = variables["verdict"].to_numpy()
    decibels = variables["amplitude_change_db"].to_numpy()
    amplitude_r = pearson(variables["strength_change"].to_numpy(), decibels)
    reason = "" if phases.testable else _too_little(settings.window)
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
        "n_windows": {
            p: int(mask.sum()) for p, mask in zip(phases.names, phases.masks, strict=True)
        },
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


def _too_little(window: float) -> str:
    return (
        "There is too little data to test the change at onset: each phase needs "
        f"{BLOCK_WINDOWS * MIN_BLOCKS * window:g} s of unflagged windows. Analyse longer "
        "phases, or use shorter windows."
    )


def _plain(number: float) -> float | None:
    return number if math.isfinite(number) else None
