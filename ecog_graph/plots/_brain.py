"""Graphs on nilearn's template brain, which is in MNI152 millimetres."""

import warnings
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from ecog_graph._errors import InputError, InputWarning
from ecog_graph._typing import FloatArray
from ecog_graph.plots._canvas import axes_or_new, colour_map
from ecog_graph.results.queries import graph_of
from ecog_graph.results.result import Result
from ecog_graph.scenes import colours
from ecog_graph.scenes.maps import strongest_edges

# From FreeSurfer's page on coordinate systems. fsaverage is in MNI305.
_MNI305_TO_MNI152 = np.array(
    [
        [0.9975, -0.0073, 0.0176, -0.0429],
        [0.0146, 1.0009, -0.0024, 1.5496],
        [-0.0130, -0.0093, 0.9971, 1.1840],
        [0.0, 0.0, 0.0, 1.0],
    ]
)
_HEAD_REACH = np.array([100.0, 130.0, 110.0])  # mm from the origin, with room to spare
_EDGES = colours.Scale((colours.FAINT, colours.EDGE, colours.INK), 0, 1, "")


def _to_template(result: Result, transform: ArrayLike | None) -> FloatArray:
    if transform is not None:
        affine = np.asarray(transform)
        numeric = affine.shape == (4, 4) and affine.dtype.kind in "iuf"
        if not numeric or not np.isfinite(affine).all():
            raise InputError(
                "transform must be a 4 by 4 array that takes the electrodes' positions, in mm, "
                "to MNI152 in mm. An MNE Transform is in metres: multiply its translation by 1000."
            )
        return affine.astype(float)
    space = result.info["space"].lower()
    if space.startswith(("fsaverage", "mni305")):
        return _MNI305_TO_MNI152
    if space.startswith(("mni", "icbm", "ixi549")):
        return np.eye(4)
    raise InputError(
        "The electrodes' positions are not known to be in an MNI or fsaverage space, so they "
        "would land on the wrong part of the template brain. Pass transform=, a 4 by 4 array to "
        "MNI152 in mm (numpy.eye(4) if they are there already), or use plot_graph."
    )


def _connectome(
    result: Result, which: str | int | None, n_edges: int | None, transform: ArrayLike | None
) -> tuple[FloatArray, FloatArray, list[str], str]:
    """Return the weights to draw, the positions, the contacts' colours and the title."""
    adjacency, title = graph_of(result, which)
    contacts = result.contacts.set_index("name").loc[result.ch_names]
    positions = contacts[["x", "y", "z"]].to_numpy(float)
    located = np.isfinite(positions).all(axis=1)
    if located.sum() < 2:
        raise InputError(
            "The electrodes have no positions. Analyze with electrodes=, or use plot_graph."
        )
    affine = _to_template(result, transform)
    positions = positions[located] @ affine[:3, :3].T + affine[:3, 3]
    if np.ptp(positions, axis=0).max() < 1 or (np.abs(positions) > _HEAD_REACH).any():
        raise InputError(
            "In template space the electrodes span under 1 mm or lie outside the head. "
            "Check that the positions and the transform are both in mm."
        )
    if not located.all():
        message = f"{(~located).sum()} of {len(located)} electrodes have no position"
        warnings.warn(f"{message}, and are not drawn.", InputWarning, stacklevel=3)

    adjacency = adjacency[np.ix_(located, located)]
    pairs, counts = strongest_edges(adjacency, n_edges)
    shown = np.zeros_like(adjacency)
    shown[tuple(pairs.T)] = adjacency[tuple(pairs.T)]
    fills = [colours.PURPLE if marked else colours.TEAL for marked in contacts["soz"][located]]
    return shown + shown.T, positions, fills, f"{title}: {counts}"


def plot_brain(
    result: Result,
    which: str | int | None = None,
    *,
    n_edges: int | None = None,
    transform: ArrayLike | None = None,
    ax: Axes | None = None,
) -> Figure:
    """Draw a graph on nilearn's glass brain. The clinicians' onset-zone contacts are purple.

    Parameters
    ----------
    result : Result
    which, n_edges
        As in `plot_graph`.
    transform : array_like, shape (4, 4), optional
        From the electrodes' positions in mm to MNI152 in mm. Needed unless the recording says
        that its positions are in an MNI or fsaverage space.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default a new figure.

    Returns
    -------
    matplotlib.figure.Figure
    """
    from nilearn.plotting import plot_connectome

    weights, positions, fills, title = _connectome(result, which, n_edges, transform)
    # nilearn places its own axes, which a layout engine would not move along.
    figure, ax = axes_or_new(ax or plt.figure(figsize=(10, 3.8)).add_axes((0, 0, 1, 0.9)))
    ax.set_title(title, fontsize=10)
    plot_connectome(
        weights,
        positions,
        node_color=fills,
        node_size=14,
        edge_cmap=colour_map(_EDGES),
        edge_vmin=0.0,
        edge_vmax=colours.largest(weights),
        edge_kwargs={"linewidth": 1.0},
        colorbar=False,
        axes=ax,
    )
    return figure


def view_brain(
    result: Result,
    which: str | int | None = None,
    *,
    n_edges: int | None = None,
    transform: ArrayLike | None = None,
) -> Any:
    """Return nilearn's rotatable 3-D view of a graph. Arguments are as in `plot_brain`.

    Returns
    -------
    nilearn.plotting.html_connectome.ConnectomeView
        Shows in a notebook, and has `save_as_html` and `open_in_browser`.
    """
    from nilearn.plotting import view_connectome

    weights, positions, fills, title = _connectome(result, which, n_edges, transform)
    return view_connectome(
        weights,
        positions,
        edge_threshold=0.0,
        edge_cmap=colour_map(_EDGES),
        symmetric_cmap=False,
        linewidth=4.0,
        node_color=fills,
        node_size=5.0,
        colorbar=False,
        title=title,
        title_fontsize=16,
    )
