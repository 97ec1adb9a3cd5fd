"""Charts without time across: the matrix, the change, the reconstruction, the singular values."""

import numpy as np

from ecog_graph._typing import FloatArray
from ecog_graph.measures.verdicts import VERDICTS
from ecog_graph.results.implant import Implant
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
from ecog_graph.scenes.layout import row_order
from ecog_graph.scenes.timelines import electrode_axis

_VERDICT_DOTS = {  # colour, and whether hollow
    "no change shown": (colours.FAINT, True),
    "not tested": (colours.MUTED, True),
    "unclear": (colours.INK, True),
    "amplitude": (colours.ORANGE, False),
    "network": (colours.BLUE, False),
}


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
    """Return the window that stands for a phase: the one whose reconstruction is the median."""
    window = int(result.dataset["example_window"].sel(phase_name=phase))
    return window if window >= 0 else None


def reconstruction(result: Result, phase: str, example: str) -> Chart | None:
    """A held-out electrode against its reconstruction; None if no electrode was held out."""
    chosen = result.dataset.sel(phase_name=phase, example=example)
    electrode, window = int(chosen["example_electrode"]), example_window(result, phase)
    if electrode < 0 or window is None:
        return None
    times = result.dataset["example_time"].values
    true, rebuilt = chosen["example_true"].values, chosen["example_reconstructed"].values
    r2 = float(result.dataset["held_out_r2"][window, electrode])
    end = result.settings.window
    return Chart(
        f"{example.capitalize()} held-out electrode",
        Axis(0.0, end, "Time in window (s)", round_ticks(0.0, end)),
        axis_for([true, rebuilt], "Signal (µV)"),
        lines=[
            Line(times, true, colours.INK, "recorded"),
            Line(times, rebuilt, colours.ORANGE, "reconstructed", (3.0, 1.5)),
        ],
        subtitle=f"{result.ch_names[electrode]}, {phase}: R² = " + f"{r2:.2f}".replace("-", "−"),
    )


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
