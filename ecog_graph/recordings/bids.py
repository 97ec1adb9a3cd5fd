"""What BIDS sidecars say about a recording.

MNE-BIDS's own reader is not used, because it believes the stated unit of positions and opens
signals in ways that lose gaps and units. Sidecars go through the same reader as other tables.
"""

import json
import math
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from ecog_graph._errors import InputError
from ecog_graph.text.decoding import MISSING, decimal_mark, filled_cells, parse_number, read_text
from ecog_graph.text.tables import Columns, read_table

_RECORDING = re.compile(r"sub-[^_]+_(.*_)?i?eeg\.\w+")
_CHANNELS = Columns(
    {"name": "", "type": "", "units": "unit", "status": "", "statusdescription": ""}, ("name",)
)
_EVENTS = Columns(
    {"onset": "", "duration": "", "trialtype": "", "value": "", "description": ""}, ("onset",)
)


class Event(NamedTuple):
    """A row of events.tsv, in seconds from the first sample."""

    onset: float
    duration: float
    text: str


@dataclass(frozen=True)
class Sidecars:
    """The contents of a recording's sidecars. Channels are named as channels.tsv names them."""

    types: dict[str, str]
    units: dict[str, str]
    bad: dict[str, str]  # with the reason, if one is given
    soz: tuple[str, ...]
    resect: tuple[str, ...]
    events: list[Event]
    mains: float | None
    sfreq: float | None
    electrodes: Path | None
    notes: list[str]


def is_bids_recording(path: Path) -> bool:
    """Whether a file is named as a BIDS recording."""
    return _RECORDING.fullmatch(path.name) is not None


def inherited(path: Path, ending: str, *, free: tuple[str, ...] = ()) -> list[Path]:
    """List the sidecars that apply to a file under BIDS's inheritance rule, nearest first.

    A sidecar applies if every part of its name is in the file's name, but for the `free` ones.
    """
    parts = set(path.name.split("_")[:-1])
    folders = [path.absolute().parent]
    while folders[-1].name in ("ieeg", "eeg") or folders[-1].name.startswith(("sub-", "ses-")):
        folders.append(folders[-1].parent)
    found = []
    for folder in folders:
        for file in sorted(folder.glob(f"*{ending}"), key=lambda f: (-f.name.count("_"), f.name)):
            *entities, suffix = file.name.split("_")
            if suffix == ending and {e for e in entities if not e.startswith(free)} <= parts:
                found.append(file)
    return found


def sidecar_files(path: Path) -> list[Path]:
    """List the sidecars that `read_sidecars` reads."""
    if not is_bids_recording(path):
        return []
    tables = inherited(path, "channels.tsv")[:1] + inherited(path, "events.tsv")[:1]
    return tables + _descriptions(path)


def find_electrodes(path: Path) -> Path | None:
    """Find a BIDS recording's electrodes table; of several spaces, the patient's own.

    Distances between contacts are truest there, which matters for inferring the layout.
    """
    if not is_bids_recording(path):
        return None
    found = inherited(path, "electrodes.tsv", free=("space-",))
    nearest = [file for file in found if file.parent == found[0].parent]
    return min(nearest, key=lambda file: bool(template_space(file.name)), default=None)


def template_space(text: str) -> str:
    """Pick the name of a standard brain out of a file name or a coordinate system's name."""
    found = re.search(
        r"(?:^|space-)((?:fsaverage|mni|icbm|ixi549|talairach)[a-z0-9]*)(?=[_ ]|$)", text, re.I
    )
    return found[1] if found else ""


def read_json(path: Path) -> dict[str, Any]:
    """Read a JSON sidecar in any encoding."""
    try:
        content = json.loads(read_text(path)[0])
    except (json.JSONDecodeError, RecursionError) as error:
        raise InputError(f"{path.name} is not valid JSON ({error}). Correct it.") from error
    if not isinstance(content, dict):
        raise InputError(f"{path.name} must hold one JSON object, in braces. Correct it.")
    return content


