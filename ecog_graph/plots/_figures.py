"""The public matplotlib figures."""

from dataclasses import replace
from numbers import Integral

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ecog_graph._errors import InputError, check_choice
from ecog_graph.plots._canvas import draw_chart, draw_map
from ecog_graph.results.queries import changed, compared, graph_of, mean_graphs, phase_named
from ecog_graph.results.result import Result
from ecog_graph.results.schema import EXAMPLES
from ecog_graph.scenes import checks, timelines
from ecog_graph.scenes.layout import layout_of
from ecog_graph.scenes.maps import GraphScale, difference_map, graph_map


def plot_graph(
    result: Result,
    which: str | int | None = None,
    *,
    n_edges: int | None = None,
    ax: Axes | None = None,
) -> Figure:
    """Draw a graph on the electrode layout, with contacts coloured by strength.

    The phases of one result share a scale, also with `plot_difference`.

    Parameters
    ----------
    result : Result
    which : str or int, optional
        A phase, for its mean graph, or a window's index. By default "ictal", or "recording"
        when there is no onset.
    n_edges : int, optional
        How many of the strongest edges to draw. By default 1.3 an electrode, 200 at most.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default a new figure.

    Returns
    -------
    matplotlib.figure.Figure
    """
    adjacency, title = graph_of(result, which)
    scale = GraphScale.of([adjacency, *mean_graphs(result).values()])
    return draw_map(graph_map(layout_of(result), adjacency, scale, title, n_edges), ax)


def plot_difference(
    result: Result, *, n_edges: int | None = None, ax: Axes | None = None
) -> Figure:
    """Draw the mean ictal graph minus the mean preictal one: orange rose and blue fell.

    A bold outline marks an electrode whose links changed by more than chance allows.

    Parameters
    ----------
    result : Result
        A result with an onset.
    n_edges : int, optional
        How many of the largest changes to draw. By default half as many as `plot_graph`.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default a new figure.

    Returns
    -------
    matplotlib.figure.Figure
    """
    if not compared(result):
        raise InputError(
            "This result has no onset, so there are no phases to subtract. "
            "Use plot_graph, or analyze the recording with an onset."
        )
    graphs = {phase: graph_of(result, phase)[0] for phase in compared(result)}
    scale = GraphScale.of(list(mean_graphs(result).values()))
    scene = difference_map(layout_of(result), graphs, changed(result), scale, n_edges)
    return draw_map(replace(scene, subtitle=f"{scene.subtitle}: orange rose, blue fell"), ax)


def plot_matrix(
    result: Result, which: str | int | None = None, *, ax: Axes | None = None
) -> Figure:
    """Draw an adjacency matrix, with every weight. The phases of one result share a scale.

    Parameters
    ----------
    result : Result
    which : str or int, optional
        A phase or a window's index, as in `plot_graph`.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default a new figure.

    Returns
    -------
    matplotlib.figure.Figure
    """
    adjacency, title = graph_of(result, which)
    graphs = [adjacency] if isinstance(which, Integral) else list(mean_graphs(result).values())
    chart = checks.matrix(result, adjacency, checks.weight_scale(graphs), title)
    return draw_chart(chart, ax, (6.0, 5.0))


def plot_timeline(result: Result, measure: str = "strength", *, ax: Axes | None = None) -> Figure:
    """Draw a measure over time, with the onset marked and time left out in grey.

    Over 400 windows are averaged down to 400 points, and the title says so.

    Parameters
    ----------
    result : Result
    measure : str
        A heat map, a row an electrode: "strength", "amplitude", "degree", "clustering",
        "betweenness" or "eigenvector_centrality". A curve: "n_edges", "bandwidth",
        "algebraic_connectivity", "efficiency", "modularity", "mean_clustering",
        "n_communities", "reconstruction_r2", or "forecast_r", which comes with its yardsticks.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default a new figure.

    Returns
    -------
    matplotlib.figure.Figure
    """
    check_choice("measure", measure, timelines.measures(result))
    chart = timelines.timeline(result, measure)
    return draw_chart(chart, ax, (8.0, 3.2 if chart.picture is None else 4.8))


def plot_reconstruction(
    result: Result,
    phase: str | None = None,
    example: str = "typical",
    *,
    ax: Axes | None = None,
) -> Figure:
    """Draw a held-out electrode's signal (µV) against its reconstruction from the sampled ones.

    The window is the one with the phase's median R². This checks the basis, not the edges.

    Parameters
    ----------
    result : Result
    phase : str, optional
        By default "ictal", or "recording" when there is no onset.
    example : {"typical", "worst"}
        Which of that window's held-out electrodes to draw.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default a new figure.

    Returns
    -------
    matplotlib.figure.Figure
    """
    check_choice("example", example, EXAMPLES)
    chart = checks.reconstruction(result, phase_named(result, phase, "phase"), example)
    if chart is None:
        raise InputError(
            "No electrode was held out, so there is no reconstruction to draw. "
            "Analyze with a bandwidth below the number of electrodes."
        )
    return draw_chart(chart, ax, (7.0, 3.2))
