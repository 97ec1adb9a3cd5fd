"""Choosing seizure onsets from a recording's markers.

Marker texts can name the patient, so the first line of an error never quotes one. That line may be
stored; the list of markers below it is for the screen alone.
"""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from itertools import pairwise

from ecog_graph._errors import InputError
from ecog_graph.recordings.contacts.names import list_names
from ecog_graph.recordings.events.vocabulary import (
    Kind,
    classify_marker,
    is_clinical,
    names_a_seizure,
    names_whole_seizure,
    seizure_number,
    unwrap,
)

PARTS = "; "  # between the texts of a marker that has several
_SAME_MOMENT = 0.01  # seconds: one marker, stored twice and rounded differently
_NOMINAL_DURATION = 1.0  # seconds: some programs give every marker a duration up to this
LONGEST_SEIZURE = 300.0  # seconds: past five minutes a seizure is status epilepticus
# Two onset markers are taken to mark one seizure if they are fewer seconds apart than this:
_APART_SAME_TEXT = 20.0  # a reader marks each seizure of a cluster in the same words
_APART_OTHER_TEXT = 30.0  # two readers mark the same start in different words
_APART_SPREAD = 120.0  # the later text names no seizure, and may mark its spread: most last 2 min
_DAY = 24 * 3600
_MAX_LISTED = 20  # lines that fit a terminal
_HOW_TO_CHOOSE = (
    "Choose with --onset (onset= in Python, or the manifest's onset column): seconds from the "
    "first sample, h:mm:ss, or a marker's text."
)
_CLOCK = re.compile(r"(\d{1,6}):([0-5]?\d):([0-5]?\d(?:[.,]\d+)?)")
_SECONDS = re.compile(r"([+-]?(?:\d+[.,]?\d*|[.,]\d+)(?:e[+-]?\d+)?) ?(?:s|secs?|seconds)?")


@dataclass(frozen=True)
class Marker:
    """An event of a recording, such as an annotation or a row of events.tsv.

    Attributes
    ----------
    time, duration : float
        The start, in seconds from the first sample, and the length in seconds.
    channels : tuple of str
        The channels that the event is tied to. Empty if it concerns all, or none in particular.
    kind : str
        What the event is. Unless the file's format says so, it is read from the text.
    """

    time: float
    text: str
    duration: float = 0.0
    channels: tuple[str, ...] = ()
    kind: Kind = "other"

    def __post_init__(self) -> None:
        if self.kind == "other":
            is_seizure = self.is_span and names_whole_seizure(self.text)
            kind = "seizure" if is_seizure else classify_marker(self.text)
            object.__setattr__(self, "kind", kind)

    @property
    def is_span(self) -> bool:
        """Whether the duration is long enough to have been marked on purpose."""
        return self.duration > _NOMINAL_DURATION

    @property
    def starts_seizure(self) -> bool:
        """Whether a seizure starts here."""
        return self.kind in ("onset", "seizure")

    @property
    def end(self) -> float:
        """The start plus the duration."""
        return self.time + self.duration


@dataclass(frozen=True)
class Onset:
    """The start of a seizure, in seconds from the first sample. `text` is "" for a given time."""

    time: float
    text: str


class TypedAsClock(float):
    """Seconds that were typed as h:mm:ss, and so may have been meant as a time of day."""


def parse_onset(text: str) -> float | str | None:
    """Read an onset as typed: seconds or h:mm:ss give a float, "none" None, the rest a text."""
    text = text.strip()
    word = text.casefold()
    if word in ("", "auto"):
        return "auto"
    if word == "none":
        return None
    if clock := _CLOCK.fullmatch(text):
        minutes = int(clock[1]) * 60 + int(clock[2])
        return TypedAsClock(minutes * 60 + float(clock[3].replace(",", ".")))
    if re.fullmatch(r"[\d.,]+(:[\d.,]+)+", text):
        raise InputError(
            f"The onset {text!r} is not h:mm:ss. Give hours, minutes and seconds from the start "
            "of the recording, such as 0:12:30, or plain seconds."
        )
    if re.fullmatch(r"[1-9]\d{0,2},\d{3}", text):
        raise InputError(
            f"The comma in the onset {text!r} could mark decimals or thousands. "
            f"Write {text.replace(',', '.')} or {text.replace(',', '')}."
        )
    seconds = _SECONDS.fullmatch(word)
    return float(seconds[1].replace(",", ".")) if seconds else text


