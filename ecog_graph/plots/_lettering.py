"""Text that fits its panel. It is fitted when drawn, since a figure may be resized until then."""

import re
from collections.abc import Sequence
from functools import lru_cache
from typing import Any, cast

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.backend_bases import RendererBase
from matplotlib.font_manager import FontProperties
from matplotlib.legend import Legend
from matplotlib.text import Annotation, Text
from matplotlib.textpath import text_to_path
from matplotlib.ticker import FixedLocator, Formatter
from matplotlib.transforms import Bbox, ScaledTranslation

from ecog_graph.plots._style import font_size
from ecog_graph.scenes.chart import Ticks

PLAIN: dict[str, Any] = {"parse_math": False, "usetex": False}  # users' names stay as typed
# Text is wrapped a little short, to allow for the last small move of a layout engine.
_SLACK = 0.94
_NOTE_LIFT = 3  # points between a label and its horizontal rule, or the top of the axes
_SHORTEST_LINE = 13  # font sizes: about 22 letters


class _Wrapped:
    """A text that is broken into lines anew whenever its room changes."""

    def __init__(self, text: Text) -> None:
        self.text, self.source, self.written = text, "", ""

    def fit(self, room: float) -> None:
        """Break the text into lines that are at most `room` pixels long."""
        if self.text.get_text() != self.written:  # new, or changed by the user since
            self.source = self.text.get_text()
        font, figure = self.text.get_fontproperties(), self.text.figure
        assert figure is not None
        points, lines = _SLACK * room * 72 / figure.dpi, []
        for paragraph in self.source.split("\n"):
            # Break a title between clauses if each fits on a line; break prose between words.
            clauses = re.split(r"(?<=[;:]) | (?=\()", paragraph)
            whole = ". " not in paragraph and all(_points(one, font) <= points for one in clauses)
            lines += wrap_words(clauses if whole else paragraph.split(" "), font, points)
        self.written = "\n".join(lines)
        self.text.set_text(self.written)


class Lettering(Artist):
    """Fits a panel's title, legend and labels to it, and tells a layout engine what they need."""

    def __init__(self, ax: Axes) -> None:
        super().__init__()
        self.ax = ax
        self.title: _Wrapped | None = None
        self.caption: _Wrapped | None = None
        self.labels: list[tuple[_Wrapped, str]] = []
        self.marks: list[Artist] = []  # for the legend
        self.notes: list[Annotation] = []  # beside the rules of a chart
        self._measured = False
        self._drawn_size: tuple[float, ...] = ()
        self._legend: Legend | None = None
        self._legend_font = font_size(0.8, "legend.fontsize")
        self.set(zorder=-np.inf, clip_on=False)
        ax.add_artist(self)

    def set_title(self, text: str) -> None:
        narrow = self._panel().width * 72 / self.ax.figure.dpi < _SHORTEST_LINE * font_size(1.0)
        size = font_size(0.7 if narrow else 1.0, "axes.titlesize")
        self.title = _Wrapped(self.ax.set_title(text, loc="left", fontsize=size, **PLAIN))
        self.title.fit(self._panel().width)

    def set_caption(self, text: str, colour: str) -> None:
        label = self.ax.set_xlabel(text, loc="left", size=font_size(0.7), color=colour, **PLAIN)
        self.caption = _Wrapped(label)
        self.caption.fit(self._panel().width)  # or a layout engine first meets it as one long line

    def wrap(self, label: Text, along: str) -> None:
        """Keep a label within the panel's "width" or "height"."""
        self.labels.append((_Wrapped(label), along))

    def draw(self, renderer: RendererBase) -> None:
        # Once a layout engine has made room for the lines, they stay until the panel changes.
        size = tuple(np.round(np.divide(self._panel().size, self.ax.figure.dpi), 3))
        old_legend = self._legend
        self._fit(renderer, settled=self._measured or size == self._drawn_size)
        self._measured, self._drawn_size = False, size
        # A legend that was rebuilt just now comes too late for the axes to draw it.
        if old_legend and self._legend and self._legend is not old_legend:
            old_legend.set_visible(False)
            self._legend.draw(renderer)

    def get_tightbbox(self, renderer: Any = None) -> Bbox:
        # Measured from the whole panel: engines misjudge a map that fills only part of its own.
        above, below = self._fit(renderer, settled=False)
        self._measured = True
        panel = self._panel()
        return Bbox.from_extents(panel.x0, panel.y0 - below, panel.x1, panel.y1 + above)

    def _panel(self) -> Bbox:
        return self.ax.get_position(original=True).transformed(self.ax.figure.transSubfigure)

    def _fit(self, renderer: RendererBase, *, settled: bool) -> tuple[float, float]:
        """Fit everything, and return the pixels needed above and below the axes."""
        ax, panel, point = self.ax, self._panel(), pixels_per_point(renderer)
        for label, along in [] if settled else self.labels:
            # Without a least width, each extra line would narrow the panel and need yet another.
            least = _SHORTEST_LINE * float(label.text.get_fontsize()) * point
            label.fit(max(least, getattr(panel, along)))
        above = self._place_notes(renderer)
        above += self._fit_legend(panel, renderer, above, settled=settled)
        if self.title:
            above += 0.5 * float(self.title.text.get_fontsize()) * point
            lift = ScaledTranslation(0, above / point / 72, ax.figure.dpi_scale_trans)
            self.title.text.set_transform(ax.transAxes + lift)
            above += self._fit_across(self.title, panel, renderer, settled)
        if not self.caption:
            return above, 0.0
        below = self._fit_across(self.caption, panel, renderer, settled)
        return above, ax.xaxis.labelpad * point + below

    def _fit_across(
        self, wrapped: _Wrapped, panel: Bbox, renderer: RendererBase, settled: bool
    ) -> float:
        if not settled or wrapped.text.get_text() != wrapped.written:
            wrapped.fit(panel.width)
        box = wrapped.text.get_window_extent(renderer)
        wrapped.text.set_x(self._left(box.width, panel))
        return box.height

    def _left(self, width: float, panel: Bbox) -> float:
        """Begin at the axes' left edge, or as far before it as a narrow map makes necessary."""
        axes = self.ax.bbox
        return (max(panel.x0, min(axes.x0, panel.x1 - width)) - axes.x0) / axes.width

    def _fit_legend(
        self, panel: Bbox, renderer: RendererBase, lift: float, *, settled: bool
    ) -> float:
        """Set the legend `lift` pixels above the axes, in the fewest rows; return its height."""
        legend = self.ax.get_legend()
        if legend is None or legend is not self._legend:  # none, or the user's
            return 0.0
        if not settled:
            for columns in range(len(self.marks), 0, -1):
                legend = self.add_legend(columns)
                if legend.get_window_extent(renderer).width <= _SLACK * panel.width:
                    break
        box = legend.get_window_extent(renderer)
        legend.set_bbox_to_anchor((self._left(box.width, panel), 1 + lift / self.ax.bbox.height))
        return box.height

    def add_legend(self, columns: int) -> Legend:
        legend = self._legend = self.ax.legend(
            self.marks,
            [str(mark.get_label()) for mark in self.marks],
            ncols=columns,
            loc="lower left",
            bbox_to_anchor=(0, 1),
            fontsize=self._legend_font,
            frameon=False,
            borderaxespad=0,
            borderpad=0.25,
            columnspacing=1.2,
            handletextpad=0.5,
            labelspacing=0.25,
        )
        for text in legend.texts:
            text.set(**PLAIN)
        return legend

    def _place_notes(self, renderer: RendererBase) -> float:
        """Keep the rules' labels within the axes' width and apart; return the room needed above."""
        axes, point = self.ax.bbox, pixels_per_point(renderer)
        taken: list[Bbox] = []
        for note in self.notes:
            way = 1 if note.get_verticalalignment() == "bottom" else -1  # up, or down into the axes
            note.set_position((0, way * _NOTE_LIFT))
            box = note.get_window_extent(renderer)
            note.set_x((max(0, axes.x0 - box.x0) - max(0, box.x1 - axes.x1)) / point)
            for _ in taken:
                if note.get_window_extent(renderer).padded(point).count_overlaps(taken):
                    note.set_y(note.get_position()[1] + way * 1.4 * float(note.get_fontsize()))
            taken.append(note.get_window_extent(renderer))
        return max([0.0, *(box.y1 - axes.y1 + _NOTE_LIFT * point for box in taken)])


