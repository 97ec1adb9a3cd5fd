"""Figures of the reconstruction through the graph, in the second after each window."""

from dataclasses import replace

import numpy as np

from ecog_graph._settings import FORECAST_SECONDS
from ecog_graph._typing import BoolArray
from ecog_graph.results.queries import over_time, overall_mean
from ecog_graph.results.result import Result
from ecog_graph.results.schema import VARIABLES
from ecog_graph.scenes import colours
from ecog_graph.scenes.chart import Axis, Chart, Line, Points, Rule, axis_for, round_ticks
from ecog_graph.scenes.layout import Layout
from ecog_graph.scenes.maps import Map
from ecog_graph.scenes.timelines import YARDSTICKS, against_time, yardsticks

SCORE = "graph_reconstruction_r2"
_LOWEST = -1.0  # a poor choice of electrodes can score -50, which would flatten every other curve
_R2 = Axis(_LOWEST - 0.08, 1.0, "R² of held-out electrodes", round_ticks(_LOWEST, 1.0))


def yardstick_score(forecast: str) -> str:
    """Name the reconstruction score of the yardstick that has this forecast score."""
    return f"graph_reconstruction_{forecast.removeprefix('forecast_')}2"


def scores_over_time(result: Result) -> Chart:
    """The score of every window's graph, with those of the yardsticks."""

    def curve(name: str, colour: str, dashes: tuple[float, ...] = ()) -> Line:
        times, scores = over_time(result, name).with_breaks()
        label = VARIABLES[name].label.lower()
        return Line(times, np.maximum(scores, _LOWEST), colour, label, dashes)

    lines = [replace(curve(SCORE, colours.TEAL), label="these graphs", width=2)]
    lines += [curve(yardstick_score(name), *YARDSTICKS[name]) for name in yardsticks(result)]
    axis = axis_for([0, *np.concatenate([line.y for line in lines])], _R2.label)
    chart = against_time(result, "Reconstruction of the next second", axis)
    rules = [*chart.rules, Rule("y", 0.0)]
    return replace(chart, lines=lines, rules=rules, subtitle=over_time(result, SCORE).note)


def electrode_scores(result: Result, layout: Layout) -> Map:
    """Each electrode's mean R² over the windows in which it was held out."""
    scale = colours.Scale(colours.DIVERGING[::-1], -1.0, 1.0, "R² when held out")
    scores = overall_mean(result, "graph_held_out_r2")
    # Sampling always keeps a contact that has next to no edges, so these must catch the eye.
    fills = np.where(np.isnan(scores), colours.INK, scale.colours(scores)).tolist()
    subtitle = "Black: never held out" if np.isnan(scores).any() else ""
    return Map(layout, "How well each electrode is rebuilt", fills, subtitle, scale)


def sampling_map(layout: Layout, sampled: BoolArray) -> Map:
    """The electrodes that a reconstruction starts from."""
    fills = [colours.TEAL if chosen else colours.WHITE for chosen in sampled]
    subtitle = f"{sampled.sum()} sampled (filled), {(~sampled).sum()} held out"
    return Map(layout, "Electrodes used", fills, subtitle)


def rebuilt_electrode(result: Result, phase: str) -> Chart:
    """The median held-out electrode of a phase's example window, against its reconstruction."""
    chosen = result.dataset.sel(phase_name=phase)
    window, electrode = int(chosen["graph_example_window"]), int(chosen["graph_example_electrode"])
    times = chosen["next_time"].values
    true, rebuilt = (
        chosen["graph_example_true"].values,
        chosen["graph_example_reconstructed"].values,
    )
    r2 = f"{float(chosen['graph_held_out_r2'][window, electrode]):.2f}".replace("-", "−")
    return Chart(
        "Typical held-out electrode",
        Axis(0.0, FORECAST_SECONDS, "Time after the window (s)", round_ticks(0, FORECAST_SECONDS)),
        axis_for([true, rebuilt], "Signal (µV)"),
        lines=[
            Line(times, true, colours.INK, "recorded"),
            Line(times, rebuilt, colours.ORANGE, "rebuilt", (3.0, 1.5)),
        ],
        subtitle=f"{result.ch_names[electrode]}: R² = {r2}",
    )


def sampling_curve(result: Result, phase: str) -> Chart:
    """How well the rest are rebuilt as more electrodes are kept, chosen well or at random."""
    kept = result.dataset["n_kept"].values.astype(float)
    best, random = np.maximum(
        result.dataset["sampling_curve"].sel(phase_name=phase).values, _LOWEST
    )
    floor = np.minimum(best, random) == _LOWEST
    below = Points(kept[floor], np.full(floor.sum(), _LOWEST), colours.MUTED, "below −1", True)
    return Chart(
        "Keeping more electrodes",
        axis_for(kept, f"Electrodes kept, of {len(result.ch_names)}", whole_numbers=True),
        _R2,
        lines=[
            Line(kept, best, colours.TEAL, "E-optimal choice", width=2),
            Line(kept, random, colours.MUTED, "random", (3.0, 2.0)),
        ],
        points=[below] if floor.any() else [],
        rules=[Rule("y", 0.0)],
    )
