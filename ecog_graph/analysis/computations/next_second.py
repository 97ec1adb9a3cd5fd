"""Testing each graph on the second after its window, by forecast and by reconstruction."""

from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from ecog_graph._settings import FORECAST_SECONDS
from ecog_graph._typing import BoolArray, FloatArray
from ecog_graph.analysis.blocks import Block
from ecog_graph.analysis.chunk import Chunk, Window
from ecog_graph.analysis.draft import Draft
from ecog_graph.learning.edges import count_edges
from ecog_graph.signals.windows import correlation, standardize, window_samples
from ecog_graph.validation.forecast import (
    common_share,
    dominates,
    forecast_score,
    shuffled_score,
    yardstick_weights,
)
from ecog_graph.validation.through_graph import (
    KEPT_SHARES,
    SampledGraph,
    kept_counts,
    sample_graph,
    sampling_curves,
    smooth_basis,
)

_CHOICES = ("E-optimal", "random")


def score_next_second(adjacency: FloatArray, window: Window, chunk: Chunk) -> dict[str, ArrayLike]:
    """Return both scores of a window's graph and of each yardstick; NaN without a next second."""
    future = None if window.future is None else correlation(window.future)

    def forecast(weights: FloatArray | None) -> float:
        return np.nan if future is None or weights is None else forecast_score(weights, future)

    row: dict[str, ArrayLike] = {
        "forecast_r": forecast(adjacency),
        "forecast_shuffled_r": np.nan if future is None else shuffled_score(adjacency, future),
        "forecast_neighbours_r": forecast(chunk.neighbours),
        **rebuild_next_second(adjacency, window, future, chunk),
    }
    for name in chunk.settings.yardsticks:
        weights = yardstick_weights(name, window.with_context, chunk.sfreq, chunk.settings.band)
        row[f"forecast_{name}_r"] = forecast(weights)
        row[f"n_edges_{name}"] = np.nan if weights is None else float(count_edges(abs(weights)))
        r2 = np.nan
        if future is not None and weights is not None:
            r2 = sample_learned(weights, window).score(future)[0]
        row[f"graph_reconstruction_{name}_r2"] = r2
    return row


def rebuild_next_second(
    adjacency: FloatArray, window: Window, future: FloatArray | None, chunk: Chunk
) -> dict[str, ArrayLike]:
    """Score the reconstruction through a graph, through its shuffles and through the layout."""
    size = len(adjacency)
    r2 = shuffled = neighbours = share = np.nan
    each, sampled = np.full(size, np.nan), np.zeros(size, dtype=bool)
    if future is not None:
        graph = sample_learned(adjacency, window)
        (r2, each), shuffled = graph.score(future), graph.shuffled_score(future)
        sampled[graph.sampled], share = True, common_share(future)
        if chunk.neighbours is not None:
            neighbours = sample_layout(chunk.neighbours, chunk.names).score(future)[0]
    return {
        "graph_reconstruction_r2": r2,
        "graph_reconstruction_shuffled_r2": shuffled,
        "graph_reconstruction_neighbours_r2": neighbours,
        "graph_held_out_r2": each,
        "graph_sampled": sampled,
        "common_share": share,
    }


def sample_learned(weights: FloatArray, window: Window) -> SampledGraph:
    """Sample a window's graph. Amplitude decides between electrodes that it cannot tell apart."""
    return sample_graph(weights, window.signals.std(axis=1))


def sample_layout(neighbours: FloatArray, names: list[str]) -> SampledGraph:
    """Sample the layout's graph once for all windows. The names decide between equal places."""
    return _sample_layout(neighbours.astype(float).tobytes(), tuple(names))


@lru_cache(maxsize=4)  # a worker may hold chunks of a few seizures at a time
def _sample_layout(neighbours: bytes, names: tuple[str, ...]) -> SampledGraph:
    weights = np.frombuffer(neighbours).reshape(len(names), -1)
    return sample_graph(weights, -np.argsort(np.argsort(names)).astype(float))