def pixels_per_point(renderer: RendererBase) -> float:
    return cast(float, renderer.points_to_pixels(1.0))


def _points(line: str, font: FontProperties) -> float:
    return text_to_path.get_text_width_height_descent(line, font, False)[0]


def wrap_words(words: Sequence[str], font: FontProperties, points: float) -> list[str]:
    """Join words into lines that are at most `points` long. A longer word gets its own line."""
    unit_font = font.copy()
    unit_font.set_size(1)  # so that one measurement serves every size
    lines: list[str] = []
    used = np.inf
    for word in words:
        length = font.get_size_in_points() * _word_length(word, unit_font)
        if used + length <= points:
            lines[-1] += f" {word}"
            used += length
        else:
            lines.append(word)
            used = length
    return lines


@lru_cache(4096)
def _word_length(word: str, font: FontProperties) -> float:
    """Measure a word and the space after it. Between bars, its blank sides count too."""
    return _points(f"|{word} |", font) - _points("||", font)


class _ThinningLocator(FixedLocator):
    """Keeps every tick if their labels fit, and otherwise every second, third and so on."""

    def __init__(self, places: Sequence[float], lengths: Sequence[float]) -> None:
        super().__init__(places)
        self.places, self.lengths = np.array(places), np.array(lengths)

    def __call__(self) -> Any:
        axis: Any = self.axis
        points = getattr(axis.axes.bbox, "width" if axis.axis_name == "x" else "height")
        points *= 72 / axis.figure.dpi
        along = self.places * points / np.ptp(axis.get_view_interval())
        zero = np.flatnonzero(self.places == 0)
        for stride in range(1, len(along)):
            kept = slice(zero[0] % stride if zero.size else 0, None, stride)
            needed = (self.lengths[kept][1:] + self.lengths[kept][:-1]) / 2
            if (np.abs(np.diff(along[kept])) >= needed).all():
                return self.places[kept]
        return self.places[:1]


class _TickNames(Formatter):
    def __init__(self, ticks: Ticks) -> None:
        self.names = dict(ticks)

    def __call__(self, x: float, pos: int | None = None) -> str:
        return self.names.get(x, f"{x:g}")


def set_ticks(axis: Axis, ticks: Ticks) -> None:
    """Label an axis with as many of `ticks` as it has room for."""
    across = axis.axis_name == "x"  # type: ignore[attr-defined]
    size = font_size(0.8, "xtick.labelsize" if across else "ytick.labelsize")
    places, texts = [at for at, _ in ticks], [text for _, text in ticks]
    axis.set_tick_params(labelsize=size, length=0.4 * size, pad=0.35 * size)
    axis.set_ticks(places, texts, **PLAIN)
    font = FontProperties(size=size)
    lengths = [_points(text, font) + 0.8 * size if across else 1.3 * size for text in texts]
    axis.set_major_locator(_ThinningLocator(places, lengths))
    axis.set_major_formatter(_TickNames(ticks))
