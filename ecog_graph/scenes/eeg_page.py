"""The EEG around the first change, a row for each electrode in order of involvement."""

from dataclasses import replace

import numpy as np

from ecog_graph._typing import IntArray
from ecog_graph.results.involvement import involved
from ecog_graph.results.result import Result
from ecog_graph.results.stored_eeg import microvolts
from ecog_graph.scenes import colours
from ecog_graph.scenes.chart import Chart, Line, Points, number
from ecog_graph.scenes.course_views import around_marker, row_axis

PAGE_SECONDS = 10.0  # as EEG is usually read
_LEAD_IN = 0.3  # of a page lies before the first electrode involved
_ROW_SPACING = 5.0  # times the typical amplitude, so that only large waves cross a neighbour


def first_page(result: Result, seconds: float = PAGE_SECONDS) -> tuple[float, float]:
    """Return the stretch of this length that shows the start best."""
    times, rows = result.dataset["eeg_time"].values, involved(result)
    moment = float(result.dataset["involved_at"][rows[0]]) if rows.size else 0.0
    start = max(times[0], min(moment - _LEAD_IN * seconds, times[-1] - seconds))
    return float(start), float(min(start + seconds, times[-1]))


def row_spacing(result: Result, rows: IntArray, start: float, stop: float) -> float:
    """Return a round number of µV between rows, at which this stretch is legible."""
    signals = microvolts(result, rows, _samples(result, start, stop))
    # Two samples in three of a Gaussian signal lie within its standard deviation.
    return float(f"{_ROW_SPACING * colours.largest(signals, 2 / 3):.1g}")


def eeg_chart(result: Result, rows: IntArray, start: float, stop: float, spacing: float) -> Chart:
    samples = _samples(result, start, stop)
    times, middles = (
        result.dataset["eeg_time"].values[samples],
        np.arange(0.5, len(rows), dtype=float),
    )
    heights = middles[:, None] - microvolts(result, rows, samples) / spacing
    moments = result.dataset["involved_at"].values[rows]
    return replace(
        around_marker(result, "Traces", start, stop, row_axis(result, rows)),
        lines=[Line(times, height, colours.INK, width=0.5) for height in heights],
        points=[Points(moments, middles, colours.ORANGE)],
        subtitle=f"{number(spacing)} µV between rows; positive is up; a dot marks involvement",
    )


def _samples(result: Result, start: float, stop: float) -> slice:
    return slice(*np.searchsorted(result.dataset["eeg_time"].values, [start, stop]))
