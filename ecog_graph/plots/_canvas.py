"""Drawing maps and charts with matplotlib. No text is parsed as mathematics."""

import textwrap
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.cm import ScalarMappable
from matplotlib.collections import PathCollection
from matplotlib.colors import LinearSegmentedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.patches import Circle, FancyBboxPatch
from matplotlib.path import Path
from matplotlib.text import Text

from ecog_graph.scenes import colours
from ecog_graph.scenes.chart import Chart, round_ticks
from ecog_graph.scenes.layout import LABEL_SIZE, RADIUS, RING_RADIUS, TITLE_SIZE, Site
from ecog_graph.scenes.maps import EDGE_OPACITY, Edge, Map

_POINTS_PER_PIXEL = 0.75
_BACKING = {"facecolor": colours.WHITE, "alpha": 0.8, "linewidth": 0, "pad": 0.5}


def _points_per_unit(ax: Any) -> float:
    (left, _), (right, _) = ax.transData.transform([(0, 0), (1, 0)])
    return abs(right - left) * 72 / ax.figure.dpi


class _MapText(Text):
    """Text sized in map units, so that labels fit their contacts on axes of any size."""

    def __init__(self, x: float, y: float, text: str, height: float, **style: Any) -> None:
        super().__init__(x, y, text, parse_math=False, usetex=False, va="center_baseline", **style)
        self.height = height
        self.set_in_layout(False)

    def draw(self, renderer: RendererBase) -> None:
        self.set_fontsize(max(1.0, self.height * _points_per_unit(self.axes)))
        super().draw(renderer)


class _MapEdges(PathCollection):
    """Curves whose widths are in map units."""

    def __init__(self, edges: list[Edge]) -> None:
        codes = [Path.MOVETO, Path.CURVE3, Path.CURVE3]
        super().__init__(
            [Path(edge.points, codes) for edge in edges],
            facecolors="none",
            edgecolors=[edge.colour for edge in edges],
            alpha=EDGE_OPACITY,
            zorder=2,
        )
        self.widths = [edge.width for edge in edges]

    def draw(self, renderer: RendererBase) -> None:
        self.set_linewidth([width * _points_per_unit(self.axes) for width in self.widths])
        super().draw(renderer)


def axes_or_new(ax: Axes | None, size: tuple[float, float] | None = None) -> tuple[Figure, Axes]:
    if ax is None:
        return plt.subplots(figsize=size, layout="constrained")
    figure = ax.get_figure(root=True)
    assert figure is not None
    return figure, ax


def draw_map(scene: Map, ax: Axes | None) -> Figure:
    layout = scene.layout
    inches = min(0.55, 9 / max(layout.width, layout.height))
    size = (max(5.2, layout.width * inches + 1.3), max(3.8, layout.height * inches + 1.2))
    figure, ax = axes_or_new(ax, size)
    ax.set(xlim=(0, layout.width), ylim=(layout.height, 0), aspect="equal", xticks=[], yticks=[])
    ax.set_frame_on(False)
    for sheet in layout.sheets:
        ax.add_patch(
            FancyBboxPatch(
                (sheet.x, sheet.y),
                sheet.width,
                sheet.height,
                boxstyle=f"round,pad=0,rounding_size={sheet.corner}",
                facecolor=colours.SHEET,
                edgecolor=colours.RULE,
            )
        )
    ax.add_collection(_MapEdges(scene.edges), autolim=False)
    for site in layout.sites:
        _draw_site(ax, site, scene)
    for title in layout.titles:
        ax.add_artist(
            _MapText(title.x, title.y, title.text, TITLE_SIZE, color=colours.MUTED, bbox=_BACKING)
        )
    bold = "Bold outline: links changed beyond chance." if scene.outlined else ""
    key = textwrap.fill(" ".join([layout.note, *layout.key, bold]), width=70)
    ax.set_xlabel(key, fontsize=7, color=colours.MUTED, loc="left")
    _finish(ax, scene)
    return figure


