"""Blackrock: samples in .ns1 to .ns6, read by Neo, and comments in the .nev file beside them.

Neo fails on a comment in UTF-16 and drops those made during a pause, so they are read here. It
keeps its files open and mapped, so it runs in the child process.
"""

import struct
from functools import lru_cache, partial
from itertools import accumulate, pairwise
from pathlib import Path
from typing import Any

import numpy as np

from ecog_graph.recordings.events.markers import Marker
from ecog_graph.recordings.formats.headers import field_text, header_time
from ecog_graph.recordings.formats.isolation import isolated
from ecog_graph.recordings.formats.links import with_lower_case_suffix
from ecog_graph.recordings.formats.registry import companion, signal_files
from ecog_graph.recordings.formats.sample_times import follow_stamps
from ecog_graph.recordings.formats.source import Channel, Source
from ecog_graph.recordings.formats.stored import BlockReader
from ecog_graph.recordings.spec import ReadOptions

_OLDEST = b"NEURALSG"  # version 2.1, which has its gains in the .nev file and no date
_COMMENT = 0xFFFF
_UTF_16 = 1


def read_blackrock(path: Path, options: ReadOptions) -> Source:
    """Open an NSx file."""
    with path.open("rb") as file:
        head = file.read(310)
    status = path.stat()
    key = with_lower_case_suffix(*signal_files(path)), head[:8] == _OLDEST, status.st_mtime_ns
    channels, stamps, lengths = isolated(_describe, key)
    sfreq, firsts = channels[0].sfreq, list(accumulate(lengths, initial=0))
    read = BlockReader([partial(isolated, _read, key, i) for i in range(len(lengths))], firsts)
    source = Source(channels, firsts[-1] / sfreq, read)
    if head[:8] != _OLDEST:
        year, month, _, *rest = struct.unpack_from("<8H", head, 294)
        source.start = header_time(str((year, month, *rest[:4])), "(%Y, %m, %d, %H, %M, %S)")
    if (events := companion(path, ".nev")) is None:
        source.notes.append("The .nev file is missing, so there are no markers.")
    elif any(later <= earlier for earlier, later in pairwise(stamps)):
        source.notes.append(
            "The recording's clock was reset, so its comments cannot be placed and are left out. "
            "Give --onset in seconds."
        )
    else:
        source.markers = _read_comments(events)
    # A block's stamp is that of the amplifier's tick, which may be up to a sample early.
    follow_stamps(source, np.array(stamps), np.array(firsts[:-1]) / sfreq, 0.99 / sfreq)
    return source


@lru_cache(maxsize=1)  # newer files have a time stamp on each sample, and opening scans them all
def _open(path: Path, oldest: bool, modified: int) -> Any:
    from neo.rawio import BlackrockRawIO

    number = int(path.suffix[-1])
    file = BlackrockRawIO(path.with_suffix(""), None, None, number, oldest, gap_tolerance_ms=0)
    file.parse_header()
    return file


def _describe(key: tuple) -> tuple[list[Channel], list[float], list[int]]:
    """Return the channels, and each block's time stamp in seconds and length in samples."""
    file = _open(*key)
    fields = file.header["signal_channels"][["name", "sampling_rate", "units", "gain", "offset"]]
    channels = [
        Channel(name.partition("\0")[0].strip(), sfreq, unit.partition("\0")[0], "", "", *scale)
        for name, sfreq, unit, *scale in fields.tolist()
    ]
    blocks = range(file.segment_count(0))
    if not blocks:
        raise ValueError("it holds no samples")
    try:
        _read(key, blocks[-1], [0], 0, 1)
    except ValueError:
        raise ValueError("it is truncated") from None
    stamps = [float(file.get_signal_t_start(0, block, 0)) for block in blocks]
    return channels, stamps, [int(file.get_signal_size(0, block, 0)) for block in blocks]


def _read(key: tuple, block: int, picks: list[int], start: int, stop: int) -> np.ndarray:
    return np.array(_open(*key).get_analogsignal_chunk(0, block, start, stop, 0, list(picks)).T)


def _read_comments(path: Path) -> list[Marker]:
    """Return the comments among the packets of events, on the file's own clock."""
    with path.open("rb") as file:
        version, first_byte, size, ticks = struct.unpack("<8xB3xIII", file.read(24))
    count = (path.stat().st_size - first_byte) // size
    if count < 1:
        return []
    head = [("time", "<u8" if version >= 3 else "<u4"), ("id", "<u2"), ("charset", "u1")]
    layout = np.dtype([*head, ("colour", "V5"), ("text", f"V{size - np.dtype(head).itemsize - 5}")])
    packets = np.memmap(path, layout, "r", first_byte, (count,))
    markers = []
    for time, _, charset, _, text in packets[packets["id"] == _COMMENT].tolist():
        if charset == _UTF_16:
            text = text.decode("utf-16-le", "replace").partition("\0")[0].encode()
        markers.append(Marker(time / ticks, field_text(text)))
    return markers
