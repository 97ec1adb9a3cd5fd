"""A table of electrode positions and labels, with its unit judged from the values."""

import math
import re
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from ecog_graph._errors import InputError
from ecog_graph.recordings.contacts.anatomy import choose_region_column, name_regions, side_of
from ecog_graph.recordings.contacts.electrode import NOWHERE, UNDRAWN, Electrode, read_electrode
from ecog_graph.recordings.contacts.frames import System, check_sides, stated_system, to_ras
from ecog_graph.recordings.contacts.names import list_names, match_names
from ecog_graph.recordings.contacts.table_arrays import gather_arrays
from ecog_graph.text.decoding import decimal_mark, filled_cells, is_total
from ecog_graph.text.tables import Columns, Table, heading_key, parse_table, read_table

if TYPE_CHECKING:
    import pandas as pd

MAX_ROWS = 20_000  # far above any implant: a longer table is the wrong file
_FARTHEST_MM = 1000.0  # a scanner's origin can lie outside the head, but not a metre away
_AXES = ("x", "y", "z")
_DRAWING = ("drawingx", "drawingy")
_MILLIMETRES = {"mm": 1.0, "cm": 10.0, "m": 1000.0}
_COLUMNS = Columns(
    {
        "name": "label channel channelname contact contactname electrodename",
        "electrode": "",  # the name, unless another column has it: RAVE numbers its rows here
        **{a: f"{a}mm {a}cm {a}m {a}coord pos{a}" for a in _AXES},
        **{f"drawing{a}": f"{a}px {a}pixel {a}pixels pixel{a}" for a in "xy"},
        **dict.fromkeys(("group", "dimension", "row", "seizurezone", "originx", "originy"), ""),
        "type": "kind",
        "column": "col",
        "soz": "onsetzone seizureonsetzone",
        "resect": "resected resection",
        "rotation": "rotate rotated rotationdeg",
        "flip": "flipped",
        "hemisphere": "hemi",
    },
    required=("name", "electrode"),
)
# Words that state a frame in a heading, as in `tkr_x` or `MNI305_x`. The patient's own come first.
_FRAMED_HEADINGS = {
    "coord": System(),
    "(tkr|surface)(ras)?": System("surface RAS"),
    "scanner(ras)?|scanras|t1": System("scanner RAS"),
    "acpc": System("ACPC"),
    "mni": System("template", "MNI"),
    "mni152": System("template", "MNI152"),
    "mni305|fsaverage": System("template", "MNI305"),
}


class ElectrodeTable(NamedTuple):
    """Electrodes by name, the system of their positions, and notes."""

    electrodes: dict[str, Electrode]
    system: System
    notes: list[str]
    region_column: str = ""


def read_electrodes(
    source: "Path | pd.DataFrame", region_column: str | None = None
) -> ElectrodeTable:
    """Read a TSV, CSV or Excel table of electrodes, or a DataFrame, with positions in mm."""
    if isinstance(source, Path):
        file, table = source.name, read_table(source, _COLUMNS, MAX_ROWS)
        system = stated_system(source)
    else:
        file, system = "The DataFrame of electrodes", System()
        named = {_COLUMNS.identify(str(key)) for key in source.columns} & {*_COLUMNS.required}
        text = source.to_csv(sep="\t", index=not named, index_label="name", lineterminator="\n")
        table = parse_table(file, text, _COLUMNS, MAX_ROWS)
    table.check_rows(file)
    # Notes reach the report, and a file's name may be the patient's.
    notes = [note.replace(file, "The electrodes table") for note in table.notes]
    region_column = choose_region_column(file, table, region_column)
    table, system = _choose_columns(table, system)
    position_in, drawing_in = _point_columns(file, table, system, bool(region_column))
    electrodes = _read_rows(file, table, position_in, drawing_in)
    if isinstance(source, Path) and system.unit == "pixels" and drawing_in != _DRAWING:
        electrodes = _order_pixels(electrodes, source, notes)

    unread = [heading for heading in table.unknown if heading != region_column]
    if any(electrode.drawing is not UNDRAWN for electrode in electrodes.values()):
        expected = any(heading_key(heading).startswith("z") for heading in unread)
    else:
        expected = "x" in table.headings or bool(unread)
    if expected and all(electrode.position is NOWHERE for electrode in electrodes.values()):
        notes.append("The electrodes table gives no positions: no row has all of x, y and z.")
    electrodes = _in_millimetres(electrodes, system, notes)
    electrodes, typos = gather_arrays(file, _with_regions(electrodes, table, region_column))
    system, doubts = check_sides(electrodes, system)
    return ElectrodeTable(electrodes, system, notes + typos + doubts, region_column)


