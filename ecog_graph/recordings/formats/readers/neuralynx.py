"""Neuralynx: a folder with an .ncs file for each channel, and the events in .nev files.

Neo reads the headers, which differ between versions. The records are read here, because Neo
refuses the folder if one channel is out of step, and an event with an accent in it.
"""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from functools import partial
from pathlib import Path

import numpy as np

from ecog_graph._errors import InputError
from ecog_graph._typing import IntArray
from ecog_graph.recordings.channels import select_channels
from ecog_graph.recordings.contacts.names import list_names
from ecog_graph.recordings.events.markers import Marker
from ecog_graph.recordings.formats.headers import field_text
from ecog_graph.recordings.formats.registry import files_in
from ecog_graph.recordings.formats.sample_times import follow_stamps
from ecog_graph.recordings.formats.source import OUT_OF_STEP, Channel, Source
from ecog_graph.recordings.formats.stored import BinaryArray
from ecog_graph.recordings.spec import ReadOptions

_HEADER_BYTES = 16384
_RECORD = np.dtype([("time", "<u8"), ("_", "V8"), ("valid", "<u4"), ("samples", "<i2", 512)])
_EVENT = np.dtype([("_", "V6"), ("time", "<u8"), ("__", "V42"), ("text", "S128")])
_OWN_EVENTS = ("", "Starting Recording", "Stopping Recording")  # these lie just outside the samples
_JITTER = 2e-4  # seconds by which a stamp can be off: over a sample at the rates of microwires
_RATE_SLACK = 1e-5  # a stamp's rounding to microseconds explains less
_YEAR_2000 = 946_684_800  # older systems count their stamps from being switched on, not from 1970


def read_neuralynx(path: Path, options: ReadOptions) -> Source:
    """Open a folder, or the recording in it that one .ncs file belongs to."""
    folder = path if path.is_dir() else path.parent
    files, alone = _choose_files(files_in(folder, ".ncs"), path)
    channels, arrays = [_describe(file) for file in files], [_locate(f, _RECORD) for f in files]
    for i, array in enumerate(arrays):
        if not array.shape[0]:
            channels[i] = replace(channels[i], fault="no samples")
    # Microwires often lie beside the contacts, at a higher rate.
    rate = channels[select_channels(channels, options).kept[0]].sfreq
    peers = [i for i, channel in enumerate(channels) if channel.sfreq == rate and not channel.fault]
    extents = {i: _extent(arrays[i]) for i in peers}
    usual = Counter(extents.values()).most_common(1)[0][0]
    in_step = {i: arrays[i] for i in peers if extents[i] == usual}
    for i in set(peers) - set(in_step):
        channels[i] = replace(channels[i], fault=OUT_OF_STEP)

    first = next(iter(in_step.values()))
    times, valid = first["time"].astype(np.int64), np.minimum(first["valid"], 512).astype(int)
    stamps, ends = (times - times[0]) / 1e6, np.cumsum(valid)
    # Older systems state a rate that their clock can only come near.
    measured = np.median(valid[:-1] / np.maximum(np.diff(stamps), 1e-6)) if len(ends) > 9 else rate
    sfreq = float(measured) if _RATE_SLACK < abs(measured / rate - 1) < 0.05 else rate
    channels = [replace(c, sfreq=sfreq) if c.sfreq == rate else c for c in channels]
    source = Source(channels, ends[-1] / sfreq, partial(_read, in_step, ends))
    if (first.path.stat().st_size - _HEADER_BYTES) % _RECORD.itemsize:
        source.note_truncation()
    if times[0] / 1e6 > _YEAR_2000:
        source.start = datetime(1970, 1, 1) + timedelta(microseconds=int(times[0]))
    logs = [_locate(file, _EVENT) for file in files_in(folder, ".nev")]
    if not logs:
        source.notes.append("The .nev file is missing, so there are no markers.")
    for event in (event for log in logs if log.shape[0] for event in log[:]):
        time, text = (int(event["time"]) - times[0]) / 1e6, field_text(event["text"])
        if text not in _OWN_EVENTS and (alone or 0 <= time <= stamps[-1] + valid[-1] / sfreq):
            source.markers.append(Marker(time, text))
    follow_stamps(source, stamps, (ends - valid) / sfreq, max(0.5 / sfreq, _JITTER))
    return source


def _choose_files(files: list[Path], path: Path) -> tuple[list[Path], bool]:
    """Return one recording's files, and whether it is the only one: later ones end in _0001."""

    def part(file: Path) -> str:
        return "".join(re.findall(r"_\d{4}$", file.stem))

    filled = {part(file): file.name for file in files if file.stat().st_size > _HEADER_BYTES}
    if not filled:
        raise ValueError("it holds no samples")
    if path.is_dir() and len(filled) > 1:
        raise InputError(
            f"it holds {len(filled)} recordings. Give a file of the one that you want: "
            f"{list_names(filled.values())}."
        )
    wanted = next(iter(filled)) if path.is_dir() else part(path)
    return [file for file in files if part(file) == wanted], len(filled) == 1


def _describe(path: Path) -> Channel:
    from neo.rawio.neuralynxrawio.nlxheader import NlxHeader

    header = NlxHeader(path, props_only=True)
    if "sampling_rate" not in header or "bit_to_microVolt" not in header:
        raise ValueError(f"the header of {path.name} gives no rate or scale")
    name = header["channel_names"][0]
    gain = header["bit_to_microVolt"][0] * (-1 if header.get("input_inverted") else 1)
    return Channel(
        path.stem if name == "unknown" else name, header["sampling_rate"], "µV", gain=gain
    )


def _locate(path: Path, dtype: np.dtype) -> BinaryArray:
    count = max(path.stat().st_size - _HEADER_BYTES, 0) // dtype.itemsize
    return BinaryArray(path, (count,), dtype, _HEADER_BYTES)


def _extent(records: BinaryArray) -> tuple:
    """Sum up a file's timing by records spread over it, to spare reading every channel whole."""
    probes = records[np.linspace(0, records.shape[0] - 1, 16).astype(int)]
    return records.shape, *probes["time"].tolist(), *probes["valid"].tolist()


def _read(
    arrays: dict[int, BinaryArray], ends: IntArray, picks: Sequence[int], start: int, stop: int
) -> np.ndarray:
    """Read samples that are counted without the filler at the end of a record that is not full."""
    if not set(picks) <= set(arrays):
        raise InputError("A channel that is out of step with the others cannot be kept.")
    first, last = np.searchsorted(ends, [start, stop - 1], side="right")
    before = ends[first - 1] if first else 0
    valid = np.arange(512) < np.diff(ends[first : last + 1], prepend=before)[:, None]
    rows = [arrays[pick][first : last + 1]["samples"][valid] for pick in picks]
    return np.array(rows)[:, start - before : stop - before]
