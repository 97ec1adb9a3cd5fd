"""Drawing arrays: each on its own under its name, or several together in given places."""

import numpy as np
import pandas as pd

from ecog_graph._typing import FloatArray
from ecog_graph.recordings.contacts.anatomy import tissue_of
from ecog_graph.scenes.layout import (
    LABEL_SIZE,
    RING_RADIUS,
    TITLE_SIZE,
    Layout,
    Sheet,
    Site,
    Title,
    shorten,
    text_width,
)
from ecog_graph.scenes.layout.picture import Picture

_LINE_HEIGHT = 1.36  # the height of a line of a title, in font sizes
_SHEET_WIDTHS = {"grid": 0.88, "strip": 0.88, "depth": 0.16}
_LONGEST_NAME = 16
_COMPASS = np.array([(np.cos(turn), np.sin(turn)) for turn in np.arange(12) * np.pi / 6])


def on_array(table: pd.DataFrame) -> pd.Series:
    """Mark the contacts that have a row and a column, which no other in their array has."""
    known = (table["row"] >= 0) & (table["column"] >= 0)
    return known & ~table.duplicated(["group", "row", "column"], keep=False)


def white_matter(contacts: pd.DataFrame) -> list[bool]:
    """Mark the contacts whose region is white matter. Older results have no regions."""
    regions = contacts.get("region", [""] * len(contacts))
    return [isinstance(region, str) and tissue_of(region) == "white" for region in regions]


def is_numbered(rows: pd.DataFrame) -> bool:
    """Whether a short number tells each contact from the others."""
    return bool(rows["number"].between(0, 999).all() and rows["number"].is_unique)


def titled(name: str, kind: str, rows: pd.DataFrame, points: FloatArray, size: float) -> Layout:
    """Draw one array under its name, which is written `size` high."""
    margin = np.array([0.5, 0.5])
    if not (numbered := is_numbered(rows)):
        longest = max(text_width(shorten(contact), LABEL_SIZE) for contact in rows["name"])
        stretch = max(1.0, longest + 0.1)
        points, margin[0] = points * (stretch, 1.15), stretch / 2
    width, height = np.ptp(points, axis=0) + 2 * margin + (0, 0 if numbered else 0.3)
    lines = _title_lines(name, kind, width, size)
    top = len(lines) * size * _LINE_HEIGHT
    points = points - points.min(axis=0) + margin + (0, top)
    titles = []
    for number, line in enumerate(lines):
        left = max(0.0, 0.5 - 0.4 * text_width(line, size)) if width == 1 else 0.1
        titles.append(Title(left, (number + 0.55) * size * _LINE_HEIGHT, line))
    room = max([width, *(text_width(line, size) + 0.1 for line in lines)])
    sheets = _sheets(rows, points) if kind in _SHEET_WIDTHS else []
    return Layout(room, top + height, _sites(rows, points), sheets, titles)


def _title_lines(name: str, kind: str, width: float, size: float) -> list[str]:
    kind_word = {"listed": "place unknown", "unknown": ""}.get(kind, kind)
    words = [shorten(name, _LONGEST_NAME), "" if kind_word in name.lower() else kind_word]
    words = [word for word in words if word]
    if size > TITLE_SIZE:  # a small figure has room for names only
        return words[:1]
    joined = " · ".join(words)
    return [joined] if words and text_width(joined, size) <= width else words


