"""Reading the course of a Result: the order of involvement, and how it repeats across seizures."""

import itertools
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ecog_graph._typing import FloatArray, IntArray
from ecog_graph.measures.association import pearson
from ecog_graph.results.info import CourseInfo

if TYPE_CHECKING:
    from ecog_graph.results.result import Result

MOST_LEADING = 10  # as many as a reader takes in at once
LEADING_SECONDS = 1.0  # twice the error in time that simulations allow


def course_status(result: "Result") -> str | None:
    """Return what following the electrodes found. None without an onset, and for format 1."""
    course = result.info.get("course")
    return course["status"] if course else None


def course_of(result: "Result") -> CourseInfo:
    course = result.info["course"]
    assert course is not None, "only for a result that has a course"
    return course


def was_followed(result: "Result") -> bool:
    return course_status(result) not in (None, "too short")


def start_was_seen(result: "Result") -> bool:
    """Whether the earliest electrodes changed within the recording, so their order is known."""
    return course_status(result) in ("timed", "in preictal file")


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


def leading(result: "Result") -> IntArray:
    return early(result)[:MOST_LEADING]


def best_witnesses(results: Sequence["Result"]) -> list["Result"]:
    """Return the seizures whose start was seen or, with under two such, all that show a change."""
    seen = [result for result in results if start_was_seen(result)]
    return seen if len(seen) > 1 else [result for result in results if involved(result).size]


def involvement_across(results: Sequence["Result"], names: list[str]) -> pd.DataFrame:
    """Return, for each named electrode, how often and how early it was involved."""
    led, late = np.zeros(len(names), dtype=int), {}
    for number, result in enumerate(best_witnesses(results)):
        led += np.isin(names, np.array(result.ch_names)[leading(result)])
        late[number] = pd.Series(delays(result), result.ch_names)
    table = pd.DataFrame(late, index=names, dtype=float).reset_index(drop=True)
    return pd.DataFrame(
        {"n_leading": led, "n_involved": table.count(axis=1), "median_delay": table.median(axis=1)}
    )


def order_repeatability(results: Sequence["Result"], names: list[str]) -> float:
    """Return the mean rank correlation of `involvement` between two seizures; NaN without two."""
    ranks = [
        result.dataset["involvement"].to_series()[names].rank().to_numpy()
        for result in best_witnesses(results)
    ]
    pairs = [pearson(*pair) for pair in itertools.combinations(ranks, 2)]
    return float(np.mean(pairs)) if pairs else np.nan
