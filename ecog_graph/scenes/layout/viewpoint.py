"""3-D positions as seen from one side. x, y and z are taken to point right, front and up."""

import numpy as np

from ecog_graph._typing import FloatArray
from ecog_graph.scenes.layout import RADIUS

# The direction from the head to the viewer.
SIDES = {
    "left": (-1, 0, 0),
    "right": (1, 0, 0),
    "top": (0, 0, 1),
    "bottom": (0, 0, -1),
    "front": (0, 1, 0),
    "back": (0, -1, 0),
}
_MIDDLE_OF_BRAIN = np.array([0.0, -18.0, 15.0])  # mm from the anterior commissure
_MIDLINE_MARGIN_MM = 15.0  # a shaft's tip may cross this far without making an implant bilateral
_OBLIQUE_PENALTY = 0.9  # an oblique view is harder to read, so it must separate the contacts better


def axes_towards(viewer: FloatArray) -> FloatArray:
    """Return as rows the directions right and down on the page, and towards the viewer."""
    up = SIDES["front" if abs(viewer[2]) > 0.8 else "top"]  # from near a pole, the nose is up
    right = np.cross(up, viewer)
    right = right / np.linalg.norm(right)
    return np.array([right, np.cross(right, viewer), viewer])


def nearest_distances(points: FloatArray) -> FloatArray:
    distances = np.linalg.norm(points[:, None] - points, axis=-1)
    np.fill_diagonal(distances, np.inf)
    return distances.min(axis=1)


def spacing(points: FloatArray) -> float:
    """The distance between neighbours, made smaller if that keeps a dense array's circles apart."""
    distances = nearest_distances(np.unique(points, axis=0))
    usual = float(np.median(distances))
    if not np.isfinite(usual):
        return 1.0
    # A third of the usual distance suits a shaft of 3.5 mm beside a grid of 10 mm.
    return float(np.clip(np.quantile(distances, 0.1) / (2.5 * RADIUS), usual / 3, usual))


def is_bilateral(positions: FloatArray) -> bool:
    return bool(min(-positions[:, 0].min(), positions[:, 0].max()) > _MIDLINE_MARGIN_MM)


def best_viewer(positions: FloatArray, *, see_through: bool = True) -> FloatArray:
    """Choose, from outside the head, the direction in which contacts hide each other least."""
    outward = positions.mean(axis=0) - _MIDDLE_OF_BRAIN
    across_plane = np.linalg.svd(positions - positions.mean(axis=0), full_matrices=False)[2][-1]
    viewers = [axis if axis @ outward >= 0 else -axis for axis in (*np.eye(3), across_plane)]
    seen = (positions @ axes_towards(viewer)[:2].T for viewer in viewers)
    # A low quantile, not the minimum, so that a few touching contacts do not decide.
    separation = np.array([np.quantile(nearest_distances(points), 0.1) for points in seen])
    separation[-1] *= _OBLIQUE_PENALTY
    if see_through and is_bilateral(positions):  # from the side, the hemispheres would overlap
        separation[[abs(viewer[0]) > 0.5 for viewer in viewers]] = -1
    return viewers[int(np.argmax(separation))]


def in_words(side: str) -> str:
    return {"top": "above", "bottom": "below", "back": "behind"}.get(side, f"the {side}")


def describe(axes: FloatArray, positions: FloatArray) -> str:
    """Say from where the head is seen, and which way it faces."""

    def sides(direction: FloatArray) -> list[str]:
        ranked = sorted(SIDES, key=lambda side: -direction @ SIDES[side])
        return [side for side in ranked if direction @ SIDES[side] > 0.3]  # within 73 degrees

    words = [in_words(side) for side in sides(axes[2])]
    note = (
        f"Seen from {' and '.join(words[:2])}, with the {sides(-axes[1])[0]} of the head up and "
        f"its {sides(-axes[0])[0]} to the left."
    )
    overlaid = is_bilateral(positions) and abs(axes[2, 0]) > 0.5
    return note + (" Both hemispheres' contacts are shown." if overlaid else "")
