"""Making a recording of a plain matrix: which way it lies, its names, its time column."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ecog_graph._errors import InputError, check_choice
from ecog_graph._limits import MAX_ELECTRODES
from ecog_graph._typing import FloatArray
from ecog_graph.recordings.formats.sample_times import check_increasing, measure_times, tidy_rate
from ecog_graph.recordings.formats.source import Channel, Clock, Run, Source, clock_time
from ecog_graph.recordings.formats.stored import Array, ArrayReader
from ecog_graph.recordings.spec import ReadOptions

_ORIENTATIONS = ("samples-by-channels", "channels-by-samples")  # by the axis that is time
_MIN_SIDE_RATIO = 3  # the longer side of a squarer matrix need not be time
_RATE_TOLERANCE = 1e-3  # lets 512 stand for 511.99 Hz, and tells 500 from 512
_HEAD_SAMPLES = 2000  # enough to show whether a row or column counts up, as times do
_VALUES_AT_ONCE = 2**22  # 32 MB of samples
_SECONDS_IN = {"s": 1.0, "sec": 1.0, "secs": 1.0, "seconds": 1.0, "ms": 1e-3, "msec": 1e-3}
_SECONDS_IN |= {"milliseconds": 1e-3, "us": 1e-6, "μs": 1e-6, "ns": 1e-9, "min": 60.0}
_TIME_NAME = re.compile(
    rf"(?:time|times|timestamps?|t|zeit|temps|tiempo|elapsed)?[ _/]*({'|'.join(_SECONDS_IN)})?"
)
_COUNTER_NAME = re.compile(r"samples?(?:[ _]?(?:index|number|no|#))?|index|idx|unnamed: 0")
_WITH_UNIT = re.compile(r"(.*?)\s*[(\[]([^\d()\[\]]+)[)\]]")


@dataclass
class Matrix:
    """A two-dimensional array, and whatever its file says about it."""

    values: Array
    labels: tuple[list[str] | None, list[str] | None] = (None, None)  # along each axis
    times: FloatArray | None = None
    sfreq: float | None = None
    units: list[str] = field(default_factory=list)  # one for all channels, or one for each
    kinds: list[str] = field(default_factory=list)
    lines: Sequence[int] | None = None  # of a text file, for each row
    transposed: bool = False  # stored the other way round from how its author saw it


def from_matrix(matrix: Matrix, options: ReadOptions) -> Source:
    """Describe a matrix as channels sampled in time."""
    axis = _find_time_axis(matrix, options)
    if axis == 1:
        matrix = _without_row_numbers(matrix)
    n_samples, n_lines = matrix.values.shape[axis], matrix.values.shape[1 - axis]
    labels = [_split_unit(label) for label in matrix.labels[1 - axis] or [""] * n_lines]
    everything = ArrayReader(matrix.values, axis, range(n_lines))
    head = everything(range(n_lines), 0, _HEAD_SAMPLES).astype(float)
    clocks = [i for i in range(n_lines) if _is_clock(*labels[i], head[i], at_edge=i < 2)]
    clocks += [n_lines - 1] * (n_lines - 1 not in clocks and _counts_up(head[-1]))
    lines = [i for i in range(n_lines) if i not in clocks]

    times, unit = matrix.times, None
    if times is None:
        times, unit = _times_in_labels(matrix.labels[axis])
    # A counter gives no rate, so a time column is preferred; but it does show missing samples.
    for line in sorted(clocks, key=lambda i: _is_counter(*labels[i], head[i]))[:1]:
        step = max(1, _VALUES_AT_ONCE // n_lines)
        parts = [everything([line], i, i + step)[0] for i in range(0, n_samples, step)]
        times, unit = np.concatenate(parts).astype(float), _time_unit(*labels[line])
    if times is not None and axis == 0 and matrix.lines:
        check_increasing(times, matrix.lines)
    sfreq, runs, origin, notes = _find_rate(times, unit, options.sfreq or matrix.sfreq)
    if matrix.sfreq and not math.isclose(matrix.sfreq, sfreq, rel_tol=_RATE_TOLERANCE):
        sfreq = matrix.sfreq  # the caller reports the conflict with --sfreq

    names = [labels[i][0] for i in lines]
    if not any(names) or names == [str(i) for i in range(len(names))]:
        names = [str(i + 1) for i in range(len(names))]
    units, kinds = (_per_channel(n_lines, cells) for cells in (matrix.units, matrix.kinds))
    channels = [
        Channel(name, sfreq, labels[i][1] or units[i], kinds[i])
        for name, i in zip(names, lines, strict=True)
    ]
    read = ArrayReader(matrix.values, axis, lines)
    clock = Clock((origin, origin + clock_time(runs, n_samples / sfreq)))
    return Source(channels, n_samples / sfreq, read, runs=runs, notes=notes, clock=clock)


def _per_channel(count: int, cells: list[str]) -> list[str]:
    return cells * (count // len(cells)) if len(cells) in (1, count) else [""] * count


def _find_time_axis(matrix: Matrix, options: ReadOptions) -> int:
    shape = matrix.values.shape
    shown = " by ".join(f"{n:,}" for n in (shape[::-1] if matrix.transposed else shape))
    if min(shape) < 2:
        raise InputError(f"it is {shown}, and a recording needs several channels and samples.")
    named = [i for i in (0, 1) if _are_names(matrix.labels[i])]
    if options.orientation:
        check_choice("orientation", options.orientation, _ORIENTATIONS)
        axis = _ORIENTATIONS.index(options.orientation) ^ matrix.transposed
    elif len(named) == 1 and shape[named[0]] <= MAX_ELECTRODES:
        axis = 1 - named[0]
    elif max(shape) >= _MIN_SIDE_RATIO * min(shape) or max(shape) > MAX_ELECTRODES:
        axis = int(shape[1] > shape[0])
    else:
        raise InputError(
            f"it is {shown}, so either side could be time. Give --orientation "
            f"{' or '.join(_ORIENTATIONS)}."
        )
    # Room for the sensors and time columns that are not electrodes.
    if shape[1 - axis] > 2 * MAX_ELECTRODES:
        raise InputError(
            f"it is {shown}, which makes {shape[1 - axis]:,} electrodes; the limit is "
            f"{MAX_ELECTRODES:,}. Check --orientation, or export fewer."
        )
    return axis


def _without_row_numbers(matrix: Matrix) -> Matrix:
    """Remove a first column that numbers the channels, as a saved data frame's index does."""
    values, (rows, columns) = matrix.values, matrix.labels
    if not isinstance(values, np.ndarray) or len(values) < 3 or values[0, 0] not in (0, 1):
        return matrix
    if not (np.diff(values[:, 0]) == 1).all():
        return matrix
    return replace(matrix, values=values[:, 1:], labels=(rows, columns and columns[1:]))


