"""From a file or a Raw to one clean recording: brain channels, in volts, markers in place."""

import math
import os
from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from functools import cache
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Literal

import mne

from ecog_graph._errors import InputError, check_path, warn
from ecog_graph.recordings.bids import BidsSidecars, read_sidecars
from ecog_graph.recordings.channels import INTRACRANIAL, ChannelSelection, select_channels
from ecog_graph.recordings.contacts.names import list_names
from ecog_graph.recordings.contacts.ranges import resolve_names
from ecog_graph.recordings.events.markers import Marker, list_times, passed_over
from ecog_graph.recordings.events.vocabulary import Kind, channel_in, unwrap
from ecog_graph.recordings.formats.opening import open_source
from ecog_graph.recordings.formats.readers.mne_raw import from_raw, refuse_joined_edf
from ecog_graph.recordings.formats.source import SIMULATION_TAG, Source
from ecog_graph.recordings.in_memory import Readable
from ecog_graph.recordings.recording import Recording
from ecog_graph.recordings.screening import screen_recording
from ecog_graph.recordings.spec import ReadOptions
from ecog_graph.recordings.timeline import SpanRaw, is_bad_span, is_interruption, lay_out
from ecog_graph.recordings.units import IMPOSSIBLE, find_scales, is_unstated, volts_per_unit

if TYPE_CHECKING:
    import pandas as pd

_NOTES_KEY = "ecog_graph"  # the key in raw.info["temp"] for a `_ReadingNotes`
_NO_OPTIONS = ReadOptions()


@dataclass(frozen=True)
class _ReadingNotes:
    """What `read_recording` learned that a Raw has no field for, named as in `Recording`.

    It travels in ``raw.info["temp"]``, which MNE keeps through copying and cropping and never
    saves, so that analysing the Raw gives the same account of the file as analysing its path.
    """

    dropped: dict[str, str]
    notes: list[str]
    all_names: list[str]
    protected: tuple[str, ...]
    outside: list[Marker]  # the markers beyond either end, which annotations cannot hold
    kinds: dict[str, Kind]  # by text, where the file states a kind that the text does not show
    start: datetime | None = field(repr=False)
    electrodes: "pd.DataFrame | None" = field(repr=False, compare=False)


def read_recording(
    path: str | os.PathLike[str],
    *,
    sfreq: float | None = None,
    unit: str | None = None,
    orientation: Literal["channels-by-samples", "samples-by-channels"] | None = None,
    variable: str | None = None,
    bad: Iterable[str] = (),
    keep: Iterable[str] = (),
) -> mne.io.BaseRaw:
    """Read the brain channels of an intracranial recording.

    Parameters
    ----------
    path : path-like
        EDF, BDF, BrainVision, Nihon Kohden, Micromed, Persyst, Nicolet, Blackrock, Neuralynx,
        EEGLAB, FIF, MEF3, NWB, or a plain matrix as text, .npy, .npz or .mat. BIDS sidecars
        beside it are honoured.
    sfreq : float, optional
        The sampling rate in Hz, for a matrix that does not state it.
    unit : {"V", "mV", "uV", "nV"}, optional
        The unit of the values, where the file states none or a wrong one.
    orientation : {"channels-by-samples", "samples-by-channels"}, optional
        For a matrix whose shape and labels do not show which side is time.
    variable : str, optional
        Which array of a .mat, .npz or NWB file, if it holds several.
    bad, keep : iterable of str
        Channels to drop, and channels to keep despite the automatic rules.

    Returns
    -------
    mne.io.BaseRaw
        In volts, with the markers as annotations, and not loaded until it is used. A gap in the
        recording keeps its length, as zeros under a ``BAD_ACQ_SKIP`` annotation.

    Raises
    ------
    InputError
        If the file cannot be read rightly. What is usable but could mislead gives an InputWarning.
    """
    check_path("path", path)
    bad, keep = ((names,) if isinstance(names, str) else tuple(names) for names in (bad, keep))
    options = ReadOptions(sfreq, unit, orientation, variable, bad, keep)
    recording = open_recording(Path(path), options)
    signal_notes = drop_faulty_channels(recording)
    warn(*recording.notes, *signal_notes)
    outside = [m for m in recording.markers if not 0 <= m.time <= recording.duration]
    learned = recording.dropped, recording.notes, recording.all_names, recording.protected
    kinds = {m.text: m.kind for m in recording.markers if m.kind != replace(m, kind="other").kind}
    history = _ReadingNotes(*learned, outside, kinds, recording.start, recording.electrodes)
    recording.raw.info["temp"] = {_NOTES_KEY: history}
    return recording.raw