def in_place(
    table: pd.DataFrame, points: FloatArray, size: float, pitch: float, picture: Picture | None
) -> Layout:
    """Draw contacts exactly at `points`, in whose units neighbours are `pitch` apart."""
    table, points = table.reset_index(drop=True), points / pitch
    drawn = Layout()
    halves = np.full_like(points, RING_RADIUS)
    taken = np.stack([points, halves], axis=1)  # boxes, as their middles and half their sizes
    for name, rows in table.groupby("group", sort=False):
        own = points[rows.index]
        drawn.sites += _sites(rows, own)
        if picture is None:  # an array's backing would cover the picture
            arrayed = on_array(rows).to_numpy()
            drawn.sheets += _sheets(rows[arrayed], own[arrayed])
        if name and is_numbered(rows):
            text = shorten(str(name), _LONGEST_NAME)
            half = np.array([text_width(text, size), size * _LINE_HEIGHT]) / 2
            by_number = np.argsort(rows["number"].to_numpy())
            x, y = middle = _clear_spot(own[by_number], half, taken)
            drawn.titles.append(Title(x - half[0], y, text))
            taken = np.concatenate([taken, [[middle, half]]])

    margin = max(0.15, *(text_width(site.caption, LABEL_SIZE) / 2 for site in drawn.sites))
    corners = [taken[:, 0] - taken[:, 1] - margin, taken[:, 0] + taken[:, 1] + margin]
    corners += [] if picture is None else [picture.corners / pitch]
    low, high = np.concatenate(corners).min(axis=0), np.concatenate(corners).max(axis=0)
    layout = Layout(picture=picture, origin=(-low[0], -low[1]), pitch=pitch)
    layout.add(drawn, *layout.origin)
    layout.width, layout.height = high - low
    return layout


def _clear_spot(points: FloatArray, half: FloatArray, taken: FloatArray) -> FloatArray:
    """Find room for a name beside an array: past one of its ends, if that is clear."""
    candidates = []
    for rank, point in enumerate([points[0], points[-1], *points[1:-1]]):
        outward = point - points.mean(axis=0)
        outward /= max(np.hypot(*outward), 1e-9)
        for direction in _COMPASS:
            reach = ((half + RING_RADIUS + 0.1) / np.maximum(np.abs(direction), 1e-9)).min()
            spot = point + reach * direction
            candidates.append((rank > 1, -round(direction @ outward, 1), *spot))
    spots = np.array(sorted(candidates, key=lambda candidate: candidate[:2]))[:, 2:]
    gaps = (np.abs(spots[:, None] - taken[:, 0]) - taken[:, 1] - half).max(axis=2).min(axis=1)
    return spots[np.argmax(np.minimum(gaps, 0.05))]


def _sites(rows: pd.DataFrame, points: FloatArray) -> list[Site]:
    numbered = is_numbered(rows)
    kept = rows[rows["electrode"] >= 0]
    first_row = kept["number"][kept["row"] == kept["row"].min()]
    landmarks = {kept["number"].min(), first_row.max(), kept["number"].max()}
    return [
        Site(
            name=row.name,
            electrode=int(row.electrode) if row.electrode >= 0 else None,
            onset_zone=bool(row.soz),
            x=float(x),
            y=float(y),
            number=str(row.number) if numbered else "",
            caption="" if numbered else shorten(row.name),
            landmark=numbered and row.number in landmarks,
            white_matter=is_white,
        )
        for row, (x, y), is_white in zip(rows.itertuples(), points, white_matter(rows), strict=True)
    ]


def _sheets(rows: pd.DataFrame, points: FloatArray) -> list[Sheet]:
    """Trace a line of contacts, or the rim of a grid."""
    if rows.empty or (kind := rows["kind"].iloc[0]) not in _SHEET_WIDTHS:
        return []
    order = np.lexsort((rows["column"], rows["row"]))
    lines = np.split(order, np.flatnonzero(np.diff(rows["row"].to_numpy()[order])) + 1)
    if closed := len(lines) > 1:
        sides = lines[1:-1]
        rim = [*lines[0], *(line[-1] for line in sides), *lines[-1][::-1]]
        order = np.array([*rim, *(line[0] for line in sides[::-1])])
    width = _SHEET_WIDTHS["grid" if len(lines) > 1 and len(lines[0]) > 1 else kind]
    return [Sheet(points[order], width, closed)]
