"""Checking the cells of one row of a manifest."""

import math
import os
import re
from pathlib import PureWindowsPath
from typing import Annotated, Literal

from pydantic import (
    BaseModel,
    BeforeValidator,
    Field,
    PlainValidator,
    ValidationError,
    ValidationInfo,
)

from ecog_graph._errors import InputError
from ecog_graph.recordings.contacts.declared_layout import parse_layout
from ecog_graph.recordings.contacts.ranges import split_list
from ecog_graph.recordings.events.markers import parse_onset
from ecog_graph.recordings.spec import Group, RecordingSpec
from ecog_graph.text.decoding import MISSING, is_date, is_total, parse_number

PATH_SEPARATOR = "|"  # which no file's name may hold on Windows
_LARGEST_NUMBER = 1e9  # 32 years or a gigahertz: a Unix timestamp, not an onset or a rate
_SECONDS = re.compile(r"\d+([.,]\d+)?( ?(s|secs?|seconds))?|end")
_UNITS = re.compile(r"[(\[].*[)\]]|(in )?(m?s|secs?|seconds?|min|k?hz|[nuµμm]?v|h+:mm(:ss)?)", re.I)
_SECONDS_UNIT = re.compile(r" ?(s|sec|seconds)$")
_FILE_KEYS = ("file", "preictal", "ictal")


def _onset(cell: str | float, info: ValidationInfo) -> float | str | None:
    onset: float | str | None = cell
    if isinstance(cell, str):
        onset = parse_number(_SECONDS_UNIT.sub("", cell), info.context)
        if onset is None:
            if re.fullmatch(r"\d+[-/.]\d+[-/.]\d+([ T].*)?|[\d:]+ ?[ap]m", cell, re.IGNORECASE):
                raise InputError(
                    f"{cell!r} is a date or a time of day. Give the time from the start of the "
                    "recording, as h:mm:ss or in seconds."
                )
            onset = parse_onset(cell)
    if isinstance(onset, int | float) and not 0 <= onset < _LARGEST_NUMBER:
        raise InputError(f"{cell!r} is not a time from the start of the recording, in seconds.")
    return float(onset) if isinstance(onset, int) else onset


def _offset(cell: str | float, info: ValidationInfo) -> float:
    offset = _onset(cell, info)
    if offset is None or isinstance(offset, str):
        raise InputError(f"{cell!r} is not a time. Give the end in seconds or as h:mm:ss.")
    return offset


def _first_change(cell: str | float, info: ValidationInfo) -> float:
    mark = info.context
    seconds = parse_number(_SECONDS_UNIT.sub("", cell), mark) if isinstance(cell, str) else cell
    if seconds is None or not abs(seconds) < _LARGEST_NUMBER:
        raise InputError(f"{cell!r} is not a time. Give seconds from the onset, such as -1.5.")
    return seconds


def _channels(cell: str) -> tuple[str, ...]:
    names = split_list(cell)
    if dates := [name for name in names if is_date(name)]:
        raise InputError(
            f"{dates[0]!r} looks like a date, which is what a spreadsheet makes of a range such as "
            "1-4. Format the column as text and type the range again, or list the channels."
        )
    return names


def _rate(cell: str | float, info: ValidationInfo) -> float:
    rate = cell
    if isinstance(rate, str):
        rate = parse_number(re.sub(r"(?i) ?hz$", "", rate), info.context) or math.nan
    if not 0 < rate < _LARGEST_NUMBER:
        raise InputError(f"{cell!r} is not a sampling rate. Give a positive number, in Hz.")
    return rate


def _unit(cell: str) -> str:
    if not re.fullmatch(r"[nuµμm]?v", cell, re.IGNORECASE):
        raise InputError(f"{cell!r} is not a unit of voltage. Write V, mV, uV or nV.")
    return cell


def _path(cell: str) -> str:
    path = cell.strip('"')  # Windows's "Copy as path" adds the quotes
    if os.name != "nt" and PureWindowsPath(path).drive and not path.startswith("/"):
        raise InputError(
            f"{path} is a Windows path. Write it relative to the manifest or --data-dir."
        )
    if re.search(r"[\0-\x1f]", path):
        raise InputError(
            f"{path!r} holds a control character. Use forward slashes, and one file in a cell."
        )
    return path.replace("\\", "/")


def _paths(cell: str) -> tuple[str, ...]:
    return tuple(_path(part.strip()) for part in cell.split(PATH_SEPARATOR) if part.strip())


_Names = Annotated[tuple[str, ...], BeforeValidator(_channels)]
_Path = Annotated[str, BeforeValidator(_path)]
_Label = Annotated[str, Field(max_length=200)]  # a longer one is a note in the wrong column


