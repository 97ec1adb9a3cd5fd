"""Where a seizure ends, and how near the seizures beside it come, by the markers."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from ecog_graph.recordings.events.markers import Marker, Onset, are_rivals
from ecog_graph.recordings.events.vocabulary import classify_marker, names_a_seizure

# A seizure with no marked end is taken to last this long: the least that defines an
# electrographic seizure.
SHORTEST_SEIZURE = 10.0


@dataclass(frozen=True)
class Extent:
    """Seconds from the first sample."""

    end: float | None  # by an end marker
    marked_length: float  # the onset marker's own duration, which some formats use instead
    earlier_end: float  # of the seizure before; -inf if there is none
    earlier_end_is_marked: bool
    next_onset: float  # inf if there is none


def find_extent(markers: Sequence[Marker], onset: Onset) -> Extent:
    """Onset markers that are rivals of `onset` belong to its own seizure, and bound nothing."""
    ends = [marker for marker in markers if classify_marker(marker.text) == "offset"]
    times = [marker.time for marker in ends]
    own, earlier, later = [], [], [math.inf]
    for marker in (marker for marker in markers if classify_marker(marker.text) == "onset"):
        # An onset in seconds has no words to compare, so the distance alone decides.
        worded = marker if onset.text else replace(marker, text="")
        pair = sorted([worded, Marker(onset.time, onset.text)], key=lambda one: one.time)
        if are_rivals(pair[0], pair[1], times):
            own.append(marker.time + marker.duration - onset.time if marker.duration else 0.0)
        elif marker.time < onset.time:
            earlier.append(marker)
        else:
            later.append(marker.time)
    following = [marker for marker in ends if onset.time < marker.time <= min(later)]
    end = min(following, key=_doubt).time if following else None

    last = max(earlier, key=lambda marker: marker.time, default=Marker(-math.inf, ""))
    # A bare "stop" or "off" may end anything, unless a seizure is under way.
    stated = [m.time for m in ends if m.time <= onset.time and names_a_seizure(m.text)]
    bare = [time for time in times if earlier and last.time < time <= onset.time]
    stated = [time for time in stated if time > last.time] or sorted(bare)[:1]
    earlier_end = max(stated, default=last.time + max(last.duration, SHORTEST_SEIZURE))
    is_marked = bool(stated) or last.duration >= SHORTEST_SEIZURE or not earlier
    return Extent(end, max(own, default=0.0), earlier_end, is_marked, min(later))


def _doubt(end: Marker) -> tuple[bool, bool, float]:
    """Prefer the end of the EEG's seizure to that of its signs, and both to a bare "end"."""
    is_clinical = "clin" in end.text.casefold().replace("subclin", "")
    return not names_a_seizure(end.text), is_clinical, end.time
