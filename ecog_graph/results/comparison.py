"""Preictal against ictal, within one seizure."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import xarray as xr

from ecog_graph._typing import FloatArray
from ecog_graph.measures.association import auc, column_means, effect_size, pearson
from ecog_graph.measures.permutation import (
    ALPHA,
    MIN_BLOCKS,
    Outcome,
    block_weights,
    compare_blocks,
    count_blocks,
)
from ecog_graph.measures.verdicts import describe_verdicts, give_verdicts

if TYPE_CHECKING:
    from ecog_graph._settings import Settings

PHASES = ("preictal", "ictal")
_DESCRIBED = ("degree", "clustering", "betweenness", "eigenvector_centrality")
GLOBAL_MEASURES = (
    "n_edges",
    "algebraic_connectivity",
    "efficiency",
    "modularity",
    "n_communities",
    "mean_clustering",
)


class _Phases:
    """The unflagged windows of each phase, and the blocks that they are tested in."""

    def __init__(self, dataset: xr.Dataset, window: float) -> None:
        usable = dataset["flag"].to_numpy() == ""
        self.masks = [usable & (dataset["phase"].to_numpy() == phase) for phase in PHASES]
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

    def test(self, values: FloatArray) -> Outcome:
        if not self.testable:
            return Outcome.untested(values.shape[1])
        before, after = self.split(values)
        return compare_blocks(self._weights[0] @ before, self._weights[1] @ after)


def compare_phases(
    dataset: xr.Dataset, contacts: pd.DataFrame, settings: "Settings"
) -> tuple[xr.Dataset, dict[str, Any]]:
    """Say what changed at onset, whether chance explains it, and whether amplitude may.

    Parameters
    ----------
    dataset : xarray.Dataset
        The windows of one seizure, with their measures, amplitude and coupling.
    contacts : pandas.DataFrame
        Columns `name` and `soz`, the clinicians' onset-zone label.
    settings : Settings
        The settings that the graphs were learned with.

    Returns
    -------
    variables : xarray.Dataset
        Along `electrode` and `measure`. What could not be computed is NaN.
    summary : dict
        Plain values for JSON. What could not be computed is None.
    """
    phases = _Phases(dataset, settings.window)
    strength, decibels = _unshared(dataset, "strength"), _decibels(dataset)
    strength_test, amplitude_test = phases.test(strength), phases.test(_relative(decibels))
    coupling = _relative(dataset["coupling"].to_numpy())
    control = strength_test if settings.standardize else phases.test(coupling)
    verdicts = give_verdicts(strength_test, control, amplitude_test)
    changes = {"amplitude": phases.change(decibels), "strength": phases.change(strength)}

    columns = {
        f"strength_{name}" if name in (*PHASES, "change") else name: column
        for name, column in _tabulate(phases, strength, strength_test, "strength").items()
    }
    columns["amplitude_change_db"] = changes["amplitude"], "change in amplitude at onset (dB)"
    columns["coupling_change"] = phases.change(coupling), "change in relative coupling (Fisher z)"
    columns["verdict"] = verdicts.astype(object), "what the change in strength can be put down to"
    for name in _DESCRIBED:
        values = dataset[name].to_numpy()
        changes[name] = phases.change(values)
        for phase, mean in zip(PHASES, phases.means(values), strict=True):
            columns[f"{name}_{phase}"] = mean, f"mean {phase} {name.replace('_', ' ')}"

    variables = xr.Dataset(
        coords={"electrode": dataset["electrode"], "measure": list(GLOBAL_MEASURES)}
    )
    for name, (values, meaning) in columns.items():
        variables[name] = "electrode", values, {"long_name": meaning}
    whole = np.column_stack([_unshared(dataset, name) for name in GLOBAL_MEASURES])
    for name, (values, meaning) in _tabulate(phases, whole, phases.test(whole), "value").items():
        variables[f"measure_{name}"] = "measure", values, {"long_name": meaning}

    amplitude_r = pearson(changes["strength"], changes["amplitude"])
    reason = "" if phases.testable else _too_little(settings.window)
    findings = {
        "smallest_p": 2 / math.comb(2 * phases.n_blocks, phases.n_blocks),
        "n_significant": int(np.count_nonzero(strength_test.direction)),
        "n_network": int(np.sum(verdicts == "network")),
        "n_amplitude": int(np.sum(verdicts == "amplitude")),
        "amplitude_changed": bool(amplitude_test.direction.any()),
    }
    return variables, {
        "tested": phases.testable,
        "reason": reason,
        "alpha": ALPHA,
        "n_windows": {p: int(mask.sum()) for p, mask in zip(PHASES, phases.masks, strict=True)},
        "n_blocks": phases.n_blocks,
        "windows_alone": "local_strength" in dataset,
        **(findings if phases.testable else dict.fromkeys(findings)),
        "amplitude_r": _plain(amplitude_r),
        "amplitude_r2": _plain(amplitude_r**2),
        "conclusion": reason or describe_verdicts(verdicts, amplitude_r),
        "onset_zone": _describe_onset_zone(changes, dataset["electrode"].to_numpy(), contacts),
    }


def _relative(values: FloatArray) -> FloatArray:
    """Remove what all electrodes share, as a graph's fixed total weight does from strength."""
    return values - values.mean(axis=1, keepdims=True)


def _unshared(dataset: xr.Dataset, name: str) -> FloatArray:
    """Read a measure from graphs that share no context, which would make any change look sure."""
    return dataset[f"local_{name}" if "local_strength" in dataset else name].to_numpy()


def _decibels(dataset: xr.Dataset) -> FloatArray:
    amplitude = dataset["amplitude"].to_numpy()
    return 20 * np.log10(np.where(amplitude > 0, amplitude, np.nan))


def _tabulate(
    phases: _Phases, values: FloatArray, outcome: Outcome, noun: str
) -> dict[str, tuple[np.ndarray, str]]:
    """Return each statistic of a (windows, columns) array, with its meaning."""
    before, after = phases.means(values)
    return {
        "preictal": (before, f"mean preictal {noun}"),
        "ictal": (after, f"mean ictal {noun}"),
        "change": (after - before, f"ictal minus preictal {noun}"),
        "effect_size": (
            effect_size(after - before, *phases.split(values)),
            f"change in {noun} over its standard deviation between windows",
        ),
        "change_low": (outcome.low, "lower end of the change's simultaneous 95% interval"),
        "change_high": (outcome.high, "upper end of the change's simultaneous 95% interval"),
        "p_corrected": (outcome.p, "p-value of the change, corrected for family-wise error"),
    }


def _describe_onset_zone(
    changes: dict[str, FloatArray], names: np.ndarray, contacts: pd.DataFrame
) -> dict[str, Any] | None:
    labelled = pd.Index(names).isin(contacts.loc[contacts["soz"].astype(bool), "name"])
    if labelled.all() or not labelled.any():
        return None
    areas = {name: _plain(auc(change, labelled)) for name, change in changes.items()}
    return {"n_labelled": int(labelled.sum()), "auc": areas}


def _too_little(window: float) -> str:
    return (
        "There is too little data to test the change at onset: each phase needs "
        f"{2 * MIN_BLOCKS * window:g} s of unflagged windows. Analyse longer phases, or use "
        "shorter windows."
    )


def _plain(number: float) -> float | None:
    return number if math.isfinite(number) else None
