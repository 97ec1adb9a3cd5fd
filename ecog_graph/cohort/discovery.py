"""From what the user points at (files, folders, a manifest, a BIDS root) to the recordings."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path

from ecog_graph._errors import InputError, suggest, warn
from ecog_graph.cohort import bids_runs, plain_files
from ecog_graph.cohort.manifest import read_manifest
from ecog_graph.cohort.manifest_sheet import is_manifest
from ecog_graph.recordings import bids
from ecog_graph.recordings.contacts.declared_layout import parse_layout
from ecog_graph.recordings.contacts.electrode_table import read_electrodes
from ecog_graph.recordings.contacts.names import list_names
from ecog_graph.recordings.formats.registry import is_folder_recording, main_file
from ecog_graph.recordings.spec import ReadOptions, RecordingSpec

StrPath = str | os.PathLike[str]


def find_recordings(
    paths: StrPath | Sequence[StrPath],
    *,
    onset: float | str | None = "auto",
    options: ReadOptions | None = None,
    electrodes: StrPath | None = None,
    layout: str | None = None,
    baseline: StrPath | None = None,
    data_dir: StrPath | None = None,
    patient: str | None = None,
    subjects: Sequence[str] = (),
    sessions: Sequence[str] = (),
    join: bool = False,
    region_column: str | None = None,
) -> list[RecordingSpec]:
    """List the recordings to analyse, without opening a signal.

    `onset`, `options`, `electrodes`, `layout` and `patient` fill in what a manifest leaves empty.
    A listed signal file may be absent: that recording fails alone when it is read. Whatever is
    left out or doubtful gives an InputWarning.
    """
    folder = None if data_dir is None else Path(data_dir).expanduser().absolute()
    if folder is not None and not folder.is_dir():
        raise InputError(f"The data folder {data_dir} does not exist. Check --data-dir.")
    sources = _locate(paths, folder)
    table = None if electrodes is None else Path(electrodes).expanduser().absolute()
    if table is not None:
        read_electrodes(table, region_column)  # its errors come before any analysis
    defaults = RecordingSpec(
        patient or "",
        (),
        onset=onset,
        options=options or ReadOptions(),
        electrodes=table,
        region_column=region_column,
        layout=parse_layout(layout or ""),
        baseline=None if baseline is None else Path(baseline).expanduser().absolute(),
    )

    specs: list[RecordingSpec] = []
    runs: list[RecordingSpec] = []
    notes: list[str] = []
    files: dict[Path, Path | None] = {}  # the folder that each was found in, unless it was named
    for source in sources:
        # One recording, rather than a list or a folder of them.
        if is_folder_recording(source) if source.is_dir() else not is_manifest(source):
            files[source] = None
            beside = plain_files.other_recordings(source) if source.is_dir() else []
            notes += plain_files.note_left_out(source, [p for p in beside if p not in sources])
        elif not source.is_dir():
            listed, remarks = read_manifest(source, defaults, folder)
            specs, notes = specs + listed, notes + remarks
        elif bids_runs.is_bids_root(source):
            if patient:
                raise InputError("A BIDS data set names its patients. Choose one with --subject.")
            runs += bids_runs.list_runs(source, defaults)
        else:
            found, remarks = plain_files.list_folder(source, {table, defaults.baseline})
            files, notes = files | {p: source for p in found if p not in files}, notes + remarks
    named, remarks = _name(files, defaults)
    specs = _select(specs + runs + named, subjects, sessions)
    copies = plain_files.find_copies([spec for spec in specs if spec.listed_in != "list"])
    if copies:
        pairs = list_names(f"{copy.name} of {first.name}" for copy, first in copies.items())
        remedy = "They are left out." if join else "Remove them, or their seizures count twice."
        notes.append(f"Some files are copies, with the same samples: {pairs}. {remedy}")
    if join:
        specs = plain_files.join_sessions([s for s in specs if s.files[0] not in copies])
    elif len(named) > 1 and isinstance(onset, int | float):
        notes.append(f"The onset at {onset:g} s applies to each of the {len(named)} files.")
    in_bids = {run.files for run in runs}
    if runs := [spec for spec in specs if spec.files in in_bids]:
        kept, left_out = bids_runs.keep_seizure_runs(runs)
        specs = kept + [spec for spec in specs if spec.files not in in_bids]
        notes += left_out
    specs, on_participants = bids_runs.with_participants(specs)
    notes += on_participants
    sharing = {spec.patient for spec in specs if baseline and spec.baseline == defaults.baseline}
    if len(sharing) > 1:
        raise InputError(
            f"One baseline cannot serve {len(sharing)} patients. Choose one with --subject, or "
            "give each their own in the manifest's baseline column."
        )
    warn(*notes, *remarks)
    return specs


def _locate(paths: StrPath | Sequence[StrPath], folder: Path | None) -> list[Path]:
    given = list(paths) if isinstance(paths, Iterable) and not isinstance(paths, str) else [paths]
    if not given or not all(isinstance(path, str | os.PathLike) for path in given):
        raise InputError(
            "source must be a path or a list of paths, and not an empty one. For a Raw, use "
            "analyze, or save it as FIF."
        )
    sources = []
    for path in given:
        source = Path(path).expanduser().absolute()
        if folder is not None and not source.exists():
            source = folder / path
        if not os.path.lexists(source):  # a link to missing content has its own message
            raise InputError(
                f"{path} does not exist. Give recordings, a folder of them, a manifest or a BIDS "
                "root."
            )
        sources.append(source)
    return list(dict.fromkeys(sources))


def _name(
    files: dict[Path, Path | None], defaults: RecordingSpec
) -> tuple[list[RecordingSpec], list[str]]:
    """Label files by their names if those follow BIDS, or else as a lone file or a session."""
    notes: list[str] = []
    if len(files) > 1:
        chosen, notes = plain_files.one_per_recording([*files])
        by_name = {main_file(path) for path, folder in files.items() if folder is None}
        files = {path: None if path in by_name else files.get(path) for path in chosen}
    specs = [
        replace(bids_runs.name_run(path, defaults), listed_in="folder" if found else "command")
        for path, found in files.items()
        if bids.is_bids_recording(path)
    ]
    others = {path: found for path, found in files.items() if not bids.is_bids_recording(path)}
    if list(others.values()) == [None]:
        return [*specs, plain_files.name_file(next(iter(others)), defaults)], notes
    named, remarks = plain_files.name_files(others, defaults) if others else ([], [])
    return specs + named, notes + remarks


def _select(
    specs: list[RecordingSpec], subjects: Sequence[str], sessions: Sequence[str]
) -> list[RecordingSpec]:
    for what, field, prefix, wanted in (
        ("subject", "patient", "sub-", subjects),
        ("session", "session", "ses-", sessions),
    ):
        labels = [getattr(spec, field).removeprefix(prefix) for spec in specs]
        chosen = [label.removeprefix(prefix) for label in wanted]
        for label in chosen:
            if label not in labels:
                present = sorted(set(labels) - {""})
                raise InputError(
                    f"There is no {what} {label!r}.{suggest(label, present)} The {what}s are: "
                    f"{', '.join(present[:30]) or 'none'}{', ...' * (len(present) > 30)}."
                )
        if chosen:
            specs = [spec for spec, label in zip(specs, labels, strict=True) if label in chosen]
    return specs
