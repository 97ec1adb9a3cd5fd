"""Where the windows of one seizure lie, and reading them a chunk at a time for the workers."""

from bisect import bisect_right
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ecog_graph._settings import Settings
from ecog_graph._typing import FloatArray, IntArray
from ecog_graph.analysis.blocks import Blocks
from ecog_graph.analysis.chunk import Chunk, Computation, WindowGroup, analyze_chunk
from ecog_graph.analysis.phases.phase import Phase, spanning
from ecog_graph.analysis.workers import Steps, Workers
from ecog_graph.results.info import Info
from ecog_graph.signals.filtering import Filter, design_filter
from ecog_graph.signals.windows import first_samples, window_offsets, window_samples

if TYPE_CHECKING:  # workers import this module, and need not wait for pandas or MNE
    import pandas as pd

    from ecog_graph.analysis.phases.placement import LocatedSeizure
    from ecog_graph.recordings.spec import RecordingSpec

_LONGEST_CHUNK_SECONDS = 10.0  # for windows that lie outside the chunks of the leading computation


@dataclass(frozen=True)
class Plan:
    """One seizure, checked and ready to run."""

    spec: "RecordingSpec"
    settings: Settings
    seizure: "LocatedSeizure | None"  # None for a recording without an onset
    phases: list[Phase]
    phase_notes: list[str]  # why a phase is missing or short; they change if the phases move
    names: list[str]  # the electrodes, after any re-referencing
    contacts: "pd.DataFrame"
    reference: FloatArray | None  # the matrix that re-references; None to keep the recorded one
    neighbours: FloatArray | None  # which electrodes lie side by side, if the layout is known
    info: Info

    @property
    def sfreq(self) -> float:
        return self.info["sfreq"]

    def band_pass(self, band: tuple[float, float]) -> Filter:
        """Design the filter for a band in Hz, with mains notched."""
        own = [phase.recording for phase in self.phases if phase.name != "baseline"]
        return design_filter(self.sfreq, band, self.info["mains"], max(r.duration for r in own))

    def window_groups(self, computation: Computation) -> Iterator[WindowGroup]:
        """Yield a computation's windows in time order, without those that touch a gap."""
        phases = self.phases
        if computation.span is not None:
            distant = [p for p in phases if computation.with_baseline and p.name == "baseline"]
            phases = distant + spanning(phases, *computation.span)
        length = window_samples(computation.window, self.sfreq)
        horizon = window_samples(computation.horizon, self.sfreq)
        # If K and μ were chosen on the start of each phase, a score there would flatter them.
        unscored = self.info["choice"]["seconds"] if self.info["choice"] else 0.0
        for phase in phases:
            offsets = window_offsets(phase.duration, computation.window, computation.hop)
            ends = offsets + computation.window
            has_room = ends + computation.horizon <= phase.duration + 1e-9
            forecast = np.outer(has_room & (ends >= unscored - 1e-9), [0, horizon])
            firsts = phase.first + first_samples(offsets, self.sfreq)
            futures = phase.first + first_samples(ends, self.sfreq)[:, None] + forecast
            starts = phase.time + offsets
            group = WindowGroup(
                computation, phase.name, starts, firsts, futures, phase.first, self.sfreq
            )
            for start, stop in phase.recording.segments:
                if (inside := (firsts >= start) & (firsts + length <= stop)).any():
                    yield group[inside]

    def split(self, lead: Computation, size: int, *others: Computation) -> list[list[WindowGroup]]:
        """Return the windows of each chunk, in time order.

        A chunk holds `size` windows of `lead`. The others' windows join the chunk that they start
        in, so that one reading of the file serves them all.
        """
        files = [id(phase.recording) for phase in self.phases]
        longest = _LONGEST_CHUNK_SECONDS * self.sfreq
        chunks: dict[tuple[int, tuple[int, int]], dict[int, list[WindowGroup]]] = {}
        for group in chain(*map(self.window_groups, (lead, *others))):
            phase, segment = self._locate(group)
            by_start = chunks.setdefault((files.index(id(phase.recording)), segment), {})
            if group.computation is lead:
                starts = np.repeat(group.firsts[::size], size)[: len(group.firsts)]
            else:
                starts = _chunk_starts(group.firsts, sorted(by_start), longest)
            for start in np.unique(starts).tolist():
                by_start.setdefault(start, []).append(group[starts == start])
        return [chunks[place][start] for place in sorted(chunks) for start in sorted(chunks[place])]

    def read(self, groups: list[WindowGroup]) -> Chunk:
        """Read the signal under some windows, with the margin of real data that filters need."""
        phase, segment = self._locate(groups[0])
        filters = [group.computation.band_pass for group in groups]
        margin = max(band_pass.margin if band_pass else 0 for band_pass in filters) + 1
        first = max(min(group.used[0] for group in groups) - margin, segment[0])
        stop = min(max(group.used[1] for group in groups) + margin, segment[1])
        settings = self.settings
        if choice := self.info["choice"]:
            chosen = {"bandwidth": choice["bandwidth"], "mu": choice["mu"]}
            settings = settings.model_copy(update=chosen)
        return Chunk(
            recorded=phase.read(first, stop),
            time=phase.time + (first - phase.first) / self.sfreq,
            groups=[group.counted_from(first) for group in groups],
            settings=settings,
            sfreq=self.sfreq,
            mains=self.info["mains"],
            names=self.names,
            reference=self.reference,
            neighbours=self.neighbours,
        )

    def _locate(self, group: WindowGroup) -> tuple[Phase, tuple[int, int]]:
        """Return the phase of some windows, and the segment of its recording that they lie in."""
        phase = next(phase for phase in self.phases if phase.name == group.phase)
        return phase, next(s for s in phase.recording.segments if s[0] <= group.firsts[0] < s[1])


def measure_chunks(
    plan: Plan,
    chunks: list[list[WindowGroup]],
    workers: Workers,
    folder: Path | None = None,
    advance: Callable[[float], None] = lambda _: None,
) -> Steps[Blocks]:
    """Read each chunk, and have the workers measure it.

    With a `folder`, the outcomes wait there, and those of an interrupted run are not computed
    again. `advance` is told each chunk's share of the work when it is done.
    """
    blocks = Blocks(len(chunks), folder)
    missing = [index for index in range(len(chunks)) if index not in blocks]

    def keep(number: int, block: dict[str, np.ndarray]) -> None:
        blocks[missing[number]] = block
        advance(1 / len(missing))

    yield from workers.run_each(analyze_chunk, (plan.read(chunks[i]) for i in missing), keep)
    return blocks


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
