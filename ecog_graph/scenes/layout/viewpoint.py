"""3-D positions as seen from one side. x, y and z are taken to point right, front and up."""

import numpy as np

from ecog_graph._typing import FloatArray
from ecog_graph.scenes.layout.layout import RADIUS

# The direction from the head to the viewer.
SIDES = {
    "left": (-1, 0, 0),
    "right": (1, 0, 0),
    "top": (0, 0, 1),
    "bottom": (0, 0, -1),
    "front": (0, 1, 0),
    "back": (0, -1, 0),
}
_FROM = {"top": "above", "bottom": "below", "back": "behind"}
_MIDDLE_OF_BRAIN = np.array([0.0, -18.0, 15.0])  # mm from the anterior commissure
_PAST_MIDLINE = 15.0  # mm: the tip of a shaft may cross by less, and still belongs to its side
_NEARLY_AS_CLEAR = 0.9  # a plain side is easier to read than a slant, so it may be a little worse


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
    return bool(positions[:, 0].min() < -_PAST_MIDLINE and positions[:, 0].max() > _PAST_MIDLINE)


def best_viewer(positions: FloatArray, *, see_through: bool = True) -> FloatArray:
    """Choose, from outside the head, the direction in which contacts hide each other least."""
    outward = positions.mean(axis=0) - _MIDDLE_OF_BRAIN
    across_plane = np.linalg.svd(positions - positions.mean(axis=0), full_matrices=False)[2][-1]
    viewers = [axis if axis @ outward >= 0 else -axis for axis in (*np.eye(3), across_plane)]
    clarity = np.array(
        [
            # The worst tenth: a few contacts that touch must not decide.
            np.quantile(nearest_distances(positions @ axes_towards(viewer)[:2].T), 0.1)
            for viewer in viewers
        ]
    )
    clarity[-1] *= _NEARLY_AS_CLEAR
    if see_through and is_bilateral(positions):  # from the side, two hemispheres would pass for one
        clarity[[abs(viewer[0]) > 0.5 for viewer in viewers]] = -1
    return viewers[int(np.argmax(clarity))]


def describe(axes: FloatArray, positions: FloatArray) -> str:
    """Say from where the head is seen, and which way it faces."""

    def sides(direction: FloatArray) -> list[str]:
        ranked = sorted(SIDES, key=lambda side: -direction @ SIDES[side])
        return [side for side in ranked if direction @ SIDES[side] > 0.3]  # within 73 degrees

    words = [_FROM.get(side, f"the {side}") for side in sides(axes[2])]
    note = (
        f"Seen from {' and '.join(words[:2])}, with the {sides(-axes[1])[0]} of the head up and "
        f"its {sides(-axes[0])[0]} to the left."
    )
    overlaid = is_bilateral(positions) and abs(axes[2, 0]) > 0.5
    return note + (" Both hemispheres' contacts are shown." if overlaid else "")
