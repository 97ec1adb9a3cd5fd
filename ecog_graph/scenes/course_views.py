"""When each electrode was involved: on the layout, in a chart against time, and on the EEG."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ecog_graph._typing import FloatArray, IntArray
from ecog_graph.results.involvement import (
    UNCERTAIN_SECONDS,
    by_hand,
    course_of,
    course_status,
    has_ranges,
    has_uncertain_time,
    involved,
    involvement_order,
    possible_first,
    start_by_hand,
    start_was_seen,
    struck_by_hand,
    sure_first,
    time_range,
)
from ecog_graph.results.result import Result
from ecog_graph.results.stored_eeg import microvolts
from ecog_graph.scenes import colours
from ecog_graph.scenes.chart import Axis, Chart, Line, Points, Rule, number, round_ticks
from ecog_graph.scenes.layout import Layout, Look, Mark, shorten
from ecog_graph.scenes.maps import Map, value_map
from ecog_graph.scenes.wording import between, runs

# The stored name of each sign: what a reader calls it, and its colour.
SIGNS = {
    "fast activity": ("fast activity", colours.ORANGE),
    "amplitude": ("a rise in amplitude", colours.PURPLE),
    "flattening": ("flattening", colours.BLUE),
    "edges": ("changed links", "#00875f"),
}
EARLY_TO_LATE = ("#a3130f", "#dc4f1b", "#f6943f", "#fbcf7d", "#fdf3c4")
# The shortest and longest span of the map's colours. A shorter one would give different colours to
# times that differ only by error; a longer one would give one colour to all the early electrodes.
_SCALE_SECONDS = (2.0, 20.0)
_DARK_RED, _PALE_ORANGE = EARLY_TO_LATE[0], "#fad3a8"
_SCORE_RANGE = (0.5, 3.0)  # in multiples of the threshold, so that the baseline's noise stays white
_SAME_TIME_SECONDS = 0.5  # times that are this close are not worth showing apart
_MOST_LARGE_DOTS = 64  # with more rows than this, full-sized dots would touch

PAGE_SECONDS = 10.0  # as EEG is usually read
_LEAD_IN = 0.3  # the share of a page that lies before the first change
_ROW_SPACING = 3.0  # times the size that nine samples in ten stay under; few waves cross a row


def origin(result: Result) -> str:
    """Return what the reader should call time zero."""
    if result.info["onset"] is None:
        return "start of the ictal file"
    return "marker" if result.info["onset_text"] else "given onset"


def first_rows(result: Result, count: int) -> IntArray:
    """Return the first `count` electrodes, or more, so that no tie for first place is cut.

    The sure ones come first, then the possible ones, then the others in order of involvement.
    Those that were struck out by hand are added at the end.
    """
    first, struck = np.r_[sure_first(result), possible_first(result)], _struck(result)
    order = involvement_order(result)
    others = order[~np.isin(order, np.r_[first, struck])]
    return np.r_[first, others[: max(0, count - len(first))], struck]


def _struck(result: Result) -> IntArray:
    return np.flatnonzero(np.isin(result.ch_names, struck_by_hand(result)))


def _words_for_first(result: Result) -> tuple[str, str]:
    """Return what to call the electrodes that are surely first, and those that are possibly."""
    if not start_was_seen(result):
        return "already changed", "possibly already changed"
    return "surely " * has_ranges(result) + "among the first", "possibly among the first"


def _electrode_notes(result: Result) -> list[str]:
    """Say for each electrode when it was involved, and how sure that is."""
    notes = [
        between(low, high) if np.isfinite(low + high) else "no lasting change"
        for low, high in zip(*time_range(result), strict=True)
    ]
    groups = sure_first(result), possible_first(result)
    for rows, words in zip(groups, _words_for_first(result), strict=True):
        for row in rows:
            notes[row] += f": {words}"
    for row in _struck(result):
        notes[row] = "struck out by hand"
    for row in np.flatnonzero(np.isfinite(own := _overruled_times(result))):
        notes[row] += f" (program: {between(own[row], own[row])})"
    return notes


def _overruled_times(result: Result) -> FloatArray:
    """Return the program's own time for each electrode where a correction changed it, else NaN."""
    times = result.dataset["involved_at"].values
    own = result.dataset.get("program_involved_at", result.dataset["involved_at"]).values
    return np.where(np.abs(own - times) <= _SAME_TIME_SECONDS, np.nan, own)


def involvement_map(result: Result, layout: Layout) -> Map:
    """Contacts coloured by when they were involved, with the sure and possible first outlined."""
    times, rows = result.dataset["involved_at"].values, involved(result)
    title = "Time of involvement"
    if not rows.size:
        blank = Map(layout, title, [colours.WHITE] * len(times), "No electrode was involved")
        return with_doubt(result, blank)

    first = float(times[rows[0]])
    reach = float(np.clip(times[rows[-1]] - first, *_SCALE_SECONDS))
    scale = colours.Scale(EARLY_TO_LATE, first, first + reach, f"Seconds from the {origin(result)}")
    if result.info["onset"] is None and first < 0 <= times[rows[-1]]:
        scale = replace(scale, note="Times leave out the unknown gap between the two files.")
    unchanged = "no lasting change" + ", or struck out by hand" * bool(_struck(result).size)
    scene = Map(
        layout,
        title if start_was_seen(result) else "When first seen changed",
        np.where(np.isnan(times), colours.WHITE, scale.colours(times)).tolist(),
        f"{len(rows)} of {len(times)} electrodes; darkest first",
        scale,
        marks=(Mark(Look.EMPTY, unchanged),) if len(rows) < len(times) else (),
    )
    return with_doubt(result, scene)


