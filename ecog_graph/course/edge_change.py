"""How far each electrode's edges lie from their baseline, frame by frame.

Half a second gives a correlation only to about 0.2. So the next two seconds say which edges have
changed and how, and a frame is scored by how much of that pattern it already shows. The score
rises as sharply as the change does, and averages zero where there is none.
"""

import numpy as np

from ecog_graph._typing import BoolArray
from ecog_graph.course.frames import EDGE_SCALE, Floats, Frames

_AHEAD = range(2, 10)  # frames; the very next one overlaps this one, and shares its noise
_NOISE = 0.25  # of an edge in one frame
_LEAST_STEP = 0.27  # of one edge: three times the noise of two seconds
_CHANGED = 0.7  # the length of an electrode's change: two edges by 0.5, or four by 0.35
_MANY_ELECTRODES = 64  # among fewer, fewer edges can change, and fewer do so by chance
_FEW_EDGES = 4  # beyond these, more edges add little: they mostly tell of the same event
_GAIN_ALLOWANCE = 4  # a new edge takes two, so it counts in full for an end with half the change
_BLOCK_VALUES = 2_000_000  # at a time, so that memory stays flat however long the seizure


def edge_change(frames: Frames, baseline: Frames, alive: BoolArray, gains_only: bool) -> Floats:
    """Return (frames, electrodes), where 1 is a change. `alive` has that shape too.

    With `gains_only`, an edge that weakens does not count.
    """
    rows, columns = np.triu_indices(alive.shape[1], 1)
    known = np.isfinite(baseline.power[..., 0]).astype(np.float32)
    counts = np.maximum((known.T @ known)[rows, columns], 1)
    usual = baseline.edges.sum(axis=0, dtype=np.float32) / counts
    squares = np.einsum("fp,fp->p", baseline.edges, baseline.edges, dtype=np.float32) / counts
    # An edge that was restless in the baseline must move further.
    unit = np.sqrt(np.maximum(squares - usual**2, (_NOISE * EDGE_SCALE) ** 2)) / _NOISE
    scores = np.full(alive.shape, np.nan, np.float32)
    size = max(_BLOCK_VALUES // len(rows), 1)
    for first in range(0, len(alive), size):
        block = np.arange(first, min(first + size, len(alive)))
        # The last frames have nothing ahead, and look back instead.
        direction = np.where(block + _AHEAD[-1] < len(alive), 1, -1)
        others = [np.clip(block + direction * step, 0, len(alive) - 1) for step in _AHEAD]
        total = np.zeros((len(block), len(rows)), np.int16)
        for other in others:
            total += frames.edges[other]
        ahead = total / np.float32(len(others))
        step = np.abs(ahead) - np.abs(usual) if gains_only else np.abs(ahead - usual)
        frame, pair = np.nonzero(step > _LEAST_STEP * unit)
        ends = np.stack([rows[pair], columns[pair]])
        kept = np.logical_and.reduce(alive[np.array([block, *others])])[frame, ends].all(axis=0)
        frame, pair, ends = frame[kept], pair[kept], ends[:, kept]
        scores[block] = _share_out(
            frame * alive.shape[1] + ends,
            (ahead[frame, pair] - usual[pair]) / unit[pair],
            (frames.edges[block[frame], pair] - usual[pair]) / unit[pair],
            len(block) * alive.shape[1],
        ).reshape(len(block), -1)
    needed = _CHANGED * min(alive.shape[1] / _MANY_ELECTRODES, 1) ** 0.25
    return np.where(alive, scores / needed, np.nan)


def _share_out(ends: np.ndarray, pattern: Floats, shown: Floats, size: int) -> np.ndarray:
    """Score the cells (frame and electrode) at the two `ends` of each changed edge.

    An edge changes at both ends. It counts less for the end that changed less in all, or every
    neighbour of an involved electrode would seem involved.
    """

    def add_up(values: np.ndarray) -> np.ndarray:
        return np.bincount(ends.ravel(), np.broadcast_to(values, ends.shape).ravel(), size)

    energy = add_up(pattern**2)
    share = np.minimum(
        np.where(pattern > 0, _GAIN_ALLOWANCE, 1) * energy[ends] / energy[ends[::-1]], 1
    )
    breadth = np.maximum(add_up(np.ones(1)) / _FEW_EDGES, 1) ** 0.25
    length = np.sqrt(np.where(energy > 0, energy, np.inf))
    return add_up(share * pattern * shown) / (length * breadth)