class Row(BaseModel):
    """A row's cells as values. An empty cell leaves the default."""

    patient: _Label = ""
    session: _Label = ""
    seizure: _Label = ""
    file: _Path = ""
    continued_in: Annotated[tuple[str, ...], BeforeValidator(_paths)] = ()
    preictal: _Path = ""
    ictal: _Path = ""
    electrodes: _Path = ""
    baseline: _Path = ""
    offset: Annotated[float | None, BeforeValidator(_offset)] = None
    onset: Annotated[float | str | None, PlainValidator(_onset)] = "auto"  # keeps a TypedAsClock
    layout: Annotated[tuple[Group, ...], BeforeValidator(parse_layout)] = ()
    bad: _Names = ()
    keep: _Names = ()
    soz: _Names = ()
    resect: _Names = ()
    not_involved: _Names = ()
    first_change: Annotated[float | None, BeforeValidator(_first_change)] = None
    sfreq: Annotated[float | None, BeforeValidator(_rate)] = None
    unit: Annotated[str | None, BeforeValidator(_unit)] = None
    orientation: Annotated[
        Literal["channels-by-samples", "samples-by-channels"] | None,
        BeforeValidator(lambda cell: re.sub("[ _]", "-", cell.lower())),
    ] = None
    variable: str | None = None


def kind_of_stray_row(cells: dict[str, str | float]) -> str:
    """Say "totals" or "units" of a row that holds those and names no file; otherwise ""."""
    texts = {key: str(cell) for key, cell in cells.items() if str(cell).casefold() not in MISSING}
    if any(re.search(r"\w\.\w*[A-Za-z]|[/\\]", texts.get(key, "")) for key in _FILE_KEYS):
        return ""
    if any(map(is_total, texts.values())):
        return "totals"
    # A recording's own row may well have a unit under "unit".
    units = {key for key, text in texts.items() if _UNITS.fullmatch(text)}
    is_sure = units - {"unit", "patient", "session", "seizure"} or units == texts.keys()
    return "units" if units and is_sure else ""


def check_row(
    cells: dict[str, str | float], mark: str | None, defaults: RecordingSpec
) -> tuple[Row, dict[str, str]]:
    """Return the valid part of a row, and what is wrong with each other cell."""
    # "NA" may be a patient's initials, and the onset "none" means the whole recording.
    filled = {
        key: cell
        for key, cell in cells.items()
        if str(cell).casefold() not in MISSING
        or (key, str(cell).casefold()) in (("patient", "na"), ("onset", "none"), ("onset", "?"))
    }
    faults = {}
    try:
        row = Row.model_validate(filled, context=mark)
    except ValidationError as error:
        for fault in error.errors():
            own = fault.get("ctx", {}).get("error")
            faults[str(fault["loc"][0])] = str(own or f"{fault['msg']}; got {fault['input']!r}.")
        valid = {key: cell for key, cell in filled.items() if key not in faults}
        row = Row.model_validate(valid, context=mark)
    if "patient" not in filled and not defaults.patient:
        faults["patient"] = "no patient is given. Fill it in on every row, or pass --patient."
    pair = [key for key in ("preictal", "ictal") if key in filled]
    if lengths := [key for key in pair if _SECONDS.fullmatch(str(filled[key]))]:
        for key in lengths:
            seconds = re.sub(r" ?s\w*$", "", str(filled[key]))
            faults[key] = (
                f"this column names a file, and {filled[key]!r} is a length. Remove it, and set "
                f"the length of the {key} phase for the run: --set {key}={seconds}."
            )
    elif "file" not in filled and not pair:
        faults["file"] = "no file is given. Name the recording, or delete a row of units or notes."
    elif "file" in filled and pair:
        faults["file"] = "give either one file, or a preictal and an ictal file."
    elif len(pair) == 1:
        other = "ictal" if pair == ["preictal"] else "preictal"
        faults[other] = f"the {pair[0]} file needs its {other} file."
    elif pair and row.preictal == row.ictal != "":
        faults["ictal"] = "this is the preictal file again. List one file under 'file'."
    elif pair and row.onset != "auto":
        faults["onset"] = "a pair has its onset at the start of the ictal file. Leave this empty."
    if pair and row.continued_in:
        faults["continued_in"] = "it goes with the column 'file', and not with a pair. Empty it."
    if row.first_change is not None and row.onset is None:
        faults["first_change"] = "it counts from an onset, and this row has none. Leave it empty."
    if row.offset is not None and row.onset is None:
        faults["offset"] = "the whole recording has no seizure to end. Leave this empty."
    elif row.offset is not None and isinstance(row.onset, float) and row.offset <= row.onset:
        faults["offset"] = "the end must follow the onset. Count both from the first sample."
    return row, faults
