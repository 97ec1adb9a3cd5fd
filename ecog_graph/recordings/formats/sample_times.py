"""The sampling rate and the gaps that the time stamps of samples or blocks show."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ecog_graph._errors import InputError
from ecog_graph._typing import FloatArray, IntArray
from ecog_graph.recordings.formats.source import Run, Source

_MAX_DRIFT = 2e-3  # crystals differ by far less, so a larger steady excess is a run of gaps


def check_increasing(times: FloatArray, lines: Sequence[int] | None = None) -> None:
    """Refuse sample times that are missing or go back. `lines` are theirs in a text file."""
    wrong = np.flatnonzero(~np.isfinite(times) | (times < np.r_[times[:1], times[:-1]]))
    if wrong.size:
        index = int(wrong[0])
        where = f"line {lines[index]}" if lines else f"sample {index + 1}"
        if np.isfinite(times[index]):
            raise InputError(
                f"its sample times do not increase: {where} has {times[index]:.10g} after "
                f"{times[index - 1]:.10g}. Correct them, or split the file there."
            )
        is_last = index == len(times) - 1
        remedy = "If that is a row of totals, delete it" if is_last else "Fill it in"
        raise InputError(f"{where} has no sample time. {remedy}.")
    if len(times) < 2 or times[-1] == times[0]:
        raise InputError("its sample times do not increase at all. Remove them and give --sfreq.")


def measure_times(times: FloatArray) -> tuple[float, float, IntArray]:
    """Measure sample times that may have been rounded when they were written.

    Returns the time from one sample to the next, the relative error that rounding may have left
    in it, and the first sample after each gap.
    """
    check_increasing(times)
    steps = np.diff(times)
    usual = np.median(steps[steps > 0])
    # Rounding makes many steps one unit longer than the rest; a gap is longer still, or rare.
    # One lost sample doubles a step, so the limits lie between one step and two.
    longest = max(1.5 * usual, 1.01 * min(np.quantile(steps, 0.98), 2 * usual))
    if np.count_nonzero(steps > longest) > 2 and steps.max() < 2.01 * usual:
        index = np.arange(len(times))
        off_line = times - np.polynomial.Polynomial.fit(index, times, 1)(index)
        if np.ptp(off_line) < 1.2 * usual:  # long steps at even intervals are rounding too
            longest = steps.max()
    resumed = np.flatnonzero(steps > longest) + 1
    regular = steps[steps <= longest]
    return float(regular.mean()), np.ptp(regular) * (len(resumed) + 1) / regular.sum(), resumed


def tidy_rate(rate: float, relative_error: float) -> float:
    """Return the roundest rate within `relative_error` of the measured one."""
    rounded = (round(rate, digits) for digits in range(7))
    return next((r for r in rounded if r and abs(r / rate - 1) <= relative_error + 1e-9), rate)


def follow_stamps(
    source: Source, stamps: FloatArray, stored: FloatArray, tolerance: float, origin: float = 0.0
) -> None:
    """Find the gaps between blocks, and put each marker on the sample that it was made at.

    The clock that stamps the blocks and markers may run slightly faster or slower than the one
    that takes the samples. Times then follow the samples.

    Parameters
    ----------
    stamps : array, shape (blocks,)
        Each block's time stamp in seconds, on the clock of the source's markers.
    stored : array, shape (blocks,)
        The seconds of samples that the file holds before each block.
    tolerance : float
        A stamp that is later than expected by more than this makes a gap; one that is earlier, a
        join.
    origin : float
        What the recorder's clock showed when the stamps were zero.
    """
    lengths = np.diff(stored)
    excess = np.diff(stamps) - lengths
    ratios = excess[lengths > 0] / lengths[lengths > 0]
    usual = float(np.median(ratios)) if len(ratios) > 2 else 0.0
    usual = usual if abs(usual) < _MAX_DRIFT else 0.0
    steady = np.minimum(np.abs(excess), np.abs(excess - usual * lengths)) <= tolerance
    drift = excess[steady].sum() / lengths[steady].sum() if usual and steady.any() else 0.0
    gaps = np.r_[0.0, np.where(steady, 0.0, excess - drift * lengths)]
    clock = stored + np.cumsum(np.maximum(gaps, 0))
    source.runs += [Run(stored[i], clock[i]) for i in np.flatnonzero(gaps)]
    end = stamps[-1] + (source.duration - stored[-1]) * (1 + drift)
    source.clock = replace(source.clock, stamps=(origin + stamps[0], origin + end))

    spans = np.array([(marker.time, marker.end) for marker in source.markers]).reshape(-1, 2)
    block = np.maximum(np.searchsorted(stamps, spans, side="right") - 1, 0)
    spans = clock[block] + (spans - stamps[block]) / (1 + drift)
    source.markers = [
        replace(marker, time=round(first, 9), duration=round(max(last - first, 0.0), 9))
        for marker, (first, last) in zip(source.markers, spans.tolist(), strict=True)
    ]
