"""The course as markers for an EEG viewer: MNE annotations, BIDS events and an EDF+ file.

The texts hold nothing from the recording's header, and none of them reads as a seizure's onset or
as a bad span, so a recording that gains them is analysed as before.
"""

import re
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ecog_graph._errors import InputError, warn
from ecog_graph._files import defuse_formula
from ecog_graph.results import involvement

if TYPE_CHECKING:
    import mne

    from ecog_graph.results.result import Result

_DIGITS = 6  # of a second: finer than a sample at any rate
_EDF_HEADER_BYTES, _EDF_ANNOTATIONS_LABEL = 256, b"EDF Annotations "


@dataclass(frozen=True)
class _Marker:
    time: float
    text: str
    channels: tuple[str, ...] = ()  # as they are named in the recording; none for all
    low: float = np.nan  # the range of the time, where the result has one
    high: float = np.nan
    by_hand: bool = False


def to_annotations(result: "Result") -> "mne.Annotations":
    import mne

    markers = _list_markers(result)
    return mne.Annotations(
        onset=[marker.time for marker in markers],
        duration=0.0,
        description=[marker.text for marker in markers],
        ch_names=[marker.channels for marker in markers],
    )


def write_events(result: "Result", path: Path) -> None:
    """Write a BIDS events table. A bipolar channel's two contacts are separated by "|"."""
    rows = [
        (m.time, 0, m.text, defuse_formula("|".join(m.channels)) or None, m.low, m.high, m.by_hand)
        for m in _list_markers(result)
    ]
    columns = ["onset", "duration", "trial_type", "channel", "onset_low", "onset_high", "by_hand"]
    table = pd.DataFrame(rows, columns=columns).astype({"by_hand": int})
    table.to_csv(path, sep="\t", na_rep="n/a", index=False, lineterminator="\n")


def write_edf(result: "Result", path: Path) -> None:
    """Write an EDF+ file without signals. "text@@channel" ties a marker to a channel there."""
    import edfio

    # As a generator, since edfio takes an empty list for a mistake.
    annotations = (
        edfio.EdfAnnotation(marker.time, None, re.sub(r"[\x00-\x1f]", " ", text))
        for marker in _list_markers(result)
        for text in [f"{marker.text}@@{name}" for name in marker.channels] or [marker.text]
    )
    edfio.Edf([], annotations=annotations).write(path)


def holds_signals(path: Path) -> bool:
    """Whether a file is there that is anything but an EDF+ file of annotations alone."""
    if not path.is_file() or not path.stat().st_size:
        return False
    with path.open("rb") as file:
        header, label = file.read(_EDF_HEADER_BYTES), file.read(len(_EDF_ANNOTATIONS_LABEL))
    return header[-4:].strip() != b"1" or label != _EDF_ANNOTATIONS_LABEL  # 1 counts the signals


def _list_markers(result: "Result") -> list[_Marker]:
    """Return the findings in time order, in seconds from the recording's first sample."""
    status = involvement.course_status(result)
    if status is None:
        raise InputError(
            "This result has no first change and no order of involvement, so there is nothing to "
            "mark. Analyse the recording again, with a seizure's onset."
        )
    markers = _first_change_markers(result) + _electrode_markers(result)
    if not markers:
        why = "no lasting change was found" if status == "none" else "the signal is too short"
        warn(f"There are no markers to export: {why}.", stacklevel=4)
    markers.sort(key=lambda marker: marker.time)
    return [_from_first_sample(marker, result.info["onset"]) for marker in markers]


def _first_change_markers(result: "Result") -> list[_Marker]:
    course, time = involvement.course_of(result), result.info["first_change"]
    by_hand, markers = involvement.by_hand(result), []
    if time is not None and involvement.start_by_hand(result) is not None:
        markers.append(_Marker(time, "first change by hand", by_hand=True))
    elif time is not None:
        low, high = course.get("first_change_range") or (np.nan, np.nan)
        text = "first change (cut short)" if course["status"] == "cut short" else "first change"
        markers.append(_Marker(time, text, (), low, high))
    own = by_hand["program_first_change"] if by_hand else None
    if own is not None and (own != time or markers[0].by_hand):
        markers.append(_Marker(own, "first change by the program, before correction"))
    return markers


def _electrode_markers(result: "Result") -> list[_Marker]:
    if not involvement.was_followed(result):
        return []
    names, times = result.ch_names, result.dataset["involved_at"].to_numpy()
    is_dated_by_hand = involvement.start_by_hand(result) is not None
    low, high = np.full((2, len(names)), np.nan)
    if involvement.has_ranges(result):
        low, high = involvement.time_range(result)
    # Where the start was not recorded, a time is only when the electrode was first seen changed.
    usual, leads = "changed by now", {}
    if involvement.start_was_seen(result):
        usual, leads = "involved", dict.fromkeys(involvement.sure_first(result), "first")
        leads |= dict.fromkeys(involvement.possible_first(result), "possibly first")
    markers = []
    for row in involvement.involved(result):
        text = f"{leads.get(row, usual)}: {names[row]}"
        text += " (first change by hand)" * is_dated_by_hand
        channels = _recorded_channels(result, names[row])
        markers.append(_Marker(times[row], text, channels, low[row], high[row], is_dated_by_hand))
    for name in involvement.struck_by_hand(result):
        # At the time that the program gave it, which is where a reviewer would look.
        own = float(result.dataset["program_involved_at"].sel(electrode=name))
        time = own if np.isfinite(own) else result.info["first_change"] or 0.0
        channels = _recorded_channels(result, name)
        markers.append(_Marker(time, f"not involved, by hand: {name}", channels, by_hand=True))
    return markers


def _recorded_channels(result: "Result", electrode: str) -> tuple[str, ...]:
    if result.settings.reference != "bipolar":
        return (electrode,)
    return tuple(result.info.get("bipolar_pairs", {}).get(electrode, ()))


def _from_first_sample(marker: _Marker, onset: float | None) -> _Marker:
    """Count a marker's times from the first sample. A pair of files counts from its ictal one."""
    if onset is None and marker.time < 0:  # the time between the two files is unknown
        text = f"{marker.text} ({-marker.time:.2f} s before the end of the preictal file)"
        return replace(marker, time=0.0, text=text, low=np.nan, high=np.nan)
    times = np.array([marker.time, marker.low, marker.high], float) + (onset or 0.0)
    time, low, high = np.maximum(times, 0).round(_DIGITS).tolist()
    return replace(marker, time=time, low=low, high=high)