def drop_faulty_channels(recording: Recording) -> list[str]:
    """Drop the channels that are flat or duplicated throughout; return warnings on the rest."""
    faulty, notes = screen_recording(recording)
    if len(faulty) == len(recording.ch_names):
        raise InputError("Every brain channel is flat or missing. Export the recording again.")
    recording.raw.drop_channels(list(faulty))
    recording.dropped |= faulty
    if faulty:  # MNE deletes an annotation together with its channel
        _annotate(recording)
    return notes


def open_recording(source: Readable, options: ReadOptions = _NO_OPTIONS) -> Recording:
    """Open a file, or wrap a Raw without changing it. Warnings go into the recording's notes."""
    _check_options(options)
    if isinstance(source, Source):
        return _assemble(source, options)
    if not isinstance(source, mne.io.BaseRaw):
        path = Path(source)
        sidecars = read_sidecars(path) if path.exists() else None
        opened = open_source(path, options)
        if sidecars is not None:
            _apply_sidecars(opened, sidecars)
        recording = _assemble(opened, options)
        if sidecars and sidecars.sfreq and not _same_rate(sidecars.sfreq, recording.sfreq):
            recording.notes.append(
                f"The BIDS sidecar says {sidecars.sfreq:g} Hz, but the signal file says "
                f"{recording.sfreq:g} Hz, which is used. Check that they belong together."
            )
        return recording
    refuse_joined_edf(source)
    opened = from_raw(source)
    temp = source.info.get("temp")
    history = temp.get(_NOTES_KEY) if isinstance(temp, dict) else None
    if not isinstance(history, _ReadingNotes):
        return _assemble(opened, options)
    unwanted = {*source.info["bads"], *options.bad}
    keep = [name for name in history.protected if name in set(source.ch_names) - unwanted]
    opened.markers = [replace(m, kind=history.kinds.get(m.text, m.kind)) for m in opened.markers]
    opened.markers += [replace(m, time=m.time - source.first_time) for m in history.outside]
    opened.start = history.start and history.start + timedelta(seconds=source.first_time)
    opened.electrodes = history.electrodes
    recording = _assemble(opened, replace(options, keep=(*options.keep, *keep)))
    recording.dropped = history.dropped | recording.dropped
    # The user may have rescaled the Raw, so an earlier warning of impossible sizes is dropped.
    earlier = [note for note in history.notes if IMPOSSIBLE not in note]
    recording.notes = list(dict.fromkeys(earlier + recording.notes))
    present = {*recording.all_names, *recording.dropped}
    names = dict.fromkeys(history.all_names + recording.all_names)
    recording.all_names = [name for name in names if name in present]
    return recording


def _check_options(options: ReadOptions) -> None:
    if options.sfreq is not None and not 0 < options.sfreq < math.inf:
        raise InputError(f"sfreq must be a positive number of Hz; got {options.sfreq!r}.")
    if options.unit is not None and volts_per_unit(options.unit) is None:
        raise InputError(f"unit must be one of 'V', 'mV', 'uV', 'nV'; got {options.unit!r}.")


