"""Figures for checking a result: every weight, the part played by amplitude, and the validation."""

from dataclasses import replace

import numpy as np

from ecog_graph._settings import FORECAST_SECONDS
from ecog_graph._typing import BoolArray, FloatArray
from ecog_graph.measures.verdicts import VERDICTS
from ecog_graph.results.implant import Implant
from ecog_graph.results.queries import overall_mean, usable, usable_values
from ecog_graph.results.result import Result
from ecog_graph.scenes import colours
from ecog_graph.scenes.chart import (
    Axis,
    Chart,
    Line,
    Points,
    Rule,
    axis_for,
    label_of,
    number,
    round_ticks,
)
from ecog_graph.scenes.layout import Layout, row_order
from ecog_graph.scenes.maps import Map
from ecog_graph.scenes.timelines import electrode_axis, timeline

_VERDICT_DOTS = {  # colour, and whether hollow
    "no change shown": (colours.FAINT, True),
    "not tested": (colours.MUTED, True),
    "unclear": (colours.INK, True),
    "amplitude": (colours.ORANGE, False),
    "network": (colours.BLUE, False),
}

SCORE = "graph_reconstruction_r2"
# Scores are clipped here, since a poor choice of electrodes can score -50 and flatten the rest.
_LOWEST_R2 = -1.0
# A contact that records an unrelated signal is sampled in nearly every window, and has about a
# fifth of the average strength (which is 1). A sound one may be sampled as often, but is not weak.
_CUT_OFF_SAMPLED_SHARE, _CUT_OFF_STRENGTH = 0.9, 0.5
_R2_AXIS = Axis(_LOWEST_R2 - 0.08, 1.0, "R² of held-out electrodes", round_ticks(_LOWEST_R2, 1.0))


def weight_scale(graphs: list[FloatArray]) -> colours.Scale:
    return colours.sequential(graphs, label_of("adjacency"), colours.ROBUST_TOP)


