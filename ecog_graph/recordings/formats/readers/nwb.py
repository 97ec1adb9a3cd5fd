"""Neurodata Without Borders: an ElectricalSeries, with the file's intervals and annotations."""

from collections.abc import Iterator
from datetime import timedelta
from pathlib import Path
from typing import Any

import numpy as np

from ecog_graph._errors import InputError
from ecog_graph.recordings.contacts.names import list_names
from ecog_graph.recordings.events.markers import PARTS, Marker
from ecog_graph.recordings.formats.headers import declared_kind, decode
from ecog_graph.recordings.formats.isolation import isolated
from ecog_graph.recordings.formats.sample_times import measure_times, tidy_rate
from ecog_graph.recordings.formats.source import Channel, Run, Source
from ecog_graph.recordings.formats.stored import ArrayReader, Hdf5Array
from ecog_graph.recordings.spec import ReadOptions
from ecog_graph.recordings.units import volts_per_unit

_NAME_COLUMNS = ("label", "channel_name", "name", "electrode_name", "ch_name")
_TYPE_COLUMNS = ("type", "channel_type", "ch_type", "electrode_type")


def read_nwb(path: Path, options: ReadOptions) -> Source:
    """Open the ElectricalSeries that the options name, or else the only one that was acquired."""
    return isolated(_open, path, options.variable)


def _open(path: Path, variable: str | None) -> Source:
    import pynwb

    with pynwb.NWBHDF5IO(path, "r", load_namespaces=True) as io:
        file = io.read()
        series = _choose_series(file, pynwb.ecephys, variable)
        data = series.data
        if data.ndim != 2 or data.shape[1] != len(series.electrodes):
            raise ValueError(f"its series {series.name!r} is not samples by electrodes")
        if series.rate:
            sfreq, start, runs = float(series.rate), series.starting_time, [Run(0.0, 0.0)]
        else:
            times = np.asarray(series.timestamps, dtype=float)
            step, doubt, resumed = measure_times(times)
            sfreq, start = tidy_rate(1 / step, doubt), times[0]
            runs = [Run(first / sfreq, times[first] - start) for first in (0, *resumed)]
        stored = Hdf5Array(Path(data.file.filename), data.shape, data.dtype, data.name)
        read = ArrayReader(stored, 0, range(data.shape[1]))
        markers = [Marker(m.time - start, m.text, m.duration) for m in _markers(file, pynwb)]
        source = Source(_channels(series, sfreq), len(data) / sfreq, read, markers, runs)
        if abs(start) < 1e9:  # a larger one is a date in seconds, not a time in the session
            zero = file.timestamps_reference_time.replace(tzinfo=None)
            source.start = zero + timedelta(seconds=float(start))
        return source


def _choose_series(file: Any, ecephys: Any, variable: str | None) -> Any:
    def is_signal(item: Any) -> bool:
        return isinstance(item, ecephys.ElectricalSeries) and not isinstance(
            item, ecephys.SpikeEventSeries
        )

    found = list(filter(is_signal, file.objects.values()))
    if variable is None:
        chosen = list(filter(is_signal, file.acquisition.values())) or found
    else:
        chosen = [s for s in found if variable in (s.name, f"{s.parent.name}/{s.name}")]
    if not found:
        raise InputError("it holds no ElectricalSeries. Give the file that has the iEEG signal.")
    if len(chosen) != 1:
        names = list_names(sorted(f"{series.parent.name}/{series.name}" for series in found))
        raise InputError(f"choose one of its ElectricalSeries with --variable: {names}.")
    return chosen[0]


def _text(cell: Any) -> str:
    return (decode(cell) if isinstance(cell, bytes) else str(cell)).strip("\0 ")


def _channels(series: Any, sfreq: float) -> list[Channel]:
    table, rows = series.electrodes.table, np.asarray(series.electrodes.data)

    def column(*names: str) -> list[str]:
        found = [np.asarray(table[name].data[:]) for name in names if name in table.colnames]
        return [_text(cell) for cell in found[0][rows]] if found else [""] * len(rows)

    # The standard fixes volts, so pynwb reports no other unit. Some writers state the unit of the
    # stored numbers, beside the factor that already turns those into volts.
    unit, conversion = _text(series.data.attrs.get("unit", "V")), float(series.conversion)
    size = volts_per_unit(unit)
    unit = unit if size and conversion > 1.001 * size else "V"
    factors = 1.0 if series.channel_conversion is None else series.channel_conversion[:]
    gains, offset = np.full(len(rows), conversion) * factors, float(series.offset)
    names, kinds = column(*_NAME_COLUMNS), column(*_TYPE_COLUMNS)
    marks = column("bad", "is_bad"), column("good"), column("status")
    channels = []
    for i, (bad, good, status) in enumerate(zip(*marks, strict=True)):
        is_bad = bad.lower() in ("true", "1", "1.0", "yes") or status.lower() == "bad"
        fault = "marked bad" if is_bad or good.lower() in ("false", "0", "0.0", "no") else ""
        name, kind = names[i] or str(rows[i] + 1), declared_kind(kinds[i])
        channels.append(Channel(name, sfreq, unit, kind, fault, gains[i], offset))
    return channels


def _markers(file: Any, pynwb: Any) -> Iterator[Marker]:
    """Yield each text of a series, and each row of a table of intervals or events."""
    for item in sorted(file.objects.values(), key=lambda item: item.name):
        if isinstance(item, pynwb.TimeSeries) and getattr(item.data, "ndim", 0) == 1:
            if item.data.dtype.kind in "OSUT":
                for time, text in zip(item.get_timestamps()[:], item.data[:], strict=True):
                    yield Marker(float(time), _text(text))
        elif {"start_time", "timestamp"} & set(getattr(item, "colnames", ())):
            for row in item.to_dataframe(index=True).to_dict("records"):
                start = float(row.get("start_time", row.get("timestamp")))
                length = float(row.get("stop_time", start + row.get("duration", 0))) - start
                yield Marker(start, _row_text(item.name, list(row.values())), length)


def _row_text(table: str, row: list[Any]) -> str:
    """Join a row's texts, because "clinical" in one cell qualifies "seizure onset" in the next."""
    lists = (value if isinstance(value, list | np.ndarray) else [value] for value in row)
    cells = [cell for values in lists for cell in values]
    texts = [_text(cell) for cell in cells if isinstance(cell, str | bytes)]
    texts = [text for text in dict.fromkeys(texts) if text.lower() not in ("", "n/a")]
    texts.sort(key=lambda text: not text.upper().startswith("BAD"))  # that is looked for in front
    excludes = table == "invalid_times" or table.lower().startswith("bad")
    if excludes and not (texts and texts[0].upper().startswith("BAD")):
        texts.insert(0, "BAD_" + table.removeprefix("bad_"))
    return PARTS.join(texts) or table
