"""Where a seizure ends, and where the seizures before and after it lie, by the markers."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from ecog_graph.recordings.events.markers import (
    LONGEST_SEIZURE,
    Marker,
    Onset,
    end_times,
    mark_same_seizure,
    merge_spans,
)
from ecog_graph.recordings.events.vocabulary import EndGrade, grade_end, may_be_end, names_a_seizure

# A seizure with no marked end is taken to last this long: the least that defines an
# electrographic seizure.
SHORTEST_SEIZURE = 10.0
_SAME_END = 1.0  # seconds: two end markers this close agree


@dataclass(frozen=True)
class Extent:
    """One seizure's limits, in seconds from the first sample."""

    end: float | None  # by an end marker, or by a span that is marked as the seizure
    end_is_doubtful: bool  # its marker says "possible", or ends it on some contacts only
    unused_ends: list[Marker]  # other markers that may be the end
    onset_marker_end: float | None  # where the onset marker's own duration ends, if it has one
    earlier_end: float  # of the seizure before; -inf if there is none
    earlier_end_is_marked: bool
    next_onset: float  # inf if there is none


def find_extent(markers: Sequence[Marker], onset: Onset) -> Extent:
    """Find the limits of the seizure at `onset`, given markers from `mark_seizures`."""
    markers = merge_spans(sorted(markers, key=lambda marker: marker.time))
    ends = end_times(markers)
    own, earlier, later = [], [], []
    for marker in (marker for marker in markers if marker.starts_seizure):
        # An onset in seconds has no words to compare, so the distance alone decides.
        worded = marker if onset.text else replace(marker, text="")
        first, second = sorted([worded, Marker(onset.time, onset.text)], key=lambda one: one.time)
        if mark_same_seizure(first, second, ends):
            own.append(marker)
        elif marker.time < onset.time:
            earlier.append(marker)
        else:
            later.append(marker.time)
    next_onset = min(later, default=math.inf)

    following = [marker for marker in markers if onset.time < marker.time <= next_onset]
    graded = [(_grade(m, onset.time), m) for m in following if m.kind == "offset"]
    graded += [(EndGrade.SPAN, Marker(m.end, "")) for m in own if m.kind == "seizure"]
    # After a doubtful or partial end the seizure may go on, so of those the last is taken.
    grade, end = min(
        graded,
        key=lambda pair: (pair[0], pair[1].time * (-1 if pair[0] >= EndGrade.PARTIAL else 1)),
        default=(EndGrade.DEFINITE, None),
    )
    # The signs often outlast the discharge, so a clinical end beside the EEG's needs no note.
    unused = [marker for its_grade, marker in graded if its_grade != EndGrade.CLINICAL]
    limit = end.time if end else onset.time + LONGEST_SEIZURE
    unused += [m for m in following if m.kind == "other" and m.time < limit and may_be_end(m.text)]
    return Extent(
        end.time if end else None,
        grade >= EndGrade.PARTIAL,
        [marker for marker in unused if not end or abs(marker.time - end.time) > _SAME_END],
        max((marker.end for marker in own if marker.duration), default=None),
        *_find_earlier_end(markers, earlier, onset.time),
        next_onset,
    )


def _grade(end: Marker, onset: float) -> EndGrade:
    grade = grade_end(end.text)
    if grade == EndGrade.BARE and end.time - onset > LONGEST_SEIZURE:
        return EndGrade.LATE  # a late "stop" is more likely the recording's
    return max(grade, EndGrade.PARTIAL) if end.channels else grade


def _find_earlier_end(
    markers: Sequence[Marker], earlier: list[Marker], onset: float
) -> tuple[float, bool]:
    """Return the latest time that the seizure before may have lasted to, and if it is marked."""
    last = max((marker.time for marker in earlier), default=-math.inf)
    ends = [m for m in markers if m.kind == "offset" and last < m.time <= onset]
    if not earlier:  # a bare "stop" or "off" may end anything, unless a seizure is under way
        return max((m.time for m in ends if names_a_seizure(m.text)), default=-math.inf), True
    marked = [m.end for m in earlier if m.kind == "seizure" and m.end > last]
    marked += [m.time for m in ends if grade_end(m.text) != EndGrade.BARE]
    if not marked or all(grade_end(m.text) >= EndGrade.BARE for m in ends):
        bare = [m.time for m in ends if grade_end(m.text) == EndGrade.BARE]
        marked += [min(bare)] if bare else []
    if marked:
        return max(marked), True
    by_duration = max(marker.end for marker in earlier)
    return max(by_duration, last + SHORTEST_SEIZURE), by_duration >= last + SHORTEST_SEIZURE
