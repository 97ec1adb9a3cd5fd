"""Figures of the reconstruction through the graph, in the second after each window."""

from dataclasses import replace

import numpy as np

from ecog_graph._settings import FORECAST_SECONDS
from ecog_graph._typing import BoolArray, FloatArray
from ecog_graph.results.queries import overall_mean, usable, usable_values
from ecog_graph.results.result import Result
from ecog_graph.scenes import colours
from ecog_graph.scenes.chart import Axis, Chart, Line, Points, Rule, axis_for, round_ticks
from ecog_graph.scenes.layout import Layout
from ecog_graph.scenes.maps import Map
from ecog_graph.scenes.timelines import timeline

SCORE = "graph_reconstruction_r2"
_LOWEST = -1.0  # a poor choice of electrodes can score -50, which would flatten every other curve
# A contact fed an unrelated signal is always sampled, with a fifth of the average strength. A sound
# one may be always sampled by chance, but then has ordinary edges.
_NEARLY_ALWAYS, _WEAK = 0.9, 0.5
_R2 = Axis(_LOWEST - 0.08, 1.0, "R² of held-out electrodes", round_ticks(_LOWEST, 1.0))


def scores_over_time(result: Result) -> Chart:
    """The score of every window's graph, with those of the yardsticks."""
    chart = timeline(result, SCORE)
    lines = [replace(line, y=np.maximum(line.y, _LOWEST)) for line in chart.lines]
    axis = axis_for([0, *np.concatenate([line.y for line in lines])], _R2.label)
    return replace(chart, y=axis, lines=lines, rules=[*chart.rules, Rule("y", 0.0)])


def cut_off(result: Result) -> BoolArray:
    """Mark the electrodes that have so few edges that sampling must keep them."""
    scored = usable_values(result, SCORE).size / usable(result).sum()
    kept = overall_mean(result, "graph_sampled") / scored
    return (kept > _NEARLY_ALWAYS) & (overall_mean(result, "strength") < _WEAK)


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
