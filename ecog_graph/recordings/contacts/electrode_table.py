"""A table of electrode positions and labels, with its unit judged from the values."""

import math
import re
from pathlib import Path
from typing import NamedTuple

from ecog_graph._errors import InputError
from ecog_graph.recordings.bids import inherited, read_json, template_space
from ecog_graph.recordings.contacts.declared_layout import Place, parse_shape
from ecog_graph.recordings.contacts.names import list_names, split_name
from ecog_graph.text.decoding import MISSING, decimal_mark, filled_cells, is_total, parse_number
from ecog_graph.text.tables import Columns, Table, heading_key, read_table

MAX_ROWS = 20_000  # far above any implant: a longer table is the wrong file
_FARTHEST = 1000.0  # mm; a scanner's origin can lie outside the head, but not a metre away
_AXES = ("x", "y", "z")
_MILLIMETRES = {"mm": 1.0, "cm": 10.0, "m": 1000.0}
_COLUMNS = Columns(
    {
        "name": "label channel channelname contact contactname electrode electrodename",
        **{a: f"{a}mm {a}cm {a}m mni{a} {a}mni mni{a}mm {a}coord pos{a}" for a in _AXES},
        "group": "",
        "type": "kind",
        "dimension": "",
        "row": "",
        "column": "col",
        "soz": "onsetzone seizureonsetzone",
        "seizurezone": "",
        "resect": "resected resection",
    },
    required=("name",),
)
_YES = {"1", "1.0", "true", "yes", "y", "x", "wahr", "ja", "vrai", "oui"}
_YES |= {"soz", "resect", "resected"}
_NO = {"0", "0.0", "false", "no", "n", "falsch", "nein", "faux", "non"} | MISSING
_NOWHERE = (math.nan, math.nan, math.nan)


class Electrode(NamedTuple):
    """One row of the table."""

    position: tuple[float, ...] = _NOWHERE  # mm
    place: Place = Place()
    shape: tuple[int, int] | None = None
    soz: bool = False
    resect: bool = False


class ElectrodeTable(NamedTuple):
    """Electrodes by name, the template brain that they are on ("" if none), and notes."""

    electrodes: dict[str, Electrode]
    space: str
    notes: list[str]


def coordinate_files(path: Path) -> list[Path]:
    """Return the coordsystem.json that describes an electrodes table, if there is one."""
    return inherited(path, "coordsystem.json")[:1]


def read_electrodes(path: Path) -> ElectrodeTable:
    """Read a TSV, CSV or Excel table of electrodes, with positions in mm."""
    table = read_table(path, _COLUMNS, MAX_ROWS)
    table.check_rows(path.name)
    axes = [axis for axis in _AXES if axis in table.headings]
    if len(table.headings) == 1 or len(axes) in (1, 2):
        raise InputError(
            f"{path.name} needs the columns x, y and z beside the names. Its columns are: "
            f"{', '.join([*table.headings.values(), *table.unknown])}."
        )
    electrodes = _read_rows(path.name, table)
    system = read_json(files[0]) if (files := coordinate_files(path)) else {}
    heading = heading_key(table.headings.get("x", ""))
    in_heading = re.search("x(mm|cm|m)$", heading)
    stated = in_heading[1] if in_heading else str(system.get("iEEGCoordinateUnits", "")).lower()
    scale, notes = _scale([e.position for e in electrodes.values()], stated)
    if (axes or table.unknown) and all(e.position is _NOWHERE for e in electrodes.values()):
        notes.append("The electrodes table gives no positions: no row has all of x, y and z.")
    astray = []
    for name, electrode in electrodes.items():
        position = tuple(scale * value for value in electrode.position)
        if max(map(abs, position)) > _FARTHEST:
            astray.append(name)
            position = _NOWHERE
        electrodes[name] = electrode._replace(position=position)
    if astray:
        notes.append(f"Positions too far out for a head were not used: {list_names(astray)}.")
    return ElectrodeTable(
        electrodes,
        template_space(str(system.get("iEEGCoordinateSystem", "")))
        or (template_space(path.name) if "space-" in path.name else "")
        or ("MNI" if "mni" in heading else ""),
        # Notes reach the report, and a file's name may be the patient's.
        [note.replace(path.name, "The electrodes table") for note in table.notes] + notes,
    )


def _read_rows(file: str, table: Table) -> dict[str, Electrode]:
    cells = [row.get(axis, "") for row in table.rows.values() for axis in _AXES]
    # No coordinate reaches a thousand, so a comma can only be a decimal mark.
    mark = decimal_mark(cells, ";") or "."
    electrodes: dict[str, Electrode] = {}
    for number, row in table.rows.items():
        if is_total(row["name"]):
            continue
        try:
            electrode = _read_row(row, mark)
        except InputError as error:
            raise InputError(f"{file}, row {number}, {error}") from None
        if not row["name"] and electrode.position is not _NOWHERE:
            raise InputError(f"{file}, row {number}: the position has no name. Fill it in.")
        if row["name"].strip("-") and electrodes.setdefault(row["name"], electrode) != electrode:
            raise InputError(
                f"{file}, row {number}: {row['name']!r} is also in an earlier row, with other "
                "values. Keep one row for each contact, under its channel's full name."
            )
    if not electrodes:
        raise InputError(f"{file} lists no electrodes. Add a row for each contact.")
    return _count_from_zero(file, electrodes)


