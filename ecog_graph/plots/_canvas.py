"""Drawing maps and charts with matplotlib. No text is parsed as mathematics."""

import sys
from dataclasses import replace
from functools import partial
from typing import Any

import matplotlib as mpl
import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ecog_graph._errors import InputError
from ecog_graph.plots._lettering import PLAIN, Lettering, set_ticks
from ecog_graph.plots._marks import BACKING, add_marks, to_data
from ecog_graph.plots._style import (
    MapStyle,
    Style,
    check_style,
    colour_map,
    figure_size,
    font_size,
    limits,
    restyled,
    smallest_font,
)
from ecog_graph.results.implant import Implant
from ecog_graph.results.result import Result
from ecog_graph.scenes import colours
from ecog_graph.scenes.chart import Axis, Chart, round_ticks
from ecog_graph.scenes.layout import Layout
from ecog_graph.scenes.layout.picture import Picture, read_picture
from ecog_graph.scenes.layout.views import known, lay_out
from ecog_graph.scenes.maps import Map

_FIXED_COLOURS = "This figure's colours are fixed. Leave out cmap, vmin and vmax."
_POINTS_PER_PIXEL = 0.75

_LARGEST_FIGURE = (10.3, 10.2)  # inches: what `map_size` gives the largest implants
_AROUND_MAP = (5.0, 8.0)  # lines of text: a colour bar beside it; a title and a caption


class TextFigure(Figure):
    """A figure whose text is saved as text, where matplotlib would write outlines or Type 3 fonts.

    matplotlib has only global settings for this, which are not ours to change.
    """

    def savefig(self, fname: Any, **options: Any) -> None:
        settings: dict[Any, Any] = {"svg.fonttype": "none", "pdf.fonttype": 42, "ps.fonttype": 42}
        # PdfPages embeds its fonts later, by the settings of that time, and the text must match.
        with mpl.rc_context({} if isinstance(fname, PdfPages) else settings):
            super().savefig(fname, **options)


def axes_or_new(ax: Axes | None, size: tuple[float, float]) -> tuple[Figure, Axes]:
    if ax is None:
        inches = figure_size(size)
        _, ax = plt.subplots(figsize=inches, layout="constrained", FigureClass=TextFigure)
    figure = ax.get_figure(root=True)
    assert figure is not None
    # A notebook shows a cell's last value, and then every open figure. Closing a figure that was
    # shown as a value keeps it from appearing twice.
    if "IPython" in sys.modules and "inline" in mpl.get_backend():
        figure.__dict__["_ipython_display_"] = partial(_display_and_close, figure)
    return figure, ax


def _display_and_close(figure: Figure) -> None:
    from IPython.display import display

    del figure.__dict__["_ipython_display_"]
    display(figure)
    plt.close(figure)


def styled_map(scene: Map, style: Style) -> Map:
    if scene.scale is None or (scale := restyled(scene.scale, style)) == scene.scale:
        return scene
    if scene.values is None:
        raise InputError(_FIXED_COLOURS)
    return replace(scene, scale=scale).coloured(scene.values)


def draw_map(scene: Map, ax: Axes | None, style: MapStyle) -> Figure:
    scene = styled_map(scene, style)
    figure, ax = axes_or_new(ax, map_size(scene.layout))
    frame_map(ax, scene, style)
    add_marks(ax, scene)
    return figure


def frame_map(ax: Axes, scene: Map, style: Style) -> Lettering:
    """Draw all of a map but its marks: the picture, the limits, the text and the colour bar."""
    layout, picture = scene.layout, scene.layout.picture
    corners = to_data(layout).transform([(0, 0), (layout.width, layout.height)])
    upside_down = bool(ax.images) and not ax.yaxis_inverted()
    if ax.has_data():
        corners = np.concatenate([corners, ax.viewLim.get_points()])
    else:
        ax.set(xticks=[], yticks=[], frame_on=False)
    if picture and picture.rgb is not None:
        (left, top), (right, bottom) = picture.corners
        ax.imshow(picture.rgb, extent=(left, right, bottom, top), origin="upper", zorder=-3)
    (left, top), (right, bottom) = corners.min(axis=0), corners.max(axis=0)
    ax.set(xlim=(left, right), ylim=(top, bottom) if upside_down else (bottom, top), aspect="equal")

    lettering = Lettering(ax)
    caption = add_title(lettering, scene.title, scene.subtitle, style)
    if style.get("caption", True) and not ax.get_xlabel():
        caution = scene.scale.note if scene.scale else ""
        sentences = [caption and f"{caption}.", caution, *map(str, scene.key), layout.note]
        lettering.set_caption(" ".join(filter(None, sentences)), colours.MUTED)
    if style.get("colorbar", True):
        dot: dict[str, Any] = {"ls": "", "marker": "o", "mec": colours.MUTED, "mew": 0.5}
        for word, colour in scene.legend.items():
            lettering.marks += [Line2D([], [], color=colour, label=word, ms=font_size(0.7), **dot)]
    add_keys(lettering, scene.scale, style)
    return lettering


