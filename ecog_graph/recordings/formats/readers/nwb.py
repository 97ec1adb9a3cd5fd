"""Neurodata Without Borders: an ElectricalSeries, with the file's intervals and annotations."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from ecog_graph._errors import InputError, import_extra
from ecog_graph.recordings.contacts.names import list_names
from ecog_graph.recordings.events.markers import Marker
from ecog_graph.recordings.formats.sample_times import measure_times, tidy_rate
from ecog_graph.recordings.formats.source import Channel, Run, Source
from ecog_graph.recordings.formats.stored import ArrayReader, Hdf5Array
from ecog_graph.recordings.spec import ReadOptions

_NAME_COLUMNS = ("label", "channel_name", "name", "electrode_name", "ch_name")


def read_nwb(path: Path, options: ReadOptions) -> Source:
    """Open the ElectricalSeries that the options name, or else the only one that was acquired."""
    pynwb = import_extra("pynwb", "nwb", "Reading NWB")
    with pynwb.NWBHDF5IO(path, "r", load_namespaces=True) as io:
        file = io.read()
        series = _choose_series(file, pynwb.ecephys, options.variable)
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
        return Source(_channels(series, sfreq), len(data) / sfreq, read, markers, runs)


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


def _channels(series: Any, sfreq: float) -> list[Channel]:
    table, rows = series.electrodes.table, np.asarray(series.electrodes.data)

    def column(name: str, default: Any) -> np.ndarray:
        return np.asarray(table[name].data[:])[rows] if name in table.colnames else default

    names = rows + 1
    for name in reversed(_NAME_COLUMNS):
        names = column(name, names)
    bad = column("bad", ~column("good", np.ones(len(rows))).astype(bool))
    factors = 1.0 if series.channel_conversion is None else series.channel_conversion[:]
    gains, offset = np.full(len(rows), float(series.conversion)) * factors, float(series.offset)
    return [
        Channel(str(name), sfreq, "V", "", "marked bad" if is_bad else "", gain, offset)
        for name, is_bad, gain in zip(names, bad, gains, strict=True)
    ]


def _markers(file: Any, pynwb: Any) -> Iterator[Marker]:
    """Yield the annotations, and each row of a table of intervals or events under its texts."""
    for item in sorted(file.objects.values(), key=lambda item: item.name):
        if isinstance(item, pynwb.misc.AnnotationSeries):
            for time, text in zip(item.timestamps[:], item.data[:], strict=True):
                yield Marker(float(time), str(text))
        elif {"start_time", "timestamp"} & set(getattr(item, "colnames", ())):
            for row in item.to_dataframe(index=True).to_dict("records"):
                start = float(row.get("start_time", row.get("timestamp")))
                length = float(row.get("stop_time", start + row.get("duration", 0))) - start
                cells = [cell for value in row.values() for cell in np.ravel(value)]
                texts = [str(cell) for cell in cells if isinstance(cell, str) and cell]
                if item.name == "invalid_times":
                    texts = ["BAD_invalid_times"]
                yield from (Marker(start, text, length) for text in texts or [item.name])
