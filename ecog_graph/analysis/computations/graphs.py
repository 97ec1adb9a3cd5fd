"""All the work for each window of a chunk: the graph, its validation and its measures."""

from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from ecog_graph._ctrl_c import stop_if_pressed
from ecog_graph._settings import FORECAST_SECONDS
from ecog_graph._typing import FloatArray
from ecog_graph.analysis.blocks import Block
from ecog_graph.analysis.chunk import Chunk, Computation, Window, WindowGroup
from ecog_graph.analysis.computations.next_second import curves_of_one_window, score_next_second
from ecog_graph.analysis.plan import Plan
from ecog_graph.learning.edges import count_edges
from ecog_graph.learning.fitting import Graph, fit_window
from ecog_graph.measures.graph_measures import graph_measures
from ecog_graph.recordings.screening import find_faults
from ecog_graph.signals.resampling import thin
from ecog_graph.signals.windows import correlation, window_samples
from ecog_graph.validation.sampling import held_out_r2, reconstruct, select_electrodes

NOTHING_ABOVE_NOISE = "nothing above the noise"  # the flag of a window of rank 0
_TRACE_BINS = 2000  # about a wide screen's pixels


def graph_computation(plan: Plan) -> Computation:
    settings = plan.settings
    return Computation(
        partial(learn_graphs, bins=trace_bins(plan), compares_phases=len(plan.phases) > 1),
        settings.window,
        settings.hop,
        plan.band_pass(settings.band),
        context=settings.context,
        horizon=FORECAST_SECONDS,
    )


def trace_bins(plan: Plan) -> FloatArray:
    """Return the edges of the time bins in which the signal's lowest and highest value is kept."""
    start, stop = plan.phases[0].time, plan.phases[-1].stop
    return np.linspace(start, stop, min(_TRACE_BINS, int((stop - start) * plan.sfreq)) + 1)


def learn_graphs(
    chunk: Chunk, group: WindowGroup, bins: FloatArray, compares_phases: bool
) -> Block:
    length = window_samples(group.computation.window, chunk.sfreq)
    windows = list(chunk.windows(group))
    if not windows:
        return {}
    firsts = group.firsts[[window.number for window in windows]]
    flags, faults = find_faults(chunk.recorded, chunk.sfreq, firsts, length)
    rows = []
    for window, fault in zip(windows, flags, strict=True):
        stop_if_pressed()
        rows.append(analyze_window(window, chunk, fault, compares_phases))
    block = {"phase": np.full(len(rows), group.phase), "faults": faults[None]}
    for name in rows[0]:
        values = np.array([row[name] for row in rows])
        # Single precision is a thousand times finer than the solver, and halves a long result.
        is_bulky = values.ndim > 1 and values.dtype == float
        block[name] = values.astype(np.float32) if is_bulky else values
    return block | curves_of_one_window(windows, block) | _envelope(chunk, group, bins)


def analyze_window(
    window: Window, chunk: Chunk, fault: str, compares_phases: bool
) -> dict[str, ArrayLike]:
    """Return a window's graph, scores and measures. Those that the schema declares are stored."""
    settings = chunk.settings
    graph, shrinkage = fit_window(window.with_context, settings, chunk.sfreq, chunk.neighbours)
    per_electrode, overall = graph_measures(graph.adjacency)
    singular_values = np.full(len(graph.adjacency), np.nan)
    singular_values[: len(shrinkage.singular_values)] = shrinkage.singular_values
    alone = graph
    local: dict[str, ArrayLike] = {}
    if settings.context:
        # Graphs that share context cannot be tested against each other as separate evidence.
        alone = fit_window(window.signals, settings, chunk.sfreq, chunk.neighbours)[0]
        strengths, measures = graph_measures(alone.adjacency, centralities=False)
        local = {"strength": strengths["strength"], "n_edges": count_edges(alone.adjacency)}
        local = {f"local_{name}": value for name, value in (local | measures).items()}
    window = _thinned(window, chunk)
    scores = score_next_second(graph.adjacency, window, chunk)
    converged = graph.converged and alone.converged
    flag = fault or ("" if graph.rank else NOTHING_ABOVE_NOISE)
    row: dict[str, ArrayLike] = {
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
        **scores,
        **overall,
        **per_electrode,
        **local,
        "adjacency": graph.adjacency,
        "singular_values": singular_values,
        "amplitude": np.sqrt((window.signals**2).mean(axis=1)),
    }
    if compares_phases and settings.context:
        row["local_adjacency"] = alone.adjacency
    if compares_phases and not settings.standardize:
        row["correlation"] = correlation(window.signals)
    return row


def _thinned(window: Window, chunk: Chunk) -> Window:
    """Keep of the window and its next second only the samples that the band needs."""
    fewer = partial(thin, sfreq=chunk.sfreq, top=chunk.settings.band[1])
    future = None if window.future is None else fewer(window.future)
    return replace(window, signals=fewer(window.signals), future=future)


def _reconstruction(graph: Graph, signals: FloatArray, standardized: bool) -> dict[str, ArrayLike]:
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


def _envelope(chunk: Chunk, group: WindowGroup, edges: FloatArray) -> Block:
    """Reduce the samples under the chunk's windows to their range in each time bin."""
    filtered = chunk.filtered(group)
    times = chunk.time + np.arange(filtered.shape[1]) / chunk.sfreq
    first = group.firsts[0]
    stop = np.searchsorted(times, group.starts[-1] + chunk.settings.window - 0.5 / chunk.sfreq)
    bins = np.searchsorted(edges[1:-1], times[first:stop] + 0.5 / chunk.sfreq)
    present, bounds = np.unique(bins, return_index=True)
    ends = [end.reduceat(filtered[:, first:stop], bounds, axis=1).T for end in (np.fmin, np.fmax)]
    return {"trace_bin": present, "trace_range": np.stack(ends, axis=1).astype(np.float32)}
