"""Arrays by their rows and columns, packed side by side wherever the user has not placed them."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ecog_graph._typing import FloatArray
from ecog_graph.scenes.layout import Layout
from ecog_graph.scenes.layout.arrangement import in_place, is_numbered, on_array, titled

_GAP = 0.3
_MIN_DISTANCE = 0.8  # just over two RING_RADIUS, so that no two rings touch
_MAX_ITERATIONS = 500  # of pushing overlapping contacts apart, which may never converge
_ROW_WIDTHS = (6.5, 8.5, 10.5, 13, 16.5, 21, 27, 34, 44, 56, 72)  # each about a quarter wider


def schematic(
    table: pd.DataFrame, source: str, size: float, aspect: float, first: Layout | None = None
) -> Layout:
    """Place contacts by row and column, else by position, else in order of name.

    Names are written `size` high, and the whole is shaped for a panel of that `aspect`. `first`
    is a part that is already drawn, and keeps the top left corner.
    """
    arrayed = on_array(table)
    placed = arrayed & table["origin_x"].notna()
    located = ~arrayed & table[["x", "y", "z"]].notna().all(axis=1)
    if located.sum() < 3:  # too few to span a plane
        located[:] = False
    listed = ~arrayed & ~located

    parts = [first] if first else []
    if placed.any():
        points = _posed(table[placed]) + table.loc[placed, ["origin_x", "origin_y"]].to_numpy(float)
        parts.append(in_place(table[placed], points, size, 1.0, None))
    horizontal, vertical = [], []
    for name, rows in table[arrayed & ~placed].groupby("group", sort=False):
        kind, points = rows["kind"].iloc[0], _posed(rows)
        block = titled(str(name), kind, rows, points, size)
        if kind == "grid":
            parts.append(block)
            continue
        # Thin shafts that lie end to end would look like one.
        horizontal.append(replace(block, width=block.width + 0.6 * (kind == "depth")))
        if rows["rotation"].isna().all() and is_numbered(rows):
            block = titled(str(name), kind, rows, points[:, ::-1] * (1, _MIN_DISTANCE), size)
        vertical.append(block)
    if located.any():
        rows = table[located]
        name = rows["group"].iloc[0] if rows["group"].nunique() == 1 else ""
        flat = _flatten(rows[["x", "y", "z"]].to_numpy(float))
        parts.append(titled(name, "projected", rows, flat, size))
    last = _listed(table[listed], size)

    variants = [[*parts, *lines, *last] for lines in (horizontal, vertical)]
    layout = _best_packing(variants, aspect, first)
    origin = "as declared" if source == "declared" else "inferred, so please check it"
    gaps = "arrays lie as you placed them"
    if (arrayed & ~placed).any():
        gaps = "gaps between arrays are not to scale"
    notes = {
        f"Schematic layout, {origin}: {gaps}.": arrayed.any(),
        "Projected contacts are a schematic flattening of their 3-D positions.": located.any(),
        "Contacts of unknown place are listed by name.": listed.any() and not listed.all(),
        "Schematic: no layout is known, so contacts are only listed by name.": listed.all(),
    }
    if first:
        notes = {
            first.note: True,
            "Contacts without a place are set apart, as a schematic.": len(table) > 0,
        }
    layout.note = " ".join(note for note, holds in notes.items() if holds)
    return layout


def _posed(rows: pd.DataFrame) -> FloatArray:
    """Return columns and rows as x and y, mirrored and then turned clockwise as declared."""
    mirror = np.where(rows.get("flipped", False), -1, 1)
    turn = np.exp(1j * np.radians(rows["rotation"].fillna(0).to_numpy(float)))
    points = (mirror * rows["column"].to_numpy() + 1j * rows["row"].to_numpy()) * turn
    return np.c_[points.real, points.imag].round(9)


def _listed(table: pd.DataFrame, size: float) -> list[Layout]:
    """Contacts of unknown place, in rows, with each family of names on its own."""
    family = table["group"].where(table.duplicated("group", keep=False), "")
    blocks = []
    for name, rows in table.groupby(family, sort=False):
        ordered = rows.sort_values("number", kind="stable") if name else rows
        across = 16 if len(rows) > 128 else 4 if 8 < len(rows) <= 20 else 8
        if not is_numbered(rows):
            across = max(3, round(len(rows) ** 0.5 * 0.7))
        down, right = np.divmod(np.arange(len(rows)), across)
        # Staggered, so that a list is not mistaken for a grid.
        points = np.c_[right + down % 2 * 0.4, down]
        blocks.append(titled(str(name), "listed", ordered, points, size))
    return blocks


def _flatten(positions: FloatArray) -> FloatArray:
    """Flatten positions onto their best-fitting plane, moving apart contacts that would overlap."""
    centred = positions - positions.mean(axis=0)
    axes = np.linalg.svd(centred, full_matrices=False)[2][:2]
    axes *= np.sign(axes[[0, 1], np.abs(axes).argmax(axis=1)])[:, None]
    flat = (centred @ axes.T)[:, ::-1]
    flat -= flat.min(axis=0)
    distances = np.linalg.norm(centred[:, None] - centred, axis=-1)
    spacing = np.median(np.where(distances > 0, distances, np.inf).min(axis=1))
    flat /= max(spacing, flat.max() / (2 * np.sqrt(len(flat))))

    flat += np.random.default_rng(0).normal(scale=0.01, size=flat.shape)  # separates duplicates
    for _ in range(_MAX_ITERATIONS):
        offsets = flat[:, None] - flat
        apart = np.hypot(offsets[..., 0], offsets[..., 1]) + np.diag(np.full(len(flat), np.inf))
        if apart.min() >= _MIN_DISTANCE:
            break
        overlap = np.maximum(1.1 * _MIN_DISTANCE / apart - 1, 0)
        flat += 0.4 * np.einsum("ij,ijk->ik", overlap, offsets)
    return flat


def _best_packing(variants: list[list[Layout]], aspect: float, first: Layout | None) -> Layout:
    """Pack the arrays in rows of several widths, and keep the packing with the largest contacts."""

    def panel_width(packing: list[tuple[Layout, float, float]]) -> float:
        return max(max(x + part.width, (y + part.height) * aspect) for part, x, y in packing)

    candidates = [
        _pack(parts, row_width, gap)
        for parts in variants
        for gap in (4 * _GAP, _GAP)
        for row_width in _ROW_WIDTHS
    ]
    layout = replace(first, sites=[], sheets=[], titles=[]) if first else Layout()
    for part, x, y in min(candidates, key=panel_width):
        layout.add(part, x, y)
    return layout


def _pack(parts: list[Layout], row_width: float, gap: float) -> list[tuple[Layout, float, float]]:
    """Fill rows from the left, and return each part with its top left corner."""
    packing = []
    left = top = bottom = 0.0
    for part in parts:
        if left > 0 and left + part.width > row_width:
            left, top = 0.0, bottom + _GAP / 2
        packing.append((part, left, top))
        left, bottom = left + part.width + gap, max(bottom, top + part.height)
    return packing
