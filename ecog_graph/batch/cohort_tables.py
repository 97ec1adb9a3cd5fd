"""The cohort's tables, which cover the whole output folder.

`electrodes.csv`, `windows.csv` and `regions.csv` are the seizures' own tables one below the other,
copied a row at a time, so that a larger cohort needs no more memory.
"""

import csv
import io
import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import TextIO

from ecog_graph._ctrl_c import stop_if_pressed
from ecog_graph._files import atomic_paths, defuse_formula, to_csv
from ecog_graph.batch.analyses import describe
from ecog_graph.batch.entry import Entry
from ecog_graph.batch.output_folder import (
    ELECTRODES,
    GRAPHS,
    LABELS,
    WINDOWS,
    OutputFolder,
    Record,
    Status,
)
from ecog_graph.report.graph_findings import mean_of
from ecog_graph.report.index_page import PatientRow, summarize
from ecog_graph.results.queries import has_onset, phases
from ecog_graph.results.regions import regions_of
from ecog_graph.results.result import Result, load_result
from ecog_graph.results.schema import CONTACT_PREFIX, VARIABLES
from ecog_graph.results.study_measures import (
    COMPARABLE,
    DESCRIPTIVE,
    WHOLE_GRAPH,
    Figures,
    study_figures,
)
from ecog_graph.text.decoding import number_readings

SEIZURES, PATIENTS, REGIONS = "seizures.csv", "patients.csv", "regions.csv"
TABLES = (WINDOWS, ELECTRODES, REGIONS, SEIZURES, PATIENTS)  # the largest first
_KEYS = (*LABELS, "analysis")
_STATE = ("status", "error", "folder")
_SUMMARY = (
    "course", "first_change", "first_involved", "n_electrodes", "n_windows", "n_usable", "n_edges",
    "forecast_r", "forecast_shuffled_r", "forecast_neighbours_r", "n_changed", "amplitude_r2",
)  # fmt: skip
_BY_PHASE = ("bandwidth", "n_edges", *WHOLE_GRAPH)
_ROW = ("settings", "band_low", "band_high", "onset", *_SUMMARY, "flags", "simulated")
# These follow the carried columns, which thereby keep the places that release 2 gave them.
_LATER_SUMMARY = (
    "possibly_first", "first_regions", "by_hand", "not_involved",
    "program_course", "program_first_change", "program_first_involved",
)  # fmt: skip
_FIGURES = (*COMPARABLE, *DESCRIPTIVE)
_PATIENT_COUNTS = ("patient", "analysis", "n_seizures", "n_recordings", "n_failed", "n_by_hand")
_LEADERS = (
    "n_counted", "starts_recorded", "leading", "leading_regions", "leading_sure", "times_led",
    "leading_by_chance", "order_r", "n_leading_in_soz", "n_leading_in_resect",
)  # fmt: skip


def describe_result(result: Result) -> Status:
    """Return what the index and the tables need, so that a rerun opens no finished result."""
    info, settings = result.info, result.settings
    row: Record = dict(zip(("band_low", "band_high"), settings.band, strict=True))
    row["onset"] = info["onset"]
    for phase in phases(result):
        row |= {f"{name}_{phase}": mean_of(result, name, phase) for name in _BY_PHASE}
    study = {
        "has_onset": has_onset(result),
        "figures": study_figures(result),
        "regions": to_csv(result.regions) if any(regions_of(result).values()) else "region\n",
    }
    summary, notes = summarize(result), info["notes"]
    return Status(settings=describe(settings), summary=summary, notes=notes, row=row, study=study)


def write_cohort_tables(
    output: OutputFolder, entries: list[Entry], patients: list[PatientRow]
) -> list[str]:
    """Replace all the tables together. Returns the names that a user's own files have taken."""
    entries = [entry for entry in entries if not entry.withdrawn]
    foreign = [name for name in TABLES if _is_foreign(output.root / name)]
    names = [name for name in TABLES if name not in foreign]
    # An unchanged table is left alone, so it may stay open in a spreadsheet.
    with atomic_paths([output.root / name for name in names], if_changed=True) as partials:
        for name, partial in zip(names, partials, strict=True):
            if name == SEIZURES:
                _write_seizures(partial, output, entries)
            elif name == PATIENTS:
                _write_patients(partial, output, entries, patients)
            else:
                _stack(partial, output, [entry for entry in entries if entry.status], name)
    return foreign


def _is_foreign(path: Path) -> bool:
    """Whether a file with a table's name is the user's own, such as a manifest seizures.csv."""
    if not path.is_file():
        return path.exists()
    with path.open("rb") as file:
        head = file.read(100).decode("utf-8-sig", errors="replace")
    # A spreadsheet may have saved our table with its own separators, so only letters are compared.
    ours = "".join(_PATIENT_COUNTS if path.name == PATIENTS else _KEYS).replace("_", "")
    return not "".join(filter(str.isalpha, head)).startswith(ours)


