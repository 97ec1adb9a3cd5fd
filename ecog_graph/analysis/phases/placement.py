"""Placing the phases around a seizure, inside its files and clear of other seizures."""

import math
from dataclasses import dataclass, replace

from ecog_graph._errors import InputError
from ecog_graph._settings import Settings
from ecog_graph.analysis.phases.phase import Phase
from ecog_graph.recordings.events.extent import SHORTEST_SEIZURE, Extent, find_extent
from ecog_graph.recordings.events.markers import (
    LONGEST_SEIZURE,
    Marker,
    Onset,
    list_times,
    mark_seizures,
)
from ecog_graph.recordings.events.vocabulary import names_a_seizure
from ecog_graph.recordings.recording import Recording
from ecog_graph.recordings.spec import RecordingSpec

_MIN_PHASE_SECONDS = 5.0  # the least testable; an onset nearer a file's end is likely wrong
_BASELINE_SECONDS = 60.0  # several times what the permutation test can use
_BASELINE_CLEARANCE = 60.0  # seconds kept free before a seizure, whose marker may be late
_BASELINE_GAP_WINDOWS = 2.0  # between a baseline and the seizure, where both are drawn on one axis
_AT_START_SECONDS = 1.0  # a marker this near the start of an ictal file counts as at its start
_FILE_STARTS, _FILE_ENDS = "the recording starts there", "the recording ends there"
_NEXT_SEIZURE = "the next seizure starts there"
_REST_NOT_NEEDED = "the rest of its file is not needed"
_GIVE_END = "To choose the end yourself, give it in the manifest's offset column."


@dataclass(frozen=True)
class LocatedSeizure:
    """One seizure in its files. `before` and `after` are one recording, or a pair of files."""

    before: Recording
    after: Recording
    onset_in_before: int  # as a sample number
    onset_in_after: int
    baseline: Recording | None
    baseline_free: float  # the seconds at the baseline's start that are clear of seizures
    notes: list[str]
    # In seconds from the onset:
    end: float | None
    earlier_end: float  # of the seizure before
    next_onset: float


def find_phases(
    recordings: list[Recording],
    onset: Onset | None,
    spec: RecordingSpec,
    settings: Settings,
    baseline: Recording | None = None,
) -> tuple[list[Phase], list[str], LocatedSeizure | None]:
    """Place the phases in one recording, or at the join of a preictal and an ictal one."""
    before, after = recordings[0], recordings[-1]
    for name, other in (("preictal", before), ("baseline", baseline)):
        if other is not None and other.sfreq != after.sfreq:
            raise InputError(
                f"The {name} file is sampled at {other.sfreq:g} Hz and the ictal file at "
                f"{after.sfreq:g} Hz. Export both at one rate."
            )
    if onset is not None or before is not after:
        seizure = _locate(before, after, onset, spec, settings, baseline)
        return *split_at(seizure, 0.0, settings), seizure
    if baseline is not None:
        raise InputError(
            "A baseline is compared with a seizure, and no onset is given. Give the onset (0 if "
            "the file starts with the seizure), or leave the baseline out."
        )
    if before.duration < settings.window:
        raise InputError(
            f"The recording lasts {before.duration:g} s, less than one window of "
            f"{settings.window:g} s. Check the sampling rate, or use a longer recording."
        )
    return [Phase("recording", before, 0, before.duration, 0.0)], [], None


def split_at(
    seizure: LocatedSeizure, split: float, settings: Settings
) -> tuple[list[Phase], list[str]]:
    """Place the phases around `split` seconds from the onset. Notes say which were shortened."""
    sfreq, end = seizure.after.sfreq, seizure.end
    # A pair's first file ends at the onset, so its preictal phase cannot follow a later split.
    stop = split if seizure.before is seizure.after else min(split, 0.0)
    last, shift = seizure.onset_in_before + round(stop * sfreq), round(split * sfreq)
    lead, tail = last / sfreq, seizure.after.duration - seizure.onset_in_after / sfreq
    phases, notes = [], []

    room = {_FILE_STARTS: lead, "an earlier seizure ends there": stop - seizure.earlier_end}
    length, why = _fit_length(settings.preictal, room, sfreq)
    shortest = _shortest_phase(stop, settings) if why == _FILE_STARTS else settings.window
    is_too_short = length < shortest
    if is_too_short and seizure.baseline is None:
        raise _no_room_error("preictal", "before", lead, length, settings.preictal, settings)
    if not is_too_short:
        first = last - math.floor(length * sfreq + 0.5)
        phases.append(Phase("preictal", seizure.before, first, length, stop - length, why))
    elif lead > 0:
        notes.append(f"There is no preictal phase: only {max(length, 0):.3g} s are free.")

    wanted = (end or 0.0) - split if settings.ictal == "end" else settings.ictal
    room = {
        _FILE_ENDS: tail - split,
        _NEXT_SEIZURE: seizure.next_onset - split,
        "the seizure ends there": math.inf if end is None else end - split,
    }
    length, why = _fit_length(wanted, room, sfreq)
    if length < (_shortest_phase(split, settings) if why == _FILE_ENDS else settings.window):
        raise _no_room_error("ictal", "after", tail - split, length, wanted, settings)
    phases.append(Phase("ictal", seizure.after, seizure.onset_in_after + shift, length, split, why))

    if settings.postictal and end is not None:
        room = {_FILE_ENDS: tail - end, _NEXT_SEIZURE: seizure.next_onset - end}
        length, why = _fit_length(settings.postictal, room, sfreq)
        if length < settings.window:
            notes.append("There is no postictal phase: less than a window is free after the end.")
        else:
            first = seizure.onset_in_after + round(end * sfreq)
            phases.append(Phase("postictal", seizure.after, first, length, end, why))

    reach = (seizure.earlier_end, seizure.next_onset)
    phases = [replace(phase, reach=reach) for phase in phases]
    if seizure.baseline is not None:
        free, start = seizure.baseline_free, phases[0].time
        phases.insert(0, _baseline_phase(seizure.baseline, free, start, settings))
    return phases, notes + [
        f"The {phase.name} phase is shortened to {phase.duration:.4g} s: {phase.shortened}."
        for phase in phases
        if phase.shortened
    ]


