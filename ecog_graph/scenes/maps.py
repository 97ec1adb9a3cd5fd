"""Graphs and values on the electrode layout, described once for matplotlib and for the pages."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ecog_graph._typing import BoolArray, FloatArray, IntArray
from ecog_graph.learning.edges import edge_mask
from ecog_graph.scenes import colours
from ecog_graph.scenes.colours import Scale
from ecog_graph.scenes.layout import Layout

STRENGTH = "Strength (1 = average electrode)"
STRENGTH_CHANGE = "Change in strength (1 = average electrode)"
AMPLITUDE_CHANGE = "Change in amplitude (dB)"
WIDEST_EDGE = 0.14
THINNEST_EDGE = 0.016
EDGE_OPACITY = 0.72
STRAIGHT_UP_TO = 1.55  # longer edges bow, so that they do not hide behind a row of contacts
BOW = 0.4
DEEPEST_BOW = 1.5
ON_AXIS = 0.013  # an edge this close to the middle bows one way, whatever the rounding
_DIFFERENCE = "Ictal minus preictal"
_DOUBLING_DB = 6.0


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
        return colours.diverging([1.0, self.strength.high / 2], STRENGTH_CHANGE)


def strength_scale(strongest: float) -> Scale:
    """Reach 2 at least, which keeps the average electrode out of the darkest colours."""
    return colours.sequential(max(2.0, strongest), STRENGTH)


def default_edge_count(n_electrodes: int) -> int:
    """As many edges as can be followed by eye."""
    return min(round(1.3 * n_electrodes), 200)


def strongest_pairs(weights: FloatArray) -> IntArray:
    """Return the pairs (i < j) of non-zero weight, largest in size first, shape (pairs, 2)."""
    pairs = np.argwhere(np.triu(np.abs(weights) > 0, 1))
    return pairs[np.argsort(-np.abs(weights[pairs[:, 0], pairs[:, 1]]), kind="stable")]


def edges_only(adjacency: FloatArray) -> FloatArray:
    """Zero the weights that are too small to count as edges."""
    return np.where(edge_mask(adjacency), adjacency, 0.0)


def graph_map(
    layout: Layout, adjacency: FloatArray, scale: GraphScale, title: str, count: int | None = None
) -> Map:
    """The strongest edges of a graph, with contacts coloured by strength."""
    pairs = strongest_pairs(edges_only(adjacency))
    shown = pairs[: default_edge_count(len(adjacency)) if count is None else count]
    subtitle = f"{len(shown):,} strongest edges; {len(pairs) - len(shown):,} hidden"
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
    changed: BoolArray,
    scale: GraphScale,
    count: int | None = None,
) -> Map:
    """The edges that change most between phases, as wide as they would be in `graph_map`."""
    change = graphs["ictal"] - graphs["preictal"]
    limit = default_edge_count(len(change)) // 2 if count is None else count
    shown = strongest_pairs(change)[:limit]
    subtitle = f"{len(shown):,} largest changes of weight"
    return Map(
        layout,
        _DIFFERENCE,
        scale.change.colours(change.sum(axis=1)),
        "Needs a usable window in each phase" if np.isnan(change).any() else subtitle,
        scale.change,
        _edges(layout, shown, change, scale, (colours.BLUE, colours.ORANGE)),
        frozenset(np.flatnonzero(changed).tolist()),
    )


def amplitude_change_map(layout: Layout, decibels: FloatArray) -> Map:
    scale = colours.diverging([_DOUBLING_DB, *decibels], AMPLITUDE_CHANGE)
    return Map(layout, "Change in amplitude", scale.colours(decibels), _DIFFERENCE, scale)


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
