"""A manifest's rows as text, from TOML or from a table."""

import datetime
import re
import tomllib
from dataclasses import dataclass, field
from pathlib import Path

from ecog_graph._errors import InputError, suggest
from ecog_graph.cohort.other_columns import meant_column
from ecog_graph.text import decoding
from ecog_graph.text.tables import Columns, find_text_header, read_table
from ecog_graph.text.workbook import WORKBOOK_SUFFIXES

MAX_ROWS = 50_000  # far above any cohort: a longer table is a signal or the wrong file
_IGNORED = ("notes", "first_involved")
COLUMNS = Columns(
    {
        "patient": "patientid subject subjectid participant participantid",
        "session": "sessionid",
        "seizure": "seizureid",
        "file": "filename filepath path recording",
        "continued_in": "continuedin",
        "preictal": "preictalfile",
        "ictal": "ictalfile",
        "onset": "onsets onsetsec onsetseconds onsettime onsettimes onsethmmss seizureonset",
        "offset": "offsets offsetsec offsetseconds offsettime offsethmmss seizureoffset seizureend",
        "baseline": "baselinefile interictal interictalfile",
        "bad": "bads badchannels",
        "keep": "keepchannels",
        "electrodes": "electrodesfile electrodefile",
        "layout": "",
        "soz": "onsetzone seizureonsetzone",
        "resect": "resected resection",
        "sfreq": "sfreqhz samplingrate samplingratehz samplingfrequency samplerate",
        "unit": "units",
        "orientation": "",
        "variable": "",
        "first_change": "firstchange firstchanges firstchangesec firstchangeseconds",
        "not_involved": "notinvolved",
        "first_involved": "firstinvolved",  # a scan lists these for the reviewer
        "notes": "note comment comments",
    },
    required=("file", "preictal", "ictal"),
    prose=_IGNORED,
)
# A slip for one of these only warns: a manifest that ran before they were known must still run.
_ADDED = ("offset", "baseline", "first_change", "not_involved", "continued_in")
_LISTS = ("bad", "keep", "layout", "soz", "resect", "not_involved", "first_involved")
_NUMBERS = ("onset", "offset", "sfreq", "first_change")


@dataclass
class ManifestSheet:
    """The rows of a manifest, with what is needed to point at a cell and to read its numbers."""

    rows: dict[str, dict[str, str | float]] = field(default_factory=dict)  # by place: "row 3"
    others: dict[str, dict[str, str]] = field(default_factory=dict)  # the unknown columns' cells
    headings: dict[str, str] = field(default_factory=dict)
    cell_word: str = "key"
    mark: str | None = "."  # the decimal mark; None if the numbers leave it open
    decimal_comma: bool = False  # whether "5,5" in one of the other columns is a number
    data_dir: str | None = None
    problems: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def cell(self, place: str, key: str) -> str:
        """Point at a cell in a message: "row 3, column 'Onset (s)'"."""
        return f"{place}, {self.cell_word} {self.headings.get(key, key)!r}"


def is_manifest(path: Path) -> bool:
    """Tell a manifest from a recording; for delimited text, by the headings at its top."""
    suffix = path.suffix.lower()
    if suffix in (".xls", ".ods", ".numbers"):
        raise InputError(f'{path.name} cannot be read. Save it as .xlsx or as "CSV UTF-8".')
    if suffix not in (".csv", ".tsv", ".txt"):
        return suffix in (".toml", *WORKBOOK_SUFFIXES)
    head = decoding.read_head(path, 2**16)  # room for title rows, the header and some rows
    top = head.decode(decoding.detect_encoding(head), errors="replace").replace("\r", "\n")
    lines = [line for line in top.split("\n") if line.strip()]
    if not lines:
        raise InputError(f"{path.name} is empty. Save or export it again.")
    found = find_text_header("\n".join(lines), Columns(COLUMNS.spellings, tuple(COLUMNS.spellings)))
    if found is None:
        return False
    # A matrix may have "Patient" or "File" in its title, but no file names far below it.
    below = lines[found[1].number :]
    with_files = [line for line in below if re.search(r"(?i)\w\.[a-df-z]|\w\.e[a-z]", line)]
    return found[1].known > 2 or len(with_files) >= len(below) / 2


