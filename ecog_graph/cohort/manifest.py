"""Check a manifest's rows and turn them into recordings, reporting every error at once."""

import math
import os
import re
from bisect import bisect_left
from collections import defaultdict
from dataclasses import replace
from functools import cache
from operator import attrgetter
from pathlib import Path

from ecog_graph._errors import InputError
from ecog_graph.cohort.manifest_row import Row, check_row, kind_of_stray_row
from ecog_graph.cohort.manifest_sheet import ManifestSheet, read_sheet
from ecog_graph.cohort.other_columns import carry
from ecog_graph.cohort.plain_files import name_file
from ecog_graph.recordings.contacts.electrode_table import read_electrodes
from ecog_graph.recordings.contacts.names import list_names
from ecog_graph.recordings.fingerprints import same_recording
from ecog_graph.recordings.spec import ReadOptions, RecordingSpec

_MAX_PROBLEMS_SHOWN = 200  # any more are likely one mistake, repeated down a column
_LABEL_KEYS = {"patient", "session", "seizure", "file", "preictal", "ictal", "onset"}
_OPTIONS = (
    "patient", "onset", "electrodes", "layout", "soz", "first_change", "not_involved",
    "options.sfreq", "options.unit", "options.orientation",
)  # fmt: skip


class ManifestError(InputError):
    """Every error in a manifest, and the rows that have none."""

    problems: list[str]
    sound: list[RecordingSpec]


def read_manifest(
    path: Path, defaults: RecordingSpec, data_dir: Path | None = None
) -> tuple[list[RecordingSpec], list[str]]:
    """Return a manifest's recordings and notes on it. `defaults` fills its empty cells."""
    sheet = read_sheet(path)
    folder = _data_folder(path, sheet.data_dir, data_dir)
    problems, specs, faulty, unlabelled = list(sheet.problems), {}, set(), []
    electrodes_problem = cache(_electrodes_problem)  # many rows share one table
    for place, cells in sheet.rows.items():
        if kind := kind_of_stray_row(cells):
            problems.append(f"{place}: this is a row of {kind}, not a recording. Delete it.")
            continue
        row, faults = check_row(cells, sheet.mark, defaults)
        spec = _to_spec(row, defaults, folder, path.parent)
        if row.electrodes and (problem := electrodes_problem(spec.electrodes, spec.region_column)):
            faults["electrodes"] = problem
        problems += [f"{sheet.cell(place, key)}: {fault}" for key, fault in faults.items()]
        faulty |= {place} if faults else set()
        if not row.seizure and not defaults.patient:
            unlabelled.append(place)
        if _LABEL_KEYS.isdisjoint(faults):
            specs[place] = spec
    problems += _clashes(specs, sheet)
    if not sheet.rows and not problems:
        problems.append("it lists no recordings. Add a row, or in TOML a [[recordings]] table.")
    if problems:
        problems.sort(key=lambda problem: [int(n) for n in re.findall(r"^\w+ (\d+)", problem)])
        shown = problems[:_MAX_PROBLEMS_SHOWN]
        if len(problems) > len(shown):
            shown.append(f"and {len(problems) - len(shown):,} more")
        count = "1 error" if len(problems) == 1 else f"{len(problems):,} errors"
        error = ManifestError("\n  ".join([f"{path.name} has {count}:", *shown]))
        error.problems = shown
        # Rows that share a label were reported above. Only one of them is kept.
        sound = {_label(spec): spec for place, spec in specs.items() if place not in faulty}
        error.sound = _with_neighbours(list(sound.values()))
        raise error
    patients = {place: spec.patient for place, spec in specs.items()}
    carried, notes = carry(sheet.others, patients, sheet.decimal_comma)
    listed = [replace(spec, carried=tuple(carried[place].items())) for place, spec in specs.items()]
    if headings := dict.fromkeys(heading for cells in carried.values() for heading in cells):
        notes.insert(0, f"Carried into seizures.csv: the columns {', '.join(map(repr, headings))}.")
    if unlabelled:
        notes.append(
            f"No seizure label is given in {list_names(unlabelled, 3)}, so the outputs show the "
            "file's name, which may identify the patient. To keep it out, fill in the 'seizure' "
            "column or pass --patient."
        )
    return _with_neighbours(listed), sheet.notes + notes + _warnings(specs, defaults)


def _label(spec: RecordingSpec) -> str:
    return f"{spec.patient}/{spec.session}_{spec.seizure}".casefold()


def _data_folder(manifest: Path, declared: str | None, given: Path | None) -> Path:
    """Find the data: --data-dir may name the manifest's data folder, or that folder's parent."""
    own = Path(os.path.expanduser((declared or "").replace("\\", "/")))  # noqa: PTH111
    if given is None:
        return Path(os.path.normpath(manifest.resolve().parent / own))
    nested = given / own.name
    return nested if own.name != ".." and nested.is_dir() else given