def _write_seizures(path: Path, output: OutputFolder, entries: list[Entry]) -> None:
    statuses = [entry.status for entry in entries if entry.status]
    earlier = dict.fromkeys([*_KEYS, *_STATE, *_ROW, *(n for s in statuses for n in s["row"])])
    later = [*_LATER_SUMMARY, *_present(status["study"]["figures"] for status in statuses)]
    carried = [output.carried.get(entry.source, {}) for entry in entries]
    theirs = _carried_headings(carried, {*earlier, *_LATER_SUMMARY})
    rows = (
        _keys(entry) | _cells(_seizure_row(entry) | {theirs[h]: cell for h, cell in cells.items()})
        for entry, cells in zip(entries, carried, strict=True)
    )
    _write(path, [*earlier, *theirs.values(), *later], rows)


def _seizure_row(entry: Entry) -> Record:
    state = dict(zip(_STATE, (entry.state, entry.error, None), strict=True))
    if entry.status is None:
        return state
    summary = entry.status["summary"]
    return {
        **state,
        "folder": entry.folder,
        "settings": entry.status["settings"],
        **{name: summary.get(name) for name in (*_SUMMARY, "simulated", *_LATER_SUMMARY)},
        "flags": "; ".join(summary["cautions"] + summary["flags"]),
        **entry.status["row"],
        **entry.status["study"]["figures"],
    }


def _write_patients(
    path: Path, output: OutputFolder, entries: list[Entry], patients: list[PatientRow]
) -> None:
    """A carried column is written for the patients whose rows all give it one value."""
    values: dict[str, dict[str, set[str]]] = defaultdict(lambda: defaultdict(set))
    for entry in entries:
        for heading, cell in output.carried.get(entry.source, {}).items():
            values[entry.labels["patient"]][heading] |= {cell} - {""}
    carried = {
        patient: {heading: min(cells) for heading, cells in own.items() if len(cells) == 1}
        for patient, own in values.items()
    }
    ours = [*_PATIENT_COUNTS, *_LEADERS, *_present(row["figures"] for row in patients)]
    theirs = _carried_headings(carried.values(), set(ours))

    def cells(row: PatientRow) -> Record:
        own = {**row, **row["leaders"], **row["figures"]}
        given = {theirs[h]: cell for h, cell in carried.get(row["patient"], {}).items()}
        labels = {name: defuse_formula(own[name]) for name in ("patient", "analysis")}
        return _cells({name: own.get(name) for name in ours} | given) | labels

    _write(path, [*ours, *theirs.values()], map(cells, patients))


def _present(several: Iterable[Figures]) -> list[str]:
    """List the figures that any of these has, always in the same order."""
    names = {name for figures in several for name in figures}
    return [name for name in _FIGURES if name in names]


def _carried_headings(carried: Iterable[Mapping[str, str]], ours: set[str]) -> dict[str, str]:
    """Map each carried column to its heading in a table. Ours keep their names."""
    taken = ours.union(_FIGURES)
    return {h: f"manifest_{h}" if h.casefold() in taken else h for cells in carried for h in cells}


def _stack(path: Path, output: OutputFolder, entries: list[Entry], name: str) -> None:
    """Join tables whose columns may differ. A cell that a seizure lacks stays empty."""
    columns = dict.fromkeys([*_KEYS, *["region"] * (name == REGIONS)])
    for entry in entries:
        with _open_table(output, entry, name) as file:
            columns |= dict.fromkeys(next(csv.reader(file)))

    def rows() -> Iterator[Mapping[str, object]]:
        for entry in entries:
            stop_if_pressed()
            keys = _keys(entry)
            with _open_table(output, entry, name) as file:
                yield from (row | keys for row in csv.DictReader(file))

    _write(path, list(columns) if name == REGIONS else sorted(columns, key=_added_in), rows())


def _added_in(column: str) -> int:
    """Sort the columns that came after release 2 behind its own, whichever seizure has them."""
    variable = VARIABLES.get(column) or VARIABLES.get(CONTACT_PREFIX + column)
    return max(variable.since, 2) if variable else 2


def _open_table(output: OutputFolder, entry: Entry, name: str) -> TextIO:
    """Open a seizure's table or, if someone has edited or deleted it, make it again."""
    folder = entry.folder
    if name == REGIONS:
        return io.StringIO(output.statuses[folder]["study"]["regions"], "")
    if output.is_whole(folder, [name]):
        return (output.root / folder / name).open(encoding="utf-8", newline="")
    result = load_result(output.root / folder / GRAPHS)
    with result.dataset:
        return io.StringIO(to_csv(result.windows if name == WINDOWS else result.electrodes), "")


def _keys(entry: Entry) -> dict[str, object]:
    labels = entry.labels | {"analysis": entry.analysis}
    return {name: defuse_formula(label) for name, label in labels.items()}


def _cells(row: Record) -> Record:
    return {name: _cell(value) for name, value in row.items()}


def _cell(value: object) -> object:
    if isinstance(value, float):
        return f"{value:.8g}" if math.isfinite(value) else None
    if isinstance(value, list):
        value = ", ".join(value)
    is_number = isinstance(value, str) and number_readings(value)
    return value if is_number else defuse_formula(value)


def _write(path: Path, columns: list[str], rows: Iterable[Mapping[str, object]]) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, columns, lineterminator="\n")
        writer.writerow({name: defuse_formula(name) for name in columns})
        writer.writerows(rows)
