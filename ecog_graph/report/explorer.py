"""The time slider: its figures, and the numbers that explorer.js redraws them from."""

import base64
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ecog_graph._typing import FloatArray, IntArray
from ecog_graph.report.svg import UNIT
from ecog_graph.results.queries import graph_of, has_onset, main_phase, over_time, usable
from ecog_graph.results.result import Result
from ecog_graph.scenes import colours, maps
from ecog_graph.scenes.chart import Axis, axis_for, label_of
from ecog_graph.scenes.layout import Layout
from ecog_graph.scenes.timelines import against_time, traces

# Each frame holds its strongest edges, and the strongest few of every electrode, however weak.
_STRONGEST, NEIGHBOURS = 3000, 10
# These budgets keep a page under 15 MB, also with its traces.
_BYTES_PER_EDGE = 8  # three 16-bit numbers, in base 64
_EDGE_BYTES = {"seizure": 2_500_000, "recording": 8_000_000}
_TRACE_POINTS = 250_000
_SHADES = 64
# Weights and signals are packed as whole numbers, on these scales.
_FULL_WEIGHT = 65535
_FULL_SIGNAL = 127
_NO_SIGNAL = -128


def explorer(result: Result, layout: Layout) -> dict[str, Any]:
    """Return the figures and the data. The script fills in `signal` and `strength`."""
    windows = _choose_windows(result)
    frames = [_frame(result, int(window)) for window in windows]
    strengths = result.dataset["strength"][windows].values
    scale = maps.GraphScale.of_windows(result, windows)
    first = int(np.argmax(usable(result, main_phase(result))[windows]))
    adjacency, title = graph_of(result, int(windows[first]))

    series = over_time(result, "strength")
    times, course = series.with_breaks()
    shades = scale.strength.colours(np.linspace(0, scale.strength.high, _SHADES))
    data = {
        "names": result.ch_names,
        "frames": frames,
        "first": first,
        "window": result.settings.window,
        "hasOnset": has_onset(result),
        "baselineStart": min(span["start"] for span in result.info["phases"].values()),
        "strengths": _pack(strengths, "<f4"),
        "course": {"times": times.round(4).tolist(), "values": _pack(course.T, "<f4")},
        "signals": _signals(result),
        "edgeCount": maps.edge_count(None, len(adjacency)),
        "edgeLimit": min(_STRONGEST, max(frame["edges"] for frame in frames)),
        "neighbours": NEIGHBOURS,
        "fullWeight": _FULL_WEIGHT,
        "shades": [[shade, colours.ink_on(shade)] for shade in shades],
        "strongest": scale.strength.high,
        "positions": (layout.positions * UNIT).round(1).tolist(),
        "middle": [layout.width * UNIT / 2, layout.height * UNIT / 2],
        "edgeStyle": {
            "colour": colours.EDGE,
            "heaviest": scale.heaviest,
            "widest": maps.WIDEST_EDGE * UNIT,
            "thinnest": maps.THINNEST_EDGE * UNIT,
            "straightUpTo": maps.STRAIGHT_UP_TO * UNIT,
            "bow": maps.BOW,
            "onAxis": maps.ON_AXIS * UNIT,
            "deepestBow": maps.DEEPEST_BOW * UNIT,
        },
    }
    peak = Axis(-1, 1, "Signal (µV)", ((-1, ""), (0, "0"), (1, "")))
    rise = axis_for([0, colours.largest(series.values)], label_of("strength"))
    return {
        "graph": maps.graph_map(layout, adjacency, scale, title),
        "traces": traces(result),
        "signal": against_time(result, "Filtered signal", peak),
        "strength": replace(against_time(result, "Strength", rise), subtitle=series.note),
        "data": data,
    }


def _choose_windows(result: Result) -> IntArray:
    """Return every window, or as many evenly spread ones as keep the page small."""
    most_kept = _STRONGEST + NEIGHBOURS * len(result.ch_names)
    edges = min(int(result.dataset["n_edges"].max()), most_kept)
    budget = _EDGE_BYTES["seizure" if has_onset(result) else "recording"]
    return maps.animated_windows(result, max(2, budget // (_BYTES_PER_EDGE * max(1, edges))))


def _frame(result: Result, window: int) -> dict[str, Any]:
    def value(name: str) -> Any:
        return result.dataset[name].variable[window].values

    weights = value("adjacency").astype(float)
    pairs, _ = maps.strongest_edges(weights, weights.size)
    near = np.zeros(weights.shape, dtype=bool)
    np.put_along_axis(near, np.argsort(-weights, axis=1)[:, :NEIGHBOURS], True, axis=1)
    kept = pairs[(np.arange(len(pairs)) < _STRONGEST) | (near | near.T)[tuple(pairs.T)]]
    heaviest = colours.largest(weights)
    levels = np.round(weights[tuple(kept.T)] / heaviest * _FULL_WEIGHT)
    return {
        "start": float(value("start")),
        "phase": str(value("phase")),
        "flag": str(value("flag")),
        "bandwidth": int(value("bandwidth")),
        "edges": len(pairs),
        "heaviest": heaviest,
        "kept": _pack(np.column_stack([kept, levels]), "<u2"),
    }


def _signals(result: Result) -> dict[str, Any]:
    """Each electrode's envelope, in bytes, as a share of its own peak."""
    low, high = result.dataset["trace_low"].values, result.dataset["trace_high"].values
    firsts = np.arange(0, low.shape[1], -(-low.size // _TRACE_POINTS))
    low, high = np.fmin.reduceat(low, firsts, axis=1), np.fmax.reduceat(high, firsts, axis=1)
    peaks = np.array([np.ceil(colours.largest(both)) for both in zip(low, high, strict=True)])

    def levels(values: FloatArray) -> str:
        scaled = np.round(values / peaks[:, None] * _FULL_SIGNAL)
        return _pack(np.nan_to_num(scaled, nan=_NO_SIGNAL), "i1")

    return {
        "times": result.dataset["trace_time"].values[firsts].round(4).tolist(),
        "peaks": peaks.tolist(),
        "full": _FULL_SIGNAL,
        "low": levels(low),
        "high": levels(high),
    }


def _pack(values: ArrayLike, dtype: str) -> str:
    return base64.b64encode(np.asarray(values).astype(dtype).tobytes()).decode()
