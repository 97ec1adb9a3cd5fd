"""Graphs and values on the electrode layout, described once for matplotlib and for the pages."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from numbers import Integral

import numpy as np

from ecog_graph._errors import InputError
from ecog_graph._typing import BoolArray, FloatArray, IntArray
from ecog_graph.learning.edges import edge_mask
from ecog_graph.results.queries import changed, compared, mean_graphs
from ecog_graph.results.result import Result
from ecog_graph.scenes import colours
from ecog_graph.scenes.chart import label_of
from ecog_graph.scenes.colours import Scale
from ecog_graph.scenes.layout import Layout

# Lengths are in units of the distance between neighbouring contacts.
WIDEST_EDGE = 0.14
THINNEST_EDGE = 0.016
EDGE_OPACITY = 0.72
STRAIGHT_UP_TO = 1.55  # edges longer than a diagonal bow, or they would hide behind contacts
BOW = 0.4
DEEPEST_BOW = 1.5
ON_AXIS = 0.013  # an edge this close to the middle bows one way, whatever the rounding
_DOUBLING_DB = 6.0  # the least reach of a scale, so that a small change looks small


@dataclass(frozen=True)
class Edge:
    """A quadratic curve between two contacts."""

    points: FloatArray  # start, control point and end, shape (3, 2)
    width: float
    colour: str


@dataclass(frozen=True)
class Map:
    layout: Layout
    title: str
    fills: Sequence[str]  # a colour for each electrode
    subtitle: str = ""
    scale: Scale | None = None
    edges: list[Edge] = field(default_factory=list)
    outlined: frozenset[int] = frozenset()  # electrodes that changed by more than chance allows


@dataclass(frozen=True)
class GraphScale:
    """What several graphs must share to be compared by eye."""

    heaviest: float  # the weight from which edges are drawn widest
    strength: Scale

    @classmethod
    def of(cls, graphs: Sequence[FloatArray]) -> "GraphScale":
        strengths = [strength for graph in graphs for strength in graph.sum(axis=1)]
        # A few near-duplicate contacts must not make every other edge look thin.
        tops = [np.sort(graph, axis=None)[-len(graph) // 5 :] for graph in graphs]
        heaviest = colours.largest([np.median(top) for top in tops])
        return cls(heaviest, strength_scale(colours.largest(strengths)))

    @property
    def change(self) -> Scale:
        """Tied to the strengths, not to the largest change, so that a small change looks small."""
        return colours.diverging([1.0, self.strength.high / 2], label_of("strength_change"))


def strength_scale(strongest: float) -> Scale:
    """Reach 2 at least, which keeps the average electrode out of the darkest colours."""
    return colours.sequential(max(2.0, strongest), label_of("strength"))


def edge_count(n_edges: int | None, n_electrodes: int) -> int:
    """Check how many edges were asked for. None is as many as can be followed by eye."""
    if n_edges is not None and (not isinstance(n_edges, Integral) or n_edges < 0):
        raise InputError(f"n_edges must be a whole number, 0 or more, or None; got {n_edges!r}.")
    return min(round(1.3 * n_electrodes), 200) if n_edges is None else n_edges


def strongest_pairs(weights: FloatArray) -> IntArray:
    """Return the pairs (i < j) of non-zero weight, largest in size first, shape (pairs, 2)."""
    pairs = np.argwhere(np.triu(np.abs(weights) > 0, 1))
    return pairs[np.argsort(-np.abs(weights[pairs[:, 0], pairs[:, 1]]), kind="stable")]


def strongest_edges(adjacency: FloatArray, count: int | None) -> tuple[IntArray, str]:
    """Return the pairs to draw, heaviest first, and words that count them and the rest."""
    pairs = strongest_pairs(np.where(edge_mask(adjacency), adjacency, 0.0))
    shown = pairs[: edge_count(count, len(adjacency))]
    return shown, f"{len(shown):,} strongest edges; {len(pairs) - len(shown):,} hidden"


def graph_map(
    layout: Layout, adjacency: FloatArray, scale: GraphScale, title: str, count: int | None = None
) -> Map:
    """The strongest edges of a graph, with contacts coloured by strength."""
    shown, subtitle = strongest_edges(adjacency, count)
    return Map(
        layout,
        title,
        scale.strength.colours(adjacency.sum(axis=1)),
        "No usable window" if np.isnan(adjacency).any() else subtitle,
        scale.strength,
        _edges(layout, shown, adjacency, scale, (colours.EDGE, colours.EDGE)),
    )


def difference_map(
    layout: Layout,
    graphs: dict[str, FloatArray],
    outlined: BoolArray,
    scale: GraphScale,
    count: int | None = None,
) -> Map:
    """The edges that change most between two phases, as wide as they would be in `graph_map`."""
    before, after = graphs.values()
    change = after - before
    shown = strongest_pairs(change)[: edge_count(count, len(change)) // (2 if count is None else 1)]
    subtitle = f"{len(shown):,} largest changes of weight"
    return Map(
        layout,
        _subtraction(*graphs),
        scale.change.colours(change.sum(axis=1)),
        "Needs a usable window in each phase" if np.isnan(change).any() else subtitle,
        scale.change,
        _edges(layout, shown, change, scale, (colours.BLUE, colours.ORANGE)),
        frozenset(np.flatnonzero(outlined).tolist()),
    )


def overview(result: Result, layout: Layout, scale: GraphScale) -> list[Map]:
    """The mean graph of every phase, then the difference between the two that were compared."""
    shown = [graph_map(layout, g, scale, phase_title(p)) for p, g in mean_graphs(result).items()]
    if pair := compared(result):
        shown.append(difference_map(layout, mean_graphs(result, pair), changed(result), scale))
    return shown


def phase_title(phase: str) -> str:
    return "Mean graph" if phase == "recording" else phase.capitalize()


def amplitude_change_map(layout: Layout, decibels: FloatArray, phases: Sequence[str]) -> Map:
    scale = colours.diverging([_DOUBLING_DB, *decibels], label_of("amplitude_change_db"))
    return Map(layout, "Change in amplitude", scale.colours(decibels), _subtraction(*phases), scale)


def _subtraction(before: str, after: str) -> str:
    return f"{after.capitalize()} minus {before}"


def _edges(
    layout: Layout, pairs: IntArray, weights: FloatArray, scale: GraphScale, inks: tuple[str, str]
) -> list[Edge]:
    positions = layout.positions
    edges = []
    for i, j in pairs[::-1]:  # the strongest end up on top
        width = max(THINNEST_EDGE, WIDEST_EDGE * min(1, abs(weights[i, j]) / scale.heaviest))
        points = _curve(positions[i], positions[j], (layout.width, layout.height))
        edges.append(Edge(points, width, inks[int(weights[i, j] > 0)]))
    return edges


def _curve(start: FloatArray, end: FloatArray, size: tuple[float, float]) -> FloatArray:
    """Bow a long edge towards the middle of the map. explorer.js follows the same rule."""
    control = (start + end) / 2
    length = float(np.hypot(*(end - start)))
    if length > STRAIGHT_UP_TO:
        normal = np.array([start[1] - end[1], end[0] - start[0]]) / length
        side = 1 if normal @ (np.divide(size, 2) - control) >= -ON_AXIS else -1
        control = control + side * normal * min(DEEPEST_BOW, BOW * length)
    return np.array([start, control, end])