def _to_spec(row: Row, defaults: RecordingSpec, folder: Path, home: Path) -> RecordingSpec:
    def locate(base: Path, name: str) -> Path:
        return base / os.path.expanduser(name)  # noqa: PTH111 (Path's raises on "~$draft.edf")

    names = (row.file,) if row.file else (row.preictal, row.ictal)
    files = tuple(locate(folder, name) for name in names)
    electrodes = defaults.electrodes
    if row.electrodes:
        electrodes = locate(folder, row.electrodes)
        if not os.path.exists(electrodes):  # noqa: PTH110 (Path's raises on a name too long)
            electrodes = locate(home, row.electrodes)
    # The label depends on this row alone, so adding rows never renames finished results.
    onset = row.onset if "onset" in row.model_fields_set or not row.file else defaults.onset
    label = files[-1].stem
    if defaults.patient:  # which keeps files' names out of the outputs
        label = name_file(files[-1], replace(defaults, onset=onset if row.file else "auto")).seizure
    if "onset" in row.model_fields_set and row.onset not in ("auto", None):
        label += f"_{row.onset:.10g}s" if isinstance(row.onset, float) else f"_{row.onset}"
    given = defaults.options
    return replace(
        defaults,
        patient=row.patient or defaults.patient,
        files=files,
        continued=tuple(locate(folder, name) for name in row.continued_in),
        session=row.session,
        seizure=row.seizure or label,
        onset=onset,
        options=ReadOptions(
            sfreq=row.sfreq or given.sfreq,
            unit=row.unit or given.unit,
            orientation=row.orientation or given.orientation,
            variable=row.variable or given.variable,
            bad=(*row.bad, *given.bad),
            keep=(*row.keep, *given.keep),
        ),
        electrodes=electrodes,
        layout=row.layout or defaults.layout,
        soz=row.soz or defaults.soz,
        resect=row.resect,
        first_change=defaults.first_change if row.first_change is None else row.first_change,
        not_involved=row.not_involved or defaults.not_involved,
        offset=row.offset,
        baseline=locate(folder, row.baseline) if row.baseline else defaults.baseline,
    )


def _with_neighbours(specs: list[RecordingSpec]) -> list[RecordingSpec]:
    """Tell each row of the seizures that other rows list in its file and in its baseline."""
    timed: dict[tuple[Path, ...], dict[float, float | None]] = defaultdict(dict)
    worded: dict[tuple[Path, ...], set[str]] = defaultdict(set)
    for spec in specs:
        if isinstance(spec.onset, float):
            timed[spec.files].setdefault(spec.onset, spec.offset)
        elif len(spec.files) == 2:  # a pair's seizure starts with its ictal file
            timed[spec.files[1:]].setdefault(0.0, None)
        elif spec.onset not in (None, "auto"):
            worded[spec.files].add(str(spec.onset))
    onsets = {files: sorted(ends) for files, ends in timed.items()}
    files_of = defaultdict(set)
    for spec in specs:
        files_of[spec.patient].add(spec.files[-1])

    @cache
    def listed_as(baseline: Path, patient: str) -> list[tuple[Path]]:
        return [(file,) for file in files_of[patient] if same_recording(baseline, file)]

    told = []
    for spec in specs:
        before, after, own = onsets.get(spec.files, []), [], math.inf
        if isinstance(spec.onset, float):  # only the nearest two can bound it
            own, place = spec.onset, bisect_left(before, spec.onset)
            before, after = before[max(place - 1, 0) : place], before[place + 1 : place + 2]
        markers = [(time, "seizure onset") for time in before + after]
        ends = (timed[spec.files][time] for time in before)
        markers += [(end, "seizure end") for end in ends if end is not None and end <= own]
        baselines = listed_as(spec.baseline, spec.patient) if spec.baseline else []
        texts = {text for files in (spec.files, *baselines) for text in worded[files]}
        first = min((onsets[files][0] for files in baselines if files in onsets), default=None)
        others = tuple(sorted(text for text in texts if text != spec.onset))
        spec = replace(spec, neighbours=tuple(markers), onset_texts=others, baseline_onset=first)
        told.append(spec)
    return told


def _electrodes_problem(path: Path, region_column: str | None) -> str:
    try:
        read_electrodes(path, region_column)
    except InputError as error:
        return str(error)
    return ""


def _clashes(specs: dict[str, RecordingSpec], sheet: ManifestSheet) -> list[str]:
    """Find labels that would share a folder, on file systems that ignore case too."""
    problems = []
    patients: dict[str, str] = {}
    seizures: dict[tuple[str, ...], str] = {}
    for place, spec in specs.items():
        spelling = patients.setdefault(spec.patient.casefold(), spec.patient)
        key = (spec.patient, spec.session.casefold(), spec.seizure.casefold())
        if spelling != spec.patient:
            problems.append(
                f"{sheet.cell(place, 'patient')}: {spec.patient!r} differs from {spelling!r} "
                "only in case. Spell them alike, or clearly apart."
            )
        elif seizures.setdefault(key, place) != place:
            problems.append(
                f"{sheet.cell(place, 'seizure')}: {seizures[key]} has the same patient, session "
                f"and seizure ({spec.seizure!r}). Remove one, or give each its own seizure label."
            )
    return problems


def _warnings(specs: dict[str, RecordingSpec], defaults: RecordingSpec) -> list[str]:
    """Note repeated data and overruled options."""
    notes = []
    first: dict[tuple[object, ...], str] = {}
    repeats = [
        f"{place} repeats {first[key]}"
        for place, spec in specs.items()
        if first.setdefault(key := (spec.files, spec.onset, spec.options.variable), place) != place
    ]
    if repeats:
        notes.append(
            f"The same file and onset are listed more than once, and count as separate seizures: "
            f"{', '.join(repeats[:3])}{', ...' * (len(repeats) > 3)}."
        )
    for field in _OPTIONS:
        value, name = attrgetter(field), field.removeprefix("options.").replace("_", "-")
        given = value(defaults) != value(RecordingSpec("", ()))
        if given and any(value(spec) != value(defaults) for spec in specs.values()):
            notes.append(f"--{name} applies only to rows where the manifest does not settle it.")
    return notes