def curves_of_one_window(windows: list[Window], block: Block) -> Block:
    """Return the sampling curves and an example of the middle scored window of a chunk.

    They cost several times the check itself, and a few windows of each phase are enough.
    """
    scored = np.flatnonzero((block["flag"] == "") & np.isfinite(block["graph_reconstruction_r2"]))
    has_curves = np.zeros(len(windows), dtype=bool)
    if not len(scored):
        return {"curve_window": has_curves}
    number = scored[len(scored) // 2]
    has_curves[number] = True
    signals, future = windows[number].signals, windows[number].future
    assert future is not None
    basis = smooth_basis(block["adjacency"][number].astype(float))
    graph = SampledGraph.from_basis(basis, np.flatnonzero(block["graph_sampled"][number]))
    each = block["graph_held_out_r2"][number]
    typical = np.argsort(each)[np.isfinite(each).sum() // 2]
    mixing = graph.mixing[np.searchsorted(graph.held_out, typical)]
    # A graph gives the shape of a signal. Its level and amplitude are the electrode's own.
    true, shape = future[typical], mixing @ standardize(future[graph.sampled])
    return {
        "curve_window": has_curves,
        "curves": sampling_curves(basis, signals.std(axis=1), correlation(future))[None],
        "curve_example_electrode": np.array([typical]),
        "curve_example": np.array([[true, true.mean() + true.std() * shape]], dtype=np.float32),
    }


def sum_up_next_seconds(draft: Draft, usable: list[BoolArray]) -> None:
    """Add each phase's curves and example, given its usable windows; warn of a common signal."""
    dataset, sfreq = draft.dataset, draft.plan.sfreq
    found = draft.blocks.join("curve_window", "curves", "curve_example_electrode", "curve_example")
    numbers, r2 = np.flatnonzero(found["curve_window"]), dataset["graph_reconstruction_r2"].values
    length = window_samples(FORECAST_SECONDS, sfreq)
    curves = np.full((len(usable), len(_CHOICES), len(KEPT_SHARES)), np.nan)
    signals = np.full((len(usable), 2, length), np.nan, np.float32)
    windows, electrodes = np.full((2, len(usable)), -1)
    for phase, mask in enumerate(usable):
        if len(own := np.flatnonzero(mask[numbers])):
            curves[phase] = np.median(found["curves"][own], axis=0)
            median = own[np.argsort(r2[numbers[own]])[(len(own) - 1) // 2]]
            windows[phase], signals[phase] = numbers[median], found["curve_example"][median]
            electrodes[phase] = found["curve_example_electrode"][median]
    dataset.coords["choice"] = list(_CHOICES)
    draft.add(n_kept=kept_counts(len(draft.plan.names)), sampling_curve=curves)
    draft.add(graph_example_window=windows, graph_example_electrode=electrodes)
    draft.add(graph_example_true=signals[:, 0], graph_example_reconstructed=signals[:, 1])
    draft.add(next_time=np.arange(length) / sfreq)
    _note_common_signal(draft, usable)


def _note_common_signal(draft: Draft, usable: list[BoolArray]) -> None:
    shares, found = draft.dataset["common_share"].to_numpy(), []
    for phase, mask in zip(draft.dataset["phase_name"].to_numpy(), usable, strict=True):
        known = shares[mask & np.isfinite(shares)]
        if len(known) and dominates(share := float(np.median(known)), len(draft.plan.names)):
            where = "" if phase == "recording" else f" in the {phase} phase"
            found.append(f"{share:.0%} of their variance{where}")
    if not found:
        return
    cause = {
        "recorded": "The usual cause is a shared reference that is active or noisy: remove it with "
        "reference='average' or 'bipolar' (--set reference=average).",
        "average": "An average reference spreads a few very loud electrodes over all the others: "
        "drop those (--bad), or use reference='bipolar' (--set reference=bipolar).",
        "bipolar": "A bipolar reference has not removed it: look for an artefact in the traces.",
    }[draft.plan.settings.reference]
    draft.info["notes"].append(
        f"One signal is common to the electrodes: it is {' and '.join(found)}. It raises the "
        f"scores of any graph, even a shuffled one. {cause}"
    )
