"""Neurodata Without Borders: an ElectricalSeries, with the file's intervals and annotations."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import timedelta
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ecog_graph._errors import InputError
from ecog_graph.recordings.channels import INTRACRANIAL
from ecog_graph.recordings.contacts.names import list_names
from ecog_graph.recordings.events.markers import PARTS, Marker
from ecog_graph.recordings.formats.headers import declared_kind, field_text
from ecog_graph.recordings.formats.isolation import isolated
from ecog_graph.recordings.formats.sample_times import measure_times, tidy_rate
from ecog_graph.recordings.formats.source import Channel, Clock, Run, Source, clock_time
from ecog_graph.recordings.formats.stored import ArrayReader, Hdf5Array
from ecog_graph.recordings.spec import ReadOptions
from ecog_graph.recordings.units import volts_per_unit

if TYPE_CHECKING:
    from hdmf.common import DynamicTable
    from pynwb import NWBFile
    from pynwb.ecephys import ElectricalSeries

_NAME_COLUMNS = ("label", "channel_name", "name", "electrode_name", "ch_name")
_TYPE_COLUMNS = ("type", "channel_type", "ch_type", "electrode_type")
_CHANNEL_COLUMNS = ("channel", "channels", "ch_names", "electrode", "electrodes")
_VAGUE_LOCATIONS = ("", "unknown", "n/a", "na", "none", "nan", "-", "brain", "cortex")
_MAX_MILLIMETRES = 1000  # larger coordinates are in the micrometres that the standard asks for


def read_nwb(path: Path, options: ReadOptions) -> Source:
    """Open the ElectricalSeries that the options name, or else the only one that was acquired."""
    return isolated(_open, path, options.variable)


def _open(path: Path, variable: str | None) -> Source:
    import pynwb

    with pynwb.NWBHDF5IO(path, "r", load_namespaces=True) as io:
        file = io.read()
        series, notes = _choose_series(file, variable)
        data, rows = series.data, np.asarray(series.electrodes.data)
        if data.ndim != 2 or data.shape[1] != len(rows):
            raise ValueError(f"its series {series.name!r} is not samples by electrodes")
        if series.rate:
            sfreq, times, firsts = float(series.rate), np.array([series.starting_time]), [0]
        else:
            times = np.asarray(series.timestamps, dtype=float)
            step, rate_error, resumed = measure_times(times)
            sfreq, firsts = tidy_rate(1 / step, rate_error), [0, *resumed]
        start = float(times[0])
        runs = [Run(first / sfreq, times[first] - start) for first in firsts]
        stored = Hdf5Array(Path(data.file.filename), data.shape, data.dtype, data.name)
        read = ArrayReader(stored, 0, range(data.shape[1]))
        table = _electrode_table(series.electrodes.table)
        channels = _channels(series, table.iloc[rows], sfreq)
        markers = [replace(m, time=m.time - start) for m in _markers(file, list(table["name"]))]
        source = Source(channels, len(data) / sfreq, read, markers, runs, notes)
        source.electrodes = _contacts(table.iloc[rows], notes)
        zero = file.timestamps_reference_time
        source.clock = Clock((start, start + clock_time(runs, source.duration)), zero.utcoffset())
        if abs(start) < 1e9:  # a larger one is a date in seconds, not a time in the session
            source.start = zero.replace(tzinfo=None) + timedelta(seconds=start)
        return source


def _choose_series(file: "NWBFile", variable: str | None) -> tuple["ElectricalSeries", list[str]]:
    """Return the series to read, and a note if the file has others."""
    from pynwb.ecephys import ElectricalSeries, SpikeEventSeries

    found = {
        f"{item.parent.name}/{item.name}": item
        for item in file.objects.values()
        if isinstance(item, ElectricalSeries) and not isinstance(item, SpikeEventSeries)
    }
    if not found:
        raise InputError("it holds no ElectricalSeries. Give the file that has the iEEG signal.")
    if variable is None:
        acquired = list(file.acquisition.values())
        chosen = [name for name in found if found[name] in acquired] or list(found)
    else:
        chosen = [name for name in found if variable in (name, found[name].name)]
    if len(chosen) != 1:
        names = list_names(sorted(found))
        raise InputError(f"choose one of its ElectricalSeries with --variable: {names}.")
    series, others = found[chosen[0]], sorted(set(found) - set(chosen))
    if variable is not None or not others:
        return series, []
    return series, [
        f"The file holds several ElectricalSeries. The acquired one, {series.name}, was read; "
        f"--variable chooses another: {list_names(others)}."
    ]


def _text(cell: object) -> str:
    return field_text(cell) if isinstance(cell, bytes) else str(cell).partition("\0")[0].strip()


def _electrode_table(table: "DynamicTable") -> pd.DataFrame:
    """Return each electrode's name, group, kind, location, position and fault."""

    def column(*names: str) -> pd.Series:
        found = (table[name].data[:] for name in names if name in table.colnames)
        return pd.Series([_text(cell) for cell in next(found, [""] * len(table))], dtype=object)

    groups = list(table["group"].data[:])
    rows = pd.DataFrame({axis: pd.to_numeric(column(axis), errors="coerce") for axis in "xyz"})
    rows["group"], rows["location"] = [_text(group.name) for group in groups], column("location")
    rows["name"] = _name_by_group(column(*_NAME_COLUMNS), rows["group"])
    rows["kind"] = [
        declared_kind(stated) or _sensor_kind(place, group.name, group.description)
        for stated, place, group in zip(
            column(*_TYPE_COLUMNS), rows["location"], groups, strict=True
        )
    ]
    if "eeg" in set(rows["kind"]):  # the others are then known not to be on the scalp
        rows["kind"] = rows["kind"].replace("", "ecog")
    rows["bad"] = (
        column("bad", "is_bad").str.lower().isin(["true", "1", "1.0", "yes"])
        | column("good").str.lower().isin(["false", "0", "0.0", "no"])
        | (column("status").str.lower() == "bad")
    )
    return rows