def read_events(path: Path) -> tuple[list[Event], list[str]]:
    """Read the events of a BIDS recording, and notes on them."""
    files = inherited(path, "events.tsv")
    if not files or not read_text(files[0])[0].strip():
        return [], []
    name, table = files[0].name, read_table(files[0], _EVENTS)
    table.check_rows(name)
    times = [row.get(key, "") for row in table.rows.values() for key in ("onset", "duration")]
    mark = decimal_mark(times, table.delimiter)
    events = []
    for number, row in table.rows.items():
        try:
            onset, duration = (_seconds(row.get(key, ""), mark) for key in ("onset", "duration"))
        except InputError as error:
            raise InputError(f"{name}, row {number}: {error}") from None
        cells = filled_cells(row)
        text = cells.get("trialtype") or cells.get("description") or cells.get("value", "")
        if onset is not None:
            events.append(Event(onset, duration or 0.0, text))
    untimed = len(table.rows) - len(events)
    notes = [f"{name}: {untimed} events without a time were left out."] if untimed else []
    return events, table.notes + notes


def read_sidecars(path: Path) -> Sidecars | None:
    """Read the sidecars of a file with a BIDS name. None for any other file."""
    if not is_bids_recording(path):
        return None
    events, notes = read_events(path)
    channels: dict[str, dict[str, str]] = {}
    for file in inherited(path, "channels.tsv")[:1]:
        channels = _read_channels(file, notes)
    description: dict[str, Any] = {}
    for file in reversed(_descriptions(path)):
        description |= read_json(file)

    def column(key: str) -> dict[str, str]:
        return {name: row[key] for name, row in channels.items() if key in row}

    def labelled(pattern: str) -> tuple[str, ...]:
        # "non-SOZ" and "not resected" say the opposite.
        label = re.compile(rf"(?<!no[nt][ _-])(?<!no )(?<!outside )\b({pattern})\b", re.IGNORECASE)
        return tuple(n for n, text in column("statusdescription").items() if label.search(text))

    return Sidecars(
        types={name: kind.upper() for name, kind in column("type").items()},
        units=column("units"),
        bad={
            name: channels[name].get("statusdescription", "")
            for name, status in column("status").items()
            if status.lower() == "bad"
        },
        soz=labelled("soz|seizure[ _-]onset[ _-]zone"),
        resect=labelled("resect(ed|ion)?"),
        events=events,
        mains=_frequency(description.get("PowerLineFrequency")),
        sfreq=_frequency(description.get("SamplingFrequency")),
        electrodes=find_electrodes(path),
        notes=notes,
    )


def _descriptions(path: Path) -> list[Path]:
    return inherited(path, f"{path.stem.rpartition('_')[2]}.json")


def _read_channels(path: Path, notes: list[str]) -> dict[str, dict[str, str]]:
    table = read_table(path, _CHANNELS)
    table.check_rows(path.name)
    notes += table.notes
    channels: dict[str, dict[str, str]] = {}
    for number, row in table.rows.items():
        cells = filled_cells(row)
        if cells.get("status", "good").lower() not in ("good", "bad"):
            raise InputError(
                f"{path.name}, row {number}: the status is {cells['status']!r}. "
                "Write good, bad or n/a."
            )
        if "name" in cells and channels.setdefault(cells["name"], cells) != cells:
            raise InputError(
                f"{path.name}, row {number}: {cells['name']!r} is also described, differently, in "
                "an earlier row. Keep one row for each channel."
            )
    if not channels:
        raise InputError(f"{path.name} names no channels. Add a row for each, or remove the file.")
    return channels


def _seconds(cell: str, mark: str | None) -> float | None:
    value = parse_number(cell, mark)
    if cell.casefold() not in MISSING and (value is None or not math.isfinite(value)):
        raise InputError(f"{cell!r} is not a number of seconds. Correct it, or write n/a.")
    return value


def _frequency(value: object) -> float | None:
    number = parse_number(str(value).removesuffix("Hz").strip(), ".")
    return number if number is not None and 0 < number < math.inf else None
