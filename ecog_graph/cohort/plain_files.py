"""A session without a manifest: signal files, given one by one or as a folder."""

import hashlib
import re
from collections import Counter, defaultdict
from dataclasses import replace
from pathlib import Path

from ecog_graph._errors import InputError
from ecog_graph._files import in_reading_order
from ecog_graph.recordings.contacts.names import list_names
from ecog_graph.recordings.formats.registry import (
    BY_SUFFIX,
    is_folder_recording,
    main_file,
    signal_files,
    suffix_of,
)
from ecog_graph.recordings.spec import RecordingSpec
from ecog_graph.text import decoding

_HIDDEN = (".", "~$")  # among them macOS's "._" files, and Office's lock files
_TEXT = (".txt", ".csv", ".tsv", ".dat")
_MATRICES = (*_TEXT, ".mat", ".npy", ".npz")  # these may as well hold notes or positions
_TABLE_HEADING = re.compile(r"\b(patient|subject|file|x\W+y\W+z)\b|^\W*name\b", re.IGNORECASE)


def list_folder(folder: Path, not_signals: set[Path | None]) -> tuple[list[Path], list[str]]:
    """Return the recordings that lie directly in a folder, and notes on what is left out."""
    visible = [path for path in folder.iterdir() if not path.name.startswith(_HIDDEN)]
    visible.sort(key=lambda path: in_reading_order(path.name))
    inner = [path for path in visible if path.is_dir() and not is_folder_recording(path)]
    known = [
        path
        for path in visible
        if path not in {*inner, *not_signals}
        and (path.is_dir() or suffix_of(main_file(path)) in BY_SUFFIX)
    ]
    found = without_companions(known)
    signals = [path for path in found if suffix_of(path) not in _MATRICES]
    signals = signals or [path for path in found if not _is_table(path)]
    if not signals:
        raise InputError(
            f"{folder.name or folder} holds no signal files, and no BIDS-iEEG recordings "
            "(sub-*/[ses-*/]ieeg/*_ieeg.*). Other folders inside it are not searched. Give the "
            "folders that hold the files, the root of a BIDS data set, or a manifest."
        )
    others = [path for path in found if path not in signals]
    others += [path for path in inner if _holds_recordings(path)]
    if not others:
        return signals, []
    return signals, [
        f"In {folder.name}, {list_names(path.name for path in others)} were left out. To analyse "
        "one of them, or to use it as a manifest, give it by name."
    ]


def without_companions(paths: list[Path]) -> list[Path]:
    """List each recording once, although it may consist of several of these files."""
    mains: dict[frozenset[Path], Path] = {}
    for path in map(main_file, paths):
        mains.setdefault(frozenset(signal_files(path)), path)
    parts = {part for files, path in mains.items() for part in files if part != path}
    return [path for path in mains.values() if path not in parts]


def _holds_recordings(folder: Path) -> bool:
    kinds = (suffix_of(path) for path in folder.glob("[!.]*"))
    return any(kind in BY_SUFFIX and kind not in _MATRICES for kind in kinds)


def _is_table(path: Path) -> bool:
    """Whether a text file is a manifest, a table of electrodes or prose, and so no matrix."""
    if suffix_of(path) not in _TEXT:
        return False
    head = decoding.read_head(path, 2**16)
    text = head.decode(decoding.detect_encoding(head), errors="replace")
    whole = len(head) < 2**16  # a matrix of ten seconds is seldom so small, whatever its title
    wordy = sum(map(str.isdigit, text)) < sum(map(str.isalpha, text))
    return bool(wordy or (whole and _TABLE_HEADING.search(text.partition("\n")[0])))


def name_file(path: Path, defaults: RecordingSpec) -> RecordingSpec:
    """Label a lone recording. Its name, which may be the patient's, gives way to --patient."""
    patient = defaults.patient or path.stem
    # Two words, so that the whole recording does not replace the result of its seizure.
    label = "recording" if defaults.onset is None else "seizure"
    if patient != path.stem:
        label += f"-{_digest(path.stem)}"
    return replace(defaults, files=(path,), patient=patient, seizure=label, listed_in="command")


def name_files(
    found: dict[Path, bool], defaults: RecordingSpec
) -> tuple[list[RecordingSpec], list[str]]:
    """Label several recordings. `found` says of each whether it was only found in a folder.

    Without --patient, each folder stands for a patient.
    """
    by_patient = defaultdict(list)
    for path in found:
        by_patient[defaults.patient or path.parent.resolve().name or "patient"].append(path)
    specs: list[RecordingSpec] = []
    notes = []
    for patient, paths in by_patient.items():
        if not defaults.patient:
            _check_one_folder(patient, paths)
        specs += [
            replace(
                defaults,
                files=(path,),
                patient=patient,
                seizure=label,
                listed_in="folder" if found[path] else "command",
            )
            for path, label in zip(paths, _labels(paths, defaults), strict=True)
        ]
    if not defaults.patient:
        notes.append(
            f"The files in a folder are taken as one patient's, under its name: "
            f"{list_names(by_patient)}. The outputs show the names of folders and files; "
            "--patient keeps them out."
        )
    return specs, notes


def join_sessions(specs: list[RecordingSpec]) -> list[RecordingSpec]:
    """Make one recording of each patient's files in a session, labelled as the first of them."""
    if any(spec.listed_in == "list" for spec in specs):
        raise InputError(
            "--join takes signal files or a folder of them, not a manifest or a BIDS root."
        )
    sessions = defaultdict(list)
    for spec in specs:
        sessions[spec.patient, spec.session].append(spec)
    return [
        replace(first, continued=tuple(part.files[0] for part in rest), listed_in="command")
        for first, *rest in sessions.values()
    ]


def _check_one_folder(patient: str, paths: list[Path]) -> None:
    if len({path.parent.resolve() for path in paths}) > 1:
        raise InputError(
            f"Several folders are called {patient!r}, so it is unclear whose recordings they "
            "hold. Give --patient if they are one patient's, or list them in a manifest."
        )


def _labels(paths: list[Path], defaults: RecordingSpec) -> list[str]:
    """Label files as each would be alone, so that a session can also be run file by file."""
    stems = Counter(path.stem.casefold() for path in paths)
    labels = []
    for path in paths:
        shared = stems[path.stem.casefold()] > 1
        if not defaults.patient:
            whole = "_recording" if defaults.onset is None else ""
            labels.append((path.name if shared else path.stem) + whole)
        elif shared:
            unique = path.with_name(f"{path.parent.name} {path.name}{path.suffix}")
            labels.append(name_file(unique, defaults).seizure)
        else:
            labels.append(name_file(path, defaults).seizure)
    return labels


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()[:6]