def mark_seizures(markers: Sequence[Marker], *onsets: float | str | None) -> list[Marker]:
    """Return the markers in time order. Those with a text given as an onset become seizures.

    Whatever the user takes as a seizure then counts as one everywhere: it bounds its neighbours,
    its duration gives its end, and a baseline keeps clear of it.
    """
    texts = [t for t in onsets if isinstance(t, str) and t.strip().casefold() not in ("", "auto")]
    chosen = {marker for text in texts for marker in _with_text(markers, text)}
    marked = [
        replace(marker, kind="seizure" if marker.is_span else "onset")
        if marker in chosen and not marker.starts_seizure
        else marker
        for marker in markers
    ]
    return sorted(marked, key=lambda marker: marker.time)


def merge_spans(markers: Sequence[Marker]) -> list[Marker]:
    """Join the spans of a seizure that is marked channel by channel, or stage by stage."""
    merged: list[Marker] = []
    last = None  # where the latest seizure span is in `merged`
    for marker in markers:
        if marker.kind != "seizure":
            merged.append(marker)
        elif last is not None and marker.time <= (span := merged[last]).end + _SAME_MOMENT:
            merged[last] = replace(span, duration=max(span.end, marker.end) - span.time)
        else:
            last = len(merged)
            merged.append(marker)
    return merged


def select_onsets(markers: Sequence[Marker], onset: float | str, duration: float) -> list[Onset]:
    """Return the onset of each seizure in time order: at least one, or an InputError.

    Parameters
    ----------
    markers : sequence of Marker
        All of the recording's markers, also those past its end.
    onset : float or str
        "auto", seconds from the first sample, h:mm:ss, or a marker's text.
    duration : float
        The recording's length in seconds.
    """
    markers = mark_seizures(markers, onset)
    wanted = parse_onset(onset) if isinstance(onset, str) else onset
    if wanted == "auto":
        found = _electrographic(markers)
    elif isinstance(wanted, str) or wanted is None:
        found = _with_text(markers, str(onset))
        if not found:
            raise InputError(
                f"No marker has the text given as the onset. {_HOW_TO_CHOOSE}\n"
                f"Looked for {onset!r} among {len(markers)} marker(s).{list_markers(markers)}"
            )
    elif math.isfinite(wanted) and 0 <= wanted < duration:
        return [Onset(float(wanted), "")]
    else:
        raise InputError(
            f"The onset, {wanted:g} s, is outside the recording, which lasts {duration:.3f} s. "
            "Count from the first sample, not from midnight, and check that the file is whole."
        )
    found = merge_spans(found)
    found = found[:1] + [b for a, b in pairwise(found) if b.time - a.time > _SAME_MOMENT]
    _refuse_two_onsets_of_one_seizure(found, markers)
    inside = [Onset(marker.time, marker.text) for marker in found if 0 <= marker.time < duration]
    if not inside:
        raise InputError(
            f"The onset marker at {list_times(found)} lies outside the recording, which ends at "
            f"{duration:.3f} s: the file may be truncated. Export it again, or give another "
            f"--onset.{list_markers(found)}"
        )
    return inside


def doubt_clock_time(
    onset: float | str | None, start: datetime | None, duration: float
) -> list[str]:
    """Warn of an onset in h:mm:ss that is also a time of day at which the recording ran.

    The warning gives neither time, because the recording's start would follow from it.
    """
    typed = parse_onset(onset) if isinstance(onset, str) else onset
    if not isinstance(typed, TypedAsClock) or start is None or typed >= _DAY:
        return []
    began = (start - datetime.combine(start, datetime.min.time())).total_seconds()
    if began < 1 or (typed - began) % _DAY >= duration:  # from midnight, both readings agree
        return []
    return [
        "The onset, given as h:mm:ss, is counted from the first sample, but it also fits as a "
        "clock time (a time of day) in this recording. Give it in seconds from the first sample "
        "to be sure."
    ]


