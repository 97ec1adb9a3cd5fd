"""All the work for each window of a chunk: the graph, its validation and its measures."""

from dataclasses import replace
from functools import partial
from typing import TypedDict, cast

import numpy as np

from ecog_graph._ctrl_c import stop_if_pressed
from ecog_graph._typing import BoolArray, FloatArray, IntArray
from ecog_graph.analysis.blocks import Block
from ecog_graph.analysis.chunk import Chunk, Setup, Share, Window
from ecog_graph.analysis.computations.next_second import score_next_second, study_one_window
from ecog_graph.learning.edges import count_edges
from ecog_graph.learning.fitting import fit_window
from ecog_graph.learning.graph import Graph
from ecog_graph.measures.graph_measures import graph_measures
from ecog_graph.recordings.screening import find_faults
from ecog_graph.results.schema import VARIABLES
from ecog_graph.signals.scaling import correlation
from ecog_graph.signals.thinning import thin
from ecog_graph.signals.windows import window_samples
from ecog_graph.validation.reconstruction import held_out_r2, reconstruct
from ecog_graph.validation.sampling import select_electrodes


class WindowRow(TypedDict, total=False):
    """One window's variables. Measures and yardsticks join them under their declared names."""

    start: float
    rank: int
    bandwidth: int
    mu: float
    n_edges: int
    converged: bool
    iterations: int
    flag: str
    noise_edge: float
    reconstruction_r2: float
    sampling_sigma_min: float
    sampled: BoolArray
    held_out_r2: FloatArray
    shown_electrode: IntArray
    shown: FloatArray
    adjacency: FloatArray
    singular_values: FloatArray
    amplitude: FloatArray
    local_adjacency: FloatArray
    correlation: FloatArray


def learn_graphs(chunk: Chunk, share: Share) -> Block:
    length = window_samples(share.need.window, chunk.setup.sfreq)
    windows = list(chunk.windows(share))
    if not windows:
        return {}
    firsts = share.firsts[[window.number for window in windows]]
    flags, faults = find_faults(chunk.recorded, chunk.setup.sfreq, firsts, length)
    rows = []
    for window, fault in zip(windows, flags, strict=True):
        stop_if_pressed()
        rows.append(dict(analyze_window(window, chunk.setup, fault)))
    block = {"phase": np.full(len(rows), share.phase), "faults": faults[None]}
    for name in rows[0]:
        values = np.array([row[name] for row in rows])
        # Single precision is a thousand times finer than the solver, and halves a long result.
        is_bulky = VARIABLES[name].dims != ("window",) and values.dtype == float
        block[name] = values.astype(np.float32) if is_bulky else values
    return block | study_one_window(windows, block) | _envelope(chunk, share)


def analyze_window(window: Window, setup: Setup, fault: str = "") -> WindowRow:
    settings = setup.settings
    graph, shrinkage = fit_window(window.with_context, settings, setup.sfreq, setup.neighbours)
    per_electrode, overall = graph_measures(graph.adjacency)
    singular_values = np.full(len(graph.adjacency), np.nan)
    singular_values[: len(shrinkage.singular_values)] = shrinkage.singular_values
    alone, local = graph, {}
    if settings.context:
        # Graphs that share context cannot be tested against each other as separate evidence.
        alone = fit_window(window.signals, settings, setup.sfreq, setup.neighbours)[0]
        strengths, measures = graph_measures(alone.adjacency, centralities=False)
        local = {"strength": strengths["strength"], "n_edges": count_edges(alone.adjacency)}
        local = {f"local_{name}": value for name, value in (local | measures).items()}
    window = _thinned(window, setup)
    scores = score_next_second(graph.adjacency, window, setup)
    converged = graph.converged and alone.converged
    flag = fault or ("" if graph.rank else "nothing above the noise")
    row: WindowRow = {
        "start": window.start,
        "rank": graph.rank,
        "bandwidth": graph.bandwidth,
        "mu": float(settings.mu),
        "n_edges": count_edges(graph.adjacency),
        "converged": converged,
        "iterations": graph.iterations,
        "flag": flag if converged else "not converged",
        "noise_edge": shrinkage.noise_edge,
        **_reconstruction(graph, window.signals, settings.standardize),
        **cast(WindowRow, {**scores, **overall, **per_electrode, **local}),
        "adjacency": graph.adjacency,
        "singular_values": singular_values,
        "amplitude": np.sqrt((window.signals**2).mean(axis=1)),
    }
    if setup.compares_phases and settings.context:
        row["local_adjacency"] = alone.adjacency
    if setup.compares_phases and not settings.standardize:
        row["correlation"] = correlation(window.signals)
    return row


def _thinned(window: Window, setup: Setup) -> Window:
    """Keep of the window and its next second only the samples that the band needs."""
    fewer = partial(thin, sfreq=setup.sfreq, top=setup.settings.band[1])
    future = None if window.future is None else fewer(window.future)
    return replace(window, signals=fewer(window.signals), future=future)


def _reconstruction(graph: Graph, signals: FloatArray, standardized: bool) -> WindowRow:
    """Run the paper's check against the unshrunk window, and keep two electrodes to show."""
    sampled, sigma_min = select_electrodes(graph.basis, preference=signals.std(axis=1))
    # A basis learned from standardised electrodes describes standardised signals.
    scale = signals.std(axis=1, keepdims=True) if standardized else np.ones((len(signals), 1))
    rebuilt = scale * reconstruct(graph.basis, sampled, signals / np.where(scale > 0, scale, 1))
    pooled, each = held_out_r2(signals, rebuilt, sampled)
    ranked = np.argsort(each)[: np.isfinite(each).sum()]
    shown = ranked[[len(ranked) // 2, 0]] if len(ranked) else np.array([-1, -1])
    blank = 1.0 if len(ranked) else np.nan
    return {
        "reconstruction_r2": pooled,
        "sampling_sigma_min": sigma_min,
        "sampled": np.isin(np.arange(len(signals)), sampled),
        "held_out_r2": each,
        "shown_electrode": shown,
        "shown": np.stack([signals[shown], rebuilt[shown]], axis=1) * blank,
    }


def _envelope(chunk: Chunk, share: Share) -> Block:
    """Reduce the samples under the chunk's windows to their range in each time bin."""
    setup, filtered = chunk.setup, chunk.filtered(share)
    times = chunk.time + np.arange(filtered.shape[1]) / setup.sfreq
    first = share.firsts[0]
    stop = np.searchsorted(times, share.starts[-1] + setup.settings.window - 0.5 / setup.sfreq)
    bins = np.searchsorted(setup.trace_bins[1:-1], times[first:stop] + 0.5 / setup.sfreq)
    present, bounds = np.unique(bins, return_index=True)
    ends = [end.reduceat(filtered[:, first:stop], bounds, axis=1).T for end in (np.fmin, np.fmax)]
    return {"trace_bin": present, "trace_range": np.stack(ends, axis=1).astype(np.float32)}
