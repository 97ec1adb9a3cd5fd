"""Charts with time across: measures, heat maps, the traces and the forecast scores."""

from dataclasses import replace

import numpy as np

from ecog_graph._typing import FloatArray
from ecog_graph.results.implant import Implant
from ecog_graph.results.queries import (
    Series,
    has_onset,
    left_out_spans,
    over_time,
    time_span,
    usable_values,
)
from ecog_graph.results.result import Result
from ecog_graph.results.schema import VARIABLES
from ecog_graph.scenes import colours
from ecog_graph.scenes.chart import Axis, Chart, Line, Rule, axis_for, label_of, number, round_ticks
from ecog_graph.scenes.layout import row_order, shorten
from ecog_graph.scenes.maps import strength_scale

METHODS_WITHOUT_BANDWIDTH = ("kalofolias", "dong")
_PICTURE_WIDTH = 1200  # three pixels for each point of the longest series

# For each score of the graphs, the name of the variable that holds a yardstick's score.
_YARDSTICK_VARIABLES = {
    "forecast_r": "forecast_{}_r",
    "graph_reconstruction_r2": "graph_reconstruction_{}_r2",
}
_YARDSTICKS = {  # colour and dashes
    "shuffled": (colours.MUTED, (1.0, 1.6)),
    "neighbours": (colours.ORANGE, (4.0, 2.0)),
    "correlation": (colours.BLUE, (2.0, 2.0)),
    "glasso": (colours.PURPLE, (6.0, 2.0, 1.0, 2.0)),
    "coherence": (colours.INK, (8.0, 3.0)),
}


def measures(result: Result) -> list[str]:
    """Return the variables that have a number for each window, or for each electrode in it."""
    shapes = ("window",), ("window", "electrode")
    numeric = [str(name) for name, held in result.dataset.items() if held.dtype.kind in "if"]
    return [name for name in numeric if name in VARIABLES and VARIABLES[name].dims in shapes]


def yardsticks(result: Result, check: str) -> dict[str, tuple[str, tuple[float, ...]]]:
    """Return the variables of the yardsticks that a check scored, with their colour and dashes."""
    styles = {_YARDSTICK_VARIABLES[check].format(name): _YARDSTICKS[name] for name in _YARDSTICKS}
    present = [name for name in styles if name in result.dataset]
    return {name: styles[name] for name in present if usable_values(result, name).size}


def timeline(result: Result, measure: str) -> Chart:
    """A heat map of an electrode measure, or a curve of a global one."""
    series = over_time(result, measure)
    title = VARIABLES[measure].label
    if "electrode" in VARIABLES[measure].dims:
        return heat_map(result, series, measure)

    lines = [Line(*series.with_breaks(), colours.TEAL, width=2)]
    if measure in _YARDSTICK_VARIABLES:
        lines = [replace(lines[0], label="these graphs")]
        for variable, (colour, dashes) in yardsticks(result, measure).items():
            name = VARIABLES[variable].label.lower()
            lines.append(Line(*over_time(result, variable).with_breaks(), colour, name, dashes))
    if measure == "n_edges" and result.settings.method not in METHODS_WITHOUT_BANDWIDTH:
        times, bandwidth = over_time(result, "bandwidth").with_breaks()
        implied = implied_edges(result, bandwidth)
        lines = [
            replace(lines[0], label="learned"),
            Line(times, implied, colours.MUTED, "from K alone: (K−1)(N−K)", (3.0, 2.0)),
        ]
        title += f", with {bandwidth_range(result)}"
    counted = result.dataset[measure].dtype.kind == "i"
    axis = axis_for([line.y for line in lines], label_of(measure), whole_numbers=counted)
    return replace(against_time(result, title, axis), lines=lines, subtitle=series.note)


def implied_edges(result: Result, bandwidth: FloatArray) -> FloatArray:
    """Return the number of constraints that bandwidth K sets. A graph has about as many edges."""
    return (bandwidth - 1) * (len(result.ch_names) - bandwidth)


