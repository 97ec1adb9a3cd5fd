"""Where each contact is drawn. One unit is the distance between neighbours; y grows downwards."""

import re
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from ecog_graph._typing import FloatArray
from ecog_graph.results.result import Result

RADIUS = 0.28
RING_RADIUS = 0.37
LABEL_SIZE = 0.29
TITLE_SIZE = 0.33
_LETTER = 0.62  # a generous width of one character, in font sizes
_TITLE_LINE = 0.45
_GAP = 0.3
_CLOSEST = 0.8  # just over two RING_RADIUS, so that no two rings touch
_MOST_NUDGES = 500  # bounds the time spent on a crowd that never settles
_BEST_ASPECT = 0.75  # width over height: three maps stand side by side
_LONGEST_LABEL = 12  # holds a bipolar pair such as LAT10-LAT11
_BIPOLAR = re.compile(r"(.*\d)(?:-ref)?\s*-\D*\d+(?:-ref)?", re.IGNORECASE)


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

    @property
    def number_size(self) -> float:
        return LABEL_SIZE * (0.8 if len(self.number) > 2 else 1.0)


@dataclass(frozen=True)
class Sheet:
    """The rounded backing of a grid or a strip, or the shaft of a depth electrode."""

    x: float
    y: float
    width: float
    height: float

    @property
    def corner(self) -> float:
        return min(0.25, self.width / 2, self.height / 2)


@dataclass(frozen=True)
class Title:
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
    note: str = ""

    @property
    def bulk(self) -> float:
        """The width of the smallest panel that holds the map."""
        return max(self.width, self.height * _BEST_ASPECT)

    @property
    def is_wide(self) -> bool:
        """Whether three maps need a page's whole width for their numbers to be legible."""
        return self.bulk > 12

    @property
    def key(self) -> list[str]:
        """What the special marks mean, for those that occur."""
        marks = {
            "Purple ring: labelled as onset zone in the input, not by this analysis.": any(
                site.onset_zone for site in self.sites
            ),
            "×: contact left out.": any(site.electrode is None for site in self.sites),
            "A bipolar pair bears the number of its first contact.": all(
                _BIPOLAR.fullmatch(site.name) for site in self.sites if site.electrode is not None
            ),
        }
        return [meaning for meaning, occurs in marks.items() if occurs]

    @property
    def positions(self) -> FloatArray:
        """Positions of the graph's electrodes in its own order, shape (N, 2)."""
        kept = sorted((s.electrode, s.x, s.y) for s in self.sites if s.electrode is not None)
        return np.array(kept, dtype=float)[:, 1:]


@dataclass(frozen=True)
class _Block:
    """Contacts that are drawn together, with the top left one at (0, 0)."""

    name: str
    kind: str  # grid, strip, depth, projected or listed
    sites: list[Site]

    @property
    def extent(self) -> tuple[float, float]:
        return max(s.x for s in self.sites) + 1, max(s.y for s in self.sites) + 1

    def upright(self) -> "_Block":
        """Stand a strip or a shaft on end."""
        if self.kind not in ("strip", "depth") or any(s.caption for s in self.sites):
            return self
        return replace(self, sites=[replace(s, x=s.y, y=s.x * _CLOSEST) for s in self.sites])


def layout_of(result: Result) -> Layout:
    return arrange(result.contacts, result.ch_names, result.info["layout_source"])


def row_order(result: Result) -> list[int]:
    """Order electrodes array by array: amplifiers often interleave them."""
    groups = list(result.contacts.set_index("name").loc[result.ch_names, "group"])
    keys = [
        (groups.index(group), int(_contact_number(name) or 0) if group else 0)
        for group, name in zip(groups, result.ch_names, strict=True)
    ]
    return sorted(range(len(keys)), key=keys.__getitem__)


