"""The unit of work: one reading of a few seconds, and each computation's windows in it.

A chunk is plain data, so a worker needs no access to the recording, and its outcome is the same
whichever worker takes it.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ecog_graph._settings import Settings
from ecog_graph._typing import FloatArray, IntArray
from ecog_graph.analysis.blocks import Block, join_blocks
from ecog_graph.analysis.computation import Band, Need
from ecog_graph.recordings.artefacts import mask_dropouts
from ecog_graph.signals.filtering import Filter, true_runs
from ecog_graph.signals.windows import window_samples


@dataclass(frozen=True)
class Setup:
    """What all the chunks of one seizure share. `settings` has K and μ as chosen, if they were."""

    settings: Settings
    sfreq: float
    mains: float | None
    names: list[str]  # after any re-referencing
    filters: dict[Band, Filter]
    reference: FloatArray | None
    neighbours: FloatArray | None
    trace_bins: FloatArray
    compares_phases: bool


@dataclass(frozen=True)
class Window:
    """One filtered window in µV, with what may be learned from and what it is scored on."""

    number: int  # in its share
    start: float
    signals: FloatArray
    with_context: FloatArray
    future: FloatArray | None


@dataclass(frozen=True)
class Share:
    """One computation's windows. Sample numbers count from the start of the chunk."""

    work: Callable[["Chunk", "Share"], Block]
    need: Need
    phase: str
    starts: FloatArray
    firsts: IntArray
    futures: IntArray  # (windows, 2): the samples to forecast; an empty range for none
    used: tuple[int, int]  # from the earliest context to the last future; the rest is margin


@dataclass(frozen=True)
class Chunk:
    """µV as `recorded`, from one unbroken segment. Its first sample lies at `time`."""

    setup: Setup
    recorded: FloatArray
    time: float
    shares: list[Share]
    _filtered: dict[tuple[Band, tuple[int, int]], FloatArray] = field(default_factory=dict)

    @cached_property
    def referenced(self) -> FloatArray:
        """The chunk under the reference chosen, with NaN for filler and dropouts."""
        masked = mask_dropouts(self.recorded, self.setup.sfreq)
        if self.setup.reference is None:
            return masked
        with np.errstate(invalid="ignore"):
            return self.setup.reference @ masked

    def filtered(self, share: Share) -> FloatArray:
        """Return the chunk in a share's band. Only the samples that it uses are sure to be set."""
        band, used = share.need.band, share.used
        if band is None:
            return self.referenced
        if (band, used) not in self._filtered:
            self._filtered[band, used] = self.setup.filters[band].apply(self.referenced, used)
        return self._filtered[band, used]

    def windows(self, share: Share) -> Iterator[Window]:
        """Yield the windows that hold no missing sample. Context and future never span one."""
        filtered, sfreq = self.filtered(share), self.setup.sfreq
        length = window_samples(share.need.window, sfreq)
        context = window_samples(share.need.context, sfreq)
        runs = true_runs(np.all(np.isfinite(filtered), axis=0))
        for number, (first, future) in enumerate(zip(share.firsts, share.futures, strict=True)):
            stop = first + length
            run = next((run for run in runs if run[0] <= first and stop <= run[1]), None)
            if run is None:
                continue
            has_future = future[0] < future[1] <= run[1]
            yield Window(
                number=number,
                start=float(share.starts[number]),
                signals=filtered[:, first:stop],
                with_context=filtered[:, max(first - context, run[0], share.used[0]) : stop],
                future=filtered[:, future[0] : future[1]] if has_future else None,
            )


def analyze_chunk(chunk: Chunk) -> Block:
    return join_blocks([share.work(chunk, share) for share in chunk.shares])