def choose_space(paths: list[Path], region_column: str | None = None) -> ElectrodeTable:
    """Of a BIDS recording's tables take one with positions, and add what only another has.

    The patient's own space comes before a template, since distances are truest there.
    """
    tables, errors, n_unreadable = [], [], 0
    for path in paths:
        for column in dict.fromkeys([region_column, None]):  # one table with that column will do
            try:
                tables.append((read_electrodes(path, column), column == region_column))
                break
            except InputError as error:
                errors.append(error)
        else:
            n_unreadable += 1
    labelled = [table for table, as_asked in tables if as_asked]
    if not labelled:
        raise errors[0]

    def rank(table: ElectrodeTable) -> tuple[bool, bool, bool]:
        unlocated = all(e.position is NOWHERE for e in table.electrodes.values())
        return unlocated, table.system.frame == "unknown axes", bool(table.system.space)

    ranked = sorted((table for table, _ in tables), key=rank)
    best = ranked[0]
    drawn = [t for t in ranked if any(e.drawing is not UNDRAWN for e in t.electrodes.values())]
    if drawn and drawn[0] is not best:
        _copy_field("drawing", drawn[0], best)
        best.notes.extend(drawn[0].notes)
    if regional := sorted((table for table in labelled if table.region_column), key=rank):
        _copy_field("region", regional[0], best)
        best = best._replace(region_column=regional[0].region_column)
    if n_unreadable:
        best.notes.append("An electrodes table of another space cannot be read, and was not used.")
    return best


def _copy_field(field: str, source: ElectrodeTable, target: ElectrodeTable) -> None:
    rows = match_names(source.electrodes, target.electrodes)
    for name, electrode in source.electrodes.items():
        row = rows.get(name, name)
        own = target.electrodes.get(row, electrode._replace(position=NOWHERE))
        target.electrodes[row] = own._replace(**{field: getattr(electrode, field)})


def _choose_columns(table: Table, system: System) -> tuple[Table, System]:
    """Settle which columns give the name and x, y and z, and add what their headings state."""
    chosen = {} if "name" in table.headings else {"name": table.headings["electrode"]}
    # RAVE's electrodes.csv has Electrode and Label, and its Coord_x is in surface RAS.
    keys = {*table.headings, *map(heading_key, table.unknown)}
    from_rave = keys >= {"name", "electrode", "coordx"}
    framed = _FRAMED_HEADINGS | ({"coord": System("surface RAS")} if from_rave else {})
    for words, stated in framed.items() if from_rave or "x" not in table.headings else ():
        found = {
            axis: heading
            for axis, direction in zip(_AXES, "ras", strict=True)
            for heading in table.unknown
            if re.fullmatch(
                f"(({words})[{axis}{direction}]|{axis}({words}))(mm|cm|m)?", heading_key(heading)
            )
        }
        cells = [row[heading] for row in table.others.values() for heading in found.values()]
        if len(found) == 3 and re.search("[1-9]", "".join(cells)):  # RAVE fills unused ones with 0
            chosen |= found
            if stated.frame and not (stated.space == "MNI" and system.space):
                system = stated._replace(unit=system.unit)
            break
    rows = {
        number: row | {key: _cells(table, number)[heading] for key, heading in chosen.items()}
        for number, row in table.rows.items()
    }
    table = replace(table, headings=table.headings | chosen, rows=rows)
    if unit := re.search("x(mm|cm|m)$", heading_key(table.headings.get("x", ""))):
        system = system._replace(unit=unit[1])
    return table, system


def _cells(table: Table, number: int) -> dict[str, str]:
    """Return a row's cells by their headings as written."""
    known = {table.headings[key]: cell for key, cell in table.rows[number].items()}
    return table.others[number] | known


def _point_columns(
    file: str, table: Table, system: System, has_regions: bool
) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """Return the columns of the position, and those of the drawing: across, then down."""
    known = table.headings.keys() - {"name", "electrode"}
    has_half_a_pair = any(len(known & set(pair)) == 1 for pair in ("xy", _DRAWING))
    if not (known or has_regions) or has_half_a_pair or ("z" in known and "x" not in known):
        headings = dict.fromkeys([*table.headings.values(), *table.unknown])
        raise InputError(
            f"{file} needs the columns x, y and z beside the names, or x and y for a drawing, or "
            f"a column 'region'. Its columns are: {', '.join(headings)}."
        )
    if system.unit == "pixels":
        return (), _DRAWING if "drawingx" in known else ("x", "y")
    if "drawingx" in known or any("z" in filled_cells(row) for row in table.rows.values()):
        return _AXES, _DRAWING
    return (), ("x", "y")


