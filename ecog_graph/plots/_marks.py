"""The artists of a map. Their sizes are in the map's units, so they suit axes of any size."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.collections import PathCollection
from matplotlib.font_manager import FontProperties
from matplotlib.path import Path
from matplotlib.text import Text
from matplotlib.textpath import TextPath
from matplotlib.transforms import Affine2D, Bbox

from ecog_graph._typing import FloatArray
from ecog_graph.plots._lettering import PLAIN, pixels_per_point
from ecog_graph.plots._style import font_size, smallest_font
from ecog_graph.scenes import colours
from ecog_graph.scenes.layout import (
    CORNERS,
    LABEL_SIZE,
    RADIUS,
    RING_RADIUS,
    TITLE_SIZE,
    Layout,
    Site,
)
from ecog_graph.scenes.maps import CASING, EDGE_OPACITY, OUTLINE_ROOM, QUERY_OFFSET, Map

BACKING = {"facecolor": colours.WHITE, "alpha": 0.8, "linewidth": 0, "pad": 0.5}
_RIM, _RING = 0.018, 0.06  # the widths of a contact's own rim, and of the purple ring
_BOLD, _DASHED = (0.17, "-"), (0.1, (0, (1.1, 0.66)))  # outlines: their width and their dashes
_OVERHANG = 1.08  # digits have blank sides, so a number this much wider than its circle fits
_LARGEST_RADIUS = 0.34  # still inside the ring of an onset-zone label
_BESIDE = np.array([(1, 0), (0, 1), (-1, 0), (0, -1), (1, 1), (-1, 1), (1, -1), (-1, -1)])


def _points_per_unit(artist: Any) -> float:
    (left, _), (right, _) = artist.get_transform().transform([(0, 0), (1, 0)])
    return abs(right - left) * 72 / artist.figure.dpi


class _Strokes(PathCollection):
    """Paths whose line widths are in the map's units, where matplotlib's are in points."""

    def __init__(self, paths: list[Path], widths: Sequence[float], **style: Any) -> None:
        defaults = {"facecolors": "none", "capstyle": "round", "joinstyle": "round"}
        super().__init__(paths, **defaults | style)
        self.widths = np.array(widths)

    def draw(self, renderer: RendererBase) -> None:
        self.set_linewidth(self.widths * _points_per_unit(self))
        super().draw(renderer)


class _Contacts(_Strokes):
    """The contacts' shapes, which can grow a little to hold their numbers."""

    def __init__(self, sites: list[Site], widths: Sequence[float], **style: Any) -> None:
        super().__init__([], widths, **style)
        self.sites = sites
        self.set_radius(RADIUS)

    def set_radius(self, radius: float) -> None:
        paths = []
        for site in self.sites:
            shape = _closed(CORNERS[site.shape]) if site.shape else Path.unit_circle()
            vertices = np.add(np.multiply(shape.vertices, radius), (site.x, site.y))
            paths.append(Path(vertices, shape.codes))
        self.set_paths(paths)


def _closed(corners: FloatArray) -> Path:
    return Path([*corners, corners[0]], closed=True)


class _Number(NamedTuple):
    text: Text
    site: Site
    ink: str


class _Labels(Artist):
    """Sizes a map's text. None goes under the smallest legible size: what cannot fit is hidden."""

    def __init__(
        self, names: list[tuple[Text, float]], numbers: list[_Number], contacts: list[_Contacts]
    ) -> None:
        super().__init__()
        self.names, self.numbers, self.contacts = names, numbers, contacts
        self.sizes = smallest_font(), font_size(1.0)
        self.set(zorder=-np.inf, in_layout=False)

    def draw(self, renderer: RendererBase) -> None:
        ax: Any = self.axes
        unit = _points_per_unit(self)
        pixels = unit * pixels_per_point(renderer)
        taken: list[Bbox] = []

        def sized(text: Text, height: float, **style: Any) -> Bbox:
            text.set(visible=True, fontsize=np.clip(height * unit, *self.sizes), **style)
            return text.get_window_extent(renderer)

        def show(text: Text, box: Bbox, *obstacles: Bbox) -> bool:
            inside = ax.bbox.contains(*box.get_points().mean(axis=0))
            inside &= ax.figure.bbox.x0 <= box.x0 and box.x1 <= ax.figure.bbox.x1
            text.set_visible(inside and not box.count_overlaps([*taken, *obstacles]))
            taken.extend([box] if text.get_visible() else [])
            return text.get_visible()

        for text, height in self.names:
            show(text, sized(text, height))
        boxes = [
            sized(text, site.number_size, position=(site.x, site.y), color=ink)
            for text, site, ink in self.numbers
        ]
        needed = max((box.width for box in boxes), default=0) / (_OVERHANG * 2 * pixels)
        all_fit = needed <= _LARGEST_RADIUS
        radius = max(RADIUS, needed) if all_fit else RADIUS
        for shapes in self.contacts:
            shapes.set_radius(radius)
        circle = _OVERHANG * 2 * radius * pixels
        contacts = [Bbox([box.get_points().mean(axis=0)] * 2).padded(circle / 2) for box in boxes]
        for (text, site, _), box in zip(self.numbers, boxes, strict=True):
            text.set_visible(False)
            # If only the short numbers were kept, they would look like a finding. So where some
            # do not fit, only the ends and corners of each array are numbered.
            if all_fit or (box.width <= circle and (site.landmark or site.electrode is None)):
                show(text, box)
            elif site.landmark:
                for step in np.multiply(_BESIDE, np.add(box.size, 1.2 * circle) / 2 / pixels):
                    beside = {"position": (site.x + step[0], site.y + step[1])}
                    if show(text, sized(text, 0, color=colours.MUTED, **beside), *contacts):
                        break


