"""Infer whether numbered contacts form a grid, a strip or a shaft, where that is clear."""

import re
from dataclasses import dataclass

import numpy as np

from ecog_graph._typing import FloatArray, IntArray
from ecog_graph.recordings.contacts.electrode import Electrode

# Such names count an amplifier's inputs and say nothing about electrodes.
_AMPLIFIER_INPUT = re.compile(
    r"(ch|chan|channel|e|el|elec|electrode|eeg|ieeg|ecog|seeg|col|v|var|x)?", re.I
)
SHORTEST_ARRAY, _LONGEST_STRIP, LONGEST_SHAFT = 4, 8, 18  # contacts on the usual clinical models
_LARGEST_GROUP = 2048  # a higher number is an identifier, not a count of contacts
_MIN_KNOWN_SHARE = 0.6  # with fewer of its contacts known, a group shows no shape
_SMALLEST_GRID = 6  # fewer positions fit too many shapes
_WIDEST_SHAFT_SPACING_MM = 6.5  # subdural contacts are usually 10 mm apart


@dataclass(frozen=True)
class Shape:
    """How contact numbers fill rows. Without `columns` they form one line."""

    kind: str
    columns: int | None = None
    winding: bool = False  # every second row is numbered backwards

    def places(self, index: IntArray) -> tuple[IntArray, IntArray]:
        """Return the row and column of each contact, counted from 0."""
        if self.columns is None:
            return np.zeros_like(index), index
        row, column = np.divmod(index, self.columns)
        return row, np.where(self.winding & (row % 2 == 1), self.columns - 1 - column, column)


def count_from_start(numbers: list[int]) -> IntArray:
    """Count contacts from their group's first: 0, 1, or 65 where the numbers run on from a grid."""
    first = min(numbers)
    return np.array(numbers) - (first if first == 0 or first > _LONGEST_STRIP else 1)


def infer_shape(
    name: str, index: IntArray, electrodes: list[Electrode], sizes: list[int], depth: bool
) -> tuple[Shape | None, str]:
    """Return a group's shape, if it is clear, and what showed it.

    `sizes` are those of all the recording's groups; `depth` is whether its channels are typed so.
    """
    kind = "depth" if depth else electrodes[0].place.kind
    if index.max() >= _LARGEST_GROUP:
        return None, ""
    xyz = np.array([electrode.position for electrode in electrodes])
    if has_positions(xyz):
        return _from_positions(index, xyz, kind), "positions"
    rows, columns = electrodes[0].shape or (0, 0)
    if rows * columns > index.max() and min(rows, columns) > 1:
        return Shape("grid", columns), "dimensions"
    drawing = np.array([electrode.drawing for electrode in electrodes])
    drawn = _from_positions(index, drawing, kind) if has_positions(drawing) else None
    # A drawing has no scale, so it can show a grid but cannot tell a strip from a shaft.
    if drawn and drawn.columns:
        return drawn, "the drawing"
    if kind in ("strip", "depth") or (rows * columns > index.max()):
        line = Shape("depth" if kind == "depth" else "strip")
        return (line if index.max() < LONGEST_SHAFT else None), "type"
    return _from_names(name, index, sizes, kind), "names"


def has_positions(xyz: FloatArray) -> bool:
    """Whether enough of a group is located to judge its shape. Two points always form a line."""
    located = np.isfinite(xyz).all(axis=1)
    return bool(located.sum() >= 3 and located.mean() >= _MIN_KNOWN_SHARE)


def fits(row: IntArray, column: IntArray, xyz: FloatArray) -> bool:
    """Whether neighbours in a layout are about equally far apart, and nearer than the rest.

    The margins allow for grids warped onto a template brain and for a few misplaced contacts.
    """
    rows, columns = np.abs(row[:, None] - row), np.abs(column[:, None] - column)
    distance = np.linalg.norm(xyz[:, None] - xyz, axis=-1)
    known = np.isfinite(distance)
    rows, columns, distance = rows[known], columns[known], distance[known]
    along, across = distance[(rows == 0) & (columns == 1)], distance[(rows == 1) & (columns == 0)]
    if not along.size or (np.ptp(row) and not across.size):
        return False
    spacing = np.median(along)
    # Rows that lie twice as far apart as the columns mean that the layout skips a row.
    if across.size and not 0.55 * spacing < np.median(across) < 1.6 * spacing:
        return False
    near = np.concatenate([along, across])
    diagonal = distance[(rows == 1) & (columns == 1)]
    # A square's diagonals are both 1.41 sides; a strip taken for two columns has 1 and 3.
    if diagonal.size and not (
        1.15 * near.mean() < diagonal.mean() < 1.65 * near.mean()
        and diagonal.std() < 0.35 * diagonal.mean()
    ):
        return False
    # One jump along a line is no fault: shafts may have their contacts in clusters.
    stretched = across.size > 0 and np.mean(near > 1.9 * np.median(near)) > 0.05
    folded = np.sum(distance[rows + columns > 2] < 1.2 * spacing) > 0.15 * near.size
    return not (stretched or folded or np.mean(near > 2.5 * spacing) > 0.2 or spacing == 0)


def _from_positions(index: IntArray, xyz: FloatArray, kind: str) -> Shape | None:
    """Find the one grid, or else the line, that the positions support."""
    count = int(index.max()) + 1
    grids = [
        Shape("grid", columns, winding)
        for columns in range(2, min((count + 1) // 2, 32) + 1)
        for winding in (False, True)
    ]
    if kind in ("strip", "depth") or np.isfinite(xyz[:, 0]).sum() < _SMALLEST_GRID:
        grids = []
    fitting = [grid for grid in grids if fits(*grid.places(index), xyz)]
    if fitting:
        return min(fitting, key=lambda grid: _mean_step(grid, index, xyz))
    if not fits(*Shape("strip").places(index), xyz):
        return None
    close = _mean_step(Shape("strip"), index, xyz) < _WIDEST_SHAFT_SPACING_MM
    return Shape(kind if kind in ("strip", "depth") else "depth" if close else "strip")


def _from_names(name: str, index: IntArray, sizes: list[int], kind: str) -> Shape | None:
    """Infer a shape from a group's name and size, by the sizes of the usual clinical models."""
    count = int(index.max()) + 1
    sparse = index.min() > 1 or len(index) < max(SHORTEST_ARRAY, _MIN_KNOWN_SHARE * count)
    if sparse or _AMPLIFIER_INPUT.fullmatch(name.strip(" _-")):
        return None
    # Two groups of 64 are more likely an amplifier's banks, A1-A64 and B1-B64.
    named_grid = kind == "grid" or re.search(r"gr|^[lr]?.?g$", name, re.IGNORECASE)
    if (count == 64 and (named_grid or sizes.count(64) == 1)) or (count in (32, 48) and named_grid):
        return Shape("grid", 8)
    if kind == "grid" or "grid" in name.lower():
        return None
    # Sixteen contacts are a shaft among other shafts, but could be a 4 by 4 grid among strips.
    shafts = len(sizes) >= 3 and max(sizes) <= LONGEST_SHAFT
    if shafts and sum(size > _LONGEST_STRIP for size in sizes) >= len(sizes) / 2:
        return Shape("depth")
    return Shape("strip") if count <= _LONGEST_STRIP else None


def _mean_step(shape: Shape, index: IntArray, xyz: FloatArray) -> float:
    row, column = shape.places(index)
    first, second = np.nonzero(np.abs(row[:, None] - row) + np.abs(column[:, None] - column) == 1)
    return float(np.nanmean(np.linalg.norm(xyz[first] - xyz[second], axis=1)))
