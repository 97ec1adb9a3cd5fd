"""An MNE Raw, and the formats that MNE reads well: FIF, BrainVision, EEGLAB and Nihon Kohden."""

import bisect
import re
import warnings
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import mne
import numpy as np
from mne.io.brainvision.brainvision import RawBrainVision
from mne.io.eeglab.eeglab import RawEEGLAB
from mne.io.nihon.nihon import RawNihon

from ecog_graph._errors import InputError
from ecog_graph.recordings.events.markers import Marker
from ecog_graph.recordings.formats.headers import decode, read_header
from ecog_graph.recordings.formats.readers.edf import has_gaps
from ecog_graph.recordings.formats.registry import companion
from ecog_graph.recordings.formats.source import SIMULATION_TAG, Channel, Run, Source
from ecog_graph.recordings.spec import ReadOptions


class _KeepsEveryMarker:
    """Holds on to a file's annotations before MNE discards those past the end of the signal."""

    stated = mne.Annotations([], [], [])

    def set_annotations(self, annotations: mne.Annotations | None, **_: Any) -> None:
        if annotations is not None:
            self.stated = annotations
        self._annotations = mne.Annotations([], [], [])


class _BrainVision(_KeepsEveryMarker, RawBrainVision):
    pass


class _Eeglab(_KeepsEveryMarker, RawEEGLAB):
    pass


class _NihonKohden(_KeepsEveryMarker, RawNihon):
    pass


def from_raw(raw: mne.io.BaseRaw) -> Source:
    """Describe a Raw without changing or copying it."""
    sfreq, kinds = raw.info["sfreq"], raw.get_channel_types()
    if set(kinds) <= {"misc", "stim"}:  # "misc" is what MNE calls a channel of unstated type
        kinds = [kind.replace("misc", "") for kind in kinds]
    channels = [
        Channel(name, sfreq, "V", kind, "marked bad" if name in raw.info["bads"] else "")
        for name, kind in zip(raw.ch_names, kinds, strict=True)
    ]
    stated = raw.stated if isinstance(raw, _KeepsEveryMarker) else raw.annotations
    markers = [
        Marker(float(time) - raw.first_time, str(text).removeprefix("Comment/"), float(length))
        for time, text, length in zip(
            stated.onset, stated.description, np.nan_to_num(stated.duration), strict=True
        )
    ]
    read = partial(raw.get_data, verbose="error")
    source = Source(channels, raw.n_times / sfreq, read, markers, info=raw.info)
    source.mains = raw.info["line_freq"]
    source.simulated = raw.info["description"] == SIMULATION_TAG
    return source


def refuse_joined_edf(raw: mne.io.BaseRaw) -> None:
    """Refuse a Raw in which MNE has closed the gaps of a discontinuous file."""
    for path in filter(None, raw.filenames):
        if path.suffix.lower() in (".edf", ".bdf") and path.is_file() and has_gaps(path):
            raise InputError(
                f"{path.name} has gaps (EDF+D). MNE joins its records, so every marker after a gap "
                "is late. Pass the file's path instead, or read it with ecog_graph.read_recording."
            )


