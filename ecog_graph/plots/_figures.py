"""The public matplotlib figures."""

import math
from collections.abc import Sequence
from dataclasses import replace
from numbers import Integral, Real
from typing import Unpack

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ecog_graph._errors import InputError, check_choice
from ecog_graph._typing import IntArray
from ecog_graph.plots._canvas import draw_chart, draw_map, place
from ecog_graph.plots._style import MapStyle, Style
from ecog_graph.results.involvement import course_of, course_status, was_followed
from ecog_graph.results.queries import phase_named
from ecog_graph.results.result import Result, check_result
from ecog_graph.results.schema import EXAMPLES
from ecog_graph.scenes import checks, timelines
from ecog_graph.scenes.course_views import (
    PAGE_SECONDS,
    course_chart,
    eeg_chart,
    first_page,
    first_rows,
    with_doubt,
)
from ecog_graph.scenes.electrodes import Values, electrode_map
from ecog_graph.scenes.maps import GraphScale
from ecog_graph.scenes.subject import Drawable, Subject


def with_widest(scale: GraphScale, edge_vmax: float | None) -> GraphScale:
    if edge_vmax is not None and not (isinstance(edge_vmax, Real) and 0 < edge_vmax < float("inf")):
        raise InputError(f"edge_vmax must be a weight above 0, or None; got {edge_vmax!r}.")
    return replace(scale, heaviest=edge_vmax or scale.heaviest)


def plot_graph(
    result: Drawable,
    which: str | int | None = None,
    *,
    n_edges: int | None = None,
    edge_vmax: float | None = None,
    layout: Result | str | None = None,
    ax: Axes | None = None,
    **style: Unpack[MapStyle],
) -> Figure:
    """Draw a graph on the electrode layout, with contacts coloured by strength.

    The phases of one result share a scale, also with `plot_difference`. Several results share
    one if they are given the same `vmax` and `edge_vmax`.

    Parameters
    ----------
    result : Result, Graph, or the summary that `compare_seizures` returns
    which : str or int, optional
        A phase, for its mean graph or its consensus, or a window's index. By default "ictal",
        or "recording" when there is no onset.
    n_edges : int, optional
        How many of the largest weights to draw. By default 1.3 an electrode, 200 at most.
    edge_vmax : float, optional
        The weight from which lines are drawn widest.
    layout : Result or str, optional
        For a Graph, which has no names: a result with the same electrodes, or text such as
        "G1-64: 8x8" that lists them in the graph's order.
    ax, **style
        Where and how to draw: see `ecog_graph.plots`.
    """
    subject = Subject.of(result, layout)
    shown = subject.graph(which)
    scale = with_widest(subject.scale(shown.adjacency), edge_vmax)
    return draw_map(shown.on(place(subject.implant, ax, style), scale, n_edges), ax, style)


def plot_difference(
    result: Drawable,
    *,
    n_edges: int | None = None,
    edge_vmax: float | None = None,
    ax: Axes | None = None,
    **style: Unpack[MapStyle],
) -> Figure:
    """Draw the mean ictal graph minus that of the phase before it: orange rose and blue fell.

    A bold outline marks an electrode whose links changed by more than chance allows.

    Parameters
    ----------
    result : Result, or the summary that `compare_seizures` returns
        A result must have an onset.
    n_edges : int, optional
        How many of the largest changes to draw. By default half as many as `plot_graph`.
    edge_vmax : float, optional
        The change of weight from which lines are drawn widest.
    ax, **style
        Where and how to draw: see `ecog_graph.plots`.
    """
    subject = Subject.of(result)
    scale = with_widest(subject.scale(), edge_vmax)
    scene = subject.difference(place(subject.implant, ax, style), scale, n_edges)
    return draw_map(replace(scene, subtitle=f"{scene.subtitle}: orange rose, blue fell"), ax, style)


def plot_electrodes(
    result: Drawable,
    values: Values,
    *,
    layout: Result | str | None = None,
    ax: Axes | None = None,
    **style: Unpack[MapStyle],
) -> Figure:
    """Colour the contacts of the layout by a value each: numbers on a scale, words by a legend.

    Parameters
    ----------
    result : Result, Graph, or the summary that `compare_seizures` returns
    values : str, mapping, pandas.Series or array_like
        A column of ``result.electrodes``, or your own values: by electrode name, or in the order
        of ``result.ch_names``. The name of a Series labels the colour bar.
    layout : Result or str, optional
        For a Graph, as in `plot_graph`.
    ax, **style
        Where and how to draw: see `ecog_graph.plots`.
    """
    subject = Subject.of(result, layout)
    scene = electrode_map(place(subject.implant, ax, style), subject.electrodes, values)
    shows_times = isinstance(values, str) and values == "involved_at"
    if shows_times and isinstance(result, Result) and was_followed(result):
        scene = with_doubt(result, scene)
    return draw_map(scene, ax, style)


def plot_matrix(
    result: Drawable,
    which: str | int | None = None,
    *,
    layout: Result | str | None = None,
    ax: Axes | None = None,
    **style: Unpack[Style],
) -> Figure:
    """Draw an adjacency matrix, with every weight. The phases of one result share a scale.

    Parameters
    ----------
    result : Result, Graph, or the summary that `compare_seizures` returns
    which, layout
        As in `plot_graph`.
    ax, **style
        Where and how to draw: see `ecog_graph.plots`.
    """
    subject = Subject.of(result, layout)
    shown = subject.graph(which)
    graphs = [shown.adjacency] if shown.mean_note is None else list(subject.means.values())
    scale = checks.weight_scale(graphs)
    chart = checks.matrix(subject.implant, shown.adjacency, scale, shown.title)
    return draw_chart(chart, ax, (6.0, 5.0), style)


