"""Laying contacts out for the axes that they will be drawn in."""

import numpy as np
from matplotlib.axes import Axes

from ecog_graph.plots._style import MapStyle, check_style, figure_size, font_size, smallest_font
from ecog_graph.results.implant import Implant
from ecog_graph.results.result import Result
from ecog_graph.scenes.layout import Layout, lay_out
from ecog_graph.scenes.layout.picture import Picture, read_picture
from ecog_graph.scenes.layout.views import known

_LARGEST_FIGURE = (10.3, 10.2)  # inches: what `map_size` gives the largest implants
_AROUND_MAP = (5.0, 8.0)  # lines of text: a colour bar beside it; a title and a caption


def place(subject: Result | Implant, ax: Axes | None, style: MapStyle) -> Layout:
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
            whole = [
                np.sum(np.take(ratios, span)) / np.sum(ratios)
                for ratios, span in (
                    (np.array(cell.get_gridspec().get_width_ratios()), cell.colspan),
                    (np.array(cell.get_gridspec().get_height_ratios()), cell.rowspan),
                )
            ]
            share = np.minimum(whole, 1.5 * share)  # the engine will take up the margins
        inches = np.multiply(share, ax.figure.bbox.size) / ax.figure.dpi
    points = np.maximum(72 * inches - font_size(1) * np.array(_AROUND_MAP), 36 * inches)
    width, height = points / smallest_font()
    return width, height
