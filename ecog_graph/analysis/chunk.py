"""The unit of work: a few neighbouring windows, with all the samples that they need.

A chunk is plain data, so a worker needs no access to the recording, and its outcome is the same
whichever worker takes it.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ecog_graph._settings import Settings
from ecog_graph._typing import BoolArray, FloatArray, IntArray
from ecog_graph.learning.fitting import Recipe
from ecog_graph.signals.filtering import Filter, true_runs
from ecog_graph.signals.windows import window_samples

_SAMPLES_PER_CYCLE = 4  # kept of the band's top frequency, where a long context is thinned


@dataclass(frozen=True)
class Setup:
    """What all the chunks of one seizure share. `bandwidth` and `mu` are the values in force."""

    settings: Settings
    sfreq: float
    filter: Filter
    neighbours: FloatArray | None
    trace_bins: FloatArray
    bandwidth: int | None
    mu: float
    compares_phases: bool

    @property
    def stride(self) -> int:
        """Every how many samples a graph learns from."""
        if not self.settings.context:
            return 1
        return max(1, int(self.sfreq / (_SAMPLES_PER_CYCLE * self.settings.band[1])))

    def thin(self, signals: FloatArray) -> FloatArray:
        return np.ascontiguousarray(signals[:, (signals.shape[1] - 1) % self.stride :: self.stride])

    def recipe(self) -> Recipe:
        """Restate the settings for thinned signals."""
        settings, rate = self.settings, self.sfreq / self.stride
        return Recipe(
            method=settings.method,
            bandwidth=self.bandwidth,
            mu=self.mu,
            denoise=settings.denoise,
            solver=settings.solver,
            band=(settings.band[0] / rate, settings.band[1] / rate),
            noise_level=settings.noise_level,
            max_iterations=settings.max_iterations,
            standardize=settings.standardize,
            whitening=settings.whitening and settings.whitening / rate,
            forgetting=settings.forgetting and settings.forgetting * rate,
            anchor=settings.anchor,
            layout_prior=settings.layout_prior,
            neighbours=self.neighbours if settings.layout_prior else None,
        )


@dataclass(frozen=True)
class Window:
    """One filtered window in µV, with what its graph may learn from and what it is scored on."""

    start: float
    signals: FloatArray
    with_context: FloatArray
    future: FloatArray | None
    flat: BoolArray  # which electrodes


@dataclass(frozen=True)
class Chunk:
    """Unfiltered µV from one unbroken segment. Sample numbers count from the start of `signals`."""

    setup: Setup
    phase: str
    signals: FloatArray
    time: float  # of the first sample, on the axis of `starts`
    used: tuple[int, int]  # from the earliest context to the last future; the rest is margin
    starts: FloatArray
    firsts: IntArray
    futures: IntArray  # (windows, 2): the samples to forecast; an empty range for none

    def filtered(self) -> FloatArray:
        return self.setup.filter.apply(self.signals, self.used)

    def windows(self, filtered: FloatArray) -> Iterator[Window]:
        """Yield the windows that hold no missing sample. Context and future never span one."""
        settings, sfreq = self.setup.settings, self.setup.sfreq
        length = window_samples(settings.window, sfreq)
        context = window_samples(settings.context, sfreq)
        runs = true_runs(np.isfinite(filtered[0]))
        for start, first, future in zip(self.starts, self.firsts, self.futures, strict=True):
            stop = first + length
            run = next((run for run in runs if run[0] <= first and stop <= run[1]), None)
            if run is None:
                continue
            has_future = future[0] < future[1] <= run[1]
            yield Window(
                start=float(start),
                signals=np.ascontiguousarray(filtered[:, first:stop]),
                with_context=filtered[:, max(first - context, run[0]) : stop],
                future=filtered[:, future[0] : future[1]] if has_future else None,
                flat=np.ptp(self.signals[:, first:stop], axis=1) == 0,
            )