def _are_names(labels: list[str] | None) -> bool:
    """Whether labels name channels, unlike times, states or the V1, V2, ... of a program."""
    made_up = re.compile(r"(?:V|X|Var|Col(?:umn)?|Row|Sample|t)?[ _]?[\d.,:+\-eTZ /]*", re.I)
    names = {label for label in labels or () if not made_up.fullmatch(label)}
    return len(names) > len(labels or ()) / 2


def _split_unit(label: str) -> tuple[str, str]:
    """Split "G1 (mV)" or "time [s]". Any other bracket is part of the name."""
    parts = _WITH_UNIT.fullmatch(label)
    if parts and re.fullmatch(rf".?v|\w*volts?|{'|'.join(_SECONDS_IN)}", parts[2].casefold()):
        return parts[1], parts[2]
    return label, ""


def _counts_up(values: FloatArray) -> bool:
    """Whether values climb steadily, as times do and no brain signal does."""
    if len(values) < 8 or not np.isfinite(values).all():  # fewer can climb by chance
        return False
    steps = np.diff(values)
    return bool(steps.min() >= 0 and np.mean(steps > 0) > 0.04)  # rounded times repeat


def _is_clock(name: str, unit: str, head: FloatArray, *, at_edge: bool) -> bool:
    word = name.casefold()
    # One letter, such as T or S, may also name a channel.
    if len(word) > 2 and (_TIME_NAME.fullmatch(word) or _COUNTER_NAME.fullmatch(word)):
        return True
    return (at_edge or _time_unit(name, unit) is not None) and _counts_up(head)


def _is_counter(name: str, unit: str, head: FloatArray) -> bool:
    return not _time_unit(name, unit) and bool(np.median(np.diff(head)) == 1)


def _time_unit(name: str, unit: str) -> float | None:
    named = _TIME_NAME.fullmatch(name.casefold())
    return _SECONDS_IN.get(unit.casefold() or (named[1] if named else ""))


def _times_in_labels(labels: list[str] | None) -> tuple[FloatArray | None, float | None]:
    """Read labels such as 0.0025 or 12:30:05.250 as sample times, with their unit if known."""
    clock = re.compile(r"(?:.*[ T])?(\d\d?):(\d\d):(\d\d(?:\.\d+)?)(?:Z|[+-]\d\d:?\d\d)?")
    texts = [label.replace(",", ".") for label in labels or ()]
    if texts and all(re.fullmatch(r"-?\d+\.?\d*(e-?\d+)?", text) for text in texts):
        return np.array(texts, dtype=float), None
    parts = [found.groups() for text in texts if (found := clock.fullmatch(text))]
    if not parts or len(parts) < len(texts):
        return None, None
    return np.unwrap(np.array(parts, dtype=float) @ [3600, 60, 1], period=24 * 3600), 1.0


def _find_rate(
    times: FloatArray | None, unit: float | None, stated: float | None
) -> tuple[float, list[Run], float, list[str]]:
    """Return the rate, the runs, the first sample's time in seconds, and notes.

    The stated rate must fit the sample times. `unit` is their unit in seconds, if that is known.
    """
    missing = "Give it in Hz with --sfreq (sfreq= in Python, or the manifest's sfreq column)."
    if times is None:
        if stated is None:
            raise InputError(f"a plain matrix does not state its sampling rate. {missing}")
        return stated, [Run(0.0, 0.0)], 0.0, []
    step, rate_error, resumed = measure_times(times)
    notes = []
    if stated is not None:
        units = [unit] if unit else [1.0, 1e-3, 1e-6, 1e-9, 1 / stated]
        fitting = (u for u in units if abs(step * u * stated - 1) <= _RATE_TOLERANCE + rate_error)
        unit = next(fitting, None)
        if unit is None:
            raise InputError(
                f"its time column advances by {step:.6g} a sample, which does not fit the rate "
                f"given, {stated:g} Hz. Correct --sfreq, or leave it out."
            )
    elif unit is None:
        # In milliseconds, such a step would mean over 40 kHz.
        if step > 0.025:
            raise InputError(
                f"its time column advances by {step:.6g} in no stated unit, so the sampling rate "
                f"is unknown. {missing}"
            )
        unit = 1.0
    sfreq = stated or tidy_rate(1 / (step * unit), rate_error)
    if abs(times[0]) > 1.5 * step:
        notes.append(
            "The time column does not start at 0. Onsets count from the first sample, not along "
            "that column."
        )
    runs = [Run(first / sfreq, (times[first] - times[0]) * unit) for first in (0, *resumed)]
    return sfreq, runs, float(times[0] * unit), notes