def to_data(layout: Layout) -> Affine2D:
    """From the map's units to the axes', which are the pixels of the user's drawing or picture."""
    return Affine2D().translate(-layout.origin[0], -layout.origin[1]).scale(layout.pitch)


def add_marks(ax: Axes, scene: Map) -> list[Artist]:
    """Draw the sheets, edges, contacts and labels, and return them."""
    layout = scene.layout
    transform = to_data(layout) + ax.transData
    contacts = _contacts(scene)
    outlined = scene.outlined | scene.dashed
    rings = [
        Path.circle((site.x, site.y), RING_RADIUS + OUTLINE_ROOM * (site.electrode in outlined))
        for site in layout.sites
        if site.onset_zone
    ]
    labelled = _Strokes(rings, [_RING], edgecolors=colours.PURPLE, zorder=2.6)
    strokes = [*_sheets(layout), *_edges(scene), *contacts, labelled]
    strokes += [_queries(scene, upright=not ax.yaxis_inverted())] if scene.queried else []
    for collection in strokes:
        collection.set_transform(transform)
        ax.add_collection(collection, autolim=False)
    return [*strokes, *_add_labels(ax, scene, contacts)]


def _queries(scene: Map, upright: bool) -> _Strokes:
    """Question marks, drawn as shapes so that they are never hidden for lack of room."""
    glyph = TextPath((0, 0), "?", size=1.1 * LABEL_SIZE, prop=FontProperties(weight="bold"))
    middle = glyph.get_extents().get_points().mean(axis=0)
    centred = (glyph.vertices - middle) * (1, 1 if upright else -1)
    places = [place for row, place in scene.layout.places.items() if row in scene.queried]
    paths = [Path(centred + place + QUERY_OFFSET, glyph.codes) for place in places]
    return _Strokes(paths, [0], facecolors=colours.INK, zorder=2.7, gid="queries")


def _sheets(layout: Layout) -> list[_Strokes]:
    sheets = layout.sheets
    paths = [_closed(sheet.points) if sheet.closed else Path(sheet.points) for sheet in sheets]
    return [
        _Strokes(
            paths,
            [sheet.width + more for sheet in sheets],
            edgecolors=colour,
            facecolors=[colour if sheet.closed else "none" for sheet in sheets],
            zorder=zorder,  # under whatever the axes already hold
        )
        for colour, more, zorder in ((colours.RULE, 0.05, -2), (colours.SHEET, 0.0, -1))
    ]


def _edges(scene: Map) -> list[_Strokes]:
    paths = [Path(edge.points, [Path.MOVETO, Path.CURVE3, Path.CURVE3]) for edge in scene.edges]
    widths = [edge.width for edge in scene.edges]
    inks = [edge.colour for edge in scene.edges]
    edges = [_Strokes(paths, widths, edgecolors=inks, alpha=EDGE_OPACITY, zorder=2, gid="edges")]
    if heads := [_closed(edge.head) for edge in scene.edges if edge.head is not None]:
        edges.append(_Strokes(heads, [0], facecolors=colours.EDGE, zorder=2.1, gid="arrowheads"))
    if scene.layout.picture:
        cased = [width + CASING for width in widths]
        edges.append(_Strokes(paths, cased, edgecolors="white", alpha=EDGE_OPACITY, zorder=1.9))
    return edges


def _contacts(scene: Map) -> list[_Contacts]:
    sites = scene.layout.sites
    fills = [_fill(site, scene) for site in sites]
    inks = {None: colours.FAINT} | dict.fromkeys(scene.outlined | scene.dashed, colours.WHITE)
    rims = [inks.get(site.electrode, colours.MUTED) for site in sites]
    drawn = [
        _Contacts(sites, [_RIM], facecolors=fills, edgecolors=rims, zorder=2.5, gid="contacts")
    ]
    outlines = ("bold", scene.outlined, _BOLD), ("dashed", scene.dashed, _DASHED)
    # An outline lies under its contact, so that its dashes show whatever the fill.
    for name, rows, (width, dashes) in outlines:
        if marked := [site for site in sites if site.electrode in rows]:
            style = {"edgecolors": colours.INK, "linestyles": [dashes], "capstyle": "butt"}
            drawn.append(_Contacts(marked, [width], zorder=2.4, gid=name, **style))
    return drawn


def _fill(site: Site, scene: Map) -> str:
    return colours.WHITE if site.electrode is None else scene.fills[site.electrode]


def _add_labels(ax: Axes, scene: Map, contacts: list[_Contacts]) -> list[Artist]:
    transform = contacts[0].get_transform()

    def write(x: float, y: float, text: str, **style: Any) -> Text:
        style = PLAIN | {"ha": "center", "va": "center_baseline"} | style
        return ax.text(x, y, text, transform=transform, in_layout=False, **style)

    layout, muted = scene.layout, {"ha": "left", "color": colours.MUTED, "bbox": BACKING}
    names = [(write(title.x, title.y, title.text, **muted), TITLE_SIZE) for title in layout.titles]
    numbers = []
    for site in layout.sites[::-1]:  # where numbers overlap, that of the contact on top is kept
        ink = colours.MUTED if site.electrode is None else colours.ink_on(_fill(site, scene))
        if inside := "×" if site.electrode is None else site.number:
            numbers.append(_Number(write(site.x, site.y, inside), site, ink))
        if site.caption:
            below = site.y + RADIUS + LABEL_SIZE
            names.append((write(site.x, below, site.caption, bbox=BACKING), LABEL_SIZE))
    labels = _Labels(names, numbers, contacts)
    labels.set_transform(transform)
    return [ax.add_artist(labels), *(text for text, _ in names), *(n.text for n in numbers)]
