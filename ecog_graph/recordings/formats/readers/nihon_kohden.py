"""Nihon Kohden: blocks of samples (.EEG), the names of the inputs (.21E) and a log (.LOG).

MNE's reader finds a channel's gain by its name, so that a duplicate gets the gain of a DC input,
and it misplaces the samples of a read that spans two blocks. So the files are read here.
"""

import struct
from datetime import datetime
from itertools import accumulate
from pathlib import Path
from typing import BinaryIO, NamedTuple

import numpy as np

from ecog_graph._errors import InputError
from ecog_graph.recordings.events.markers import Marker
from ecog_graph.recordings.formats.headers import (
    code_page_of,
    decode,
    header_fields,
    header_start,
    read_sections,
)
from ecog_graph.recordings.formats.registry import companion
from ecog_graph.recordings.formats.source import Channel, Run, Source
from ecog_graph.recordings.formats.stored import ArrayReader, BinaryArray, BlockReader
from ecog_graph.recordings.spec import ReadOptions

_DEVICES = (b"EEG-", b"QI-4", b"DAE-")
_DIRECTORY = 0x91  # in both files: a count of blocks, then 20 bytes for each, its address first
_CONTINUATIONS = 22  # the place in the log's directory of the blocks that extend its entries
# The unit and range of an input follow from its code.
_DC_CODES = (*range(42, 74), 76, 77)
_DC_RANGE, _EEG_RANGE = ("mV", -12002.9, 12002.56), ("µV", -3200.0, 3199.902)
_SCALP = "FP1 FP2 F3 F4 C3 C4 P3 P4 O1 O2 F7 F8 T3 T4 T5 T6 FZ CZ PZ E PG1 PG2 A1 A2 T1 T2"
_DEFAULT_NAMES = (
    dict(enumerate(_SCALP.split()))
    | {code: f"X{code - 25}" for code in range(26, 37)}
    | {code: f"DC{code - 41:02}" for code in range(42, 74)}
    | {74: "BN1", 75: "BN2", 76: "Mark1", 77: "Mark2", 255: "Z"}
    | {code: f"X{code - 88}/BP{code - 99}" for code in range(100, 104)}
    | {code: f"X{code - 88}" for code in range(104, 254)}
)


class _Block(NamedTuple):
    codes: bytes  # of the inputs
    sfreq: int
    n_samples: int
    first_byte: int
    start: datetime | None


