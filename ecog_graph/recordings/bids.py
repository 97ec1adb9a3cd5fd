"""What BIDS sidecars say about a recording.

MNE-BIDS's own reader is not used, because it believes the stated unit of positions and opens
signals in ways that lose gaps and units. Sidecars go through the same reader as other tables.
"""

import json
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ecog_graph._errors import InputError
from ecog_graph.recordings.contacts.names import COPY, find_names, find_pairs, list_names
from ecog_graph.recordings.contacts.ranges import split_list
from ecog_graph.recordings.events.markers import Marker
from ecog_graph.text.decoding import (
    MISSING,
    decimal_mark,
    filled_cells,
    parse_number,
    parse_yes,
    read_text,
)
from ecog_graph.text.tables import Columns, heading_key, read_table

_RECORDING = re.compile(r"sub-[^_]+_(.*_)?i?eeg\.\w+")
_LABELS = {"soz": "soz|seizure[ _-]onset[ _-]zone", "resect": "resect(ed|ion)?"}
_CHANNELS = Columns(
    dict.fromkeys(("name", "type", "status", "statusdescription", "seizurezone"), "")
    | {"units": "unit", "soz": "onsetzone seizureonsetzone", "resect": "resected resection"},
    required=("name",),
    literal_quotes=True,
)
# The columns of events.tsv that can hold an event's text, by preference: the standard's, SzCORE's,
# and those of HED-SCORE's examples. Then those that can hold its channels.
_TEXTS = (
    "trialtype", "description", "value", "eventtype", "annotationtype", "hedannotations", "hed",
)  # fmt: skip
_EVENT_CHANNELS = (
    "channel", "channels", "electrodesinvolved", "electrodesinvolvedonset",
    "electrodesinvolvedoffset", "electricalstimulationsite",
)  # fmt: skip
_EVENTS = Columns(
    dict.fromkeys(("onset", "duration", *_TEXTS, *_EVENT_CHANNELS), ""),
    required=("onset",),
    prose=_TEXTS + _EVENT_CHANNELS,
    literal_quotes=True,
)
# An event's type or code, which says less than a text in another column.
_NO_TEXT = re.compile(r"annotation|comment|event|marker|note|stimulus|[\d.]+", re.IGNORECASE)
_LIST_SYNTAX = re.compile(r"""^\[|\]$|(?<!\w)["']|["'](?=[,\]])""")  # as in ['G1', "L'2"]
_TYPES = re.compile(  # all that the specification allows for a channel of EEG or iEEG
    "S?EEG|ECOG|DBS|[VH]?EOG|ECG|EMG|TRIG|AUDIO|PD|EYEGAZE|PUPIL|MISC|SYSCLOCK|ADC|DAC|REF"
    "|OTHER|GSR|PPG|RESP|TEMP"
)
# The specification's standard templates, by family: MNI152Lin, fsaverage5, UNCInfant1V22.
_TEMPLATE = re.compile(
    r"(fsaverage|fslr|icbm|ixi549|mni|nihpd|oasis30|talairach|uncinfant)[a-z0-9]*", re.IGNORECASE
)


@dataclass(frozen=True)
class BidsSidecars:
    """The contents of a recording's sidecars. Channels are named as channels.tsv names them."""

    names: list[str]
    types: dict[str, str]
    units: dict[str, str]
    bad: set[str]
    soz: tuple[str, ...]
    resect: tuple[str, ...]
    events: list[Marker]
    mains: float | None
    sfreq: float | None
    notes: list[str]

    def rows_of(self, labels: Sequence[str]) -> list[list[str]]:
        """Name the rows of channels.tsv that describe each of the signal file's channels.

        A bipolar channel without a row of its own has those of its contacts. Labels that were cut
        short, or that repeat, are told apart by their order.
        """
        labels = [COPY.sub("", label) for label in labels]
        found, repeats = find_names(labels, self.names), len(set(labels)) < len(labels)
        if repeats and len(labels) == len(self.names):
            in_order = list(zip(labels, self.names, strict=True))
            if all(row in found[label] or row.startswith(label) for label, row in in_order):
                return [[row] for row in self.names]
        rows = {label: matches[:1] for label, matches in found.items()}
        for row, pairs in find_pairs(self.names, labels).items():
            for pair in pairs:
                rows[pair] += [] if found[pair] else [row]
        return [rows[label] for label in labels]


