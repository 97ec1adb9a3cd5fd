"""Consecutive files of one recording, opened as one, so that a seizure may cross them."""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import accumulate, pairwise
from pathlib import Path

import numpy as np

from ecog_graph._errors import InputError
from ecog_graph._typing import FloatArray
from ecog_graph.recordings.contacts.names import list_names
from ecog_graph.recordings.events.markers import Marker
from ecog_graph.recordings.formats.source import Channel, Run, Source
from ecog_graph.recordings.reading import open_recording
from ecog_graph.recordings.recording import Recording
from ecog_graph.recordings.spec import ReadOptions
from ecog_graph.recordings.timeline import SpanRaw, is_interruption, lay_out

_WHOLE_SECONDS = 0.99  # the error that headers leave when they cut a start to whole seconds
_FRACTIONS = 0.01  # seconds; allowed when they give fractions too
_DRIFT = 5e-5  # of a file's length: an amplifier's crystal against the computer's clock
_SEAM_SECONDS = 0.25  # on each side, to learn the usual step from one sample to the next
# In usual steps. In four real recordings, none of 2,000 true seams exceeded this, and 1,026 of
# 1,030 splices of distant moments did.
_LONGEST_STEP = 3.0


@dataclass(frozen=True)
class _Parts:
    """Reads the files' samples as if they were stored one after another."""

    parts: list[Recording]
    names: list[str]
    firsts: list[int]

    def __call__(self, picks: Sequence[int], start: int, stop: int) -> FloatArray:
        blocks = []
        while start < stop:
            index = bisect_right(self.firsts, start) - 1
            part, first = self.parts[index], self.firsts[index]
            last = min(stop, first + part.n_samples)
            rows = {name: row for row, name in enumerate(part.ch_names)}
            signals = part.read(start - first, last - first)
            blocks.append(signals[[rows[self.names[pick]] for pick in picks]])
            start = last
        return np.hstack(blocks)


def open_joined(paths: Sequence[Path], options: ReadOptions) -> Recording:
    """Open files in the order of their start times, or else as given. Times count from the first.

    The files must have the same rate and channels. Where their start times show a gap it keeps
    its length, and where the signal jumps no filter or window crosses.
    """
    files = [(path.name, open_recording(path, options)) for path in paths]
    _check_alike(files)
    starts = [part.start for _, part in files]
    # De-identified files often all claim the same start.
    timed = None not in starts and len(set(starts)) > 1
    if timed:
        files = sorted(files, key=lambda file: _seconds_between(files[0][1], file[1]))
    parts = [part for _, part in files]
    lead, sfreq = parts[0], parts[0].sfreq
    names = [name for name in lead.ch_names if all(name in part.ch_names for part in parts)]
    firsts = [0, *accumulate(part.n_samples for part in parts)]
    read = _Parts(parts, names, firsts[:-1])

    runs, markers, clock = [Run(0.0, 0.0)], list(lead.markers), 0.0
    notes = [
        f"{len(parts)} files were joined in the order of their start times."
        if timed
        else f"{len(parts)} files were joined in the order given. They state no start times to "
        "check that by, so a pause between two of them would have no length."
    ]
    for number, (before, after) in enumerate(pairwise(files), start=2):
        gap = _gap(before, after) if timed else 0.0
        clock += before[1].duration + gap
        if gap or _jumps(read, firsts[number - 1], firsts[-1], sfreq):
            runs.append(Run(firsts[number - 1] / sfreq, clock))
            cause = f"starts {gap:.3f} s late" if gap else "does not continue the signal before it"
            notes.append(f"File {number} {cause}: no filter or window crosses {clock:.3f} s.")
        markers += _shifted(after[1].markers, clock, markers)
    source = Source([Channel(name, sfreq) for name in names], firsts[-1] / sfreq, read, runs=runs)
    spans, breaks = lay_out(source, sfreq)
    info = lead.raw.copy().pick(names).info
    for number, part in enumerate(parts, start=1):
        shared = [note for note in part.notes if all(note in other.notes for other in parts)]
        notes += [note if note in shared else f"File {number}: {note}" for note in part.notes]
    return replace(
        lead,
        raw=SpanRaw(info, source, dict.fromkeys(range(len(names)), 1.0), spans),
        markers=sorted(markers + breaks, key=lambda marker: marker.time),
        dropped={name: why for part in parts for name, why in part.dropped.items()},
        notes=list(dict.fromkeys(notes)),
    )


def _check_alike(files: list[tuple[str, Recording]]) -> None:
    (name, first), *others = files
    for other, part in others:
        refusal = f"{name} and {other} cannot be parts of one recording"
        if not np.isclose(part.sfreq, first.sfreq, rtol=1e-6):
            raise InputError(
                f"{refusal}: their rates are {first.sfreq:g} and {part.sfreq:g} Hz. Leave out "
                "--join, or that file."
            )
        if odd := sorted(set(first.contact_names) ^ set(part.contact_names)):
            raise InputError(
                f"{refusal}: only one of them has {list_names(odd)}. Leave out --join, or that "
                "file."
            )


def _seconds_between(before: Recording, after: Recording) -> float:
    return (after.start - before.start).total_seconds() if before.start and after.start else 0.0


def _gap(before: tuple[str, Recording], after: tuple[str, Recording]) -> float:
    """Return the seconds between two files, or 0 if their headers cannot tell them from none."""
    (name, first), (other, second) = before, after
    gap = _seconds_between(first, second) - first.duration
    precise = all(part.start and part.start.microsecond for part in (first, second))
    slack = (_FRACTIONS if precise else _WHOLE_SECONDS) + _DRIFT * first.duration
    if gap < -slack:
        raise InputError(
            f"{other} starts {-gap:.3f} s before {name} ends, so they are not consecutive. Leave "
            "out --join, or export them without the overlap."
        )
    return gap if gap > slack else 0.0


def _jumps(read: _Parts, seam: int, total: int, sfreq: float) -> bool:
    """Whether most electrodes step much further at the seam than they do around it."""
    reach = min(max(2, round(_SEAM_SECONDS * sfreq)), seam, total - seam)
    steps = np.abs(np.diff(read(range(len(read.names)), seam - reach, seam + reach)))
    at_seam, others = steps[:, reach - 1], np.delete(steps, reach - 1, axis=1)
    usual = np.sqrt(np.sum(others**2, axis=1) / max(1, others.shape[1]))
    return bool(np.mean(at_seam > _LONGEST_STEP * usual) > 0.5)


def _shifted(markers: list[Marker], clock: float, earlier: list[Marker]) -> list[Marker]:
    """Move a file's markers, less its own "recording starts" and those that both files hold."""
    known = {(round(marker.time, 2), marker.text) for marker in earlier}
    kept = [m for m in markers if m.time > 0 or m.duration > 0.01 or not is_interruption(m)]
    moved = (replace(marker, time=marker.time + clock) for marker in kept)
    return [marker for marker in moved if (round(marker.time, 2), marker.text) not in known]