def read_nihon_kohden(path: Path, options: ReadOptions) -> Source:
    """Open a Nihon Kohden .EEG file, with its electrode names and log."""
    with path.open("rb") as file:
        if not file.read(4).startswith(_DEVICES):
            raise InputError(
                "it is not a Nihon Kohden file, and no BrainVision header (.vhdr) that refers "
                "to it lies beside it. Give the header, or export the recording as EDF."
            )
        addresses = [a for top in _directory(file, _DIRECTORY) for a in _directory(file, top + 17)]
        blocks = [_read_block(file, address) for address in addresses]
    if len({(block.codes, block.sfreq) for block in blocks}) != 1 or not blocks[0].sfreq:
        raise ValueError("its blocks do not share their channels and a rate")
    codes, sfreq, size = blocks[0].codes, blocks[0].sfreq, path.stat().st_size
    width, declared = len(codes) + 1, sum(block.n_samples for block in blocks)  # and the marks
    if size > 4 * width * declared + 2**20:  # twice the samples found, and a megabyte of headers
        raise InputError(
            "most of it is in Nihon Kohden's extended layout, which cannot be read. "
            "Export it as EDF."
        )
    lengths = [min(b.n_samples, max(size - b.first_byte, 0) // (2 * width)) for b in blocks]
    readers = [
        ArrayReader(BinaryArray(path, (n, width), np.dtype("<u2"), b.first_byte), 0, range(width))
        for b, n in zip(blocks, lengths, strict=True)
    ]
    firsts = list(accumulate(lengths, initial=0))
    names, log = companion(path, ".21e"), companion(path, ".log")
    channels = _channels(codes, sfreq, names)
    source = Source(channels, firsts[-1] / sfreq, BlockReader(readers, firsts))
    source.runs = [Run(first / sfreq, first / sfreq) for first in firsts[:-1]]
    source.fixed_unit, source.start = True, blocks[0].start
    if firsts[-1] < declared:
        source.note_truncation(declared / sfreq)
    if names is None:
        source.notes.append("The .21E file is missing, so channels have default names.")
    if log is None:
        source.notes.append("The .LOG file is missing, so there are no markers.")
    else:
        with source.optional_markers(".LOG"):
            source.markers = _read_log(log, code_page_of([names.read_bytes()] if names else []))
    return source


def _unpack(file: BinaryIO, position: int, form: str) -> tuple:
    file.seek(position)
    content = file.read(struct.calcsize(form))
    if len(content) < struct.calcsize(form):
        raise ValueError("it or its log is truncated")
    return struct.unpack(form, content)


def _directory(file: BinaryIO, position: int) -> list[int]:
    (count,) = _unpack(file, position, "B")
    return [_unpack(file, position + 1 + 20 * i, "<I")[0] for i in range(count)]


def _read_block(file: BinaryIO, address: int) -> _Block:
    sign, date, rate, tenths, count = _unpack(file, address, "<B19x6sHI6xB")
    if sign != 1:
        raise ValueError("a block of samples is not where its header says")
    (inputs,) = _unpack(file, address + 39, f"{10 * count}s")
    sfreq = rate & 0x3FFF  # the two highest bits are flags
    year, month, day, *time = (10 * (byte >> 4) + (byte & 15) for byte in date)  # packed decimal
    start = header_start((year + (1900 if year >= 85 else 2000), month, day), time)
    return _Block(inputs[::10], sfreq, tenths * sfreq // 10, address + 39 + 10 * count, start)


def _channels(codes: bytes, sfreq: float, path: Path | None) -> list[Channel]:
    names = dict(_DEFAULT_NAMES)
    if path is not None:
        sections = read_sections(path)
        fields = header_fields(sections["electrode"] + sections["reference"])
        names |= {int(code): name for code, name in fields.items() if code.isdigit()}
    channels = []
    for code in codes:
        unit, low, high = _DC_RANGE if code in _DC_CODES else _EEG_RANGE
        name = names.get(code, f"NA{code}")
        channels.append(Channel(name, sfreq, unit, gain=(high - low) / 65535, offset=low))
    return channels


def _read_log(path: Path, code_page: str) -> list[Marker]:
    """Read entries of 20 bytes of text and hhmmss. A continuation adds text and microseconds."""

    def entries(place: int) -> list[bytes]:
        (address,) = _unpack(file, _DIRECTORY + 1 + 20 * place, "<I")
        (count,) = _unpack(file, address + 18, "B") if address else (0,)
        return list(_unpack(file, address + 20, "45s" * count))

    markers = []
    with path.open("rb") as file:
        if not file.read(4).startswith(_DEVICES):
            raise ValueError("its .LOG file is not a Nihon Kohden log")
        (n_blocks,) = _unpack(file, _DIRECTORY, "B")
        extended = n_blocks < _CONTINUATIONS and path.stat().st_size > 0x400  # a whole directory
        for place in range(n_blocks):
            firsts, rests = entries(place), entries(place + _CONTINUATIONS) if extended else []
            if len(rests) != len(firsts):
                rests = [b""] * len(firsts)
            for first, rest in zip(firsts, rests, strict=True):
                time = 3600 * int(first[20:22]) + 60 * int(first[22:24]) + int(first[24:26])
                fraction = int(rest[24:30]) / 1e6 if rest[24:30].isdigit() else 0.0
                text = decode((first[:20] + rest[:20]).replace(b"\0", b""), code_page)
                markers.append(Marker(time + fraction, text.strip()))
    return markers