def near_neighbours(spec: RecordingSpec, settings: Settings) -> tuple[tuple[float, str], ...]:
    """Keep the listed seizures that can bound this one, so that adding others changes nothing."""
    if not isinstance(spec.onset, float):
        return spec.neighbours
    first = spec.onset - settings.preictal - LONGEST_SEIZURE - SHORTEST_SEIZURE
    if spec.offset is not None:
        last = spec.offset + (settings.postictal or 0.0)
    elif settings.ictal == "end" or settings.postictal:
        last = math.inf  # an end marker is this seizure's only up to the next onset
    else:
        last = spec.onset + 2 * settings.ictal  # `align` may start the phase that much later
    return tuple(marker for marker in spec.neighbours if first <= marker[0] <= last)


def _shortest_phase(split: float, settings: Settings) -> float:
    """Return the shortest phase that a file's end may leave.

    Little room beside a marker suggests a mistyped onset. Beside a first change it does not.
    """
    return settings.window if split else max(_MIN_PHASE_SECONDS, settings.window)


def _locate(
    before: Recording,
    after: Recording,
    onset: Onset | None,
    spec: RecordingSpec,
    settings: Settings,
    baseline: Recording | None,
) -> LocatedSeizure:
    """Find the seizure's onset and end in its files, and its neighbours."""
    notes = []
    markers = mark_seizures(after.markers, spec.onset, *spec.onset_texts)
    if onset is not None:
        last = first = round(onset.time * after.sfreq)
        listed = [Marker(time, text) for time, text in near_neighbours(spec, settings)]
        extent = preceding = find_extent([*markers, *listed], onset)
        time = zero = onset.time
    else:
        last, first, time, zero = before.n_samples, 0, 0.0, before.duration
        marked = [marker for marker in markers if marker.starts_seizure and marker.time >= 0]
        start = marked[0].time if marked else 0.0
        extent = find_extent(markers, Onset(start, ""))
        preceding = find_extent(before.markers, Onset(zero, ""))
        if start > _AT_START_SECONDS:
            notes.append(
                f"The ictal file has an onset marker at {list_times(marked[:1])}, yet a pair's "
                "ictal phase starts at its first sample. If the marker is right, list that file "
                "alone, with the other as its baseline."
            )
    earliest = preceding.earlier_end - zero
    if not preceding.earlier_end_is_marked and earliest > -settings.preictal - LONGEST_SEIZURE:
        notes.append(
            f"An earlier seizure starts {SHORTEST_SEIZURE - earliest:.0f} s before this one, and "
            f"its end is not marked. It is taken to last {SHORTEST_SEIZURE:g} s: if it lasts "
            "longer, what precedes this seizure may hold some of it. Mark its end."
        )
    end = _find_end(extent, time, spec.offset, settings, notes)
    latest = extent.next_onset - time
    free = math.inf if baseline is None else _seizure_free_length(baseline, spec, notes)
    return LocatedSeizure(before, after, last, first, baseline, free, notes, end, earliest, latest)