def arrange(contacts: pd.DataFrame, names: list[str], source: str) -> Layout:
    """Place every contact: by row and column, else by position, else in order of name."""
    table = contacts.reset_index(drop=True)
    table["electrode"] = table["name"].map({n: i for i, n in enumerate(names)}).fillna(-1)
    placed = (table["row"] >= 0) & (table["column"] >= 0)
    placed &= ~table.duplicated(["group", "row", "column"], keep=False)
    located = ~placed & table[["x", "y", "z"]].notna().all(axis=1)
    if located.sum() < 3:  # too few to span a plane
        located[:] = False

    blocks = [
        _block(str(name), rows["kind"].iloc[0], rows, rows[["column", "row"]].to_numpy(float))
        for name, rows in table[placed].groupby("group", sort=False)
    ]
    if located.any():
        rows = table[located]
        name = rows["group"].iloc[0] if rows["group"].nunique() == 1 else ""
        blocks.append(_block(name, "projected", rows, _project(rows[["x", "y", "z"]].to_numpy())))
    blocks += _listed(table[~placed & ~located])

    layout = _best_packing(blocks)
    layout.note = _describe(source, placed.any(), located.any(), (~placed & ~located).any())
    return layout


def _block(name: str, kind: str, rows: pd.DataFrame, points: FloatArray) -> _Block:
    numbers = [_contact_number(contact) for contact in rows["name"]]
    numbered = all(numbers) and len(set(numbers)) == len(numbers)
    captions = ["" if numbered else shorten(contact) for contact in rows["name"]]
    points = points - points.min(axis=0)
    stretch = max(1.0, _text_width(max(captions, key=len), LABEL_SIZE) + 0.1)
    sites = [
        Site(
            name=row.name,
            electrode=int(row.electrode) if row.electrode >= 0 else None,
            onset_zone=bool(row.soz),
            x=x * stretch + (stretch - 1) / 2,
            y=y * (1.0 if numbered else 1.15),
            number=number if numbered else "",
            caption=caption,
        )
        for row, (x, y), number, caption in zip(
            rows.itertuples(), points, numbers, captions, strict=True
        )
    ]
    return _Block(name, kind, sites)


def _contact_number(name: str) -> str:
    """Return the number in a contact's name; for a bipolar pair, that of its first contact."""
    pair = _BIPOLAR.fullmatch(name)
    digits = re.findall(r"[0-9]+", pair[1] if pair else name)
    number = (digits[-1].lstrip("0") or "0") if digits else ""
    return number if len(number) <= 3 else ""


def shorten(text: str, longest: int = _LONGEST_LABEL) -> str:
    """Cut the middle out of a long label: its ends are what tell it from the others."""
    return text if len(text) <= longest else f"{text[: longest - 5]}…{text[-4:]}"


def _text_width(text: str, size: float) -> float:
    return len(text) * size * _LETTER


def _listed(table: pd.DataFrame) -> list[_Block]:
    """Contacts of unknown place, in rows, with each family of names on its own."""
    family = table["group"].where(table.duplicated("group", keep=False), "")
    blocks = []
    for name, rows in table.groupby(family, sort=False):
        numbers = [int(_contact_number(contact) or 0) for contact in rows["name"]]
        ordered = rows.iloc[np.argsort(numbers, kind="stable")] if name else rows
        across = 16 if len(rows) > 128 else 4 if 8 < len(rows) <= 20 else 8
        if len(set(numbers)) < len(numbers) or not all(numbers):
            across = max(3, round(len(rows) ** 0.5 * 0.7))
        down, right = np.divmod(np.arange(len(rows)), across)
        # Staggered, so that a list is not mistaken for a grid.
        blocks.append(_block(str(name), "listed", ordered, np.c_[right + down % 2 * 0.4, down]))
    return blocks


