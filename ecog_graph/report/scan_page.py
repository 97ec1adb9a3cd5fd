"""The page of a scan: each recording at a glance, and each candidate's traces, to keep or not."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from markupsafe import Markup

from ecog_graph._typing import FloatArray
from ecog_graph.report import svg
from ecog_graph.report.templating import render
from ecog_graph.scenes import colours
from ecog_graph.scenes.chart import Axis, Chart, Rule, Ticks, number, round_ticks
from ecog_graph.scenes.wording import clock

# A marker counts as a candidate's if it is this near: a push button is often late, and a reader
# may see a start before the scan does.
_MARKER_REACH_SECONDS = 30.0
_WIDTH, _ROW_HEIGHT, _MARGIN = 1300, 26, 110
_TRACE_COLUMNS, _TRACE_ROW_PIXELS = 2400, 52  # twice the screen's, so that lines are smooth
_MOST_MARKS_DRAWN, _MOST_RANKS_DRAWN, _MOST_NAMES_DRAWN = 12, 15, 16
_OVERVIEW_TOP_DB = 15.0


class Mark(NamedTuple):
    """One of the file's own markers. Times are in seconds from the first sample."""

    time: float
    end: float
    text: str
    is_seizure: bool


class Found(NamedTuple):
    """A candidate, with the names of its first electrodes and its drawn traces."""

    onset: float
    offset: float
    score: float
    first: list[str]
    figures: list[Markup]

    def is_near(self, mark: Mark) -> bool:
        reach = _MARKER_REACH_SECONDS
        return mark.time <= self.offset + reach and mark.end >= self.onset - reach


@dataclass(frozen=True)
class Scanned:
    """One recording's scan. `rises` is in dB, shape (electrodes, columns); `found` is ranked."""

    title: str
    names: list[str]
    duration: float
    searched: float  # seconds
    rises: np.ndarray
    found: list[Found]
    marks: list[Mark]
    notes: list[str]
    simulated: bool

    def missed(self) -> list[Mark]:
        seizures = [mark for mark in self.marks if mark.is_seizure]
        return [mark for mark in seizures if not any(one.is_near(mark) for one in self.found)]

    def marks_near(self, found: Found) -> list[Mark]:
        return [mark for mark in self.marks if found.is_near(mark)]


def render_scan(
    scans: list[Scanned], failures: list[tuple[str, str]], header: str, lines: list[str]
) -> str:
    """Return the page. `lines` are the manifest's, for each scan's candidates in turn."""
    pairs = [(scan, found) for scan in scans for found in scan.found]
    order = sorted(range(len(pairs)), key=lambda index: -pairs[index][1].score)
    ranks = {id(pairs[index][1]): rank for rank, index in enumerate(order, start=1)}
    return render(
        "scan.html",
        scans=[(scan, _overview(scan, ranks)) for scan in scans],
        searched=sum(scan.searched for scan in scans),
        missed=[(scan, mark) for scan in scans for mark in scan.missed()],
        simulated=all(scan.simulated for scan in scans),
        candidates=[(*pairs[index], lines[index]) for index in order],
        failures=failures,
        header=header,
        width=_WIDTH,
        margin=_MARGIN,
    )