def plot_timeline(
    result: Result, measure: str = "strength", *, ax: Axes | None = None, **style: Unpack[Style]
) -> Figure:
    """Draw a measure over time, with the onset marked and time left out in grey.

    Over 400 windows are averaged down to 400 points, and the title says so.

    Parameters
    ----------
    result : Result
    measure : str
        A numeric column of ``result.windows``, such as "n_edges" or "efficiency", gives a curve;
        "forecast_r" and "graph_reconstruction_r2" come with their yardsticks. A variable of each
        electrode in each window gives a heat map: "strength", "amplitude", "degree", "clustering",
        "betweenness", "eigenvector_centrality" or "graph_held_out_r2", among others.
    ax, **style
        Where and how to draw: see `ecog_graph.plots`.
    """
    check_result(result)
    check_choice("measure", measure, timelines.measures(result))
    chart = timelines.timeline(result, measure)
    return draw_chart(chart, ax, (8.0, 3.2 if chart.picture is None else 4.8), style)


def plot_reconstruction(
    result: Result,
    phase: str | None = None,
    example: str = "typical",
    *,
    ax: Axes | None = None,
    **style: Unpack[Style],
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
    ax, **style
        Where and how to draw: see `ecog_graph.plots`.
    """
    check_result(result)
    check_choice("example", example, EXAMPLES)
    chart = checks.reconstruction(result, phase_named(result, phase, "phase"), example)
    if chart is None:
        raise InputError(
            "No electrode was held out, so there is no reconstruction to draw. "
            "Analyze with a bandwidth below the number of electrodes."
        )
    return draw_chart(chart, ax, (7.0, 3.2), style)


def plot_course(
    result: Result,
    electrodes: int | Sequence[str] = 40,
    *,
    sign: str | None = None,
    ax: Axes | None = None,
    **style: Unpack[Style],
) -> Figure:
    """Draw each electrode's change against time, with a dot where it was involved.

    For the times on the layout, use ``plot_electrodes(result, "involved_at")``.

    Parameters
    ----------
    result : Result
        A result with an onset.
    electrodes : int or sequence of str
        How many to draw, in order of involvement, or their names.
    sign : {"fast activity", "amplitude", "flattening", "edges"}, optional
        Draw this sign alone, on a colour scale. By default, colour names the strongest sign.
    ax, **style
        Where and how to draw: see `ecog_graph.plots`. The options of colour need a `sign`.
    """
    rows = _rows(result, electrodes)
    if not was_followed(result):
        raise InputError(
            "Too little was recorded before the onset to follow the electrodes. Analyse a longer "
            "recording, or give a baseline."
        )
    if sign is not None:
        check_choice("sign", sign, course_of(result)["signs"])
    return draw_chart(course_chart(result, rows, sign), ax, (10.0, 1.8 + 0.17 * len(rows)), style)


def plot_traces(
    result: Result,
    electrodes: int | Sequence[str] = 20,
    *,
    start: float | None = None,
    duration: float = PAGE_SECONDS,
    spacing: float | None = None,
    ax: Axes | None = None,
    **style: Unpack[Style],
) -> Figure:
    """Draw the EEG at 1-150 Hz, with a dot where each electrode was involved.

    Parameters
    ----------
    result : Result
        A result with an onset.
    electrodes : int or sequence of str
        How many to draw, in order of involvement, or their names.
    start : float, optional
        Seconds from the onset. By default, a little before the first electrode was involved.
    duration : float
        Seconds to draw, as far as the result holds them.
    spacing : float, optional
        µV between rows. By default it follows the signals' size.
    ax, **style
        Where and how to draw: see `ecog_graph.plots`.
    """
    rows = _rows(result, electrodes)
    if "eeg" not in result.dataset:
        raise InputError("This result holds no traces. Analyse a second or more of the recording.")
    first, last = result.dataset["eeg_time"].values[[0, -1]]
    for name, value in (("duration", duration), ("spacing", 1 if spacing is None else spacing)):
        if not (isinstance(value, Real) and 0 < value < math.inf):
            raise InputError(f"{name} must be a number above 0; got {value!r}.")
    start = first_page(result, duration)[0] if start is None else start
    if not (isinstance(start, Real) and first - duration < start < last):
        raise InputError(
            f"This result holds the traces from {first:.1f} to {last:.1f} s; got start={start!r}."
        )
    span = max(start, first), min(start + duration, last)
    chart = eeg_chart(result, rows, *span, spacing)
    return draw_chart(chart, ax, (12.0, 1.6 + 0.25 * len(rows)), style)


def _rows(result: Result, electrodes: int | Sequence[str]) -> IntArray:
    check_result(result)
    if course_status(result) is None:
        raise InputError(
            "This result has no course: it has no onset, or an earlier release stored it. "
            "Analyse the recording around an onset."
        )
    if isinstance(electrodes, Integral) and int(electrodes) > 0:
        return first_rows(result, int(electrodes))[: int(electrodes)]
    names = [electrodes] if isinstance(electrodes, str) else electrodes
    if not np.iterable(names) or not (names := list(names)):
        raise InputError(f"electrodes must be a count above 0, or names; got {electrodes!r}.")
    for name in names:
        check_choice("electrodes", name, result.ch_names)
    return np.array([result.ch_names.index(name) for name in names])
