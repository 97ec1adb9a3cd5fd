"""Reading the course of a Result: the order of involvement, and which electrodes are first."""

from typing import TYPE_CHECKING

import numpy as np

from ecog_graph._typing import BoolArray, FloatArray, IntArray
from ecog_graph.results.info import ByHand, CourseInfo

if TYPE_CHECKING:
    from ecog_graph.results.result import Result

LEADING_SECONDS = 1.0  # an electrode is among the first if it changes this soon after the earliest
SURE_SHARE = 0.75  # of the varied analyses, in which a sure electrode is among the first
POSSIBLE_SHARE = 0.25  # the same for a possible one
UNCERTAIN_SECONDS = 2.0  # twice the range of a well-timed electrode


def course_status(result: "Result") -> str | None:
    """Return what following the electrodes found. None without an onset, and for format 1."""
    course = result.info.get("course")
    return course["status"] if course else None


def course_of(result: "Result") -> CourseInfo:
    course = result.info["course"]
    assert course is not None, "only for a result that has a course"
    return course


def by_hand(result: "Result") -> ByHand | None:
    """Return a reviewer's corrections, if there are any."""
    return course_of(result).get("by_hand") if course_status(result) else None


def start_by_hand(result: "Result") -> float | None:
    """Return the first change that a reviewer gave, if one did."""
    return corrections["first_change"] if (corrections := by_hand(result)) else None


def struck_by_hand(result: "Result") -> list[str]:
    """Name the electrodes that a reviewer marked as not involved."""
    return corrections["not_involved"] if (corrections := by_hand(result)) else []


def was_followed(result: "Result") -> bool:
    return course_status(result) not in (None, "too short")


def start_was_seen(result: "Result") -> bool:
    """Whether the earliest electrodes changed within the recording, so their order is known."""
    return course_status(result) in ("timed", "in preictal file", "cut short")


def involvement_order(result: "Result") -> IntArray:
    """Return every electrode's row: the earliest first and, of equals, the most changed."""
    return np.lexsort((-result.dataset["involvement"].values, result.dataset["involved_at"].values))


def involved(result: "Result") -> IntArray:
    """Return the rows of the electrodes that were involved, in order."""
    if not was_followed(result):
        return np.empty(0, dtype=np.intp)
    return involvement_order(result)[: np.isfinite(result.dataset["involved_at"].values).sum()]


def delays(result: "Result") -> FloatArray:
    """Return each electrode's seconds after the first one involved; NaN if it never was."""
    times = result.dataset["involved_at"].values.astype(float)
    return times - np.fmin.reduce(times)


def early(result: "Result") -> IntArray:
    """Return the rows of the electrodes involved within a second of the first, in order."""
    rows = involved(result)
    return rows[delays(result)[rows] <= LEADING_SECONDS] if rows.size else rows


def has_ranges(result: "Result") -> bool:
    """Whether the result says how sure its times are. Results of formats 1 and 2 do not."""
    return was_followed(result) and "lead_share" in result.dataset


def time_range(result: "Result") -> tuple[FloatArray, FloatArray]:
    """Return the earliest and the latest plausible time of each electrode; NaN if never involved.

    For a result without ranges, both are `involved_at`.
    """
    names = ("involved_low", "involved_high") if has_ranges(result) else ("involved_at",) * 2
    low, high = (result.dataset[name].values.astype(float) for name in names)
    return low, high


def has_uncertain_time(result: "Result") -> BoolArray:
    """Mark the electrodes whose range is wider than `UNCERTAIN_SECONDS`."""
    low, high = time_range(result)
    return high - low > UNCERTAIN_SECONDS


def sure_first(result: "Result") -> IntArray:
    """Return the rows of the electrodes that stay among the first when the analysis is varied.

    They are in order, and a tie is never cut, so there may be many, or none. For a result without
    ranges, they are all those involved within a second of the earliest.
    """
    rows = early(result)
    if not has_ranges(result) or not rows.size:
        return rows
    # A faint change can lead in most runs and be missed in the others, which is far from sure.
    latest = time_range(result)[1][rows]
    never_late = latest <= latest.min() + UNCERTAIN_SECONDS
    return rows[never_late & (result.dataset["lead_share"].values[rows] >= SURE_SHARE)]


def possible_first(result: "Result") -> IntArray:
    """Return the rows of the other electrodes that may be among the first, in order."""
    rows = involved(result)
    if not has_ranges(result):
        return rows[:0]
    often = result.dataset["lead_share"].values[rows] >= POSSIBLE_SHARE
    return rows[(often | np.isin(rows, early(result))) & ~np.isin(rows, sure_first(result))]
