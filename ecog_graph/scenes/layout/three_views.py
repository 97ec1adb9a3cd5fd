"""An implant seen through from the side, from behind and from above, on the template if it can."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ecog_graph._typing import FloatArray
from ecog_graph.results.implant import Implant
from ecog_graph.scenes.layout import viewpoint
from ecog_graph.scenes.layout.arrangement import in_place
from ecog_graph.scenes.layout.layout import Layout
from ecog_graph.scenes.layout.picture import Picture
from ecog_graph.scenes.layout.template import glass_outline
from ecog_graph.scenes.layout.views import known

# Shares of a view's width, for three views across a page.
_LEAST_PITCH = 1 / 30  # contacts of 7 pixels, even where they then overlap
_NUMBERED_PITCH = 1 / 22  # below this, a contact's number is too small to read
_NAME_SIZE = 1 / 32


class View(NamedTuple):
    name: str
    layout: Layout
    outline: list[tuple[FloatArray, bool]]  # lines in the layout's units, and whether bold


def three_views(implant: Implant, *, glass: bool) -> list[View]:
    """Draw the contacts that have a position. With `glass`, these must be in MNI152."""
    located = known(implant.positions)
    table, positions = implant.table[located], implant.positions[located]
    side = "left" if np.median(positions[:, 0]) <= 0 else "right"
    planes = {
        "x": (side, f"From the {side}"),
        "y": ("back", "From behind"),
        "z": ("top", "From above"),
    }
    outlines = {plane: glass_outline(plane) if glass else [] for plane in planes}
    brain = [points for lines in outlines.values() for points, _ in lines]
    shown = np.concatenate([positions, *brain])
    # One box for all three, so that they come out at one scale.
    middle, width = (shown.min(axis=0) + shown.max(axis=0)) / 2, 1.1 * np.ptp(shown, axis=0).max()
    pitch = max(viewpoint.spacing(positions), _LEAST_PITCH * width)

    views = []
    for plane, (seen_from, name) in planes.items():
        axes = viewpoint.axes_towards(np.array(viewpoint.SIDES[seen_from]))
        order = np.argsort(positions @ axes[2], kind="stable")
        box = Picture(None, axes[:2] @ middle + np.array([[-width], [width]]) / 2)
        size = _NAME_SIZE * width / pitch
        layout = in_place(table.iloc[order], positions[order] @ axes[:2].T, size, pitch, box)
        if pitch < _NUMBERED_PITCH * width:
            layout.sites = [replace(site, number="", caption="") for site in layout.sites]
        layout.title_size = size
        lines = [(layout.from_drawing(line @ axes[:2].T), bold) for line, bold in outlines[plane]]
        facing = "front" if plane == "x" and side == "left" else "back" if plane == "x" else "left"
        layout.note = f"The patient's {facing} is on the left"
        views.append(View(name, layout, lines))
    return views
