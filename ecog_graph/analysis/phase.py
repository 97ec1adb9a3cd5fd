"""The intervals to analyse, and the channels that they share."""

from dataclasses import dataclass, replace

import numpy as np

from ecog_graph._errors import InputError
from ecog_graph._settings import Settings
from ecog_graph._typing import FloatArray
from ecog_graph.recordings.contacts.names import list_names, match_names
from ecog_graph.recordings.recording import Recording
from ecog_graph.recordings.screening import screen_signals

_MICROVOLTS = 1e6
# Screening reads no more of a phase than a default seizure holds, in stretches of a second.
_PROBE_SECONDS, _PROBE_STRETCHES = 20.0, 20


@dataclass(frozen=True)
class Phase:
    """`duration` seconds of a recording from sample `first`, which lies at `time` on the result."""

    name: str
    recording: Recording
    first: int
    duration: float
    time: float
    rows: tuple[int, ...] = ()  # the recording's channels in use, in the result's order

    @property
    def channels(self) -> list[str]:
        """The names of those rows, as recorded."""
        return [self.recording.ch_names[row] for row in self.rows]

    def read(self, start: int, stop: int) -> FloatArray:
        """Return µV, with NaN where nothing was recorded or the user marked a span bad."""
        signals = self.recording.read(start, stop)[list(self.rows)]
        signals *= _MICROVOLTS
        for first, last in self.recording.bad_spans:
            signals[:, max(first - start, 0) : max(last - start, 0)] = np.nan
        return signals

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
    """Return what each file holds from `start` to `stop` on the result, under its first phase."""
    stretches = []
    for phase in _first_of_each_file(phases):
        sfreq = phase.recording.sfreq
        first = max(phase.first + round((start - phase.time) * sfreq), 0)
        time = phase.time + (first - phase.first) / sfreq
        duration = min(stop - time, (phase.recording.n_samples - first) / sfreq)
        stretches.append(replace(phase, first=first, duration=duration, time=time))
    return stretches


def _first_of_each_file(phases: list[Phase]) -> list[Phase]:
    return list({id(phase.recording): phase for phase in reversed(phases)}.values())[::-1]


def find_phases(
    recordings: list[Recording], onset: float | None, settings: Settings
) -> list[Phase]:
    """Place the phases in one recording, or at the join of a preictal and an ictal one."""
    before, after = recordings[0], recordings[-1]
    if before.sfreq != after.sfreq:
        raise InputError(
            f"The preictal file is sampled at {before.sfreq:g} Hz and the ictal file at "
            f"{after.sfreq:g} Hz. Export both at one rate."
        )
    if len(recordings) == 2:
        last, first = before.n_samples, 0
    elif onset is not None:
        last = first = round(onset * before.sfreq)
    elif before.duration < settings.window:
        raise InputError(
            f"The recording lasts {before.duration:g} s, less than one window of "
            f"{settings.window:g} s. Check the sampling rate, or use a longer recording."
        )
    else:
        return [Phase("recording", before, 0, before.duration, 0.0)]
    lead = _check_room("preictal", "before", last, before.sfreq, settings)
    _check_room("ictal", "after", after.n_samples - first, after.sfreq, settings)
    return [
        Phase("preictal", before, last - lead, settings.preictal, -settings.preictal),
        Phase("ictal", after, first, settings.ictal, 0.0),
    ]


def _check_room(phase: str, side: str, available: int, sfreq: float, settings: Settings) -> int:
    seconds: float = getattr(settings, phase)
    needed = int(np.floor(seconds * sfreq + 0.5))
    if available < needed:
        room = np.floor(100 * available / sfreq) / 100
        remedy = f"shorten the phase (--set {phase}={room:g})"
        if room < settings.window:
            remedy = "analyse the recording without one (--onset none)"
        raise InputError(
            f"The onset is too near an end of the recording: {room:g} s lie {side} it, and the "
            f"{phase} phase needs {seconds:g} s. Check the onset, or {remedy}."
        )
    return needed


def share_channels(phases: list[Phase]) -> tuple[list[Phase], list[str], dict[str, str], list[str]]:
    """Keep the channels that are sound in every phase.

    Returns the phases with their rows set, the names kept, the reason for each channel dropped,
    and notes for the user.
    """
    lead = phases[0]
    dropped = dict(lead.recording.dropped)
    partners = {id(lead.recording): {name: name for name in lead.recording.ch_names}}
    for phase in _first_of_each_file(phases)[1:]:
        partners[id(phase.recording)] = _match_files(lead, phase, dropped)
    names = [name for name in lead.recording.ch_names if name not in dropped]

    def on_names(phase: Phase, wanted: list[str]) -> Phase:
        partner, own = partners[id(phase.recording)], phase.recording.ch_names
        return replace(phase, rows=tuple(own.index(partner[name]) for name in wanted))

    notes = []
    for phase in phases:
        probed = np.hstack(on_names(phase, names).probe())
        faulty, warned = screen_signals(probed, names, lead.recording.protected)
        dropped = faulty | dropped
        prefix = f"{phase.name.capitalize()} phase: " if len(phases) > 1 else ""
        notes += [prefix + note for note in warned]
    kept = [name for name in names if name not in dropped]
    return [on_names(phase, kept) for phase in phases], kept, dropped, notes


def _match_files(lead: Phase, phase: Phase, dropped: dict[str, str]) -> dict[str, str]:
    """Pair the channels of two phases' files, and add those without a partner to `dropped`."""
    before, after = lead.recording, phase.recording
    partner = match_names(before.all_names, after.all_names)
    alone = [name for name in before.ch_names if name not in partner]
    extra = [name for name in after.ch_names if name not in partner.values()]
    if (alone or extra) and all(name.isdigit() for name in before.all_names):
        raise InputError(
            f"The two files do not hold the same electrodes ({list_names(alone + extra)} in only "
            "one), and numbers alone cannot pair them. Export the same channels in both."
        )
    dropped |= dict.fromkeys(alone, f"not in the {phase.name} file")
    dropped |= dict.fromkeys(extra, f"not in the {lead.name} file")
    for name, other in partner.items():
        if other in after.dropped:
            dropped.setdefault(name, after.dropped[other])
    return partner
