"""The unit of work: a few seconds of signal, and the windows to be measured in them.

A chunk is plain data, so a worker needs no access to the recording, and its outcome is the same
whichever worker takes it.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ecog_graph._settings import Settings
from ecog_graph._typing import BoolArray, FloatArray, IntArray
from ecog_graph.analysis.blocks import Block, join_blocks
from ecog_graph.recordings.artefacts import mask_dropouts
from ecog_graph.signals.filtering import Filter, true_runs
from ecog_graph.signals.windows import window_samples


@dataclass(frozen=True)
class Computation:
    """Something that is measured in sliding windows. Times are in seconds.

    `work` runs on a worker, and turns the windows of one chunk into named arrays.
    """

    work: Callable[["Chunk", "WindowGroup"], Block]
    window: float
    hop: float
    band_pass: Filter | None = None  # None for the unfiltered signal
    context: float = 0.0  # signal that is wanted before each window
    horizon: float = 0.0  # and after it, to score a forecast on
    # A start and a stop, from the onset. Without one, each phase is cut into windows by itself.
    span: tuple[float, float] | None = None
    with_baseline: bool = False  # with a span: whether the interictal baseline is wanted too


@dataclass(frozen=True)
class WindowGroup:
    """Successive windows of one computation, in one phase and with no gap between them.

    Sample numbers count from the start of the recording or, inside a Chunk, from its start.
    """

    computation: Computation
    phase: str
    starts: FloatArray  # in seconds from the onset
    firsts: IntArray  # each window's first sample
    futures: IntArray  # (windows, 2): the range of samples to forecast, which may be empty
    earliest: int  # the phase's first sample: no context reaches further back
    sfreq: float

    def __getitem__(self, which: slice | BoolArray) -> "WindowGroup":
        return replace(
            self, starts=self.starts[which], firsts=self.firsts[which], futures=self.futures[which]
        )

    @property
    def used(self) -> tuple[int, int]:
        """The samples from the first window's context to the last window's forecast."""
        first = self.firsts[0] - window_samples(self.computation.context, self.sfreq)
        stop = self.firsts[-1] + window_samples(self.computation.window, self.sfreq)
        return int(max(first, self.earliest)), int(max(stop, self.futures.max()))

    def counted_from(self, sample: int) -> "WindowGroup":
        firsts, futures = self.firsts - sample, self.futures - sample
        return replace(self, firsts=firsts, futures=futures, earliest=self.earliest - sample)


@dataclass(frozen=True)
class Window:
    """One filtered window in µV, with the signal to learn from and the signal to score on."""

    number: int  # its place in its WindowGroup
    start: float
    signals: FloatArray
    with_context: FloatArray
    future: FloatArray | None


@dataclass(frozen=True)
class Chunk:
    """Signal in µV from one segment of a recording. The other fields are those of its Plan."""

    recorded: FloatArray  # under the recording's own reference
    time: float  # of the first sample, in seconds from the onset
    groups: list[WindowGroup]
    settings: Settings
    sfreq: float
    mains: float | None
    names: list[str]
    reference: FloatArray | None
    neighbours: FloatArray | None
    _filtered: dict[tuple[int, tuple[int, int]], FloatArray] = field(default_factory=dict)

    @cached_property
    def referenced(self) -> FloatArray:
        """The chunk under the chosen reference, with NaN for filler and dropouts."""
        masked = mask_dropouts(self.recorded, self.sfreq)
        return masked if self.reference is None else rereference(masked, self.reference)

    def filtered(self, group: WindowGroup) -> FloatArray:
        """Return the chunk in a group's band. Only the samples in `group.used` are valid."""
        band_pass = group.computation.band_pass
        if band_pass is None:
            return self.referenced
        key = id(band_pass), group.used  # computations with the same windows share the work
        if key not in self._filtered:
            self._filtered[key] = band_pass.apply(self.referenced, group.used)
        return self._filtered[key]

    def windows(self, group: WindowGroup) -> Iterator[Window]:
        """Yield the windows that hold no missing sample. Context and future never span one."""
        filtered = self.filtered(group)
        length = window_samples(group.computation.window, self.sfreq)
        context = window_samples(group.computation.context, self.sfreq)
        runs = true_runs(np.all(np.isfinite(filtered), axis=0))
        for number, (first, future) in enumerate(zip(group.firsts, group.futures, strict=True)):
            stop = first + length
            run = next((run for run in runs if run[0] <= first and stop <= run[1]), None)
            if run is None:
                continue
            has_future = future[0] < future[1] <= run[1]
            yield Window(
                number=number,
                start=float(group.starts[number]),
                signals=filtered[:, first:stop],
                with_context=filtered[:, max(first - context, run[0], group.earliest) : stop],
                future=filtered[:, future[0] : future[1]] if has_future else None,
            )


def rereference(signals: FloatArray, reference: FloatArray) -> FloatArray:
    """Apply a reference matrix. A contact's missing samples cost only its own electrodes.

    Under the average reference every electrode holds a little of every contact. For that share the
    missing samples are bridged by a straight line: leaving them out would shift the average, and
    so put a step into every electrode.
    """
    missing = ~np.isfinite(signals)
    if not missing.any():
        return reference @ signals
    bridged, samples = np.where(missing, 0.0, signals), np.arange(signals.shape[1])
    for contact in np.flatnonzero(missing.any(axis=1) & ~missing.all(axis=1)):
        present = ~missing[contact]
        bridged[contact] = np.interp(samples, samples[present], signals[contact, present])
    referenced = reference @ bridged
    for electrode, contact in np.argwhere(np.abs(reference) >= 0.5):
        referenced[electrode, missing[contact]] = np.nan
    return referenced


def analyze_chunk(chunk: Chunk) -> Block:
    return join_blocks([group.computation.work(chunk, group) for group in chunk.groups])