def _same_rate(first: float, second: float) -> bool:
    return math.isclose(first, second, rel_tol=1e-3)  # 512 stands for 511.99 Hz, not for 500


def _apply_sidecars(source: Source, sidecars: BidsSidecars) -> None:
    """Add the BIDS sidecars' channel types, units, status, events and mains frequency."""
    rows = sidecars.rows_of([channel.name for channel in source.channels])
    disputed = []
    for i, channel in enumerate(source.channels):
        bad = not sidecars.bad.isdisjoint(rows[i])
        for name in rows[i][:1]:
            unit = sidecars.units.get(name, channel.unit)
            if not is_unstated(channel.unit):
                # A reader that says volts has already converted from the file's unit.
                if volts_per_unit(channel.unit) not in (1, None, volts_per_unit(unit)):
                    disputed.append(channel.name)
                unit = channel.unit
            source.channels[i] = replace(
                channel,
                unit=unit,
                kind=sidecars.types.get(name, channel.kind).lower().replace("n/a", ""),
                fault="marked bad in channels.tsv" if bad else channel.fault,
            )
    if disputed and not source.fixed_unit:  # MNE-BIDS lists such files' channels as V
        source.notes.append(
            f"channels.tsv and the signal file give different units for {list_names(disputed)}. "
            "The file's are used; overrule them with --unit."
        )
    if unmatched := sorted(sidecars.bad.difference(*rows)):
        source.notes.append(
            f"channels.tsv marks as bad channels that the signal file does not have: "
            f"{list_names(unmatched)}. If it names them otherwise, drop them with --bad."
        )
    elif sidecars.names and not any(rows):
        source.notes.append(
            f"channels.tsv was not used: none of its names ({list_names(sidecars.names, 3)}) is "
            "in the signal file. Check that they belong together."
        )
    events = sidecars.events
    # Someone has reviewed events.tsv, so its onsets replace those in the signal file.
    curated = any(event.kind == "onset" for event in events)
    repeated = {(round(event.time, 2), unwrap(event.text)) for event in events}
    source.markers = events + [
        marker
        for marker in source.markers
        if (round(marker.time, 2), unwrap(marker.text)) not in repeated
        and not (curated and marker.kind == "onset")
    ]
    source.mains = sidecars.mains or source.mains
    source.notes += sidecars.notes


def _assemble(source: Source, options: ReadOptions) -> Recording:
    selection = select_channels(source.channels, options)
    sfreq = source.channels[selection.kept[0]].sfreq
    if not 0 < sfreq < 1e7:  # far beyond any amplifier
        raise InputError(f"The header's sampling rate, {sfreq:g} Hz, is wrong. Export it again.")
    if options.sfreq is not None and not _same_rate(options.sfreq, sfreq):
        raise InputError(
            f"The recording states that it is sampled at {sfreq:g} Hz, not the {options.sfreq:g} "
            "Hz given. Leave --sfreq out: it is for plain matrices that state no rate."
        )
    spans, interruptions = lay_out(source, sfreq)
    names = {i: selection.names[i] for i in selection.kept}
    scales, unit_notes = find_scales(source, names, options.unit, spans)
    raw = SpanRaw(_make_info(source, selection, sfreq), source, scales, spans)
    own = _tidy_markers(source, selection.names)
    stated = {(round(m.time * sfreq), m.text) for m in own}
    markers = [m for m in interruptions if (round(m.time * sfreq), m.text) not in stated] + own
    markers.sort(key=lambda marker: marker.time)
    notes = source.notes + selection.notes + unit_notes
    recording = Recording(
        raw,
        markers,
        dropped=selection.dropped,
        notes=notes,
        all_names=selection.names,
        protected=selection.protected,
        simulated=source.simulated,
        start=source.start,
        clock=source.clock,
        electrodes=source.electrodes,
    )
    _annotate(recording)
    recording.notes += _describe_timeline(recording)
    return recording


