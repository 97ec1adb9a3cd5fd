"""A finished layout and its labels. One unit is the distance between neighbours; y points down."""

from dataclasses import dataclass, field, replace
from enum import StrEnum
from typing import NamedTuple

import numpy as np

from ecog_graph._typing import FloatArray
from ecog_graph.results.implant import Implant
from ecog_graph.results.result import Result
from ecog_graph.scenes.layout.picture import Picture

RADIUS = 0.28
RING_RADIUS = 0.37
LABEL_SIZE = 0.29
TITLE_SIZE = 0.33
PAGE_ASPECT = 0.75  # width over height: three maps stand side by side

_LONGEST_LABEL = 12  # holds a bipolar pair such as LAT10-LAT11


class Look(StrEnum):
    """The ways in which a contact can be marked, by the words that a caption uses."""

    BOLD = "Bold outline"
    DASHED = "Dashed outline"
    QUERY = "Question mark"
    EMPTY = "White"
    RING = "Purple ring"
    CROSS = "×"
    SQUARE = "Square"
    DIAMOND = "Diamond"


class Mark(NamedTuple):
    """An entry of a map's key."""

    look: Look
    meaning: str

    def __str__(self) -> str:
        return f"{self.look}: {self.meaning}."


# The corners of the contacts that are not circles, in radii.
CORNERS = {
    Look.SQUARE: 0.9 * np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)]),
    Look.DIAMOND: 1.27 * np.array([(0, -1), (1, 0), (0, 1), (-1, 0)]),
}


@dataclass(frozen=True)
class Site:
    """One contact. `electrode` indexes the graph, and is None for a dropped contact."""

    name: str
    electrode: int | None
    onset_zone: bool
    x: float
    y: float
    number: str  # drawn inside the circle
    caption: str  # drawn under it, when no short number tells it from its neighbours
    landmark: bool = False  # at an end or a corner: numbered even in a very small figure
    buried: bool = False  # out of sight behind the surface that it is drawn on
    white_matter: bool = False

    @property
    def shape(self) -> Look | None:
        """None for the usual circle."""
        return Look.DIAMOND if self.white_matter else Look.SQUARE if self.buried else None

    @property
    def number_size(self) -> float:
        return LABEL_SIZE * (0.8 if len(self.number) > 2 else 1.0)


@dataclass(frozen=True)
class Sheet:
    """The backing of an array: a broad stroke along a strip or shaft, or around a grid."""

    points: FloatArray
    width: float
    closed: bool


@dataclass(frozen=True)
class Title:
    """An array's name. It begins at `x`."""

    x: float
    y: float
    text: str


@dataclass
class Layout:
    width: float = 0.0
    height: float = 0.0
    sites: list[Site] = field(default_factory=list)
    sheets: list[Sheet] = field(default_factory=list)
    titles: list[Title] = field(default_factory=list)
    title_size: float = TITLE_SIZE
    note: str = ""
    view: str = "schematic"  # or "drawing", or "positions"
    picture: Picture | None = None
    # A point (x, y) of the user's drawing or picture lies at origin + (x, y) / pitch.
    origin: tuple[float, float] = (0.0, 0.0)
    pitch: float = 1.0

    def add(self, part: "Layout", x: float, y: float) -> None:
        """Draw another layout in this one, with its top left corner at (x, y)."""
        self.sites += [replace(site, x=site.x + x, y=site.y + y) for site in part.sites]
        self.titles += [replace(title, x=title.x + x, y=title.y + y) for title in part.titles]
        self.sheets += [replace(s, points=np.add(s.points, (x, y))) for s in part.sheets]
        self.width = max(self.width, x + part.width)
        self.height = max(self.height, y + part.height)

    def from_drawing(self, points: FloatArray) -> FloatArray:
        return self.origin + points / self.pitch

    @property
    def is_wide(self) -> bool:
        """Whether three maps need a page's whole width for their numbers to be legible."""
        return bool(max(self.width, self.height * PAGE_ASPECT) > 12)

    @property
    def marks(self) -> list[Mark]:
        """The marks that occur on this layout, whatever is drawn on it."""
        meanings = {
            Look.RING: "labelled as onset zone in the input, not by this analysis",
            Look.CROSS: "contact left out",
            Look.SQUARE: "beneath or behind the surface",
            Look.DIAMOND: "in white matter",
        }
        used = {site.shape for site in self.sites}
        used |= {Look.RING for site in self.sites if site.onset_zone}
        used |= {Look.CROSS for site in self.sites if site.electrode is None}
        return [Mark(look, meaning) for look, meaning in meanings.items() if look in used]

    @property
    def key(self) -> list[str]:
        """The same marks, as sentences for a caption."""
        return [str(mark) for mark in self.marks]

    @property
    def places(self) -> dict[int, FloatArray]:
        """The place of each electrode that is drawn, by its row in the graph."""
        return {s.electrode: np.array([s.x, s.y]) for s in self.sites if s.electrode is not None}

    @property
    def names(self) -> list[str]:
        """The names of the electrodes that are drawn, in the graph's order."""
        by_row = {site.electrode: site.name for site in self.sites}
        return [by_row[row] for row in sorted(self.places)]

    @property
    def positions(self) -> FloatArray:
        """The same places in the graph's order, shape (N, 2)."""
        return np.array([place for _, place in sorted(self.places.items())])


def shorten(text: str, longest: int = _LONGEST_LABEL) -> str:
    """Cut the middle out of a long label, since labels usually differ at their ends."""
    return text if len(text) <= longest else f"{text[: longest - 5]}…{text[-4:]}"


def text_width(text: str, size: float) -> float:
    """Estimate a width generously, since the font is not known."""
    return size * sum(0.78 if letter.isupper() else 0.62 for letter in text)


def row_order(subject: Result | Implant) -> list[int]:
    """Order electrodes array by array: amplifiers often interleave them."""
    implant = subject if isinstance(subject, Implant) else Implant.of(subject)
    rows = implant.table.set_index("name").loc[implant.names]
    groups = list(rows["group"])
    keys = [(groups.index(row.group), row.number if row.group else 0) for row in rows.itertuples()]
    return sorted(range(len(keys)), key=keys.__getitem__)