def passed_over(markers: Sequence[Marker]) -> list[Marker]:
    """Return the candidates that "auto" ignores, and that lie in no seizure that it takes."""
    onsets = [marker.time for marker in _clear_onsets(markers)]
    return [
        marker
        for marker in markers
        if onsets
        and marker.time > 0  # "start", on the first sample, is the recording's
        and marker.kind in ("candidate", "seizure")
        and not any(-_SAME_MOMENT <= marker.time - onset < LONGEST_SEIZURE for onset in onsets)
    ]


def list_times(markers: Sequence[Marker | Onset]) -> str:
    """Join the markers' times for a message."""
    return list_names(f"{marker.time:.3f} s" for marker in markers)


def list_markers(markers: Sequence[Marker | Onset]) -> str:
    """Return a line for each marker, with its time and text, to end a message with."""
    lines = [f"\n  {marker.time:10.3f} s  {marker.text!r}" for marker in markers[:_MAX_LISTED]]
    if len(markers) > _MAX_LISTED:
        more = len(markers) - _MAX_LISTED
        lines.append(f"\n  and {more} more: `ecog-graph inspect` lists them all")
    return "".join(lines)


def _clear_onsets(markers: Sequence[Marker]) -> list[Marker]:
    """Return the onset markers or, in a file without any, the spans that are marked as seizures."""
    return [marker for marker in markers if marker.kind == "onset"] or [
        marker for marker in markers if marker.kind == "seizure" and not is_clinical(marker.text)
    ]


def _electrographic(markers: list[Marker]) -> list[Marker]:
    if onsets := _clear_onsets(markers):
        return onsets
    if maybe := [marker for marker in markers if marker.kind in ("candidate", "seizure")]:
        raise InputError(
            "No marker is clearly an electrographic seizure onset; there are only candidates, at "
            f"{list_times(maybe)}. {_HOW_TO_CHOOSE} A late mark, such as a push button, will do "
            f"with --set align=first-change.{list_markers(maybe)}"
        )
    found = "no marker of an electrographic seizure onset" if markers else "no onset marker"
    raise InputError(
        f"The recording has {found}. {_HOW_TO_CHOOSE} To search the signal for seizures, run "
        "`ecog-graph scan` (find_seizures in Python). --onset none (None in Python) analyses the "
        f"whole recording.{list_markers(markers)}"
    )


def _with_text(markers: Sequence[Marker], text: str) -> list[Marker]:
    def loosely(words: str) -> list[str]:
        return unwrap(words).casefold().split()

    wanted = loosely(text)
    return (
        [marker for marker in markers if marker.text == text]
        or [marker for marker in markers if loosely(marker.text) == wanted]
        or [marker for marker in markers if wanted in map(loosely, marker.text.split(PARTS))]
    )


def _refuse_two_onsets_of_one_seizure(onsets: list[Marker], markers: list[Marker]) -> None:
    ends = end_times(merge_spans(markers))
    pairs = [pair for pair in pairwise(onsets) if mark_same_seizure(*pair, ends)]
    if rivals := list(dict.fromkeys(marker for pair in pairs for marker in pair)):
        raise InputError(
            f"The onset markers at {list_times(rivals)} are rivals: they seem to mark the same "
            f"seizure. {_HOW_TO_CHOOSE} For separate seizures, give each a row in a "
            f"manifest.{list_markers(onsets)}"
        )


def end_times(markers: Sequence[Marker]) -> list[float]:
    """Return the times at which a seizure ends, by an end marker or by its span."""
    spans = [marker.end for marker in markers if marker.kind == "seizure"]
    return spans + [marker.time for marker in markers if marker.kind == "offset"]


def mark_same_seizure(first: Marker, second: Marker, ends: list[float]) -> bool:
    """Whether two onset markers, in time order, belong to one seizure."""
    if first.kind == "seizure":
        return second.time < first.end
    if any(first.time < end <= second.time for end in ends):
        return False
    apart = second.time - first.time
    numbers = seizure_number(first.text), seizure_number(second.text)
    if None not in numbers:
        return numbers[0] == numbers[1] and apart < LONGEST_SEIZURE
    if apart < first.duration:
        return True
    if first.text.casefold().split() == second.text.casefold().split():
        return apart < _APART_SAME_TEXT
    if any(0 < end - second.time < LONGEST_SEIZURE for end in ends):
        return apart < LONGEST_SEIZURE
    return apart < (_APART_OTHER_TEXT if names_a_seizure(second.text) else _APART_SPREAD)