def _name_by_group(labels: pd.Series, groups: pd.Series) -> list[str]:
    """Name an electrode that has no label, or only its number in its group, as LA1, LA2, ..."""
    # One group for the whole table may be called anything, such as "electrodes" or "ECoG".
    if groups.nunique() == 1 and (len(groups[0]) > 5 or groups[0].lower().endswith(("eeg", "cog"))):
        return [label or str(row + 1) for row, label in enumerate(labels)]
    numbered = labels.str.isdecimal().all() and labels.duplicated().any()
    numbers = labels if numbered else groups.groupby(groups).cumcount() + 1
    return [
        label if label and not numbered else f"{group}{'_' * group[-1:].isdigit()}{number}"
        for label, group, number in zip(labels, groups, numbers, strict=True)
    ]


def _sensor_kind(*texts: str) -> str:
    """Return the type that an electrode's location or its group's name or description gives."""
    kinds = ("ecg" if text.lower() == "heart" else declared_kind(text) for text in texts)
    # A group called DC or REF may be a shaft, which the rules for names decide.
    return next((kind for kind in kinds if kind not in ("", "misc", "ref")), "")


def _channels(series: "ElectricalSeries", rows: pd.DataFrame, sfreq: float) -> list[Channel]:
    # The standard fixes volts, so pynwb reports no other unit. Some writers state the unit of the
    # stored numbers, beside the factor that already turns those into volts.
    unit, conversion = _text(series.data.attrs.get("unit", "V")), float(series.conversion)
    size = volts_per_unit(unit)
    unit = unit if size and conversion > 1.001 * size else "V"
    factors = 1.0 if series.channel_conversion is None else series.channel_conversion[:]
    gains, offset = np.full(len(rows), conversion) * factors, float(series.offset)
    return [
        Channel(
            row["name"], sfreq, unit, row["kind"], "marked bad" if row["bad"] else "", gain, offset
        )
        for row, gain in zip(rows.to_dict("records"), gains, strict=True)
    ]


def _contacts(rows: pd.DataFrame, notes: list[str]) -> pd.DataFrame | None:
    """Return the locations and positions that the file gives, as a table of electrodes."""
    rows = rows[rows["kind"].isin(["", *INTRACRANIAL])].drop_duplicates("name")
    table = rows[["name"]].copy()
    if (known := ~rows["location"].str.lower().isin(_VAGUE_LOCATIONS)).any():
        table["region"] = rows["location"].where(known, "")
    xyz = rows[["x", "y", "z"]].to_numpy(float, copy=True)
    placed = np.isfinite(xyz).all(axis=1) & xyz.any(axis=1)
    xyz[~placed] = np.nan
    if len(np.unique(xyz[placed], axis=0)) > 1:  # writers fill unknown positions with one value
        largest = np.abs(xyz[placed]).max()
        if largest > _MAX_MILLIMETRES:
            xyz = xyz[:, [2, 0, 1]] * [1, -1, -1] / 1000
            taken = "micrometres, with x to the back, y down and z to the right, as NWB defines"
        else:
            xyz *= 1000 if largest < 1 else 1
            unit = "metres" if largest < 1 else "millimetres"
            taken = f"{unit}, with x to the right, y to the front and z up, as in brain imaging"
        table[["x_mm", "y_mm", "z_mm"]] = xyz
        notes.append(
            f"By their size, the NWB file's electrode positions are taken to be in {taken}. If "
            "they are not, give a table with --electrodes."
        )
    return table.reset_index(drop=True) if len(table.columns) > 1 else None


def _markers(file: "NWBFile", names: list[str]) -> Iterator[Marker]:
    """Yield each text of a series, and each row of a table of intervals or events."""
    from pynwb import TimeSeries

    for item in sorted(file.objects.values(), key=lambda item: item.name):
        if isinstance(item, TimeSeries) and getattr(item.data, "ndim", 0) == 1:
            if item.data.dtype.kind in "OSUT":
                for time, text in zip(item.get_timestamps()[:], item.data[:], strict=True):
                    yield Marker(float(time), _text(text))
        elif {"start_time", "timestamp"} & set(getattr(item, "colnames", ())):
            # A column that refers to the table of electrodes holds its row numbers.
            columns = [key for key in _CHANNEL_COLUMNS if key in item.colnames]
            by_row = {
                key for key in columns if hasattr(getattr(item[key], "target", item[key]), "table")
            }
            for row in item.to_dataframe(index=True).to_dict("records"):
                start = float(row.get("start_time", row.get("timestamp")))
                length = float(row.get("stop_time", start + row.get("duration", 0))) - start
                tied = [
                    names[cell] if key in by_row else _text(cell)
                    for key in columns
                    for cell in np.ravel(row.pop(key))
                ]
                channels = tuple(name for name in tied if name in names)
                yield Marker(start, _row_text(item.name, list(row.values())), length, channels)


def _row_text(table: str, row: list[object]) -> str:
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