def with_doubt(result: Result, scene: Map) -> Map:
    """Add to a map of times who is surely first, who possibly, and whose time is uncertain."""
    dashed, queried = possible_first(result), np.flatnonzero(has_uncertain_time(result))
    sure, possible = _words_for_first(result)
    marks = [Mark(Look.DASHED, possible)] if dashed.size else []
    if queried.size:
        marks.append(Mark(Look.QUERY, f"time uncertain by over {UNCERTAIN_SECONDS:g} s"))
    title = scene.title + ", corrected by hand" * bool(by_hand(result))
    return replace(
        scene,
        title=title + " (cut short)" * (course_status(result) == "cut short"),
        outlined=frozenset(sure_first(result).tolist()),
        outline_means=sure,
        dashed=frozenset(dashed.tolist()),
        queried=frozenset(queried.tolist()),
        marks=(*marks, *scene.marks),
        hints=_electrode_notes(result),
    )


def leading_map(layout: Layout, counts: IntArray, n_seizures: int) -> Map:
    """Contacts coloured by the number of seizures in which they led."""
    scale = colours.Scale((colours.WHITE, *EARLY_TO_LATE[-2::-1]), 0, 100, "Share of seizures (%)")
    shares = 100 * counts / n_seizures
    return value_map(layout, "How often each led", shares, scale, f"Of {n_seizures} seizures")


def course_chart(
    result: Result,
    rows: IntArray,
    sign: str | None = None,
    span: tuple[float, float] = (-np.inf, np.inf),
) -> Chart:
    """These electrodes against time, coloured by one sign or by the strongest."""
    signs = [sign] if sign else course_of(result)["signs"]
    stored = result.dataset["course_score"].sel(sign=signs, course_time=slice(*span))
    scores = stored.transpose("sign", "electrode", "course_time").values[:, rows]
    times = stored["course_time"].values
    half_step = float(times[1] - times[0]) / 2
    chart = _timed_rows(result, rows, times[0] - half_step, times[-1] + half_step, colours.INK)
    if sign is None:
        nowhere = np.empty(0)
        key = [Points(nowhere, nowhere, SIGNS[one][1], _short_name(one)) for one in signs]
        title, points = "Strongest sign of change", [*chart.points, *key]
        return replace(chart, title=title, picture=_shade(scores, signs), points=points)
    scale, title = _sign_scale(sign), _short_name(sign).capitalize()
    return replace(chart, title=title, picture=scale.rgb(scores[0]), values=scores[0], scale=scale)


def sign_thumbnail(result: Result, sign: str) -> Chart:
    """One sign on every electrode, with only what a small chart has room for."""
    chart = course_chart(result, involvement_order(result), sign)
    return replace(
        chart,
        x=replace(chart.x, ticks=round_ticks(chart.x.low, chart.x.high)),
        y=replace(chart.y, ticks=()),
        lines=[],
        points=[replace(dots, label="") for dots in chart.points],
        rules=[rule for rule in chart.rules if rule.label == origin(result)],
        row_notes=(),
    )


def _timed_rows(result: Result, rows: IntArray, start: float, stop: float, ink: str) -> Chart:
    """A row for each electrode, with a dot at its time, a bar for the range, and both in words."""
    middles = np.arange(0.5, len(rows), dtype=float)
    radius = 3.0 if len(rows) <= _MOST_LARGE_DOTS else 1.2
    times, doubtful = result.dataset["involved_at"].values, possible_first(result)
    is_doubtful = np.isin(np.arange(len(times)), doubtful)
    dot, points = "lasting change begins" if start_was_seen(result) else "first seen changed", []
    for moments, colour, label, hollow in (
        (np.where(is_doubtful, np.nan, times), ink, dot, False),
        (np.where(is_doubtful, times, np.nan), ink, _words_for_first(result)[1], True),
        (_overruled_times(result), colours.TEAL, "the program's own time", True),
    ):
        if (shown := (start <= moments[rows]) & (moments[rows] <= stop)).any():
            x, y = moments[rows][shown], middles[shown]
            points.append(Points(x, y, colour, label, hollow, radius=radius))

    low, high = np.clip(time_range(result), start, stop)[:, rows]
    ranged, lines = low < high, []
    if ranged.any():
        # One line holds all the bars, with a NaN after each to break it.
        ends = np.c_[low, high, high][ranged].ravel()
        heights = (middles[ranged, None] * (1, 1, np.nan)).ravel()
        lines.append(Line(ends, heights, ink, "range of that time", width=radius / 2))

    notes = _electrode_notes(result)
    unseen = np.setdiff1d(np.r_[sure_first(result), doubtful], rows)
    return Chart(
        "",
        Axis(start, stop, f"Time from the {origin(result)} (s)", round_ticks(start, stop, 10)),
        row_axis(result, rows),
        lines,
        points,
        _time_rules(result, start, stop),
        subtitle=f"Not shown: {len(unseen)} more that may be as early" if unseen.size else "",
        row_notes=tuple((float(y), notes[row]) for y, row in zip(middles, rows, strict=True)),
    )