def _find_end(
    extent: Extent, onset: float, given: float | None, settings: Settings, notes: list[str]
) -> float | None:
    """Return the seizure's end in seconds from the onset, and add any doubts to `notes`."""
    if given is not None:
        if given - onset < settings.window:
            raise InputError(
                f"The offset, {given:g} s, must lie at least a window after the onset, {onset:g} "
                "s. Count both from the first sample, and give one row to each seizure."
            )
        return given - onset
    unused = f"The marker(s) at {list_times(extent.unused_ends)} may be the seizure's end"
    if extent.end is not None and extent.end - onset >= settings.window:
        if extent.unused_ends:
            notes.append(f"{unused}, but the one at {extent.end:.3f} s is taken. {_GIVE_END}")
        elif extent.end_is_doubtful:
            notes.append(
                f"The end marker at {extent.end:.3f} s is doubtful, or names only some contacts. "
                f"It is taken as the seizure's end, as there is no other. {_GIVE_END}"
            )
        return extent.end - onset
    if extent.end is not None:
        notes.append("An end marker less than a window after the onset is ignored. Check it.")
    # Many programs give an onset marker some duration, so it counts only when an end is asked for.
    length = (extent.onset_marker_end or onset) - onset
    if settings.ictal != "end" and not settings.postictal:
        if any(marker.time - onset < settings.ictal for marker in extent.unused_ends):
            notes.append(f"{unused}, but the ictal phase goes on, as that is unclear. {_GIVE_END}")
        elif 2 * settings.window < length < settings.ictal:
            notes.append(
                f"The onset marker lasts {length:g} s, and the ictal phase longer. If the seizure "
                "ends with the marker, use --set ictal=end."
            )
        return None
    if length > settings.window:
        notes.append(f"The seizure's end, at {length:g} s, is taken from its marker's duration.")
        return length
    asked = "ictal='end'" if settings.ictal == "end" else "postictal"
    raise InputError(
        f"{asked} needs the seizure's end, and no end marker follows the onset. Add a marker such "
        "as 'seizure end', or give the end in the manifest's offset column."
        + (f" {unused}, but the wording is unclear." if extent.unused_ends else "")
    )


def _fit_length(wanted: float, room: dict[str, float], sfreq: float) -> tuple[float, str]:
    """Return a phase's length, and the reason if that is less than was wanted."""
    why = min(room, key=room.__getitem__)
    if room[why] >= wanted - 0.5 / sfreq:
        return wanted, ""
    return math.floor(room[why] * sfreq + 1e-6) / sfreq, why


def _no_room_error(
    phase: str, side: str, in_file: float, free: float, wanted: float, settings: Settings
) -> InputError:
    other = "give an interictal file as the baseline (--baseline)"
    if free < in_file - settings.hop:
        remedy = other if phase == "preictal" else "shorten the window"
        return InputError(
            f"The markers leave no window for the {phase} phase. Check them, or {remedy}."
        )
    room = math.floor(100 * in_file) / 100
    remedy = f"shorten the phase (--set {phase}={room:g})"
    if room < settings.window:
        remedy = "analyse the recording without one (--onset none)"
    return InputError(
        f"The onset is too near an end of the recording: {room:g} s lie {side} it, and the "
        f"{phase} phase needs {wanted:g} s. Check the onset, or {remedy}"
        + (f", or {other}." if phase == "preictal" else ".")
    )


def _seizure_free_length(baseline: Recording, spec: RecordingSpec, notes: list[str]) -> float:
    """Return the seconds at the start of a baseline that are clear of any seizure known in it."""
    markers = mark_seizures(baseline.markers, spec.onset, *spec.onset_texts)
    starts = [marker.time for marker in markers if marker.starts_seizure]
    starts += [] if spec.baseline_onset is None else [spec.baseline_onset]
    ends = [m.time for m in markers if m.kind == "offset" and names_a_seizure(m.text)]
    # An end that comes first has its onset unmarked, or in an earlier file.
    if ends and ends[0] < min(starts, default=math.inf):
        starts.append(ends[0] - LONGEST_SEIZURE)
    free = min(starts, default=math.inf) - _BASELINE_CLEARANCE
    used = [marker for marker in markers if marker.time < min(free, _BASELINE_SECONDS)]
    if doubtful := [m for m in used if m.kind == "candidate" and names_a_seizure(m.text)]:
        notes.append(
            f"Baseline: the marker(s) at {list_times(doubtful)} may show a seizure. If so, give a "
            "recording from between seizures."
        )
    return free


def _baseline_phase(
    recording: Recording, free: float, seizure_starts: float, settings: Settings
) -> Phase:
    """Take the start of the file, of which `free` seconds are clear of seizures."""
    room = {_REST_NOT_NEEDED: _BASELINE_SECONDS, "its file holds a seizure": free}
    length, why = _fit_length(recording.duration, room, recording.sfreq)
    if length < settings.window:
        problem = "is shorter than a window"
        if free < math.inf:
            problem = "has a seizure marked or listed too near its start"
        raise InputError(f"The baseline {problem}. Give a recording from between seizures.")
    # A whole number of steps keeps its windows in step with the others' on a chart.
    hops = math.ceil((length + _BASELINE_GAP_WINDOWS * settings.window) / settings.hop)
    return Phase("baseline", recording, 0, length, seizure_starts - hops * settings.hop, why)
