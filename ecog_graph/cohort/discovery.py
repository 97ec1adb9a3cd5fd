"""From what the user points at (a recording, a manifest or a BIDS root) to a list of recordings."""

import os
import warnings
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from ecog_graph._errors import InputError, InputWarning, suggest
from ecog_graph.cohort import bids_runs
from ecog_graph.cohort.manifest import read_manifest
from ecog_graph.cohort.manifest_sheet import is_manifest
from ecog_graph.recordings import bids
from ecog_graph.recordings.contacts.electrode_table import read_electrodes
from ecog_graph.recordings.spec import ReadOptions, RecordingSpec

StrPath = str | os.PathLike[str]


def find_recordings(
    path: StrPath,
    *,
    onset: float | str | None = "auto",
    options: ReadOptions | None = None,
    electrodes: StrPath | None = None,
    baseline: StrPath | None = None,
    data_dir: StrPath | None = None,
    patient: str | None = None,
    subjects: Sequence[str] = (),
    sessions: Sequence[str] = (),
) -> list[RecordingSpec]:
    """List the recordings to analyse, without opening a signal.

    `onset`, `options`, `electrodes` and `patient` fill in what a manifest leaves empty. A listed
    signal file may be absent: that recording fails alone when it is read. Whatever is left out
    or doubtful gives an InputWarning.
    """
    source = Path(path).expanduser().absolute()
    folder = None if data_dir is None else Path(data_dir).expanduser().absolute()
    if folder is not None and not folder.is_dir():
        raise InputError(f"The data folder {data_dir} does not exist. Check --data-dir.")
    if folder is not None and not source.exists():
        source = folder / path
    if not source.exists():
        raise InputError(f"{path} does not exist. Give a recording, a manifest or a BIDS root.")
    table = None if electrodes is None else Path(electrodes).expanduser().absolute()
    if table is not None:
        read_electrodes(table)  # its errors come before any analysis
    defaults = RecordingSpec(
        patient or "", (), onset=onset, options=options or ReadOptions(), electrodes=table
    )
    if baseline is not None:
        defaults = replace(defaults, baseline=Path(baseline).expanduser().absolute())

    notes: list[str] = []
    if source.is_dir() and source.suffix.lower() != ".mefd":
        if patient:
            raise InputError("A BIDS data set names its patients. Choose one with --subject.")
        runs = _select(bids_runs.list_runs(source, defaults), subjects, sessions)
        specs, notes = bids_runs.keep_seizure_runs(runs)
    elif is_manifest(source):
        specs, notes = read_manifest(source, defaults, folder)
        specs = _select(specs, subjects, sessions)
    elif bids.is_bids_recording(source):
        specs = _select([bids_runs.name_run(source, defaults)], subjects, sessions)
    else:
        spec = replace(defaults, files=(source,), patient=patient or source.stem)
        specs = _select([replace(spec, seizure=source.stem)], subjects, sessions)
    sharing = {spec.patient for spec in specs if baseline and spec.baseline == defaults.baseline}
    if len(sharing) > 1:
        raise InputError(
            f"One baseline cannot serve {len(sharing)} patients. Choose one with --subject, or "
            "give each their own in the manifest's baseline column."
        )
    for note in notes:
        warnings.warn(note, InputWarning, stacklevel=2)
    return specs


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