def matrix(
    subject: Result | Implant, adjacency: FloatArray, scale: colours.Scale, title: str
) -> Chart:
    down = electrode_axis(subject, most=16)
    across = Axis(0, len(adjacency), "Electrode", down.ticks[:: -(-len(down.ticks) // 4)])
    order = row_order(subject)
    weights = adjacency[order][:, order]
    return Chart(title, across, down, picture=scale.rgb(weights), scale=scale, values=weights)


def change_scatter(result: Result) -> tuple[Chart, dict[str, str]]:
    """The change in strength against that in amplitude, and the meaning of each verdict on it."""
    rows, x, y = result.electrodes, "amplitude_change_db", "strength_change"
    points = [
        Points(these[x].values, these[y].values, colour, verdict, hollow, tuple(these["name"]))
        for verdict, (colour, hollow) in _VERDICT_DOTS.items()
        if len(these := rows[rows["verdict"] == verdict])
    ]
    across, up = (axis_for([0, *rows[name]], label_of(name)) for name in (x, y))
    title, subtitle = "Strength against amplitude", "A dot is an electrode"
    chart = Chart(title, across, up, points=points, rules=[Rule("y", 0.0)], subtitle=subtitle)
    return chart, {name: text for name, text in VERDICTS.items() if name in rows["verdict"].values}


def example_window(result: Result, phase: str) -> int | None:
    """Return the phase's window with the median R² of reconstruction; None if it has none."""
    window = int(result.dataset["example_window"].sel(phase_name=phase))
    return window if window >= 0 else None


def reconstruction(result: Result, phase: str, example: str) -> Chart | None:
    """A held-out electrode rebuilt from the window's basis; None if no electrode was held out."""
    chosen = result.dataset.sel(phase_name=phase, example=example)
    electrode, window = int(chosen["example_electrode"]), example_window(result, phase)
    if electrode < 0 or window is None:
        return None
    end = result.settings.window
    return _recorded_and_rebuilt(
        f"{example.capitalize()} held-out electrode",
        f"{result.ch_names[electrode]}, {phase}",
        Axis(0.0, end, "Time in window (s)", round_ticks(0.0, end)),
        [chosen[f"example_{name}"].values for name in ("time", "true", "reconstructed")],
        float(chosen["held_out_r2"][window, electrode]),
    )


def rebuilt_electrode(result: Result, phase: str) -> Chart:
    """The median held-out electrode, rebuilt through the graph in the second after a window."""
    chosen = result.dataset.sel(phase_name=phase)
    window, electrode = int(chosen["graph_example_window"]), int(chosen["graph_example_electrode"])
    curves = "next_time", "graph_example_true", "graph_example_reconstructed"
    return _recorded_and_rebuilt(
        "Typical held-out electrode",
        result.ch_names[electrode],
        Axis(0.0, FORECAST_SECONDS, "Time after the window (s)", round_ticks(0, FORECAST_SECONDS)),
        [chosen[name].values for name in curves],
        float(chosen["graph_held_out_r2"][window, electrode]),
    )


def _recorded_and_rebuilt(
    title: str, electrode: str, x: Axis, curves: list[FloatArray], r2: float
) -> Chart:
    times, recorded, rebuilt = curves
    lines = [
        Line(times, recorded, colours.INK, "recorded"),
        Line(times, rebuilt, colours.ORANGE, "reconstructed", (3.0, 1.5)),
    ]
    subtitle = f"{electrode}: R² = " + f"{r2:.2f}".replace("-", "−")
    return Chart(title, x, axis_for([recorded, rebuilt], "Signal (µV)"), lines, subtitle=subtitle)


def spectrum(result: Result, phase: str) -> Chart | None:
    """The singular values of a phase's example window, on a log axis, with the noise edge."""
    window = example_window(result, phase)
    if window is None:
        return None
    values = result.dataset["singular_values"][window].values
    edge = float(result.dataset["noise_edge"][window])
    # Removing the mean over electrodes leaves one value at rounding error.
    values = values[values > 1e-5 * colours.largest(values)]
    if not values.size:
        return None
    order, logs = np.arange(1.0, len(values) + 1), np.log10(values)
    rules = [Rule("y", float(np.log10(edge)), "noise edge")] if edge > 0 else []
    above = values > edge if rules else np.ones(len(values), dtype=bool)

    span = axis_for([*logs, *(rule.value for rule in rules)], "")
    leading = (1,) if span.high - span.low > 2.5 else (1, 3)
    decades = range(int(np.floor(span.low)), int(np.ceil(span.high)) + 1)
    marks = [digit * 10.0**decade for decade in decades for digit in leading]
    ticks = tuple((np.log10(m), number(m)) for m in marks if span.low <= np.log10(m) <= span.high)
    unit = "standardised" if result.settings.standardize else "µV"
    return Chart(
        "Singular values",
        axis_for([0, len(values)], "Component (rank order)", whole_numbers=True),
        Axis(span.low, span.high, f"Singular value ({unit}, log)", ticks),
        points=[
            Points(order[above], logs[above], colours.TEAL, radius=2),
            Points(order[~above], logs[~above], colours.FAINT, radius=2),
        ],
        rules=rules,
        subtitle=f"{above.sum()} above the noise" if rules else "",
    )


def scores_over_time(result: Result) -> Chart:
    """The score of every window's graph, with those of the yardsticks."""
    chart = timeline(result, SCORE)
    lines = [replace(line, y=np.maximum(line.y, _LOWEST_R2)) for line in chart.lines]
    axis = axis_for([0, *np.concatenate([line.y for line in lines])], _R2_AXIS.label)
    return replace(chart, y=axis, lines=lines, rules=[*chart.rules, Rule("y", 0.0)])


def cut_off(result: Result) -> BoolArray:
    """Mark the electrodes that have so few edges that sampling must keep them."""
    scored = usable_values(result, SCORE).size / usable(result).sum()
    kept = overall_mean(result, "graph_sampled") / scored
    return (kept > _CUT_OFF_SAMPLED_SHARE) & (overall_mean(result, "strength") < _CUT_OFF_STRENGTH)


def electrode_scores(layout: Layout, scores: FloatArray, is_cut_off: BoolArray) -> Map:
    """Each electrode's mean R² over the windows in which it was held out."""
    scale = colours.Scale(colours.DIVERGING[::-1], -1.0, 1.0, "R² when held out")
    fills = np.where(is_cut_off, colours.PURPLE, scale.colours(scores)).tolist()
    keys = {
        "Purple fill: cut off": is_cut_off,
        "Grey: never held out": np.isnan(scores[~is_cut_off]),
    }
    subtitle = ". ".join(key for key, marked in keys.items() if marked.any())
    return Map(layout, "How well each electrode is rebuilt", fills, subtitle, scale)


def sampling_map(layout: Layout, sampled: BoolArray) -> Map:
    """The electrodes that a reconstruction starts from."""
    fills = [colours.TEAL if chosen else colours.WHITE for chosen in sampled]
    subtitle = f"{sampled.sum()} sampled (filled), {(~sampled).sum()} held out"
    return Map(layout, "Electrodes used", fills, subtitle)


def sampling_curve(result: Result, phase: str) -> Chart:
    """How well the rest are rebuilt as more electrodes are kept, chosen well or at random."""
    kept = result.dataset["n_kept"].values.astype(float)
    curves = result.dataset["sampling_curve"].sel(phase_name=phase).values
    best, random = np.maximum(curves, _LOWEST_R2)
    floor = np.minimum(best, random) == _LOWEST_R2
    below = Points(kept[floor], np.full(floor.sum(), _LOWEST_R2), colours.MUTED, "below −1", True)
    return Chart(
        "Keeping more electrodes",
        axis_for(kept, f"Electrodes kept, of {len(result.ch_names)}", whole_numbers=True),
        _R2_AXIS,
        lines=[
            Line(kept, best, colours.TEAL, "E-optimal choice", width=2),
            Line(kept, random, colours.MUTED, "random", (3.0, 2.0)),
        ],
        points=[below] if floor.any() else [],
        rules=[Rule("y", 0.0)],
    )
