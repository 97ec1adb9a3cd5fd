"""EDF, EDF+C, EDF+D and BDF.

MNE's reader joins the records of a discontinuous file, resamples every channel to the fastest one
and takes an unknown unit for volts. edfio refuses the damaged headers that hospital systems write.
So the records are read here.
"""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path
from typing import BinaryIO

import numpy as np

from ecog_graph._errors import InputError
from ecog_graph._typing import FloatArray, IntArray
from ecog_graph.recordings.events.markers import Marker
from ecog_graph.recordings.formats.headers import (
    code_page_of,
    declared_kind,
    decode,
    header_number,
    header_start,
)
from ecog_graph.recordings.formats.sample_times import follow_stamps
from ecog_graph.recordings.formats.source import NO_SCALE, SIMULATION_TAG, Channel, Clock, Source
from ecog_graph.recordings.spec import ReadOptions

_SIGNAL_FIELDS = {
    "label": 16, "transducer": 80, "unit": 8, "physical minimum": 8, "physical maximum": 8,
    "digital minimum": 8, "digital maximum": 8, "filter": 80, "samples": 8, "reserved": 32,
}  # fmt: skip
_ANNOTATION_LABELS = ("EDF Annotations", "BDF Annotations")
_TIMING = re.compile(rb"([+-]\d{1,12}(?:\.\d*)?)(?:\x15(\d{1,12}(?:\.\d*)?))?")
_TYPED_LABEL = re.compile(r"(s?eeg|ecog|dbs|e[ckom]g|resp|misc|stim|bio) +[^\W\d]", re.IGNORECASE)
_VARIANT = slice(195, 197)  # the "+C" or "+D" in the header
_STAMP_ROUNDING = 0.0011  # seconds: some systems write time stamps to the millisecond