def _project(positions: FloatArray) -> FloatArray:
    """Flatten positions onto their best-fitting plane, moving apart contacts that would overlap."""
    centred = positions.astype(float) - positions.mean(axis=0)
    axes = np.linalg.svd(centred, full_matrices=False)[2][:2]
    axes *= np.sign(axes[[0, 1], np.abs(axes).argmax(axis=1)])[:, None]
    flat = (centred @ axes.T)[:, ::-1]
    flat -= flat.min(axis=0)
    distances = np.linalg.norm(centred[:, None] - centred, axis=-1)
    spacing = np.median(np.where(distances > 0, distances, np.inf).min(axis=1))
    flat /= max(spacing, flat.max() / (2 * np.sqrt(len(flat))))

    flat += np.random.default_rng(0).normal(scale=0.01, size=flat.shape)  # parts equal positions
    for _ in range(_MOST_NUDGES):
        offsets = flat[:, None] - flat
        apart = np.hypot(offsets[..., 0], offsets[..., 1]) + np.diag(np.full(len(flat), np.inf))
        if apart.min() >= _CLOSEST:
            break
        overlap = np.maximum(1.1 * _CLOSEST / apart - 1, 0)
        flat += 0.4 * np.einsum("ij,ijk->ik", overlap, offsets)
    return flat


def _best_packing(blocks: list[_Block]) -> Layout:
    """Try shelves of several widths, and keep the packing whose contacts come out largest."""
    ordered = sorted(blocks, key=lambda block: block.kind not in ("grid", "projected"))
    candidates = [
        _pack(variant, shelf, gap)
        for variant in (ordered, [block.upright() for block in ordered])
        for gap in (4 * _GAP, _GAP)
        for shelf in (6.5, 8.5, 10.5, 13, 16.5, 21, 27, 34, 44)
    ]
    return min(candidates, key=lambda candidate: candidate.bulk)


def _pack(blocks: list[_Block], shelf: float, gap: float) -> Layout:
    layout = Layout()
    left = top = 0.0
    for block in blocks:
        width, height = block.extent
        if any(site.caption for site in block.sites):
            width, height = width + min(site.x for site in block.sites), height + 0.3
        lines = _title_lines(block, width)
        room = max([width, *(_text_width(line, TITLE_SIZE) + 0.1 for line in lines)])
        if left > 0 and left + room > shelf:
            left, top = 0.0, layout.height + _GAP / 2
        for number, line in enumerate(lines):
            y = top + (number + 0.55) * _TITLE_LINE
            indent = max(0.0, 0.5 - _text_width(line, TITLE_SIZE) * 0.4) if width == 1 else 0.1
            layout.titles.append(Title(left + indent, y, line))
        y = top + len(lines) * _TITLE_LINE
        layout.sites += [replace(s, x=s.x + left + 0.5, y=s.y + y + 0.5) for s in block.sites]
        if block.kind in ("grid", "strip", "depth"):
            inset = 0.42 if block.kind == "depth" and min(block.extent) == 1 else 0.06
            layout.sheets.append(
                Sheet(left + inset, y + inset, width - 2 * inset, height - 2 * inset)
            )
        layout.width = max(layout.width, left + room)
        layout.height = max(layout.height, y + height)
        left += room + gap
    return layout


def _title_lines(block: _Block, width: float) -> list[str]:
    kind = {"listed": "place unknown", "unknown": ""}.get(block.kind, block.kind)
    words = [shorten(block.name, 16), "" if kind in block.name.lower() else kind]
    words = [word for word in words if word]
    joined = " · ".join(words)
    return [joined] if words and _text_width(joined, TITLE_SIZE) <= width else words


def _describe(source: str, placed: bool, located: bool, listed: bool) -> str:
    parts = []
    if placed:
        origin = "as declared" if source == "declared" else "inferred, so please check it"
        parts.append(f"Schematic layout, {origin}: gaps between arrays are not to scale.")
    if located:
        parts.append("Projected contacts are a schematic flattening of their 3-D positions.")
    if listed and parts:
        parts.append("Contacts of unknown place are listed by name.")
    elif listed:
        parts.append("Schematic: no layout is known, so contacts are only listed by name.")
    return " ".join(parts)
