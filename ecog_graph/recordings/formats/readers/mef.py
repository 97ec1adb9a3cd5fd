"""MEF3 sessions, in which every channel is a folder with a clock of its own."""

import struct
import warnings
from collections import Counter
from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ecog_graph._errors import InputError, import_extra
from ecog_graph._typing import FloatArray
from ecog_graph.recordings.events.markers import Marker
from ecog_graph.recordings.formats.headers import decode
from ecog_graph.recordings.formats.source import Channel, Run, Source
from ecog_graph.recordings.spec import ReadOptions

_MICROSECOND = 1e-6
_METADATA_BYTES = 16384
_HEADER_BYTES = 1024
_INDEX_BYTES = 56
_RECORD_HEADER = struct.Struct("<4x4s4xI8x")  # its type, and the bytes that follow


@dataclass(frozen=True)
class _Timing:
    sfreq: float
    n_samples: int
    starts: tuple[tuple[int, int], ...]  # of each run: its stored sample, and its sample in time


def _read(path: Path, names: list[str], picks: Sequence[int], start: int, stop: int) -> FloatArray:
    with _open_session(path) as session, warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", RuntimeWarning)
        values = session.read_ts_channels_sample([names[pick] for pick in picks], [start, stop])
    # pymef only warns of a damaged block, and moves the later samples into its place.
    if any(warning.category is RuntimeWarning for warning in caught):
        raise InputError(f"{path.name} has a damaged block. Copy or export it again.")
    return np.array(values, dtype=float)


def read_mef(path: Path, options: ReadOptions) -> Source:
    """Open an unencrypted MEF3 session."""
    _check_whole(path)
    with _open_session(path) as session:
        metadata = session.session_md["time_series_channels"]
        fields = {name: channel["section_2"][0] for name, channel in metadata.items()}
        names = sorted(fields, key=lambda n: (fields[n]["acquisition_channel_number"], len(n), n))
        channels = [
            Channel(
                name,
                float(fields[name]["sampling_frequency"]),
                decode(fields[name]["units_description"]),
                gain=float(fields[name]["units_conversion_factor"]) or 1.0,  # 0 means "no entry"
            )
            for name in names
        ]
        blocks = [session.get_channel_toc(name) for name in names]
        origin = Counter(int(toc[3, 0]) for toc in blocks).most_common(1)[0][0]
        timings = [_timing(toc, c.sfreq, origin) for toc, c in zip(blocks, channels, strict=True)]
        records = session.read_records() if "records_info" in session.session_md else []
        markers = [marker for record in records for marker in _as_markers(record, origin)]
    usual = Counter(timings).most_common(1)[0][0]
    for i, timing in enumerate(timings):
        if timing != usual:
            channels[i] = replace(channels[i], fault="not in step with the other channels")
    runs = [Run(stored / usual.sfreq, clock / usual.sfreq) for stored, clock in usual.starts]
    read = partial(_read, path, names)
    return Source(channels, usual.n_samples / usual.sfreq, read, markers, runs)


def _open_session(path: Path) -> closing[Any]:
    library = import_extra("pymef.mef_session", "mef", "Reading MEF3")
    try:
        return closing(library.MefSession(str(path), "", check_all_passwords=False))
    except RuntimeError as error:
        raise InputError("it is encrypted or damaged. Export it without a password.") from error


def _check_whole(path: Path) -> None:
    """Find missing and truncated parts here, because pymef's C library crashes on them."""
    channels = [sorted(channel.glob("*.segd")) for channel in path.glob("*.timd")]
    if not channels or not all(channels):
        raise ValueError("it has no channels, or a channel without data")
    for segment in (segment for segments in channels for segment in segments):
        metadata, index, data = (segment / f"{segment.stem}.{s}" for s in ("tmet", "tidx", "tdat"))
        size = index.stat().st_size
        whole = metadata.stat().st_size == _METADATA_BYTES and size > _HEADER_BYTES
        if whole := whole and (size - _HEADER_BYTES) % _INDEX_BYTES == 0:
            last = np.fromfile(index, "<i8,<i8,<i8,<u4,<u4", 1, offset=size - _INDEX_BYTES)[0]
            declared = np.fromfile(index, "<i8", 1, offset=32)[0]
            whole = abs(last[0]) + last[4] <= data.stat().st_size
            whole = whole and declared <= (size - _HEADER_BYTES) // _INDEX_BYTES
        if not whole:
            raise ValueError(f"its segment {segment.stem} is truncated")
    for records in path.rglob("*.rdat"):
        _check_records(records.read_bytes())


def _check_records(records: bytes) -> None:
    """Refuse the records that crash pymef."""
    position = _HEADER_BYTES
    while position < len(records):
        kind, size = _RECORD_HEADER.unpack_from(records, position)
        position += _RECORD_HEADER.size
        if kind == b"Seiz" and not any(records[position + 24 : position + 28]):
            raise InputError(
                "it has a seizure record that lists no channel, which pymef cannot read. Move "
                "the session's .rdat and .ridx files away, and give --onset in seconds."
            )
        position += size
    if position != len(records):
        raise ValueError("its file of records is truncated")


def _timing(blocks: np.ndarray, sfreq: float, origin: int) -> _Timing:
    """Find a channel's gaps from its blocks' lengths and start times."""
    lengths, times = blocks[1], (blocks[3] - origin) * _MICROSECOND * sfreq
    stored = np.cumsum(lengths) - lengths
    resumed = np.flatnonzero(np.abs(np.diff(times) - lengths[:-1]) > 1) + 1
    starts = tuple((int(stored[i]), round(times[i])) for i in (0, *resumed))
    return _Timing(sfreq, int(lengths.sum()), starts)


def _as_markers(record: dict[str, Any], origin: int) -> list[Marker]:
    time, text = int(record["time"]), str(record.get("text", ""))
    if record["type"] == "Seiz":
        text = "seizure onset"
        # The field may be empty, or on another clock: no seizure is noted an hour late.
        if abs(int(record["earliest_onset"]) - time) * _MICROSECOND < 3600:
            time = int(record["earliest_onset"])
    return [Marker((time - origin) * _MICROSECOND, text)] if text else []