def read_sheet(path: Path) -> ManifestSheet:
    """Read a manifest's cells, unchecked."""
    if path.suffix.lower() == ".toml":
        return _read_toml(path)
    table = read_table(path, COLUMNS, MAX_ROWS)
    numbers = [row.get(key, "") for row in table.rows.values() for key in _NUMBERS]
    sheet = ManifestSheet(
        rows={f"row {n}": dict(row) for n, row in table.rows.items() if n not in table.problems},
        headings=table.headings,
        cell_word="column",
        mark=decoding.decimal_mark(numbers, table.delimiter),
        problems=[f"row {number}: {problem}" for number, problem in table.problems.items()],
        notes=table.notes,
    )
    sheet.decimal_comma = sheet.mark == "," or table.delimiter == ";"
    sheet.others = {f"row {number}": cells for number, cells in table.others.items()}
    absent = [name for name in COLUMNS.spellings if name not in {*table.headings, *_IGNORED}]
    for heading in table.unknown:
        meant = meant_column(heading, (row[heading] for row in table.others.values()), absent)
        doubt = f"column {heading!r}: not a known column. Did you mean {meant!r}?"
        if meant in _ADDED:
            sheet.notes.append(f"{path.name}, {doubt}")
        elif meant:
            sheet.problems.append(
                f"{doubt} If it is your own, rename it; a name that starts with 'note' has it "
                "ignored."
            )
    return sheet


def _read_toml(path: Path) -> ManifestSheet:
    content, notes = decoding.read_text(path)
    try:
        document = tomllib.loads(content.replace("\xa0", " "))
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{path.name} is not valid TOML: {error}. Text needs straight quotes, and a Windows "
            "path needs single ones: 'C:\\data\\a.edf'."
        ) from error
    sheet = ManifestSheet(notes=notes)
    recordings, patients = document.pop("recordings", []), document.pop("patients", {})
    sheet.data_dir = document.pop("data_dir", None)
    if not isinstance(recordings, list) or not isinstance(patients, dict):
        raise InputError(f"{path.name}: write [[recordings]] and [patients.NAME] as the headings.")
    if not isinstance(sheet.data_dir, str | None):
        raise InputError(f"{path.name}: data_dir must be a path in quotes.")
    if len(recordings) > MAX_ROWS:
        raise InputError(
            f"{path.name} has more than {MAX_ROWS:,} recordings, which is the limit. Split it."
        )
    shared = _cells(document, "top of the file", sheet)
    own = {name: _cells(keys, f"[patients.{name}]", sheet) for name, keys in patients.items()}
    for number, keys in enumerate(recordings, start=1):
        cells = _cells(keys, place := f"recording {number}", sheet)
        patient = str((shared | cells).get("patient", ""))
        cells = shared | own.get(patient, {}) | cells
        ours = {key: cell for key, cell in cells.items() if key in COLUMNS.spellings}
        sheet.rows[place] = ours
        sheet.others[place] = {key: str(cell) for key, cell in cells.items() if key not in ours}
    listed = {str(row.get("patient", "")) for row in sheet.rows.values()}
    sheet.problems += [
        f"[patients.{name}]: no recording has this patient.{suggest(name, listed)}"
        for name in own
        if name not in listed
    ]
    return sheet


def _cells(keys: object, place: str, sheet: ManifestSheet) -> dict[str, str | float]:
    """Turn one TOML table into cells. An onset or a rate that is a number stays one."""
    if not isinstance(keys, dict):
        sheet.problems.append(f"{place}: must be a table of keys and values.")
        return {}
    cells: dict[str, str | float] = {}
    for key, value in keys.items():
        name = COLUMNS.identify(key)
        items = value if isinstance(value, list) and name in _LISTS else [value]
        known = [*COLUMNS.spellings, "data_dir", "recordings", "patients"]
        plain = not isinstance(value, list | dict)
        absent = set(known) - {COLUMNS.identify(other) for other in keys} - set(_IGNORED)
        meant = None if name else meant_column(key, [str(value)], sorted(absent))
        if meant in _ADDED[2:]:
            sheet.notes.append(f"{place}, key {key!r}: not a known key. Did you mean {meant!r}?")
            meant = None
        if name is None and plain and not meant and key not in known:
            cells[key] = decoding.tidy(str(value))
        elif name is None or (name == "file" and isinstance(value, list) and key != name):
            hint = suggest(key, known) or (f" Did you mean {meant!r}?" if meant else "")
            sheet.problems.append(f"{place}, key {key!r}: not a known key here.{hint}")
        elif name in cells:
            sheet.problems.append(f"{place}, key {key!r}: {name!r} is given twice. Remove one.")
        elif name in _NUMBERS and type(value) in (int, float):
            cells[name] = value
        elif all(type(item) in (str, int, float, datetime.time, datetime.date) for item in items):
            cells[name] = "\n".join(decoding.tidy(str(item)) for item in items)
        else:
            sheet.problems.append(f"{place}, key {key!r}: must be text or a number; got {value!r}.")
    return cells