def _time_rules(result: Result, start: float, stop: float) -> list[Rule]:
    """Mark time zero, the first change, an end that cut the change short, and spans left out."""
    course, first, corrections = course_of(result), result.info["first_change"], by_hand(result)
    label = "first change" if start_by_hand(result) is None else "first change, set by hand"
    moments = [(0.0, origin(result), colours.INK), (first, label, _DARK_RED)]
    if corrections and (own := corrections["program_first_change"]) != first:
        moments.append((own, "the program's first change", colours.TEAL))
    if course["status"] == "cut short" and course["span"][1] <= stop + _SAME_TIME_SECONDS:
        moments.append((min(course["span"][1], stop), "cut short here", colours.INK))
    rules = [
        Rule("x", time, label, colour=colour)
        for time, label, colour in moments
        if time is not None and start <= time <= stop
    ]
    for span in course.get("left_out", []):
        if span["stop"] > start and span["start"] < stop:
            names = runs(span["electrodes"])
            where = f" on {names[0] if len(names) == 1 else 'some electrodes'}" if names else ""
            label = f"{span['kind']}{where}: left out"
            # A train of stimuli is named once.
            label = "" if any(rule.label == label for rule in rules) else label
            rules.append(Rule("x", max(span["start"], start), label, min(span["stop"], stop)))
    return sorted(rules, key=lambda rule: rule.value)


def row_axis(result: Result, rows: IntArray) -> Axis:
    """Electrodes from top to bottom, every one named."""
    names = tuple(np.array(result.ch_names)[rows].tolist())
    ticks = tuple((row + 0.5, shorten(name)) for row, name in enumerate(names))
    return Axis(len(names), 0, "Electrode", ticks, names)


def _short_name(sign: str) -> str:
    return SIGNS[sign][0].removeprefix("a ")


def _sign_scale(sign: str) -> colours.Scale:
    return colours.Scale((colours.WHITE, SIGNS[sign][1]), *_SCORE_RANGE, "Change (1 = threshold)")


def _shade(scores: FloatArray, signs: list[str]) -> NDArray[np.uint8]:
    """Colour (signs, rows, times) by the strongest sign, deeper the stronger it is."""
    strongest, strength = np.nan_to_num(scores).argmax(axis=0), np.fmax.reduce(scores)
    picture = np.empty((*strength.shape, 3), np.uint8)
    for index, sign in enumerate(signs):
        picture[strongest == index] = _sign_scale(sign).rgb(strength[strongest == index])
    return picture


def first_page(result: Result, seconds: float = PAGE_SECONDS) -> tuple[float, float]:
    """Return the start and end of a page of EEG that shows the first change."""
    times, rows = result.dataset["eeg_time"].values, involved(result)
    moment = float(result.dataset["involved_at"][rows[0]]) if rows.size else 0.0
    start = max(times[0], min(moment - _LEAD_IN * seconds, times[-1] - seconds))
    return float(start), float(min(start + seconds, times[-1]))


def row_spacing(result: Result, rows: IntArray, start: float, stop: float) -> float:
    """Return a round number of µV between rows, at which this stretch is legible."""
    signals = microvolts(result, rows, _samples(result, start, stop))
    # A high quantile, so that the baseline stays legible where a seizure flattens most of the page.
    return float(f"{_ROW_SPACING * colours.largest(signals, 0.9):.1g}")


def eeg_chart(
    result: Result, rows: IntArray, start: float, stop: float, spacing: float | None = None
) -> Chart:
    """The traces of these electrodes, `spacing` µV apart, with the time of each one's change."""
    spacing = spacing or row_spacing(result, rows, start, stop)
    samples = _samples(result, start, stop)
    times = result.dataset["eeg_time"].values[samples]
    heights = np.arange(0.5, len(rows))[:, None] - microvolts(result, rows, samples) / spacing
    traces = [Line(times, height, colours.INK, width=0.5) for height in heights]
    chart = _timed_rows(result, rows, start, stop, colours.ORANGE)
    gain = f"{number(spacing)} µV between rows; positive is up"
    subtitle = ". ".join(filter(None, [gain, chart.subtitle]))
    # The ranges are pale bands behind the traces, so that they hide none of the signal.
    bands = [replace(bars, colour=_PALE_ORANGE, width=5) for bars in chart.lines]
    return replace(chart, title="Traces", subtitle=subtitle, lines=[*bands, *traces])


def _samples(result: Result, start: float, stop: float) -> slice:
    return slice(*np.searchsorted(result.dataset["eeg_time"].values, [start, stop]))
