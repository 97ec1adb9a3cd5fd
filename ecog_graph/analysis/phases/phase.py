"""A stretch of a recording that is analysed."""

import math
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from ecog_graph._typing import FloatArray

if TYPE_CHECKING:  # workers import this module, and need not wait for MNE
    from ecog_graph.recordings.events.disturbances import Disturbance
    from ecog_graph.recordings.recording import Recording

_MICROVOLTS = 1e6
# Screening reads no more of a phase than a default seizure holds, in stretches of a second.
_PROBE_SECONDS, _PROBE_STRETCHES = 20.0, 20


@dataclass(frozen=True)
class Phase:
    """`duration` seconds of a recording from sample `first`, which lies at `time` on the result."""

    name: str
    recording: "Recording"
    first: int
    duration: float
    time: float
    shortened: str = ""  # why it is shorter than was asked for
    reach: tuple[float, float] = (-math.inf, math.inf)  # between the neighbouring seizures
    rows: tuple[int, ...] = ()  # the recording's channels in use, in the result's order

    @property
    def stop(self) -> float:
        return self.time + self.duration

    @property
    def channels(self) -> list[str]:
        """The names of those rows, as recorded."""
        return [self.recording.ch_names[row] for row in self.rows]

    def read(self, start: int, stop: int) -> FloatArray:
        """Return µV, with NaN where nothing was recorded or the user marked a span bad."""
        signals = self.recording.read(start, stop)
        self.recording.blank(signals, start)
        if self.rows != tuple(range(len(signals))):  # a copy takes as long as the reading
            signals = signals[list(self.rows)]
        signals *= _MICROVOLTS
        return signals

    def disturbances(self) -> list["Disturbance"]:
        """Return the disturbances that touch the phase's channels, timed as the result is."""
        shift, channels = self.time - self.first / self.recording.sfreq, set(self.channels)
        return [
            replace(one, start=one.start + shift, stop=one.stop + shift)
            for one in self.recording.disturbances
            if one.stop + shift >= self.time and one.start + shift <= self.stop
            if not one.channels or channels.intersection(one.channels)
        ]

    def probe(self) -> list[FloatArray]:
        """Read the whole phase or, of a long one, stretches spread over what was recorded."""
        sfreq = self.recording.sfreq
        stop = min(self.first + round(self.duration * sfreq), self.recording.n_samples)
        if self.duration <= _PROBE_SECONDS:
            return [self.read(self.first, stop)]
        length = round(_PROBE_SECONDS / _PROBE_STRETCHES * sfreq)
        starts = [
            start
            for first, last in self.recording.segments
            for start in range(max(first, self.first), min(last, stop) - length + 1, length)
        ] or [self.first]
        chosen = np.unique(np.linspace(0, len(starts) - 1, _PROBE_STRETCHES).astype(int))
        return [self.read(starts[index], starts[index] + length) for index in chosen]


def spanning(phases: list[Phase], start: float, stop: float) -> list[Phase]:
    """Return what the seizure's own files hold from `start` to `stop`, short of other seizures.

    Each file's stretch takes the name of its first phase.
    """
    stretches = []
    for phase in first_of_each_file([phase for phase in phases if phase.name != "baseline"]):
        sfreq, (earliest, latest) = phase.recording.sfreq, phase.reach
        first = max(phase.first + round((max(start, earliest) - phase.time) * sfreq), 0)
        time = phase.time + (first - phase.first) / sfreq
        duration = min(min(stop, latest) - time, (phase.recording.n_samples - first) / sfreq)
        stretches.append(replace(phase, first=first, duration=duration, time=time))
    return stretches


def first_of_each_file(phases: list[Phase]) -> list[Phase]:
    """Return the first phase of each recording."""
    found: dict[int, Phase] = {}
    for phase in phases:
        found.setdefault(id(phase.recording), phase)
    return list(found.values())