def is_bids_recording(path: Path) -> bool:
    """Whether a file is named as a BIDS recording."""
    return _RECORDING.fullmatch(path.name) is not None


def sidecar_folders(path: Path) -> list[Path]:
    """List the folders from a file's own up to the root of its data set."""
    folders = [path.absolute().parent]
    while folders[-1].name in ("ieeg", "eeg") or folders[-1].name.startswith(("sub-", "ses-")):
        folders.append(folders[-1].parent)
    return folders


def inherited(path: Path, ending: str, *, free: tuple[str, ...] = ()) -> list[Path]:
    """List the sidecars that apply to a file under BIDS's inheritance rule, nearest first.

    A sidecar applies if every part of its name is in the file's name, but for the `free` ones.
    """
    parts = set(path.name.split("_")[:-1])
    found = []
    for folder in sidecar_folders(path):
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
    return tables + _descriptions(path) + list(_hed_dictionaries(path))


def find_electrodes(path: Path) -> list[Path]:
    """List a BIDS recording's electrodes tables: the nearest, one for each space."""
    found = inherited(path, "electrodes.tsv", free=("space-",)) if is_bids_recording(path) else []
    return [file for file in found if file.parent == found[0].parent]


def coordinate_files(path: Path) -> list[Path]:
    """Return the coordsystem.json that describes an electrodes table, if there is one."""
    return inherited(path, "coordsystem.json")[:1]


def template_space(system: str) -> str:
    """Return the name of a coordinate system if it is a standard brain, and otherwise ""."""
    found = _TEMPLATE.match(system)
    return found[0] if found else ""


def read_json(path: Path) -> dict[str, Any]:
    """Read a JSON sidecar in any encoding."""
    try:
        content = json.loads(read_text(path)[0])
    except (json.JSONDecodeError, RecursionError) as error:
        raise InputError(f"{path.name} is not valid JSON ({error}). Correct it.") from error
    if not isinstance(content, dict):
        raise InputError(f"{path.name} must hold one JSON object, in braces. Correct it.")
    return content


def read_events(path: Path) -> tuple[list[Marker], list[str]]:
    """Read the events of a BIDS recording, and notes on them."""
    files = inherited(path, "events.tsv")
    if not files or not read_text(files[0])[0].strip():
        return [], []
    name, table = files[0].name, read_table(files[0], _EVENTS)
    table.check_rows(name)
    times = [row.get(key, "") for row in table.rows.values() for key in ("onset", "duration")]
    mark = decimal_mark(times, table.delimiter)
    hed = {key: tags for found in _hed_dictionaries(path).values() for key, tags in found.items()}
    events = []
    for number, row in table.rows.items():
        try:
            onset, duration = (_seconds(row.get(key, ""), mark) for key in ("onset", "duration"))
        except InputError as error:
            raise InputError(f"{name}, row {number}: {error}") from None
        if onset is not None:
            events.append(make_event(onset, duration or 0.0, table.others[number] | row, hed))
    untimed = len(table.rows) - len(events)
    notes = [f"{name}: {untimed} events without a time were left out."] if untimed else []
    return events, table.notes + notes


