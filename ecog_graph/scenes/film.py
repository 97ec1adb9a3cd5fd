"""The graphs of a result one window after another, on one scale."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ecog_graph._typing import IntArray
from ecog_graph.results.queries import has_onset
from ecog_graph.results.result import Result
from ecog_graph.scenes import colours, maps
from ecog_graph.scenes.chart import number
from ecog_graph.scenes.layout import Layout

_MOST_FRAMES = 240  # two minutes at the usual speed, and a GIF that a slide can still hold


class Frame(NamedTuple):
    start: float
    graph: maps.Map


def _windows(result: Result) -> IntArray:
    count = result.dataset.sizes["window"]
    return np.linspace(0, count - 1, min(count, _MOST_FRAMES)).round().astype(np.intp)


def film_scale(result: Result) -> maps.GraphScale:
    """Suit the usual window: an odd one must not make every other look pale and thin."""
    graphs = (result.dataset["adjacency"][window].values for window in _windows(result))
    heaviest = colours.largest([maps.GraphScale.of([graph]).heaviest for graph in graphs], 0.5)
    strengths = result.dataset["strength"][_windows(result)].values
    strongest = colours.largest(strengths, colours.ROBUST_TOP)
    return maps.GraphScale(heaviest, maps.strength_scale(strongest))


def film_frames(
    result: Result, layout: Layout, scale: maps.GraphScale, count: int | None
) -> Iterator[Frame]:
    for index in _windows(result):
        window = result.dataset[["start", "phase", "flag", "adjacency"]].isel(window=index)
        start, flag = float(window["start"]), str(window["flag"].values)
        title = f"{number(round(start, 2))} to {number(round(start + result.settings.window, 2))} s"
        title += f", {window['phase'].values}" if has_onset(result) else ""
        title += f" (flagged: {flag})" if flag else ""
        adjacency = window["adjacency"].values.astype(float)
        yield Frame(start, maps.graph_map(layout, adjacency, scale, title, count))