def _overview(scan: Scanned, ranks: dict[int, int]) -> Chart:
    """Show each electrode's power over its usual, with the best candidates and marked seizures."""
    quantity = "Slow or fast power over the usual (dB)"
    scale = colours.Scale(colours.SEQUENTIAL, 0, _OVERVIEW_TOP_DB, quantity)
    stride = -(-len(scan.names) // _MOST_NAMES_DRAWN)
    names = tuple((row + 0.5, name) for row, name in enumerate(scan.names))[::stride]
    rules = []
    for place, one in enumerate(scan.found):
        rank = str(ranks[id(one)]) if place < _MOST_RANKS_DRAWN else ""
        rules.append(Rule("x", one.onset, rank, one.offset, colours.ORANGE))
    seizures = [mark for mark in scan.marks if mark.is_seizure]
    label = "marked" * (len(seizures) <= _MOST_MARKS_DRAWN)
    return Chart(
        scan.title,
        Axis(0, scan.duration, "Time from the start (h:mm:ss)", _clock_ticks(scan.duration)),
        Axis(len(scan.names), 0, "", names, tuple(scan.names)),
        rules=rules + [Rule("x", mark.time, label) for mark in seizures],
        picture=scale.rgb(scan.rises),
        scale=scale,
        subtitle="Orange bars are candidates, with their ranks. Grey was not searched.",
    )


def _clock_ticks(seconds: float) -> Ticks:
    unit = 3600 if seconds >= 4 * 3600 else 60 if seconds >= 240 else 1
    ticks = round_ticks(0, seconds / unit, most=12, smallest_step=1)
    return tuple((at * unit, clock(at * unit)) for at, _ in ticks)


def traces_figure(
    title: str,
    signals: FloatArray,
    times: FloatArray,
    names: list[str],
    span: tuple[float, float],
    marks: list[Mark],
) -> Markup:
    """Draw µV at one gain, as HTML. `span` holds the candidate's onset and end."""
    onset, offset = span
    known = (row[np.isfinite(row)] for row in signals)
    sizes = [np.quantile(np.abs(row), 0.98) for row in known if row.size]
    spacing = float(f"{2 * colours.largest(sizes, 0.65):.1g}")
    start, stop = times[0] - onset, times[-1] - onset
    inside = [mark for mark in marks if times[0] <= mark.time <= times[-1]][:_MOST_MARKS_DRAWN]
    rules = [Rule("x", 0, "onset", colour=colours.ORANGE)]
    rules += [Rule("x", offset - onset, "end", colour=colours.ORANGE)] * bool(offset < times[-1])
    chart = Chart(
        title,
        Axis(start, stop, f"Seconds from {clock(onset)}", round_ticks(start, stop, most=20)),
        Axis(len(names), -1, "", tuple(enumerate(names))),
        rules=rules + [Rule("x", mark.time - onset, mark.text[:40]) for mark in inside],
        picture=_ink(signals / spacing),
    )
    height = 58 + _ROW_HEIGHT * max(len(names) + 1, 7)
    caption = [svg.tag("strong", title), svg.tag("span", f" {number(spacing)} µV between rows")]
    drawn = svg.chart_svg(chart, _WIDTH, height, _MARGIN)
    return svg.tag("figure", [svg.tag("figcaption", caption), drawn])


def _ink(rows: FloatArray) -> np.ndarray:
    """Draw traces, given in row heights, as a picture: far smaller than lines of every sample."""
    pixels = _TRACE_ROW_PIXELS * max(len(rows) + 1, 7) // (len(rows) + 1)
    inked = np.zeros((pixels * (len(rows) + 1), _TRACE_COLUMNS), bool)
    samples = np.arange(rows.shape[1])
    borders = np.linspace(0, samples[-1], _TRACE_COLUMNS + 1)
    heights = np.arange(len(inked))[:, None]
    for place, row in enumerate(rows):
        # Positive is up, as in the reports. Each column spans all that the trace does in it.
        trace = (place + 1 - np.clip(row, -1, 1)) * pixels
        at_borders, firsts = np.interp(borders, samples, trace), np.ceil(borders[:-1]).astype(int)
        ends = at_borders[:-1], at_borders[1:]
        has_samples = firsts <= borders[1:]
        low, high = (
            pick(pick(*ends), np.where(has_samples, pick.reduceat(trace, firsts), ends[0]))
            for pick in (np.minimum, np.maximum)
        )
        band = slice(place * pixels, (place + 2) * pixels)
        inked[band] |= (heights[band] >= low - 0.8) & (heights[band] <= high + 0.8)
    return colours.Scale((colours.WHITE, colours.INK), 0, 1, "").rgb([0, 1])[inked.view(np.uint8)]
