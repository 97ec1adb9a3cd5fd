"""All the work for each window of a chunk: the graph, its validation and its measures."""

from typing import Any

import numpy as np

from ecog_graph._ctrl_c import stop_if_pressed
from ecog_graph._typing import FloatArray
from ecog_graph.analysis.chunk import Chunk, Setup, Window
from ecog_graph.learning.edges import count_edges
from ecog_graph.learning.fitting import Graph, fit_window
from ecog_graph.measures.graph_measures import graph_measures
from ecog_graph.signals.scaling import correlation
from ecog_graph.validation.forecast import forecast_score, shuffled_score
from ecog_graph.validation.reconstruction import held_out_r2, reconstruct
from ecog_graph.validation.sampling import select_electrodes
from ecog_graph.validation.yardsticks import yardstick_weights

Block = dict[str, np.ndarray]
"""A chunk's outcome: `trace_*` over time bins, `fault_*` over electrodes, the rest over windows."""


def analyze_chunk(chunk: Chunk) -> Block:
    filtered = chunk.filtered()
    windows = list(chunk.windows(filtered))
    rows = []
    for window in windows:
        stop_if_pressed()
        rows.append(analyze_window(window, chunk.setup))
    if not rows:
        return {}
    block = {name: np.array([row[name] for row in rows]) for name in rows[0]}
    # Single precision is a thousand times finer than the solver, and halves a long result.
    block = {
        name: values.astype(np.float32) if values.ndim > 1 and values.dtype == float else values
        for name, values in block.items()
    }
    missing = np.isnan(chunk.signals)
    faults = {
        "fault_flat": np.any([window.flat for window in windows], axis=0),
        "fault_missing": missing[:, ~missing.all(axis=0)].any(axis=1),
    }
    return {"phase": np.full(len(rows), chunk.phase)} | block | faults | _envelope(chunk, filtered)


def analyze_window(window: Window, setup: Setup) -> dict[str, Any]:
    graph, shrinkage = fit_window(setup.thin(window.with_context), setup.recipe())
    per_electrode, overall = graph_measures(graph.adjacency)
    singular_values = np.full(len(graph.adjacency), np.nan)
    singular_values[: len(shrinkage.singular_values)] = shrinkage.singular_values
    alone, local = graph, {}
    if setup.settings.context:
        # Graphs that share context cannot be tested against each other as separate evidence.
        alone = fit_window(setup.thin(window.signals), setup.recipe())[0]
        strengths, measures = graph_measures(alone.adjacency)
        local = {"strength": strengths["strength"], "n_edges": count_edges(alone.adjacency)}
        local |= measures
    converged = graph.converged and alone.converged
    return {
        "start": window.start,
        "rank": graph.rank,
        "bandwidth": graph.bandwidth,
        "mu": setup.mu,
        "n_edges": count_edges(graph.adjacency),
        "converged": converged,
        "iterations": graph.iterations,
        "flag": _flag(window, converged, graph.rank),
        "noise_edge": shrinkage.noise_edge,
        **_reconstruction(graph, window.signals, setup.settings.standardize),
        **_forecasts(graph, window, setup),
        **overall,
        **per_electrode,
        **{f"local_{name}": value for name, value in local.items()},
        "adjacency": graph.adjacency,
        "singular_values": singular_values,
        "amplitude": np.sqrt((window.signals**2).mean(axis=1)),
        **(_for_comparison(window, alone, setup) if setup.compares_phases else {}),
    }


def _for_comparison(window: Window, alone: Graph, setup: Setup) -> dict[str, FloatArray]:
    """Return what the test of a change at onset needs beyond what a result stores."""
    local = {"local_adjacency": alone.adjacency} if setup.settings.context else {}
    if setup.settings.standardize:
        return local
    return local | {"correlation": correlation(window.signals)}


def _flag(window: Window, converged: bool, rank: int) -> str:
    if not converged:
        return "not converged"
    if window.flat.any():
        return "flat channel"
    return "" if rank else "nothing above the noise"


def _reconstruction(graph: Graph, signals: FloatArray, standardized: bool) -> dict[str, Any]:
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
        "example_electrode": shown,
        "example_true": signals[shown] * blank,
        "example_reconstructed": rebuilt[shown] * blank,
    }


def _forecasts(graph: Graph, window: Window, setup: Setup) -> dict[str, float]:
    future = None if window.future is None else correlation(window.future)

    def score(weights: FloatArray | None) -> float:
        return np.nan if future is None or weights is None else forecast_score(weights, future)

    scores = {
        "forecast_r": score(graph.adjacency),
        "forecast_shuffled_r": (
            np.nan if future is None else shuffled_score(graph.adjacency, future)
        ),
        "forecast_neighbours_r": score(setup.neighbours),
    }
    for name in setup.settings.yardsticks:
        weights = yardstick_weights(name, window.with_context, setup.sfreq, setup.settings.band)
        scores[f"forecast_{name}_r"] = score(weights)
        scores[f"n_edges_{name}"] = np.nan if weights is None else float(count_edges(abs(weights)))
    return scores


def _envelope(chunk: Chunk, filtered: FloatArray) -> Block:
    """Reduce the samples under the chunk's windows to their range in each time bin."""
    setup = chunk.setup
    times = chunk.time + np.arange(filtered.shape[1]) / setup.sfreq
    first = chunk.firsts[0]
    stop = np.searchsorted(times, chunk.starts[-1] + setup.settings.window - 0.5 / setup.sfreq)
    bins = np.searchsorted(setup.trace_bins[1:-1], times[first:stop] + 0.5 / setup.sfreq)
    present, bounds = np.unique(bins, return_index=True)
    return {
        "trace_bin": present,
        "trace_low": np.fmin.reduceat(filtered[:, first:stop], bounds, axis=1).astype(np.float32),
        "trace_high": np.fmax.reduceat(filtered[:, first:stop], bounds, axis=1).astype(np.float32),
    }
