"""The course in a seizure's report: the first screen, its charts, and the traces for eeg.js."""

import base64
import math
import zlib

import numpy as np

from ecog_graph.report.templating import Context
from ecog_graph.results.involvement import (
    by_hand,
    course_of,
    course_status,
    has_ranges,
    involved,
    involvement_order,
    start_by_hand,
    struck_by_hand,
    time_range,
    was_followed,
)
from ecog_graph.results.result import Result
from ecog_graph.results.stored_eeg import at_lower_rate, eeg_band, eeg_rate
from ecog_graph.scenes.course_views import (
    PAGE_SECONDS,
    course_chart,
    first_page,
    first_rows,
    involvement_map,
    origin,
    row_spacing,
    sign_thumbnail,
)
from ecog_graph.scenes.findings import course_findings, left_out_span
from ecog_graph.scenes.layout import Layout, row_order, shorten
from ecog_graph.scenes.wording import signed

_NAMED_ROWS = 40  # with a name on each, these fill a laptop's screen
# The large chart spans this much around the start, so that single frames can be told apart.
_SECONDS_BEFORE, _SECONDS_AFTER = 10.0, 30.0

_MAX_SAMPLES = 4_000_000  # at most about 6 MB of the page
_FULL_BAND_ROWS = 24  # these first electrodes are never decimated to keep the page small
_FAST_GAIN = 5  # fast activity is about a fifth as large as the slower waves
_GAINS = (0.1, 0.2, 0.3, 0.5, 0.7, 1, 1.5, 2, 3, 5, 10)  # times the default
_PAGE_LENGTHS = (1, 2, 5, 10, 20, 30, 60, 120)  # seconds


def course_section(result: Result, layout: Layout) -> Context | None:
    """Return None for a result without a course: one of format 1, or without an onset."""
    if course_status(result) is None:
        return None
    said = {
        "findings": course_findings(result),
        "left_out": [left_out_span(span) for span in course_of(result).get("left_out", [])],
        "has_ranges": has_ranges(result),
    }
    if not was_followed(result):
        return said | {"map": None, "chart": None}
    signs, rows = course_of(result)["signs"], first_rows(result, _NAMED_ROWS)
    return said | {
        "map": involvement_map(result, layout) if involved(result).size else None,
        "chart": course_chart(result, rows, span=_around_the_start(result)),
        "signs": [sign_thumbnail(result, sign) for sign in signs],
    }


def _around_the_start(result: Result) -> tuple[float, float]:
    """Return a span that holds the first change and time zero; without a change, all the time."""
    if not (rows := involved(result)).size:
        return -math.inf, math.inf
    first = float(result.dataset["involved_at"][rows[0]])
    return first - _SECONDS_BEFORE, max(first + _SECONDS_AFTER, _SECONDS_BEFORE)


def traces_section(result: Result) -> Context:
    times, rate = result.dataset["eeg_time"].values, eeg_rate(result)
    rows = involvement_order(result)
    start, stop = first_page(result)
    spare_rows = _MAX_SAMPLES / len(times) - _FULL_BAND_ROWS
    decimation = max(1, int(np.ceil((len(rows) - _FULL_BAND_ROWS) / spare_rows)))
    moments = result.dataset["involved_at"].values
    low, high = time_range(result)
    levels = result.dataset["eeg"].values
    places, names = np.argsort(row_order(result)), result.ch_names

    described, kept = [], []
    for rank, row in enumerate(rows):
        step = 1 if rank < _FULL_BAND_ROWS else decimation
        thinned, n_trimmed = at_lower_rate(levels[row], step)
        kept.append(thinned)
        described.append(
            {
                "name": names[row],
                "label": shorten(names[row]),
                "place": int(places[row]),
                "involvedAt": float(moments[row]) if np.isfinite(moments[row]) else None,
                "range": [low[row], high[row]] if high[row] > low[row] else None,
                "when": signed(moments[row], 1),
                "fullBand": step == 1,
                "start": float(times[0] + n_trimmed * step / rate),
                "rate": rate / step,
                "length": len(thinned),
            }
        )
    spacing = row_spacing(result, rows[:_FULL_BAND_ROWS], start, stop)
    return {
        "band": eeg_band(rate),
        "reduced": (_FULL_BAND_ROWS, eeg_band(rate / decimation)[1]) if decimation > 1 else None,
        "gains": [float(f"{spacing * share:.2g}") for share in _GAINS],
        "gain": spacing,
        "pages": _PAGE_LENGTHS[: np.searchsorted(_PAGE_LENGTHS, times[-1] - times[0]) + 1],
        "page": PAGE_SECONDS,
        "middle": (start + stop) / 2,
        "data": {
            "start": float(times[0]),
            "stop": float(times[-1]),
            "step": result.info["eeg_step"],
            "fastGain": _FAST_GAIN,
            "lines": _lines(result),
            "leftOut": [
                {key: span[key] for key in ("start", "stop", "electrodes")}
                for span in course_of(result).get("left_out", [])
            ],
            "firstChangeByHand": start_by_hand(result),
            "notInvolved": struck_by_hand(result),
            "rows": described,
            "samples": _pack(np.concatenate(kept)),
        },
    }


def _lines(result: Result) -> list[dict[str, float | str]]:
    """Return the labelled vertical lines, from left to right."""
    first, corrections = result.info["first_change"], by_hand(result)
    lines: list[tuple[float | None, str, str]] = [(0.0, origin(result), "teal")]
    if corrections and corrections["program_first_change"] != first:
        lines.append((corrections["program_first_change"], "program's own", "muted"))
    label = "first change" if start_by_hand(result) is None else "first change, set by hand"
    lines.append((first, label, "orange"))
    known = sorted((time, label, ink) for time, label, ink in lines if time is not None)
    return [{"time": time, "label": label, "ink": ink} for time, label, ink in known]


def _pack(levels: np.ndarray) -> str:
    """Compress the differences between successive samples, as eeg.js expects them.

    Most differences fit in one byte. So all the low bytes come first, and then all the high bytes,
    which are mostly zero.
    """
    differences = (np.diff(levels, prepend=np.int16(0)) + np.int16(128)).astype("<i2")
    planes = differences.view(np.uint8).reshape(-1, 2).T
    packer = zlib.compressobj(strategy=zlib.Z_RLE)  # searching EEG for repeats gains nothing
    return base64.b64encode(packer.compress(planes.tobytes()) + packer.flush()).decode()
