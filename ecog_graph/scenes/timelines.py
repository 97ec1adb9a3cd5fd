"""Charts with time across: measures, heat maps, the traces and the forecast scores."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from ecog_graph._typing import FloatArray
from ecog_graph.results.queries import (
    Series,
    has_onset,
    left_out_spans,
    over_time,
    time_axis,
    usable_values,
)
from ecog_graph.scenes import colours
from ecog_graph.scenes.chart import Axis, Chart, Line, Rule, axis_for, number
from ecog_graph.scenes.layout import row_order, shorten
from ecog_graph.scenes.maps import STRENGTH, strength_scale

if TYPE_CHECKING:
    from ecog_graph.results.result import Result

METHODS_WITHOUT_BANDWIDTH = ("kalofolias", "dong")
_PICTURE_WIDTH = 1200

# Variable: title, and the axis label with its unit.
MEASURES = {
    "n_edges": ("Edges", "Edges (count)"),
    "bandwidth": ("Bandwidth K", "K (components)"),
    "algebraic_connectivity": ("Algebraic connectivity", "Eigenvalue (no unit)"),
    "efficiency": ("Efficiency", "Efficiency (no unit)"),
    "modularity": ("Modularity", "Q (no unit)"),
    "mean_clustering": ("Clustering", "Mean coefficient (no unit)"),
    "n_communities": ("Communities", "Communities (count)"),
    "reconstruction_r2": ("Reconstruction of held-out electrodes", "R² (no unit)"),
    "forecast_r": ("Forecast of the next second", "Correlation r (no unit)"),
    "strength": ("Strength of each electrode", STRENGTH),
    "amplitude": ("Amplitude of each electrode", "RMS amplitude (µV)"),
    "degree": ("Degree of each electrode", "Edges (count)"),
    "clustering": ("Clustering of each electrode", "Coefficient (no unit)"),
    "betweenness": ("Betweenness of each electrode", "Betweenness (no unit)"),
    "eigenvector_centrality": ("Eigenvector centrality of each electrode", "Centrality (no unit)"),
}

# Variable: name, colour and dashes.
YARDSTICKS = {
    "forecast_shuffled_r": ("shuffled graphs", colours.MUTED, (1.0, 1.6)),
    "forecast_neighbours_r": ("physical neighbours", colours.ORANGE, (4.0, 2.0)),
    "forecast_correlation_r": ("correlation", colours.BLUE, (2.0, 2.0)),
    "forecast_glasso_r": ("graphical lasso", colours.PURPLE, (6.0, 2.0, 1.0, 2.0)),
    "forecast_coherence_r": ("coherence", colours.INK, (8.0, 3.0)),
}


def yardsticks(result: "Result") -> list[str]:
    """Return the variables of the yardsticks that were scored."""
    present = [name for name in YARDSTICKS if name in result.dataset]
    return [name for name in present if usable_values(result, name).size]


def timeline(result: "Result", measure: str) -> Chart:
    """A heat map of an electrode measure, or a curve of a global one."""
    series = over_time(result, measure)
    title, label = MEASURES[measure]
    if series.values.ndim == 2:
        return _heat_map(result, series, title, label)

    lines = [Line(*series.with_breaks(), colours.TEAL, width=2)]
    if measure == "forecast_r":
        lines = [replace(lines[0], label="these graphs")]
        for variable in yardsticks(result):
            name, colour, dashes = YARDSTICKS[variable]
            lines.append(Line(*over_time(result, variable).with_breaks(), colour, name, dashes))
    if measure == "n_edges" and result.settings.method not in METHODS_WITHOUT_BANDWIDTH:
        times, bandwidth = over_time(result, "bandwidth").with_breaks()
        implied = implied_edges(result, bandwidth)
        lines = [
            replace(lines[0], label="learned"),
            Line(times, implied, colours.MUTED, "from K alone: (K−1)(N−K)", (3.0, 2.0)),
        ]
        title += f", with {bandwidth_range(result)}"
    counted = measure in ("n_edges", "bandwidth", "n_communities")
    axis = axis_for([line.y for line in lines], label, whole_numbers=counted)
    return replace(against_time(result, title, axis), lines=lines, subtitle=series.note)


def implied_edges(result: "Result", bandwidth: FloatArray) -> FloatArray:
    """The number of equations that K puts on a graph, which needs about as many edges."""
    return (bandwidth - 1) * (len(result.ch_names) - bandwidth)


def bandwidth_range(result: "Result", phase: str | None = None) -> str:
    values = usable_values(result, "bandwidth", phase)
    if not values.size:
        return "no K"
    low, high = int(values.min()), int(values.max())
    return f"K = {low}" if low == high else f"K = {low} to {high}"


def against_time(result: "Result", title: str, y: Axis) -> Chart:
    """An empty chart with the onset marked and the time that was left out shaded."""
    rules = [Rule("x", 0.0, "onset")] if has_onset(result) else []
    return Chart(title, time_axis(result), y, rules=rules, shaded=left_out_spans(result))


def electrode_axis(result: "Result", most: int = 20) -> Axis:
    """Electrodes from top to bottom, naming as many as fit."""
    names = tuple(np.array(result.ch_names)[row_order(result)].tolist())
    every = -(-len(names) // most)
    ticks = tuple((i + 0.5, shorten(names[i])) for i in range(0, len(names), every))
    return Axis(len(names), 0, "Electrode", ticks, names)


def _heat_map(result: "Result", series: Series, title: str, label: str) -> Chart:
    chart = against_time(result, title, electrode_axis(result))
    scale = colours.sequential(series.values, label, quantile=0.995)
    if label == STRENGTH:
        scale = strength_scale(scale.high)
    columns, pixel = np.linspace(
        chart.x.low, chart.x.high, _PICTURE_WIDTH, endpoint=False, retstep=True
    )
    distances = np.abs(columns[:, None] + pixel / 2 - series.times)
    picture = scale.rgb(series.values[:, row_order(result)])[distances.argmin(axis=1)]
    reach = 0.501 * max(series.step, pixel, result.settings.window)
    picture[distances.min(axis=1) > reach] = scale.rgb([np.nan])
    return replace(
        chart, picture=picture.swapaxes(0, 1), scale=scale, shaded=[], subtitle=series.note
    )


def trace_envelope(result: "Result") -> tuple[FloatArray, FloatArray]:
    """Return the lowest and highest filtered signal in each time bin, (N, bins), in µV."""
    return result.dataset["trace_low"].values, result.dataset["trace_high"].values


def envelope_note(result: "Result") -> str:
    """Say so if the time bins are too long for the envelope to look like the signal."""
    step = float(np.diff(result.dataset["trace_time"].values[:2]).sum())
    return f"; lowest to highest value in each {step:.2g} s" if step > 0.05 else ""


def traces(result: "Result", height: int = 1100) -> Chart:
    """Every electrode's signal, one above the other, at one gain."""
    low, high = (side[row_order(result)] for side in trace_envelope(result))
    count, bins = low.shape
    # Each bin is stretched to meet the one before, so that a trace is an unbroken line.
    low[:, 1:], high[:, 1:] = (
        np.minimum(low[:, 1:], np.fmin(high[:, :-1], low[:, 1:])),
        np.maximum(high[:, 1:], np.fmax(low[:, :-1], high[:, 1:])),
    )
    spacing = float(f"{2.5 * colours.largest([low, high], 0.9):.1g}")
    rows = np.arange(count)[:, None] + 0.5
    scale = height / count
    known = np.isfinite(low) & np.isfinite(high)
    tops = ((rows - high / spacing) * scale - 0.3)[known].round().clip(0, height).astype(int)
    ends = ((rows - low / spacing) * scale + 0.8)[known].round().clip(0, height).astype(int)
    steps = np.zeros((height + 1, bins), dtype=np.int16)
    np.add.at(steps, (tops, np.nonzero(known)[1]), 1)
    np.add.at(steps, (ends, np.nonzero(known)[1]), -1)
    inked = steps.cumsum(axis=0, dtype=np.int16)[:-1] > 0
    palette = colours.Scale((colours.WHITE, colours.EDGE), 0, 1, "").rgb([0, 1])
    return replace(
        against_time(result, "Filtered signals", electrode_axis(result)),
        picture=palette[inked.astype(np.uint8)],
        subtitle=f"{number(spacing)} µV between rows; positive is up{envelope_note(result)}",
    )