def _styled_chart(chart: Chart, style: Style) -> Chart:
    """Apply the user's limits to the colours of a heat map, or to the height of a curve."""
    check_style(style)
    if chart.values is not None and chart.scale:
        scale = restyled(chart.scale, style)
        return replace(chart, scale=scale, picture=scale.rgb(chart.values))
    has_limits = style.get("vmin") is not None or style.get("vmax") is not None
    if chart.picture is not None and (has_limits or style.get("cmap") is not None):
        raise InputError(_FIXED_COLOURS)
    if not has_limits:
        return chart
    low, high = limits(chart.y.low, chart.y.high, style)
    return replace(chart, y=replace(chart.y, low=low, high=high, ticks=round_ticks(low, high)))


def draw_chart(chart: Chart, ax: Axes | None, size: tuple[float, float], style: Style) -> Figure:
    chart = _styled_chart(chart, style)
    figure, ax = axes_or_new(ax, size)
    x, y = chart.x, chart.y
    if ax.has_data() and chart.picture is None:
        x = _widened(x, ax.dataLim.intervalx, {})
        y = _widened(y, ax.dataLim.intervaly, style)
    _plot(ax, chart)

    lettering = Lettering(ax)
    for rule in chart.rules:
        if rule.until is None:
            across = ax.axvline if rule.axis == "x" else ax.axhline
            across(rule.value, color=rule.colour, linewidth=0.9 * _line_scale(), linestyle="--")
        else:
            ax.axvspan(rule.value, rule.until, 0.985, 1, color=colours.INK, linewidth=0.5)
        if rule.label:
            middle = rule.value if rule.until is None else (rule.value + rule.until) / 2
            place = (middle, 1) if rule.axis == "x" else (0, rule.value)
            frame = ax.get_xaxis_transform() if rule.axis == "x" else ax.get_yaxis_transform()
            note = ax.annotate(rule.label, place, (0, 0), frame, "offset points", **PLAIN)
            # Inside the axes a label takes no room, but it must not hide the first electrodes.
            note.set(color=rule.colour, va="bottom" if chart.row_notes else "top")
            note.set(size=font_size(0.8), ha="center", bbox=BACKING, in_layout=False)
            lettering.notes.append(note)
    if chart.row_notes and style.get("caption", True):
        right = ax.secondary_yaxis("right")
        set_ticks(right.yaxis, chart.row_notes)
        right.tick_params(length=0)
        right.spines[:].set_visible(False)
    subtitle = ". ".join(filter(None, [chart.subtitle, chart.scale.note if chart.scale else ""]))
    caption = add_title(lettering, chart.title, subtitle, style)
    x = replace(x, label="\n".join(filter(None, [x.label, caption])))
    for axis, side, along in ((x, ax.xaxis, "width"), (y, ax.yaxis, "height")):
        set_ticks(side, axis.ticks)
        if not side.get_label_text():
            side.set_label_text(axis.label, fontsize=font_size(0.9, "axes.labelsize"), **PLAIN)
            lettering.wrap(side.label, along)
    ax.set(xlim=(x.low, x.high), ylim=(y.low, y.high))
    ax.spines[["top", "right"]].set_visible(False)
    lettering.marks += ax.get_legend_handles_labels()[0]
    add_keys(lettering, chart.scale, style)
    return figure


def _widened(axis: Axis, held: np.ndarray, style: Style) -> Axis:
    """Widen an axis to include the data that the axes already hold."""
    if axis.low > axis.high or (axis.low <= held[0] and held[1] <= axis.high):
        return axis
    low, high = limits(min(axis.low, held[0]), max(axis.high, held[1]), style)
    return replace(axis, low=low, high=high, ticks=round_ticks(low, high))


def _line_scale() -> float:
    """Lines and dots shrink with the font, or they would crowd a small figure."""
    return font_size(1.0) / mpl.rcParamsDefault["font.size"]