def bandwidth_range(result: Result, phase: str | None = None) -> str:
    values = usable_values(result, "bandwidth", phase)
    if not values.size:
        return "no K"
    low, high = int(values.min()), int(values.max())
    return f"K = {low}" if low == high else f"K = {low} to {high}"


def against_time(result: Result, title: str, y: Axis) -> Chart:
    """An empty chart with the onset marked and the time that was left out shaded."""
    low, high = time_span(result)
    span = high - low
    # The unit grows when ticks would pass 600 s or 240 min.
    unit, seconds = ("s", 1) if span <= 600 else ("min", 60) if span <= 14400 else ("h", 3600)
    slack = span / 500  # at 999.412 Hz, ten seconds fall just short of 10
    ticks = round_ticks((low - slack) / seconds, (high + slack) / seconds, 7)
    label = f"Time from {'onset' if has_onset(result) else 'start of recording'} ({unit})"
    ticks, spans = tuple((at * seconds, text) for at, text in ticks), result.info["phases"]
    if baseline := spans.get("baseline"):  # from another time, so its ticks would mislead
        later = (tick for tick in ticks if tick[0] > baseline["stop"] + span / 20)
        ticks = ((baseline["start"] + baseline["stop"]) / 2, "baseline"), *later
    rules = [Rule("x", 0.0, "onset")] if has_onset(result) else []
    # A moved start of the ictal phase, and its end, get no label: it would overlap "onset".
    bounds = result.info["split"], spans["postictal"]["start"] if "postictal" in spans else None
    rules += [Rule("x", time) for time in bounds if time]
    x = Axis(low, high, label, ticks)
    return Chart(title, x, y, rules=rules, shaded=left_out_spans(result))


def electrode_axis(subject: Result | Implant, most: int = 20) -> Axis:
    """Electrodes from top to bottom, naming as many as fit."""
    listed = subject.names if isinstance(subject, Implant) else subject.ch_names
    names = tuple(listed[row] for row in row_order(subject))
    every = -(-len(names) // most)
    ticks = tuple((i + 0.5, shorten(names[i])) for i in range(0, len(names), every))
    return Axis(len(names), 0, "Electrode", ticks, names)


def heat_map(result: Result, series: Series, measure: str) -> Chart:
    title = f"{VARIABLES[measure].label} of each electrode"
    chart = against_time(result, title, electrode_axis(result))
    scale = colours.sequential(series.values, label_of(measure), colours.ROBUST_TOP)
    if measure == "strength":
        scale = strength_scale(scale.high)
    span = chart.x.low, chart.x.high
    columns, pixel = np.linspace(*span, _PICTURE_WIDTH, endpoint=False, retstep=True)
    distances = np.abs(columns[:, None] + pixel / 2 - series.times)
    values = series.values[:, row_order(result)][distances.argmin(axis=1)].astype(float).T
    reach = 0.501 * max(series.step, pixel, result.settings.window)  # half, plus a margin
    values[:, distances.min(axis=1) > reach] = np.nan
    coloured = replace(chart, picture=scale.rgb(values), scale=scale, values=values)
    return replace(coloured, shaded=[], subtitle=series.note)


def traces(result: Result, height: int = 1100) -> Chart:
    """Every electrode's signal, one above the other, at one gain."""
    low, high = (result.dataset[n].values[row_order(result)] for n in ("trace_low", "trace_high"))
    count, bins = low.shape
    # Each bin is stretched to meet the one before, so that a trace is an unbroken line.
    low[:, 1:], high[:, 1:] = (
        np.minimum(low[:, 1:], np.fmin(high[:, :-1], low[:, 1:])),
        np.maximum(high[:, 1:], np.fmax(low[:, :-1], high[:, 1:])),
    )
    # At this gain, nine bins in ten stay within their own row.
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
    step = np.ptp(time_span(result)) / bins
    # Longer bins hold a whole cycle of 20 Hz, so they no longer look like the signal.
    note = f"; lowest to highest value in each {step:.2g} s" if step > 0.05 else ""
    return replace(
        against_time(result, "Filtered signals", electrode_axis(result)),
        picture=palette[inked.astype(np.uint8)],
        subtitle=f"{number(spacing)} µV between rows; positive is up{note}",
    )
