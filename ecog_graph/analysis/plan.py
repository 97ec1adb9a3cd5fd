"""Where the windows of one seizure lie, and cutting them into chunks that are read one by one."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ecog_graph._settings import FORECAST_SECONDS
from ecog_graph._typing import FloatArray, IntArray
from ecog_graph.analysis.chunk import Chunk, Setup
from ecog_graph.analysis.phases import Phase
from ecog_graph.signals.windows import first_samples, window_offsets, window_samples

# Small chunks spread one seizure over many cores and hold less memory; larger ones filter less
# margin. The size never follows the number of workers, so neither does the result.
_SMALL_CHUNK, _LARGE_CHUNK, _MANY_WINDOWS = 7, 16, 200
_HEAVY_VALUES_PER_SECOND = 200_000


@dataclass(frozen=True)
class Piece:
    """The windows of one chunk, before any is read. `offsets` count from the phase's start."""

    phase: Phase
    segment: tuple[int, int]
    offsets: FloatArray


@dataclass(frozen=True)
class Plan:
    """One seizure, checked and ready to run."""

    phases: list[Phase]
    setup: Setup
    names: list[str]
    reference: FloatArray | None
    contacts: pd.DataFrame
    info: dict[str, Any]
    unscored_seconds: float = 0.0  # at the start of each phase: the choice of K and μ saw them

    def offsets(self, phase: Phase) -> FloatArray:
        settings = self.setup.settings
        return window_offsets(phase.duration, settings.window, settings.hop)

    @property
    def is_long(self) -> bool:
        return sum(len(self.offsets(phase)) for phase in self.phases) > _MANY_WINDOWS

    def pieces(self) -> list[Piece]:
        """Return every window that lies inside a segment, in time order."""
        light = len(self.names) * self.setup.sfreq < _HEAVY_VALUES_PER_SECOND
        size = _LARGE_CHUNK if self.is_long and light else _SMALL_CHUNK
        return [
            Piece(phase, segment, offsets[first : first + size])
            for phase in self.phases
            for segment, offsets in self._by_segment(phase)
            for first in range(0, len(offsets), size)
        ]

    def early_windows(self, seconds: float, count: int) -> Iterator[Chunk]:
        """Yield up to `count` windows a phase that, with their next second, end by `seconds`."""
        latest = seconds - self.setup.settings.window - FORECAST_SECONDS + 1e-9
        for phase in self.phases:
            early = [
                Piece(phase, segment, np.array([offset]))
                for segment, offsets in self._by_segment(phase)
                for offset in offsets[offsets <= latest]
            ]
            for index in np.unique(np.linspace(0, len(early) - 1, min(count, len(early))).round()):
                yield self.read(early[int(index)])

    def read(self, piece: Piece) -> Chunk:
        """Read a piece with its context, its next second and the filter's margin of real data."""
        phase, sfreq, settings = piece.phase, self.setup.sfreq, self.setup.settings
        firsts = self._samples(phase, piece.offsets)
        ends = piece.offsets + settings.window
        horizon = window_samples(FORECAST_SECONDS, sfreq)
        scored = (ends + FORECAST_SECONDS <= phase.duration + 1e-9) & (
            ends >= self.unscored_seconds - 1e-9
        )
        futures = self._samples(phase, ends)[:, None] + np.outer(scored, [0, horizon])
        margin = self.setup.filter.margin + 1
        earliest = max(firsts[0] - window_samples(settings.context, sfreq), phase.first)
        latest = max(firsts[-1] + window_samples(settings.window, sfreq), futures[:, 1].max())
        first = int(max(earliest - margin, piece.segment[0]))
        stop = int(min(latest + margin, piece.segment[1]))
        signals = phase.read(first, stop)
        if self.reference is not None:
            with np.errstate(invalid="ignore"):
                signals = self.reference @ signals
        return Chunk(
            setup=self.setup,
            phase=phase.name,
            signals=signals,
            time=phase.time + (first - phase.first) / sfreq,
            used=(int(earliest - first), int(latest - first)),
            starts=phase.time + piece.offsets,
            firsts=firsts - first,
            futures=futures - first,
        )

    def _samples(self, phase: Phase, offsets: FloatArray) -> IntArray:
        return phase.first + first_samples(offsets, self.setup.sfreq)

    def _by_segment(self, phase: Phase) -> Iterator[tuple[tuple[int, int], FloatArray]]:
        offsets = self.offsets(phase)
        firsts = self._samples(phase, offsets)
        length = window_samples(self.setup.settings.window, self.setup.sfreq)
        for start, stop in phase.recording.segments:
            yield (start, stop), offsets[(firsts >= start) & (firsts + length <= stop)]
