"""Reading the directed graph of a Result. In its matrices, the row is the source."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from ecog_graph._errors import InputError
from ecog_graph._typing import FloatArray, IntArray
from ecog_graph.measures.association import pearson, repeatability
from ecog_graph.measures.permutation import ALPHA
from ecog_graph.results.queries import overall_mean

if TYPE_CHECKING:
    from ecog_graph.results.result import Result


def has_direction(result: "Result", phase: str) -> bool:
    """Whether direction was asked for, and this phase had enough signal for it."""
    name = f"outflow_{phase}"
    return name in result.dataset and bool(np.isfinite(result.dataset[name].values).any())


def directed_graph(result: "Result", phase: str) -> tuple[FloatArray, FloatArray]:
    """Return the net flow from each row to each column, and its corrected p-values."""
    if "net_flow" not in result.dataset:
        raise InputError(
            "This result has no directed graph. Analyse the recording with "
            "Settings(indices='direction'), or --set indices=direction."
        )
    own = result.dataset[["net_flow", "p_net_flow", "direction_declined"]].sel(phase_name=phase)
    if reason := own["direction_declined"].item():
        raise InputError(f"The {phase} phase has no directed graph: {reason}")
    return own["net_flow"].values, own["p_net_flow"].values


def drivers(result: "Result", phase: str) -> IntArray:
    """Return the rows of the electrodes that send more than chance allows, the strongest first."""
    return _beyond_chance(result, phase, 1)


def followers(result: "Result", phase: str) -> IntArray:
    """Return the rows of those that receive more than chance allows, the strongest first."""
    return _beyond_chance(result, phase, -1)


def _beyond_chance(result: "Result", phase: str, sign: int) -> IntArray:
    outflow = sign * result.dataset[f"outflow_{phase}"].values
    rows = np.flatnonzero((result.dataset[f"p_outflow_{phase}"].values <= ALPHA) & (outflow > 0))
    return rows[np.argsort(-outflow[rows], kind="stable")]


def significant_pairs(result: "Result", phase: str) -> IntArray:
    """Return the source and the target of each flow beyond chance, the strongest first."""
    flow, p = directed_graph(result, phase)
    pairs = np.argwhere((flow > 0) & (p <= ALPHA))
    return pairs[np.argsort(-flow[tuple(pairs.T)], kind="stable")]


def correlation_with_amplitude(result: "Result", phase: str) -> float:
    """Return Pearson's r, over electrodes, between a phase's net outflow and its amplitude."""
    outflow = result.dataset[f"outflow_{phase}"].values
    return pearson(outflow, overall_mean(result, "amplitude", phase))


def outflow_repeatability(results: Sequence["Result"], names: list[str], phase: str) -> float:
    """Return the mean correlation of net outflow between two seizures; NaN without two."""
    known = (result.dataset for result in results if has_direction(result, phase))
    return repeatability(own[f"outflow_{phase}"].to_series().reindex(names).values for own in known)