def _plot(ax: Axes, chart: Chart) -> None:
    point = _POINTS_PER_PIXEL * _line_scale()
    if chart.picture is not None:
        extent = (chart.x.low, chart.x.high, chart.y.low, chart.y.high)
        blend = "auto" if chart.values is None else "nearest"
        ax.imshow(chart.picture, extent=extent, aspect="auto", origin="upper", interpolation=blend)
    for start, stop in chart.shaded:
        ax.axvspan(start, stop, color=colours.MISSING, alpha=0.6, linewidth=0)
    for line in chart.lines:
        ax.plot(
            line.x,
            line.y,
            color=line.colour,
            label=line.label or None,
            linewidth=line.width * point,
            solid_capstyle="butt",  # or a range would look longer than it is
            linestyle=(0, line.dashes) if line.dashes else "-",
            marker="." if line.lone_points.any() else "",
            markevery=np.flatnonzero(line.lone_points).tolist(),
        )
    for dots in chart.points:
        area = (2 * dots.radius * point) ** 2
        face = colours.WHITE if dots.hollow else dots.colour
        drawn = ax.scatter(dots.x, dots.y, area, facecolors=face, edgecolors=dots.colour)
        drawn.set(label=dots.label, linewidth=1.2 * point, zorder=2.2)  # above the lines


def add_title(lettering: Lettering, title: str, subtitle: str, style: Style) -> str:
    """Give the axes a title if they have none. Returns the subtitle if it was left out of that."""
    chosen, subtitle = style.get("title", True), subtitle if style.get("caption", True) else ""
    if isinstance(chosen, str):
        lettering.set_title(chosen)
    elif chosen and not any(lettering.ax.get_title(side) for side in ("left", "center", "right")):
        lettering.set_title("\n".join(filter(None, [title, subtitle])))
        return ""
    return subtitle


def add_keys(lettering: Lettering, scale: colours.Scale | None, style: Style) -> None:
    """Add the legend and the colour bar."""
    ax = lettering.ax
    if lettering.marks:
        lettering.add_legend(1)
    if scale is None or not style.get("colorbar", True):
        return
    mappable = ScalarMappable(Normalize(scale.low, scale.high), colour_map(scale))
    bar = ax.figure.colorbar(mappable, ax=ax, shrink=0.7, fraction=0.05, pad=0.03, aspect=24)
    bar.outline.set_linewidth(0.5)
    set_ticks(bar.ax.yaxis, round_ticks(scale.low, scale.high))
    bar.set_label(scale.label, fontsize=font_size(0.8, "axes.labelsize"), **PLAIN)
    lettering.wrap(bar.ax.yaxis.label, "height")


def place(subject: Result | Implant, ax: Axes | None, style: MapStyle) -> Layout:
    """Lay the contacts out for the axes that they will be drawn in."""
    check_style(style, MapStyle)
    implant = subject if isinstance(subject, Implant) else Implant.of(subject)
    view, source, surface = style.get("view"), style.get("picture"), style.get("surface")
    picture = None if source is None else read_picture(source)
    drawn = view in (None, "drawing") and surface is None and known(implant.drawing).any()
    if picture is None and ax is not None and ax.images and drawn:
        picture = Picture(None, np.sort(np.reshape(ax.images[0].get_extent(), (2, 2))).T)
    return lay_out(implant, view, picture=picture, surface=surface, panel=_panel(ax))


def map_size(layout: Layout) -> tuple[float, float]:
    """Return a figure's size in inches: about half an inch a contact, within a screen."""
    inches = min(0.55, 9 / max(layout.width, layout.height))
    return max(5.2, layout.width * inches + 1.3), max(3.8, layout.height * inches + 1.2)


def _panel(ax: Axes | None) -> tuple[float, float]:
    """Estimate the room for a map. It ignores the options, so that panels share one layout."""
    inches = np.array(figure_size(_LARGEST_FIGURE))
    if ax is not None:
        share, cell = np.array(ax.get_position(original=True).size), ax.get_subplotspec()
        if cell and ax.figure.get_layout_engine():
            grid: Any = cell.get_gridspec()
            widths, heights = grid.get_width_ratios(), grid.get_height_ratios()
            spans = (widths, cell.colspan), (heights, cell.rowspan)
            whole = [np.sum(np.take(ratios, span)) / np.sum(ratios) for ratios, span in spans]
            share = np.minimum(whole, 1.5 * share)  # the engine will take up the margins
        inches = np.multiply(share, ax.figure.bbox.size) / ax.figure.dpi
    points = np.maximum(72 * inches - font_size(1) * np.array(_AROUND_MAP), 36 * inches)
    width, height = points / smallest_font()
    return width, height