def make_event(
    onset: float, duration: float, row: dict[str, str], hed: dict[tuple[str, str], str]
) -> Marker:
    """Make a marker of a row. Where its text leaves its kind open, its other columns may tell.

    `hed` gives the HED string of a column's code.
    """
    cells = {heading_key(heading): cell for heading, cell in filled_cells(row).items()}
    coded = [column for column in cells if (column, cells[column]) in hed]
    texts = [cells[column] for column in (*_TEXTS, *coded) if column in cells]
    text = min(texts, key=lambda text: bool(_NO_TEXT.fullmatch(text)), default="")
    lists = [_LIST_SYNTAX.sub("", cells.get(column, "")) for column in _EVENT_CHANNELS]
    channels = tuple(name for listed in lists for name in split_list(listed))
    marker = Marker(onset, text, duration, () if "all" in map(str.lower, channels) else channels)
    if marker.kind not in ("other", "candidate"):
        return marker
    # A HED string is a list of tags. A tag may be a path, such as "Episode/Epileptic-seizure".
    strings = [hed[column, cells[column]] for column in coded]
    strings += [cells.get(column, "") for column in ("eventtype", "hedannotations", "hed")]
    tags = [re.sub(r".*[/:]", "", tag).strip() for tag in re.split(r"[,()]", ",".join(strings))]
    kinds = {Marker(onset, tag, math.inf).kind for tag in tags if tag}
    if "seizure" in kinds and not {"Possible", "Probable"} & set(tags):
        if edges := [tag for tag in tags if tag in ("Onset", "Offset")]:
            return replace(marker, kind="onset" if edges[0] == "Onset" else "offset")
        return replace(marker, kind="seizure" if marker.is_span else "candidate")
    disturbed = [kind for kind in ("stimulation", "artefact") if kind in kinds]
    return replace(marker, kind=disturbed[0]) if disturbed else marker


def _hed_dictionaries(path: Path) -> dict[Path, dict[tuple[str, str], str]]:
    """Read the HED string of each column and code from every events.json that has some."""
    found = {}
    for file in reversed(inherited(path, "events.json")):
        if '"HED"' in read_text(file)[0]:
            found[file] = {
                (heading_key(column), code): str(tags)
                for column, described in read_json(file).items()
                if isinstance(described, dict) and isinstance(described.get("HED"), dict)
                for code, tags in described["HED"].items()
            }
    return found


def read_sidecars(path: Path) -> BidsSidecars | None:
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

    return BidsSidecars(
        names=list(channels),
        types={name: kind.upper() for name, kind in column("type").items()},
        units=column("units"),
        bad={name for name, status in column("status").items() if status.lower() == "bad"},
        soz=_labelled(channels, "soz", notes),
        resect=_labelled(channels, "resect", notes),
        events=events,
        mains=_frequency(description.get("PowerLineFrequency")),
        sfreq=_frequency(description.get("SamplingFrequency")),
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
    types = {name: row["type"].upper() for name, row in channels.items() if "type" in row}
    if odd := [name for name, kind in types.items() if not _TYPES.fullmatch(kind)]:
        notes.append(
            f"channels.tsv gives {list_names(odd)} a type that BIDS does not have, such as "
            f"{channels[odd[0]]['type']!r}. A contact must be ECOG, SEEG or DBS to be analysed."
        )
    return channels


def _labelled(channels: dict[str, dict[str, str]], label: str, notes: list[str]) -> tuple[str, ...]:
    """Find the channels that have a clinical label, in its own column or in a description."""
    # "non-SOZ" and "not resected" say the opposite.
    said = re.compile(rf"(?i)(?<!no[nt][ _-])(?<!no )(?<!outside )\b({_LABELS[label]})\b")
    answers = {name: parse_yes(row.get(label, "")) for name, row in channels.items()}
    if unclear := [name for name, answer in answers.items() if answer is None]:
        notes.append(
            f"In channels.tsv, {label!r} is neither yes nor no for {list_names(unclear)}, and was "
            "taken as no."
        )
    return tuple(
        name
        for name, row in channels.items()
        if answers[name]
        or any(said.search(row.get(key, "")) for key in ("statusdescription", "seizurezone"))
    )


def _seconds(cell: str, mark: str | None) -> float | None:
    value = parse_number(cell, mark)
    if cell.casefold() not in MISSING and (value is None or not math.isfinite(value)):
        raise InputError(f"{cell!r} is not a number of seconds. Correct it, or write n/a.")
    return value


def _frequency(value: object) -> float | None:
    number = parse_number(str(value).removesuffix("Hz").strip(), ".")
    return number if number is not None and 0 < number < math.inf else None