def _order_pixels(
    electrodes: dict[str, Electrode], table: Path, notes: list[str]
) -> dict[str, Electrode]:
    """Decide whether x is a pixel's row, as BIDS says, or its column, as in some data sets."""
    from PIL import Image

    points = [e.drawing for e in electrodes.values() if e.drawing is not UNDRAWN]
    if not points:
        return electrodes
    x, y = map(max, zip(*points, strict=True))
    fits_as_row = fits_as_column = False
    for photo in table.parent.glob("*_photo.*"):
        try:
            with Image.open(photo) as image:
                fits_as_row |= x <= image.height and y <= image.width
                fits_as_column |= x <= image.width and y <= image.height
        except (OSError, ValueError, Image.DecompressionBombError):
            continue  # a picture that cannot be read settles nothing
    to_choose = "To choose, add the columns drawing_x (from the left) and drawing_y (from the top)."
    if fits_as_column and not fits_as_row:
        notes.append(
            "The electrodes' pixels fit the photo beside them only with x as the column and y as "
            f"the row, and were read so, although BIDS has the other order. {to_choose}"
        )
        return electrodes
    if fits_as_column or not fits_as_row:
        notes.append(
            "The electrodes' pixels were read as BIDS defines them: x is the row and y the column. "
            f"Some data sets have the other order, and are then drawn transposed. {to_choose}"
        )
    return {
        name: e if e.drawing is UNDRAWN else e._replace(drawing=e.drawing[::-1])
        for name, e in electrodes.items()
    }


def _in_millimetres(
    electrodes: dict[str, Electrode], system: System, notes: list[str]
) -> dict[str, Electrode]:
    """Scale the positions to mm along right, front and up, and drop those beyond any head."""
    scale, doubts = _scale([e.position for e in electrodes.values()], system.unit)
    notes += doubts
    scaled, too_far = {}, []
    for name, electrode in electrodes.items():
        position = to_ras(tuple(scale * value for value in electrode.position), system.axes)
        if max(map(abs, position)) > _FARTHEST_MM:
            too_far.append(name)
            position = NOWHERE
        scaled[name] = electrode._replace(position=NOWHERE if math.isnan(position[0]) else position)
    if too_far:
        notes.append(f"Positions too far out for a head were not used: {list_names(too_far)}.")
    if system.axes != "RAS":
        notes.append(
            f"The axes of the electrode positions are stated to be {system.axes}, and were turned "
            "to point right, front and up (RAS)."
        )
    return scaled


def _with_regions(
    electrodes: dict[str, Electrode], table: Table, heading: str
) -> dict[str, Electrode]:
    labels = dict.fromkeys(electrodes, "")
    for number, row in table.rows.items():
        if row["name"] in labels:
            labels[row["name"]] = filled_cells(_cells(table, number)).get(heading, "")
    regions = name_regions(labels, {name: e.side for name, e in electrodes.items()})
    return {
        name: e._replace(region=regions[name], side=e.side or side_of(regions[name]))
        for name, e in electrodes.items()
    }


def _read_rows(
    file: str, table: Table, position_in: tuple[str, ...], drawing_in: tuple[str, ...]
) -> dict[str, Electrode]:
    cells = [row.get(key, "") for row in table.rows.values() for key in (*_AXES, *_DRAWING)]
    # No position reaches a thousand, so its comma can only be a decimal mark. A pixel's may not.
    mark = decimal_mark(cells, ";") or "." if position_in else decimal_mark(cells, table.delimiter)
    electrodes: dict[str, Electrode] = {}
    for number, row in table.rows.items():
        if is_total(row["name"]):
            continue
        try:
            electrode = read_electrode(row, mark, position_in, drawing_in)
        except InputError as error:
            raise InputError(f"{file}, row {number}, {error}") from None
        if not row["name"] and (electrode.position, electrode.drawing) != (NOWHERE, UNDRAWN):
            raise InputError(f"{file}, row {number}: the position has no name. Fill it in.")
        if row["name"].strip("-") and electrodes.setdefault(row["name"], electrode) != electrode:
            raise InputError(
                f"{file}, row {number}: {row['name']!r} is also in an earlier row, with other "
                "values. Keep one row for each contact, under its channel's full name."
            )
    if not electrodes:
        raise InputError(f"{file} lists no electrodes. Add a row for each contact.")
    # One contact may really lie at (0, 0). If several do, zero stands for an unknown place.
    if len(at_origin := [name for name, e in electrodes.items() if not any(e.drawing)]) > 1:
        electrodes |= {name: electrodes[name]._replace(drawing=UNDRAWN) for name in at_origin}
    return electrodes


def _scale(positions: list[tuple[float, ...]], stated: str) -> tuple[float, list[str]]:
    """Return the factor to mm, judged by the size of a head, since stated units are often wrong."""
    reaches = sorted(max(map(abs, point)) for point in positions if point is not NOWHERE)
    if not reaches:
        return 1.0, []
    reach = reaches[len(reaches) // 2]
    if reach > _FARTHEST_MM:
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