def read_fif(path: Path, options: ReadOptions) -> Source:
    """Open a FIF file."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        raw = mne.io.read_raw_fif(path, verbose="warning")
    source = _trim_to_readable(from_raw(raw))
    if not source.notes and any("Invalid tag" in str(warning.message) for warning in caught):
        source.note_truncation()
    return source


def read_eeglab(path: Path, options: ReadOptions) -> Source:
    """Open an EEGLAB data set."""
    return _trim_to_readable(_without_guessed_kinds(from_raw(_Eeglab(path, verbose="error"))))


def read_brainvision(path: Path, options: ReadOptions) -> Source:
    """Open a BrainVision header, with its signal and marker files."""
    data, markers = companion(path, ".eeg"), companion(path, ".vmrk")
    if data is None:
        raise InputError("its signal file (.eeg) is missing. Put it beside the header.")
    files = {"data_fname": data.resolve(), "marker_fname": markers.resolve() if markers else False}
    raw = _BrainVision(path, eog=(), overrides=files, verbose="error")
    source, header = from_raw(raw), read_header(path)
    if markers is None:
        source.notes.append("The marker file (.vmrk) is missing, so there are no markers.")
    described = header.partition("[Channel Infos]")[2].partition("\n[")[0]
    for number, line in re.findall(r"^Ch(\d+)=(.*)", described, re.MULTILINE | re.IGNORECASE):
        name, _, _, unit = f"{line},,,".split(",")[:4]
        channel = source.channels[int(number) - 1]
        # MNE scales the units that it knows to volts, and calls the other channels "misc".
        unit = "V" if channel.kind == "eeg" else unit
        source.channels[int(number) - 1] = Channel(name.replace(r"\1", ","), channel.sfreq, unit)
    points = re.search(r"^DataPoints=(\d+)", header, re.MULTILINE)
    declared = int(points[1]) if points else 0
    frame = len(raw.ch_names) * (2 if raw.orig_format == "short" else 4)
    ragged = "DataFormat=BINARY" in header and data.stat().st_size % frame
    if ragged or declared > raw.n_times:
        if "DataOrientation=VECTORIZED" in header:
            raise ValueError("its signal file is truncated, which shifts every channel")
        source.note_truncation(declared / raw.info["sfreq"])
    return source


def read_nihon_kohden(path: Path, options: ReadOptions) -> Source:
    """Open a Nihon Kohden .EEG file, with its electrode names and log."""
    with path.open("rb") as file:
        if not file.read(4).startswith((b"EEG-", b"QI-4", b"DAE-")):
            raise InputError(
                "it is not a Nihon Kohden file, and no BrainVision header (.vhdr) of the same "
                "name lies beside it. Give the header, or export the recording as EDF."
            )
    raw = _NihonKohden(path, encoding="latin-1", verbose="error")
    source = _without_guessed_kinds(from_raw(raw))
    # Over twice the size of the samples that MNE found, and a megabyte for the headers.
    if path.stat().st_size > 4 * (len(raw.ch_names) + 1) * raw.n_times + 2**20:
        raise InputError(
            "most of it is in Nihon Kohden's extended layout, which cannot be read. "
            "Export it as EDF."
        )
    source.markers = [
        replace(marker, text=decode(marker.text.encode("latin-1")).replace("\0", ""))
        for marker in source.markers
    ]
    # MNE misplaces samples when one read spans two blocks, so each block is a run.
    sfreq = raw.info["sfreq"]
    joins = [np.ceil(m.time * sfreq) / sfreq for m in source.markers if m.text == "EDGE boundary"]
    source.runs += [Run(join, join) for join in joins]
    for suffix, loss in ((".21E", "channels have default names"), (".LOG", "there are no markers")):
        if not path.with_suffix(suffix).is_file():
            fix = " Give its suffix in capitals." if companion(path, suffix.lower()) else ""
            source.notes.append(f"The {suffix} file is missing, so {loss}.{fix}")
    return _trim_to_readable(source)


def _without_guessed_kinds(source: Source) -> Source:
    """Forget types that are MNE's default, or its guess from a letter such as the X in "LX1"."""
    source.channels = [
        replace(channel, kind="") if channel.kind in ("eeg", "misc", "bio") else channel
        for channel in source.channels
    ]
    return source


def _trim_to_readable(source: Source) -> Source:
    """Shorten a source whose header promises more samples than its file holds."""

    def is_missing(sample: int) -> bool:
        try:
            source.read([0], sample, sample + 1)
        except (ValueError, RuntimeError, AssertionError):
            return True
        return False

    sfreq = source.channels[0].sfreq
    declared = round(source.duration * sfreq)
    if is_missing(declared - 1):
        present = bisect.bisect_left(range(declared), True, key=is_missing)
        source.duration = present / sfreq
        source.note_truncation(declared / sfreq)
    return source
