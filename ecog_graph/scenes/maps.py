"""Graphs and values on the electrode layout, described once for matplotlib and for the pages."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from numbers import Integral

import numpy as np

from ecog_graph._errors import InputError
from ecog_graph._typing import BoolArray, FloatArray, IntArray
from ecog_graph.learning.edges import edge_mask
from ecog_graph.results.queries import (
    changed,
    compared,
    mean_graphs,
    overall_mean,
    phases,
    usable_values,
)
from ecog_graph.results.result import Result
from ecog_graph.scenes import colours
from ecog_graph.scenes.chart import label_of
from ecog_graph.scenes.colours import Scale
from ecog_graph.scenes.layout import RING_RADIUS, Layout, Look, Mark

# Lengths are in units of the distance between neighbouring contacts.
WIDEST_EDGE = 0.14
THINNEST_EDGE = 0.016
EDGE_OPACITY = 0.72
CASING = 0.04  # the white border that makes an edge visible on a photograph
STRAIGHT_UP_TO = 1.55  # longer edges are curved, or they would hide behind the contacts between
BOW = 0.4  # how far the curve's control point lies to the side, as a share of the edge's length
DEEPEST_BOW = 1.5
# Edges this near the map's middle curve one fixed way, so that rounding cannot flip them.
ON_AXIS = 0.013
_DOUBLING_DB = 6.0  # a scale of amplitude reaches at least this, so that a small change looks small
STRENGTH_NOTE = "Strength can follow amplitude: a quiet contact may look like a hub."
OUTLINE_ROOM = 0.07  # by which the purple ring widens, so as not to cover a contact's outline
QUERY_OFFSET = (0.43, -0.37)  # of a question mark from the middle of its contact
_ARROW_WIDTHS = (0.035, 0.09)  # of the weakest and the strongest arrow
_HEAD_LENGTH = 0.26
_MOST_FRAMES = 240  # two minutes of film, and a GIF or a page that is still small enough to send


@dataclass(frozen=True)
class Edge:
    """A quadratic curve between two contacts."""

    points: FloatArray  # start, control point and end, shape (3, 2)
    width: float
    colour: str
    head: FloatArray | None = None  # the corners of an arrowhead, shape (3, 2)


@dataclass(frozen=True)
class Map:
    layout: Layout
    title: str
    fills: Sequence[str]  # a colour for each electrode
    subtitle: str = ""
    scale: Scale | None = None
    edges: list[Edge] = field(default_factory=list)
    outlined: frozenset[int] = frozenset()
    outline_means: str = "links changed beyond chance"
    values: FloatArray | None = None  # the numbers in `fills`, for recolouring them
    legend: dict[str, str] = field(default_factory=dict)  # the colour of each word, if no scale
    dashed: frozenset[int] = frozenset()  # electrodes with a dashed outline
    queried: frozenset[int] = frozenset()  # electrodes with a question mark beside them
    marks: tuple[Mark, ...] = ()  # what those two, or a white fill, mean here
    hints: Sequence[str] = ()  # for each electrode, words to show on hover

    @property
    def key(self) -> list[Mark]:
        """Every mark on the map, with its meaning."""
        bold = [Mark(Look.BOLD, self.outline_means)] if self.outlined else []
        return [*bold, *self.marks, *self.layout.marks]

    def coloured(self, values: FloatArray) -> "Map":
        assert self.scale is not None
        return replace(self, fills=self.scale.colours(values), values=values)


def value_map(
    layout: Layout, title: str, values: FloatArray, scale: Scale, subtitle: str = ""
) -> Map:
    """Contacts coloured by a number each."""
    return Map(layout, title, [], subtitle, scale).coloured(values)


@dataclass(frozen=True)
class GraphScale:
    """The widths and colours that several graphs share, so that they can be compared by eye."""

    heaviest: float  # the weight from which edges are drawn widest
    strength: Scale

    @classmethod
    def of(cls, graphs: Sequence[FloatArray]) -> "GraphScale":
        strengths = [strength for graph in graphs for strength in graph.sum(axis=1)]
        # A few near-duplicate contacts must not make every other edge look thin.
        tops = [np.sort(graph, axis=None)[-len(graph) // 5 :] for graph in graphs]
        heaviest = colours.largest([np.median(top) for top in tops])
        return cls(heaviest, strength_scale(colours.largest(strengths)))

    @classmethod
    def of_windows(cls, result: Result, windows: IntArray) -> "GraphScale":
        """Fit the median window, so that an outlier does not make the others pale and thin."""
        graphs = (result.dataset["adjacency"].variable[window].values for window in windows)
        heaviest = colours.largest([cls.of([graph]).heaviest for graph in graphs], 0.5)
        strongest = colours.largest(result.dataset["strength"][windows].values, colours.ROBUST_TOP)
        return cls(heaviest, strength_scale(strongest))

    @property
    def change(self) -> Scale:
        """The scale of a change. It is set by the strengths, so that a small change is pale."""
        return colours.diverging([1.0, self.strength.high / 2], label_of("strength_change"))


def animated_windows(result: Result, most: int = _MOST_FRAMES) -> IntArray:
    """Return the windows that a film or a slider steps through: all, or evenly spaced ones."""
    count = result.dataset.sizes["window"]
    return np.linspace(0, count - 1, min(count, most, _MOST_FRAMES)).round().astype(np.intp)


def strength_scale(strongest: float) -> Scale:
    """The scale reaches at least 2, so that the average strength of 1 is never the darkest."""
    return Scale(colours.SEQUENTIAL, 0.0, max(2.0, strongest), label_of("strength"), STRENGTH_NOTE)


def edge_count(n_edges: int | None, n_electrodes: int) -> int:
    """Return how many edges to draw: `n_edges`, or as many as the eye can follow if it is None."""
    if n_edges is not None and (not isinstance(n_edges, Integral) or n_edges < 0):
        raise InputError(f"n_edges must be a whole number, 0 or more, or None; got {n_edges!r}.")
    return min(round(1.3 * n_electrodes), 200) if n_edges is None else n_edges


def strongest_pairs(weights: FloatArray) -> IntArray:
    """Return the pairs (i < j) of non-zero weight, largest in size first, shape (pairs, 2)."""
    pairs = np.argwhere(np.triu(np.abs(weights) > 0, 1))
    return pairs[np.argsort(-np.abs(weights[pairs[:, 0], pairs[:, 1]]), kind="stable")]


def strongest_edges(
    adjacency: FloatArray, count: int | None, mean_note: str | None = None
) -> tuple[IntArray, str]:
    """Return the pairs to draw, heaviest first, and a subtitle that says how many they are.

    Give `mean_note` for a mean over windows. A mean holds every pair that was ever an edge, so
    counting its edges would mislead: the subtitle speaks of weights, and ends with the note.
    """
    pairs = strongest_pairs(np.where(edge_mask(adjacency), adjacency, 0.0))
    shown = pairs[: edge_count(count, len(adjacency))]
    if mean_note is not None:
        return shown, f"{len(shown):,} largest mean weights{mean_note}"
    return shown, f"{len(shown):,} strongest edges; {len(pairs) - len(shown):,} hidden"


def usual_edges(result: Result, phase: str) -> str:
    """Return the `mean_note` of a phase: its mean number of edges, as the tables give it."""
    counts = usable_values(result, "n_edges", phase)
    return f"; {counts.mean():,.0f} edges a window" if counts.size else ""


def graph_map(
    layout: Layout,
    adjacency: FloatArray,
    scale: GraphScale,
    title: str,
    count: int | None = None,
    mean_note: str | None = None,
) -> Map:
    """The strongest edges of a graph, with contacts coloured by strength."""
    shown, subtitle = strongest_edges(adjacency, count, mean_note)
    subtitle = "No usable window" if np.isnan(adjacency).any() else subtitle
    scene = value_map(layout, title, adjacency.sum(axis=1), scale.strength, subtitle)
    return replace(scene, edges=_edges(layout, shown, adjacency, scale, (colours.EDGE,) * 2))


def phase_map(result: Result, layout: Layout, phase: str, scale: GraphScale) -> Map:
    """The mean graph of a phase."""
    mean = mean_graphs(result, [phase])[phase]
    return graph_map(layout, mean, scale, phase_title(phase), None, usual_edges(result, phase))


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
    subtitle = "Needs a usable window in each phase" if np.isnan(change).any() else subtitle
    return replace(
        value_map(layout, _subtraction(*graphs), change.sum(axis=1), scale.change, subtitle),
        edges=_edges(layout, shown, change, scale, (colours.BLUE, colours.ORANGE)),
        outlined=frozenset(np.flatnonzero(outlined).tolist()),
    )


def overview(result: Result, layout: Layout, scale: GraphScale) -> list[Map]:
    """The mean graph of every phase, then the difference between the two that were compared."""
    shown = [phase_map(result, layout, phase, scale) for phase in phases(result)]
    if pair := compared(result):
        shown.append(difference_map(layout, mean_graphs(result, pair), changed(result), scale))
    return shown


def phase_title(phase: str) -> str:
    return "Mean graph" if phase == "recording" else phase.capitalize()


def amplitude_map(result: Result, layout: Layout, phase: str, subtitle: str = "") -> Map:
    amplitude = overall_mean(result, "amplitude", phase)
    scale = colours.sequential(amplitude, label_of("amplitude"))
    return value_map(layout, "Amplitude", amplitude, scale, subtitle)


def amplitude_change_map(layout: Layout, decibels: FloatArray, pair: Sequence[str]) -> Map:
    scale = colours.diverging([_DOUBLING_DB, *decibels], label_of("amplitude_change_db"))
    return value_map(layout, "Change in amplitude", decibels, scale, _subtraction(*pair))


def _subtraction(before: str, after: str) -> str:
    return f"{after.capitalize()} minus {before}"


def _edges(
    layout: Layout, pairs: IntArray, weights: FloatArray, scale: GraphScale, inks: tuple[str, str]
) -> list[Edge]:
    places = layout.places
    edges = []
    for i, j in pairs[::-1]:  # the strongest end up on top
        if i not in places or j not in places:
            continue
        width = max(THINNEST_EDGE, WIDEST_EDGE * min(1, abs(weights[i, j]) / scale.heaviest))
        points = _curve(places[i], places[j], (layout.width, layout.height))
        edges.append(Edge(points, width, inks[int(weights[i, j] > 0)]))
    return edges


def arrows(layout: Layout, pairs: IntArray, weights: FloatArray) -> list[Edge]:
    """Return an arrow for each (source, target) row of `pairs`, which has the strongest first."""
    places, drawn = layout.places, []
    widths = np.interp(weights, (0, colours.largest(weights)), _ARROW_WIDTHS)
    for (source, target), width in zip(pairs[::-1], widths[::-1], strict=True):
        if source not in places or target not in places:
            continue
        start, control, end = _curve(places[source], places[target], (layout.width, layout.height))
        if not (distance := float(np.hypot(*(end - control)))):
            continue  # the two contacts are drawn on one spot
        forward = (end - control) / distance
        tip = end - 0.85 * RING_RADIUS * forward  # just outside a bold outline
        base, wing = tip - _HEAD_LENGTH * forward, (width + 0.05) * forward[::-1] * (1, -1)
        if np.allclose(2 * control, start + end):  # a straight shaft must not overshoot its head
            control = (start + base) / 2
        head = np.array([tip, base + wing, base - wing])
        drawn.append(Edge(np.array([start, control, base]), float(width), colours.EDGE, head))
    return drawn


def _curve(start: FloatArray, end: FloatArray, size: tuple[float, float]) -> FloatArray:
    """Curve a long edge towards the middle of the map. explorer.js follows the same rule."""
    control = (start + end) / 2
    length = float(np.hypot(*(end - start)))
    if length > STRAIGHT_UP_TO:
        normal = np.array([start[1] - end[1], end[0] - start[0]]) / length
        side = 1 if normal @ (np.divide(size, 2) - control) >= -ON_AXIS else -1
        control = control + side * normal * min(DEEPEST_BOW, BOW * length)
    return np.array([start, control, end])