def _draw_site(ax: Axes, site: Site, scene: Map) -> None:
    fill = None if site.electrode is None else scene.fills[site.electrode]
    centre = (site.x, site.y)
    outline: dict[str, Any] = {"edgecolor": colours.MUTED, "linewidth": 0.5, "zorder": 2.5}
    if site.electrode in scene.outlined:
        outline |= {"edgecolor": colours.INK, "linewidth": 1.8}
    ax.add_patch(
        Circle(centre, RADIUS, facecolor=fill or "white", ls="-" if fill else ":", **outline)
    )
    if site.onset_zone:
        ax.add_patch(Circle(centre, RING_RADIUS, fill=False, ec=colours.PURPLE, lw=1.6, zorder=3))
    ink = colours.ink_on(fill) if fill else colours.FAINT
    inside = site.number if fill else "×"
    ax.add_artist(_MapText(*centre, inside, site.number_size, color=ink, ha="center"))
    if site.caption:
        below = site.y + RADIUS + LABEL_SIZE
        ax.add_artist(_MapText(site.x, below, site.caption, LABEL_SIZE, ha="center", bbox=_BACKING))


def draw_chart(chart: Chart, ax: Axes | None, size: tuple[float, float]) -> Figure:
    figure, ax = axes_or_new(ax, size)
    if chart.picture is not None:
        extent = (chart.x.low, chart.x.high, chart.y.low, chart.y.high)
        ax.imshow(chart.picture, extent=extent, aspect="auto", interpolation="nearest")
    for start, stop in chart.shaded:
        ax.axvspan(start, stop, color=colours.MISSING, alpha=0.6, linewidth=0)
    for line in chart.lines:
        ax.plot(
            line.x,
            line.y,
            color=line.colour,
            label=line.label or None,
            linewidth=line.width * _POINTS_PER_PIXEL,
            linestyle=(0, line.dashes) if line.dashes else "-",
            marker=".",
            markevery=np.flatnonzero(line.lone_points).tolist(),
        )
    for dots in chart.points:
        area = (2 * dots.radius * _POINTS_PER_PIXEL) ** 2
        face = "none" if dots.hollow else dots.colour
        ax.scatter(dots.x, dots.y, area, facecolors=face, edgecolors=dots.colour, label=dots.label)
    for rule in chart.rules:
        across = ax.axvline if rule.axis == "x" else ax.axhline
        across(rule.value, color=colours.INK, linewidth=0.9, linestyle="--")
        place = (rule.value, chart.y.high) if rule.axis == "x" else (chart.x.low, rule.value)
        ax.annotate(rule.label, place, (3, -9), textcoords="offset points", size=8, bbox=_BACKING)
    for axis, side in ((chart.x, ax.xaxis), (chart.y, ax.yaxis)):
        places, labels = [at for at, _ in axis.ticks], [text for _, text in axis.ticks]
        side.set_ticks(places, labels, parse_math=False, fontsize=8)
        side.set_label_text(axis.label, fontsize=9)
    ax.set(xlim=(chart.x.low, chart.x.high), ylim=(chart.y.low, chart.y.high))
    ax.spines[["top", "right"]].set_visible(False)
    if ax.get_legend_handles_labels()[0]:
        ax.legend(fontsize=8, edgecolor="none", ncols=2)
    _finish(ax, chart)
    return figure


def colour_map(scale: colours.Scale) -> LinearSegmentedColormap:
    return LinearSegmentedColormap.from_list("ecog_graph", scale.anchors)


def _finish(ax: Axes, scene: Map | Chart) -> None:
    title = "\n".join(filter(None, [scene.title, scene.subtitle]))
    ax.set_title(title, loc="left", fontsize=10, parse_math=False)
    if scene.scale is not None:
        mappable = ScalarMappable(
            Normalize(scene.scale.low, scene.scale.high), colour_map(scene.scale)
        )
        bar = ax.figure.colorbar(mappable, ax=ax, shrink=0.7, fraction=0.05, pad=0.03)
        places, labels = zip(*round_ticks(scene.scale.low, scene.scale.high), strict=True)
        bar.set_ticks(places, labels=labels, fontsize=8)
        bar.set_label(scene.scale.label, fontsize=8)