def _tidy_markers(source: Source, names: list[str]) -> list[Marker]:
    """Name the markers' channels as in `names`. One stored on each of several becomes one."""
    renamed = {channel.name: name for channel, name in zip(source.channels, names, strict=True)}

    @cache
    def resolve(label: str) -> list[str]:
        if label in renamed and label not in names:
            return [renamed[label]]
        with suppress(InputError):  # the label could mean several channels
            found = resolve_names([label], names)[0]
            return found or resolve_names(label.split("-"), names)[0]
        return []

    tied: dict[Marker, list[list[str]]] = defaultdict(list)
    for marker in source.markers:
        if math.isfinite(marker.time):
            duration = marker.duration if 0 <= marker.duration < math.inf else 0.0
            plain = replace(marker, text=unwrap(marker.text), duration=duration, channels=())
            labels = marker.channels + channel_in(marker.text)
            tied[plain].append([name for label in labels for name in resolve(label)])
    # A marker whose channels are not in the file could concern any, so it is taken to concern all.
    return [
        replace(marker, channels=tuple(dict.fromkeys(chain(*lists)))) if all(lists) else marker
        for marker, lists in tied.items()
    ]


def _annotate(recording: Recording) -> None:
    """Give the Raw the markers that lie inside it, as annotations."""
    end, kept = recording.duration, set(recording.ch_names)
    rows = []
    for marker in recording.markers:
        channels = [name for name in marker.channels if name in kept]
        # Without its channels, a span that spoils only dropped ones would seem to spoil all.
        spoils = is_bad_span(marker) or marker.kind == "artefact"
        spoils_only_dropped = spoils and marker.channels and not channels
        if marker.end >= 0 and marker.time <= end and not spoils_only_dropped:
            rows.append((marker.time, min(marker.duration, end), marker.text, channels))
    if rows:
        times, lengths, texts, tied = zip(*rows, strict=True)
        annotations = mne.Annotations(times, lengths, texts, ch_names=tied)
        recording.raw.set_annotations(annotations, emit_warning=False, verbose="error")


def _make_info(source: Source, selection: ChannelSelection, sfreq: float) -> mne.Info:
    """Describe the kept channels afresh, so that no identity or date comes along."""
    kinds = [source.channels[i].kind for i in selection.kept]
    kinds = [kind if kind in INTRACRANIAL else "ecog" for kind in kinds]
    info = mne.create_info([selection.names[i] for i in selection.kept], sfreq, kinds)
    info["line_freq"] = source.mains or None
    info["description"] = SIMULATION_TAG if source.simulated else None
    if source.info is not None:
        for channel, i in zip(info["chs"], selection.kept, strict=True):
            original = source.info["chs"][i]
            channel.update(loc=original["loc"].copy(), coord_frame=original["coord_frame"])
        info = mne.Info(info, dig=source.info.copy()["dig"])
    return info


def _describe_timeline(recording: Recording) -> list[str]:
    notes = []
    end = recording.duration
    if outside := [m for m in recording.markers if m.time > end or m.end < 0]:
        onset = any(marker.starts_seizure for marker in outside)
        notes.append(
            f"{len(outside)} marker(s){', among them a seizure onset,' if onset else ''} lie "
            f"before the start or past the end of the recording ({end:.3f} s), at "
            f"{list_times(outside)}. The file may be truncated or cut from a longer one."
        )
    if doubtful := passed_over(recording.markers):
        notes.append(
            f"The marker(s) at {list_times(doubtful)} may show an earlier start or another "
            "seizure, but are not clear enough to be taken as onsets. Use --onset to choose one."
        )
    if len(recording.segments) > 1:
        breaks = {m.time: m for m in recording.markers if is_interruption(m) and 0 < m.time < end}
        notes.append(
            f"The recording has a gap or join at {list_times(list(breaks.values()))}. Times count "
            "the gaps, and no filter or window crosses one."
        )
    return notes