def _read_row(row: dict[str, str], mark: str) -> Electrode:
    filled = filled_cells(row)
    position = []
    for axis in (axis for axis in _AXES if axis in filled):
        value = parse_number(filled[axis], mark)
        if value is None or not math.isfinite(value):
            raise InputError(
                f"column {axis!r}: {filled[axis]!r} is not a number. Correct it, or write n/a."
            )
        position.append(value)
    for key in ("soz", "resect"):
        if row.get(key, "").casefold() not in _YES | _NO:
            raise InputError(f"column {key!r}: {row[key]!r} is not clear. Write yes or no.")
    return Electrode(
        # Some programs write 0, 0, 0 for a contact that they could not locate.
        position=tuple(position) if len(position) == 3 and any(position) else _NOWHERE,
        place=_read_place(filled),
        shape=parse_shape(filled.get("dimension", "")),
        soz=row.get("soz", "").casefold() in _YES
        or "soz" in re.split(r"[,; ]+", row.get("seizurezone", "").lower()),
        resect=row.get("resect", "").casefold() in _YES,
    )


def _read_place(filled: dict[str, str]) -> Place:
    found = re.search("grid|strip|depth|seeg", filled.get("type", "").lower())
    kind = found[0].replace("seeg", "depth") if found else "unknown"
    numbers = []
    for key in ("row", "column"):
        cell = filled.get(key, "-1")
        if not re.fullmatch(r"(-1|[0-9]{1,4})([.,]0*)?", cell):
            raise InputError(f"column {key!r}: {cell!r} is not a whole number. Count 1, 2, 3, ...")
        numbers.append(int(re.split("[.,]", cell)[0]))
    if max(numbers) < 0:
        return Place(filled.get("group", ""), kind)
    group = filled.get("group") or split_name(filled.get("name", ""))[0] or "contacts"
    return Place(group, kind, max(numbers[0], 0), max(numbers[1], 0))


def _count_from_zero(file: str, electrodes: dict[str, Electrode]) -> dict[str, Electrode]:
    """Start each group's rows and columns at 0, with a strip or shaft along row 0."""
    groups: dict[str, dict[str, Place]] = {}
    for name, electrode in electrodes.items():
        if electrode.place.row >= 0:
            groups.setdefault(electrode.place.group, {})[name] = electrode.place
    counted = dict(electrodes)
    for group, places in groups.items():
        rows, columns = {p.row for p in places.values()}, {p.column for p in places.values()}
        if len({(p.row, p.column) for p in places.values()}) < len(places):
            raise InputError(
                f"{file}: two contacts of group {group!r} have the same row and column. Correct "
                "them, or tell the groups apart in a column 'group'."
            )
        top, left, line = min(rows), min(columns), min(len(rows), len(columns)) == 1
        for name, place in places.items():
            row, column = place.row - top, place.column - left
            if line:
                place = Place(group, "depth" if place.kind == "depth" else "strip", 0, row + column)
            else:
                place = Place(group, "grid", row, column)
            counted[name] = electrodes[name]._replace(place=place)
    return counted


def _scale(positions: list[tuple[float, ...]], stated: str) -> tuple[float, list[str]]:
    """Return the factor to mm, judged by the size of a head, since stated units are often wrong."""
    reaches = sorted(max(map(abs, point)) for point in positions if point is not _NOWHERE)
    if not reaches:
        return 1.0, []
    reach = reaches[len(reaches) // 2]
    if stated == "pixels" or reach > _FARTHEST:
        return math.nan, ["The electrode positions are not in mm, cm or m, and were not used."]
    if reach < 0.5:  # a head reaches about 0.1 m, 10 cm or 100 mm from its centre
        unit = "m"
    elif reach < 30 and stated == "cm":  # also from the corner of a 256 mm scan
        unit = "cm"
    else:
        unit = "mm"
    notes = []
    if stated in _MILLIMETRES and stated != unit:
        notes.append(
            f"The electrode positions are said to be in {stated}, but values of about {reach:.3g} "
            f"fit a head only in {unit}. They were read as {unit}."
        )
    elif unit == "mm" and reach < 15 and stated != "mm":  # few implants stay so near the centre
        notes.append(
            "The electrode positions were read as mm, but are small enough to be cm. "
            "If they are, name the columns x_cm, y_cm and z_cm."
        )
    return _MILLIMETRES[unit], notes