@dataclass(frozen=True)
class _Records:
    """The data records. Signal i takes bytes edges[i] to edges[i + 1] of each."""

    path: Path
    first_byte: int
    width: int  # bytes in a sample
    edges: IntArray
    signals: list[int]  # the signal behind each channel

    def __call__(self, picks: Sequence[int], start: int, stop: int) -> np.ndarray:
        size = int(self.edges[-1])
        columns = [slice(*self.edges[self.signals[pick] :][:2]) for pick in picks]
        per_record = int(columns[0].stop - columns[0].start) // self.width
        first, skip = divmod(start, per_record)
        shape = (math.ceil(stop / per_record) - first, size)
        records = np.memmap(self.path, np.uint8, "r", self.first_byte + first * size, shape)
        rows = [self._integers(np.array(records[:, column])).ravel() for column in columns]
        return np.array(rows)[:, skip : skip + stop - start]

    def _integers(self, part: np.ndarray) -> np.ndarray:
        if self.width == 2:
            return part.view("<i2")
        padded = np.zeros((len(part), part.shape[1] // 3, 4), np.uint8)
        padded[..., 1:] = part.reshape(len(part), -1, 3)
        return padded.view("<i4")[..., 0] >> 8


def read_edf(path: Path, options: ReadOptions) -> Source:
    """Open an EDF or BDF file, reading its header and annotations but no signal."""
    with path.open("rb", buffering=0) as file:
        head = file.read(256)
        if len(head) < 256 or not (head[:8].strip(b" \0") == b"0" or head[1:8] == b"BIOSEMI"):
            raise ValueError("it does not start with an EDF or BDF header")
        fields = _read_signal_fields(file, int(_number(head[252:256], "number of signals")))
        counts = [int(_number(field["samples"], "samples per record")) for field in fields]
        seconds = _number(head[244:252], "record duration")
        labels = [_text(field["label"]) for field in fields]
        signals = [i for i, label in enumerate(labels) if label not in _ANNOTATION_LABELS]
        if not signals or seconds <= 0 or min(counts) < 0 or max(counts) == 0:
            raise ValueError("its header describes no sampled signal")
        width = 3 if head[1:8] == b"BIOSEMI" else 2
        edges = np.cumsum([0, *counts]) * width
        records = _Records(path, 256 * (len(fields) + 1), width, edges, signals)
        n_records, rest = divmod(path.stat().st_size - records.first_byte, int(edges[-1]))
        if n_records == 0:
            raise ValueError("it is truncated before the end of its first data record")
        code_page = code_page_of(field["unit"] for field in fields)
        stamps, markers = _read_annotations(file, records, n_records, code_page)
    channels = [_describe(fields[i], counts[i] / seconds, code_page) for i in signals]
    source = Source(channels, n_records * seconds, records, markers)
    declared = int(_number(head[236:244], "number of records"))
    # A recorder that never closed the file leaves the count at -1.
    if declared > n_records or (rest and declared <= 0):
        source.note_truncation(max(declared, 0) * seconds)
    elif 0 < declared < n_records:
        source.notes.append(
            f"The header declares {declared * seconds:.3f} s, but the file holds "
            f"{source.duration:.3f} s. All of it is read."
        )
    source.simulated = SIMULATION_TAG in _text(head[88:168]).split()
    source.start = _read_start(head)
    source.clock = Clock(date_hidden=head[88:168].upper().startswith(b"STARTDATE X"))
    if source.start and abs(stamps[0]) < 1e9:  # false for NaN, and for a stamp that is a date
        source.start += timedelta(seconds=stamps[0])
    tolerance = max(0.5 * seconds / max(counts[i] or 1 for i in signals), _STAMP_ROUNDING)
    _follow_stamps(source, stamps, tolerance, discontinuous=head[_VARIANT] == b"+D")
    return source


def has_gaps(path: Path) -> bool:
    """Whether a file is declared discontinuous, and really is."""
    with path.open("rb") as file:
        return file.read(256)[_VARIANT] == b"+D" and len(read_edf(path, ReadOptions()).runs) > 1


def _read_start(head: bytes) -> datetime | None:
    """Read dd.mm.yy and hh.mm.ss. EDF+ also states the whole year, among the recording's words."""
    date, time = ([*map(int, re.findall(rb"\d+", head[i : i + 8]))] for i in (168, 176))
    day, month, year = [*date, 0, 0, 0][:3]
    year += 1900 if year >= 85 else 2000  # EDF's years run from 1985 to 2084
    if whole := re.match(rb"Startdate \d\d-\w{3}-(\d{4})", head[88:168]):
        year = int(whole[1])
    return header_start((year, month, day), time) if len(time) == 3 else None


def _text(field: bytes, code_page: str = "cp1252") -> str:
    """Decode a field. The standard pads with spaces, but some writers end it with a null byte."""
    return decode(field.lstrip(b"\0").partition(b"\0")[0], code_page).strip()


def _number(field: bytes, name: str) -> float:
    return header_number(_text(field), f"the {name}")


def _read_signal_fields(file: BinaryIO, n_signals: int) -> list[dict[str, bytes]]:
    if not 0 < n_signals < 10_000:  # the field has four digits
        raise ValueError("its header describes no sampled signal")
    fields: list[dict[str, bytes]] = [{} for _ in range(n_signals)]
    for name, width in _SIGNAL_FIELDS.items():
        column = file.read(width * n_signals)
        if len(column) < width * n_signals:
            raise ValueError("it is truncated inside its header")
        for i, field in enumerate(fields):
            field[name] = column[i * width : (i + 1) * width]
    return fields


def _describe(field: dict[str, bytes], sfreq: float, code_page: str) -> Channel:
    names = ("physical minimum", "physical maximum", "digital minimum", "digital maximum")
    try:
        low, high, digital_low, digital_high = (_number(field[name], name) for name in names)
        gain = (high - low) / (digital_high - digital_low) or math.nan
    except (ValueError, ZeroDivisionError):
        gain = low = digital_low = math.nan
    fault = "" if math.isfinite(gain) and sfreq else NO_SCALE
    label, unit = _text(field["label"], code_page), _text(field["unit"], code_page)
    # EDF+ starts a label with its type. "EEG" is also what exports put before any electrode.
    typed = _TYPED_LABEL.match(label)
    kinds = declared_kind(typed[1] if typed else ""), declared_kind(_text(field["transducer"]))
    kind = min(kinds, key=lambda kind: (not kind, kind == "eeg"))
    return Channel(label, sfreq, unit, kind, fault, gain, low - gain * digital_low)


def _read_annotations(
    file: BinaryIO, records: _Records, n_records: int, code_page: str
) -> tuple[FloatArray, list[Marker]]:
    """Return each record's time stamp (NaN if it has none) and the markers, on that clock."""
    edges = records.edges.tolist()
    signals = sorted(set(range(len(edges) - 1)) - set(records.signals))
    stamps, markers = np.full(n_records, np.nan), []
    for signal in signals:
        for record in range(n_records):
            file.seek(records.first_byte + record * edges[-1] + edges[signal])
            lists = file.read(edges[signal + 1] - edges[signal]).rstrip(b"\0").split(b"\0")
            for position, annotations in enumerate(lists):
                when, *texts = annotations.split(b"\x14")
                if not (texts and (timing := _TIMING.fullmatch(when))):
                    continue
                if position == 0 and signal == signals[0] and not texts[0]:
                    stamps[record] = float(timing[1])
                    # Some systems omit the null byte between the stamp and the next list.
                    if len(texts) > 2 and (inner := _TIMING.fullmatch(texts[1])):
                        timing, texts = inner, texts[2:]
                time, duration = float(timing[1]), float(timing[2] or 0)
                markers += [Marker(time, _text(t, code_page), duration) for t in texts if t]
    return stamps, markers


def _follow_stamps(
    source: Source, stamps: FloatArray, tolerance: float, *, discontinuous: bool
) -> None:
    """Follow the records' time stamps as far as they can be trusted."""
    seconds = source.duration / len(stamps)
    stored = np.arange(len(stamps), dtype=float) * seconds
    gaps = np.diff(stamps, prepend=stamps[0] - seconds) - seconds
    # A continuous file's stamps may be careless; only a missing record there proves a gap.
    trusted = tolerance if discontinuous else max(tolerance, 0.9 * seconds)
    if not (gaps >= -(tolerance if discontinuous else seconds / 2)).all():
        if discontinuous:
            raise InputError(
                "it is discontinuous (EDF+D), but its records' time stamps are missing or out of "
                "order, so no marker can be placed. Export it again, as continuous EDF if possible."
            )
        stamps = stored + np.nan_to_num(stamps[0])
    follow_stamps(source, stamps, stored, trusted)
