"""Greedy E-optimal choice of the electrodes from which the others are reconstructed."""

import numpy as np

from ecog_graph._typing import FloatArray, IntArray


def select_electrodes(basis: FloatArray, count: int | None = None) -> tuple[IntArray, float]:
    """Add, one at a time, the electrode that keeps the smallest singular value largest."""
    chosen: list[int] = []
    for _ in range(basis.shape[1] if count is None else count):
        free = [row for row in range(len(basis)) if row not in chosen]
        scores = np.linalg.svd(basis[[[*chosen, row] for row in free]], compute_uv=False)[:, -1]
        chosen.append(free[int(scores.argmax())])
    return np.array(chosen, dtype=np.intp), float(scores.max())
