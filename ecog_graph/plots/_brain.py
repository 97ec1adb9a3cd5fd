"""Graphs on nilearn's template brain, which is in MNI152 millimetres."""

from typing import Any, NamedTuple, Unpack

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.transforms import Bbox
from numpy.typing import ArrayLike

from ecog_graph._errors import warn
from ecog_graph._typing import FloatArray
from ecog_graph.plots._canvas import add_keys, add_title, axes_or_new
from ecog_graph.plots._lettering import Lettering
from ecog_graph.plots._style import Style, check_style, colour_map, font_size, restyled
from ecog_graph.results.result import Result
from ecog_graph.scenes import colours
from ecog_graph.scenes.chart import label_of
from ecog_graph.scenes.layout.arrangement import white_matter
from ecog_graph.scenes.layout.template import on_template
from ecog_graph.scenes.maps import strongest_edges
from ecog_graph.scenes.subject import Subject

_SIZE = (10.0, 3.8)
_INKS = (colours.FAINT, colours.EDGE, colours.INK)
_KEY = {
    colours.PURPLE: "Purple: labelled as onset zone in the input, not by this analysis",
    colours.FAINT: "Grey: in white matter",
}


class _Connectome(NamedTuple):
    weights: FloatArray
    positions: FloatArray
    fills: list[str]
    title: str
    counts: str
    scale: colours.Scale


def _connectome(
    result: Result,
    which: str | int | None,
    n_edges: int | None,
    transform: ArrayLike | None,
    style: Style,
) -> _Connectome:
    check_style(style)
    subject = Subject.of(result)
    graph = subject.graph(which)
    contacts = on_template(subject.implant, transform).contacts.set_index("name")
    contacts = contacts.reindex(subject.implant.names)
    located = contacts["x"].notna().to_numpy()
    if not located.all():
        message = f"{(~located).sum()} of {len(located)} electrodes have no position"
        warn(f"{message}, and are not drawn.", stacklevel=3)

    tissue = np.where(white_matter(contacts), colours.FAINT, colours.TEAL)
    adjacency = graph.adjacency[np.ix_(located, located)]
    pairs, counts = strongest_edges(adjacency, n_edges, graph.mean_note)
    shown = np.zeros_like(adjacency)
    shown[tuple(pairs.T)] = adjacency[tuple(pairs.T)]
    return _Connectome(
        shown + shown.T,
        contacts.loc[located, ["x", "y", "z"]].to_numpy(float),
        np.where(contacts["soz"].eq(True), colours.PURPLE, tissue)[located].tolist(),
        graph.title,
        counts,
        restyled(colours.Scale(_INKS, 0, colours.largest(shown), label_of("adjacency")), style),
    )


def plot_brain(
    result: Result,
    which: str | int | None = None,
    *,
    n_edges: int | None = None,
    transform: ArrayLike | None = None,
    ax: Axes | None = None,
    **style: Unpack[Style],
) -> Figure:
    """Draw a graph on nilearn's glass brain. Onset-zone labels are purple, white matter grey.

    Parameters
    ----------
    result : Result
    which, n_edges
        As in `plot_graph`.
    transform : array_like, shape (4, 4), optional
        From the electrodes' positions in mm to MNI152 in mm. Needed unless the recording says
        that its positions are in an MNI or fsaverage space.
    ax, **style
        Where and how to draw: see `ecog_graph.plots`. The colours are those of the edges.
    """
    from nilearn.plotting import plot_connectome

    graph = _connectome(result, which, n_edges, transform, style)
    figure, ax = axes_or_new(ax, _SIZE)
    lettering = Lettering(ax)
    counts = add_title(lettering, graph.title, graph.counts, style)
    key = [text for fill, text in _KEY.items() if fill in graph.fills]
    if style.get("caption", True) and (counts or key):
        lettering.set_caption(". ".join(filter(None, [counts, *key])) + ".", colours.MUTED)
    add_keys(lettering, graph.scale, style)
    inches = ax.bbox.width / figure.dpi
    display = plot_connectome(
        graph.weights,
        graph.positions,
        node_color=graph.fills,
        node_size=min(14, 1.8 * inches),
        edge_cmap=colour_map(graph.scale),
        edge_vmin=graph.scale.low,
        edge_vmax=graph.scale.high,
        edge_kwargs={"linewidth": min(1.0, 0.2 * inches)},
        colorbar=False,
        annotate=False,
        axes=ax,
    )
    display.annotate(size=font_size(0.9))
    ax.set_axis_on()  # for the caption
    ax.set(xticks=[], yticks=[], frame_on=False)
    for view in display.axes.values():
        view.ax.set_axes_locator(_ViewLocator(ax, view.ax))
        view.ax.set_in_layout(False)
        for line in view.ax.patches:  # the brain's outline, which is made for a wide figure
            line.set_linewidth(line.get_linewidth() * min(1.0, inches / _SIZE[0]))
    return figure


class _ViewLocator:
    """Keeps one of nilearn's views in its share of the user's axes, wherever these are moved."""

    def __init__(self, ax: Axes, view: Axes) -> None:
        self.ax = ax
        placed: Any = view.get_axes_locator()
        self.share = ax.transAxes.inverted().transform_bbox(
            placed(view, None).transformed(view.figure.transSubfigure)
        )

    def __call__(self, view: Axes, renderer: object) -> Bbox:
        return self.share.transformed(self.ax.transAxes - view.figure.transSubfigure)


def view_brain(
    result: Result,
    which: str | int | None = None,
    *,
    n_edges: int | None = None,
    transform: ArrayLike | None = None,
    **style: Unpack[Style],
) -> Any:
    """Return nilearn's rotatable 3-D view of a graph.

    Parameters
    ----------
    result : Result
    which, n_edges, transform
        As in `plot_brain`.
    **style
        The options that `ecog_graph.plots` lists. The colours are those of the edges.

    Returns
    -------
    nilearn.plotting.html_connectome.ConnectomeView
        Shows in a notebook, and has `save_as_html` and `open_in_browser`.
    """
    from nilearn.plotting import view_connectome

    graph = _connectome(result, which, n_edges, transform, style)
    title = style.get("title", True)
    words = [graph.title if title is True else title, style.get("caption", True) and graph.counts]
    # nilearn's scale runs from zero to the largest weight, so the limits go into its colours.
    largest = colours.largest(graph.weights)
    inks = tuple(graph.scale.colours(np.linspace(0, largest, 256)))
    return view_connectome(
        graph.weights,
        graph.positions,
        edge_threshold=0.0,
        edge_cmap=colour_map(colours.Scale(inks, 0, largest, "")),
        symmetric_cmap=False,
        linewidth=4.0,
        node_color=graph.fills,
        node_size=5.0,
        colorbar=style.get("colorbar", True),
        title=": ".join(map(str, filter(None, words))) or None,
        title_fontsize=round(font_size(1.6)),
    )
