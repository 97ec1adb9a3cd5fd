"""Choosing how an implant is drawn: as the user drew it, as it lies in 3-D, or as a schematic."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ecog_graph._errors import InputError, check_choice
from ecog_graph._typing import BoolArray, FloatArray
from ecog_graph.results.implant import Implant
from ecog_graph.results.result import Result
from ecog_graph.scenes.layout import PAGE_ASPECT, RADIUS, TITLE_SIZE, Layout, viewpoint
from ecog_graph.scenes.layout.arrangement import in_place
from ecog_graph.scenes.layout.picture import Picture
from ecog_graph.scenes.layout.schematic import schematic
from ecog_graph.scenes.layout.surface import SurfaceSource, read_surface
from ecog_graph.scenes.layout.template import glass_outline

VIEWS = ("schematic", "drawing", "positions", *viewpoint.SIDES)
_MOST_COVERED = 0.1  # if a larger share of the contacts overlap, the default is a schematic
_LARGEST_MAP = 24.0  # contacts across; on a larger one, a page's numbers are too small to read
_NAME_SIZES = TITLE_SIZE * 1.15 ** np.arange(16)  # up to about three contacts high

_Drawer = Callable[[float, float], Layout]  # from the size of names, and the panel's aspect

# Shares of a view's width, for three views across a page.
_LEAST_PITCH = 1 / 30  # contacts of 7 pixels, even where they then overlap
_NUMBERED_PITCH = 1 / 22  # below this, a contact's number is too small to read
_NAME_SIZE = 1 / 32


def layout_of(result: Result) -> Layout:
    return lay_out(Implant.of(result))


def lay_out(
    implant: Implant,
    view: str | None = None,
    *,
    picture: Picture | None = None,
    surface: SurfaceSource | None = None,
    panel: tuple[float, float] | None = None,
) -> Layout:
    """Place every contact. With no `view`, take a drawing, else positions, else a schematic.

    `panel` is the room for the map, in heights of the smallest legible letter. Where it is too
    small for the usual layout, arrays are packed anew around larger names.
    """
    if view is not None:
        check_choice("view", view, VIEWS)
    if picture and (surface is not None or view not in (None, "drawing")):
        raise InputError("A picture fixes the view. Leave out view and surface, or the picture.")
    if surface is not None and view in ("schematic", "drawing"):
        raise InputError(f"A surface is seen from a side, such as 'left'; got view={view!r}.")
    view = view or ("drawing" if picture else _usual_view(implant, surface is not None))
    if view == "schematic":
        draw: _Drawer = partial(schematic, implant.table, implant.source)
    elif view == "drawing":
        draw = _as_drawn(implant, picture)
    else:
        draw = _as_seen(implant, view, surface)

    layout = draw(TITLE_SIZE, PAGE_ASPECT)
    if panel and not _is_legible(layout, TITLE_SIZE, panel):
        tried = ((draw(size, panel[0] / panel[1]), size) for size in _NAME_SIZES)
        layout = next((one for one, size in tried if _is_legible(one, size, panel)), layout)
    if implant.table["paired"][implant.table["electrode"] >= 0].all():
        layout.note += " A bipolar pair bears the number of its first contact."
    return layout


def _is_legible(layout: Layout, size: float, panel: tuple[float, float]) -> bool:
    return size * min(panel[0] / layout.width, panel[1] / layout.height) >= 1


def known(points: FloatArray) -> BoolArray:
    """Mark the contacts that have a place; none if they are too few to span a plane."""
    found = np.isfinite(points.sum(axis=1))
    return found & (len(np.unique(points[found], axis=0)) >= 3)


def _usual_view(implant: Implant, on_surface: bool) -> str:
    if on_surface:
        return "positions"
    if known(implant.drawing).any():
        return "drawing"
    positions = implant.positions[known(implant.positions)]
    if not len(positions) or implant.table["rotation"].notna().any():
        return "schematic"
    axes = viewpoint.axes_towards(viewpoint.best_viewer(positions))
    seen = positions @ axes[:2].T / _pitch(positions, axes)
    covered = np.mean(viewpoint.nearest_distances(seen) < 2 * RADIUS)
    legible = covered <= _MOST_COVERED and np.ptp(seen, axis=0).max() <= _LARGEST_MAP
    return "positions" if legible else "schematic"


def _pitch(positions: FloatArray, axes: FloatArray) -> float:
    """Return the distance between neighbours as seen, but not so small that the map is huge."""
    return max(viewpoint.spacing(positions @ axes[:2].T), 0.7 * viewpoint.spacing(positions))


def _as_drawn(implant: Implant, picture: Picture | None) -> _Drawer:
    if not (drawn := known(implant.drawing)).any():
        raise InputError(
            "The contacts have no places in a drawing or a picture. Analyze with an electrodes "
            "table that has x and y, in the picture's pixels, and no z."
        )
    table, points = implant.table, implant.drawing[drawn]
    pitch = viewpoint.spacing(points)
    if picture and picture.rgb is not None:
        picture.check_holds(points, list(table["name"][drawn]), pitch)

    def draw(size: float, aspect: float) -> Layout:
        part = in_place(table[drawn], points, size, pitch, picture)
        part.view = "drawing"
        part.note = f"Contacts lie as in the {'picture' if picture else 'drawing'} given."
        return schematic(table[~drawn], implant.source, size, aspect, part)

    return draw


def _as_seen(implant: Implant, view: str, source: SurfaceSource | None) -> _Drawer:
    if not (located := known(implant.positions)).any():
        raise InputError(
            "The contacts have no 3-D positions. Analyze with an electrodes table that has "
            "x, y and z, or leave out view and surface."
        )
    side = viewpoint.SIDES.get(view)
    if side and not implant.has_sides:
        raise InputError(
            f"The positions' axes are not known, so there is no view={view!r}. "
            "result.info['notes'] says why. Leave out view."
        )
    table, positions = implant.table, implant.positions[located]
    viewer = side or viewpoint.best_viewer(positions, see_through=source is None)
    axes = viewpoint.axes_towards(np.array(viewer))
    seen = positions @ axes[:2].T
    surface = None if source is None else read_surface(source, positions, implant.frame)
    picture = surface.picture(axes) if surface else None
    buried = set(table["name"][located][surface.hides(positions, axes)]) if surface else set()
    note = "At the 3-D positions given. Which side of the head this shows is not known."
    note = viewpoint.describe(axes, positions) if implant.has_sides else note
    depths = dict(zip(table["name"][located], positions @ axes[2], strict=True))

    def draw(size: float, aspect: float) -> Layout:
        part = in_place(table[located], seen, size, _pitch(positions, axes), picture)
        nearest_last = sorted(part.sites, key=lambda site: round(depths[site.name], 3))
        part.sites = [replace(site, buried=site.name in buried) for site in nearest_last]
        part.view, part.note = "positions", note
        return schematic(table[~located], implant.source, size, aspect, part)

    return draw


class View(NamedTuple):
    name: str
    layout: Layout
    outline: list[tuple[FloatArray, bool]]  # lines in the layout's units, and whether bold


def three_views(implant: Implant, *, glass: bool) -> list[View]:
    """Draw the contacts that have a position. With `glass`, these must be in MNI152."""
    located = known(implant.positions)
    table, positions = implant.table[located], implant.positions[located]
    side = "left" if np.median(positions[:, 0]) <= 0 else "right"
    planes = {"x": side, "y": "back", "z": "top"}
    outlines = {plane: glass_outline(plane) if glass else [] for plane in planes}
    brain = [points for lines in outlines.values() for points, _ in lines]
    shown = np.concatenate([positions, *brain])
    # One box for all three, so that they come out at one scale.
    middle, width = (shown.min(axis=0) + shown.max(axis=0)) / 2, 1.1 * np.ptp(shown, axis=0).max()
    pitch = max(viewpoint.spacing(positions), _LEAST_PITCH * width)

    views = []
    for plane, seen_from in planes.items():
        axes = viewpoint.axes_towards(np.array(viewpoint.SIDES[seen_from]))
        order = np.argsort(positions @ axes[2], kind="stable")
        box = Picture(None, axes[:2] @ middle + np.array([[-width], [width]]) / 2)
        size = _NAME_SIZE * width / pitch
        layout = in_place(table.iloc[order], positions[order] @ axes[:2].T, size, pitch, box)
        if pitch < _NUMBERED_PITCH * width:
            layout.sites = [replace(site, number="", caption="") for site in layout.sites]
        layout.title_size = size
        lines = [(layout.from_drawing(line @ axes[:2].T), bold) for line, bold in outlines[plane]]
        facing = "front" if plane == "x" and side == "left" else "back" if plane == "x" else "left"
        layout.note = f"The patient's {facing} is on the left"
        views.append(View(f"From {viewpoint.in_words(seen_from)}", layout, lines))
    return views
