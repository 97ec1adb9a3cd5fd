"""Where the windows of one seizure lie, and cutting them into chunks that are read one by one."""

from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ecog_graph._settings import Settings
from ecog_graph._typing import FloatArray, IntArray
from ecog_graph.analysis.chunk import Chunk, Setup, Share
from ecog_graph.analysis.computation import Computation
from ecog_graph.analysis.phases.located_seizure import LocatedSeizure
from ecog_graph.analysis.phases.phase import Phase, spanning
from ecog_graph.results.info import Info
from ecog_graph.signals.windows import first_samples, window_offsets, window_samples

# Windows in a chunk. Small chunks spread one seizure over many cores and hold less memory; larger
# ones filter less margin. The size never follows the number of workers, so neither does the result.
_SMALL_CHUNK, _LARGE_CHUNK = 10, 20
_FEW_WINDOWS = 80  # more make over four large chunks, which keep a usual machine busy
_MANY_WINDOWS = 200  # more wait on disk, where they take less room and outlast a kill
_HEAVY_VALUES_PER_SECOND = 200_000  # a large chunk of these, with its margins, passes 30 MB
_LONGEST_SHARE_SECONDS = 10.0  # of other computations: what a large chunk of graphs covers


@dataclass(frozen=True)
class Piece:
    """Successive windows of one computation, in one segment. `offsets` count from the phase."""

    computation: Computation
    phase: Phase
    segment: tuple[int, int]
    offsets: FloatArray

    def samples(self, seconds: FloatArray) -> IntArray:
        return self.phase.first + first_samples(seconds, self.phase.recording.sfreq)


@dataclass(frozen=True)
class Plan:
    """One seizure, checked and ready to run. The first computation sets the chunks' bounds."""

    settings: Settings
    phases: list[Phase]
    computations: list[Computation]
    setup: Setup
    names: list[str]
    contacts: pd.DataFrame
    info: Info
    seizure: LocatedSeizure | None  # None for a whole recording
    unscored_seconds: float = 0.0  # at the start of each phase: the choice of K and μ saw them

    @property
    def n_windows(self) -> int:
        return sum(len(piece.offsets) for piece in self.pieces(self.computations[0]))

    @property
    def is_long(self) -> bool:
        return self.n_windows > _MANY_WINDOWS

    def pieces(self, computation: Computation) -> Iterator[Piece]:
        """Yield every window of a computation that lies inside a segment, in time order."""
        if computation.work is None:
            return
        need = computation.need
        length = window_samples(need.window, self.setup.sfreq)
        phases = self.phases
        if need.span is not None:
            distant = [phase for phase in phases if need.baseline and phase.name == "baseline"]
            phases = distant + spanning(phases, *need.span)
        for phase in phases:
            offsets = window_offsets(phase.duration, need.window, need.hop)
            firsts = phase.first + first_samples(offsets, self.setup.sfreq)
            for start, stop in phase.recording.segments:
                inside = (firsts >= start) & (firsts + length <= stop)
                if inside.any():
                    yield Piece(computation, phase, (start, stop), offsets[inside])

    def readings(self) -> list[list[Piece]]:
        """Group the windows of all computations by the chunk that serves them, in time order."""
        light = len(self.names) * self.setup.sfreq < _HEAVY_VALUES_PER_SECOND
        size = _LARGE_CHUNK if self.n_windows > _FEW_WINDOWS and light else _SMALL_CHUNK
        longest = _LONGEST_SHARE_SECONDS * self.setup.sfreq
        files = [id(phase.recording) for phase in self.phases]
        chunks: dict[tuple[int, tuple[int, int]], dict[int, list[Piece]]] = {}
        for computation in self.computations:
            for piece in self.pieces(computation):
                in_segment = files.index(id(piece.phase.recording)), piece.segment
                by_start = chunks.setdefault(in_segment, {})
                firsts = piece.samples(piece.offsets)
                if computation is self.computations[0]:
                    starts = np.repeat(firsts[::size], size)[: len(firsts)]
                else:
                    starts = _chunk_starts(firsts, sorted(by_start), longest)
                for start in np.unique(starts).tolist():
                    part = replace(piece, offsets=piece.offsets[starts == start])
                    by_start.setdefault(start, []).append(part)
        return [chunks[place][start] for place in sorted(chunks) for start in sorted(chunks[place])]

    def read(self, pieces: list[Piece]) -> Chunk:
        """Read pieces with their context, their horizon and the filters' margin of real data."""
        phase, segment, filters = pieces[0].phase, pieces[0].segment, self.setup.filters
        shares = [self._share(piece) for piece in pieces]
        margin = max(filters[s.need.band].margin if s.need.band else 0 for s in shares) + 1
        first = max(min(share.used[0] for share in shares) - margin, segment[0])
        stop = min(max(share.used[1] for share in shares) + margin, segment[1])
        time = phase.time + (first - phase.first) / self.setup.sfreq
        shares = [self._share(piece, first) for piece in pieces]
        return Chunk(self.setup, phase.read(first, stop), time, shares)

    def _share(self, piece: Piece, origin: int = 0) -> Share:
        need, phase, sfreq = piece.computation.need, piece.phase, self.setup.sfreq
        firsts, ends = piece.samples(piece.offsets), piece.offsets + need.window
        scored = (ends + need.horizon <= phase.duration + 1e-9) & (
            ends >= self.unscored_seconds - 1e-9
        )
        horizon = window_samples(need.horizon, sfreq)
        futures = piece.samples(ends)[:, None] + np.outer(scored, [0, horizon])
        earliest = max(firsts[0] - window_samples(need.context, sfreq), phase.first)
        latest = max(firsts[-1] + window_samples(need.window, sfreq), futures[:, 1].max())
        used = int(earliest - origin), int(latest - origin)
        work, starts = piece.computation.work, phase.time + piece.offsets
        assert work is not None
        return Share(work, need, phase.name, starts, firsts - origin, futures - origin, used)


def _chunk_starts(firsts: IntArray, begun: list[int], longest: float) -> IntArray:
    """Put each window in the last chunk that begins before it, or begin one if that is too far."""
    starts = np.empty_like(firsts)
    for number, first in enumerate(firsts.tolist()):
        place = bisect_right(begun, first)
        if not place or first - begun[place - 1] >= longest:
            begun.insert(place, first)
            place += 1
        starts[number] = begun[place - 1]
    return starts
