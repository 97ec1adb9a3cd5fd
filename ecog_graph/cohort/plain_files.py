"""A session without a manifest: signal files, given one by one or as a folder."""

import re
from collections import Counter, defaultdict
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from ecog_graph._errors import InputError
from ecog_graph._files import in_reading_order, text_digest
from ecog_graph.recordings.contacts.names import list_names
from ecog_graph.recordings.fingerprints import recording_digests
from ecog_graph.recordings.formats.registry import (
    BY_SUFFIX,
    at_every_rate,
    is_folder_recording,
    likeliest_rate,
    main_file,
    ncs_recordings,
    signal_files,
    suffix_of,
)
from ecog_graph.recordings.spec import RecordingSpec
from ecog_graph.text import decoding

_HIDDEN = (".", "~$")  # among them macOS's "._" files, and Office's lock files
_TEXT = (".txt", ".csv", ".tsv", ".dat")
_MATRICES = (*_TEXT, ".mat", ".npy", ".npz")  # these may as well hold notes or positions
_SIGNAL_FILES = BY_SUFFIX.keys() - {*_MATRICES}
# Files that have lost their main file, and the recordings of systems that cannot be read.
_UNREAD_SIGNALS = (".fdt", ".vmrk", ".head", ".21e", ".e", ".erd", ".medd", ".rec")
_TABLE_HEADING = re.compile(r"\b(patient|subject|file|x\W+y\W+z)\b|^\W*name\b", re.IGNORECASE)


def list_folder(folder: Path, not_signals: set[Path | None]) -> tuple[list[Path], list[str]]:
    """Return the recordings in a folder, and notes on what is left out.

    They lie directly in it, or in a Neuralynx folder that does.
    """
    files: list[Path] = []
    others: list[Path] = []
    for path in _visible(folder):
        if path in not_signals:
            continue
        if not path.is_dir():
            files.append(path)
        elif is_folder_recording(path):
            files.append(path)
            others += other_recordings(path)
        elif several := ncs_recordings(path):
            files += [channels[0] for channels in several]
        elif _holds_recordings(path):
            others.append(path)
    known = [path for path in files if path.is_dir() or suffix_of(main_file(path)) in BY_SUFFIX]
    found, notes = one_per_recording(known)
    signals = [path for path in found if suffix_of(path) not in _MATRICES]
    signals = signals or [path for path in found if not _is_table(path)]
    # Neuralynx makes a set of empty files before the recording starts.
    signals = [p for p in signals if suffix_of(p) != ".ncs" or not _is_empty_ncs(p)]
    if not signals:
        raise InputError(
            f"{folder.name or folder} holds no signal files, and no BIDS-iEEG recordings "
            "(sub-*/[ses-*/]ieeg/*_ieeg.*). Other folders inside it are not searched. Give the "
            "folders that hold the files, the root of a BIDS data set, or a manifest."
        )
    used = {file for path in found for file in signal_files(path)}
    strays = [path for path in files if suffix_of(path) in _UNREAD_SIGNALS and path not in used]
    others = [path for path in found if path not in signals] + strays + others
    return signals, notes + note_left_out(folder, others)


def note_left_out(folder: Path, paths: list[Path]) -> list[str]:
    """Return a note that names what was left out of a folder, if anything was."""
    if not paths:
        return []
    return [
        f"In {folder.name}, {list_names(path.name for path in paths)} were left out. To analyse "
        "one of them, or to use it as a manifest, give it by name."
    ]


def other_recordings(folder: Path) -> list[Path]:
    """List the recordings in other formats that lie in a folder which is itself a recording."""
    return [path for path in _visible(folder) if suffix_of(path) in _SIGNAL_FILES - {".ncs"}]


def one_per_recording(paths: list[Path]) -> tuple[list[Path], list[str]]:
    """List each recording once, although several of these paths may be its files or its rates."""
    chosen: list[Path] = []
    parts: set[Path] = set()
    for path in dict.fromkeys(map(main_file, paths)):
        if path not in parts:
            chosen.append(path)
            parts |= set(signal_files(path)) - {path}
    chosen, notes = [path for path in chosen if path not in parts], []
    for path in list(chosen):
        if path in chosen and len(rates := [p for p in at_every_rate(path) if p in chosen]) > 1:
            best = likeliest_rate(rates)
            chosen = [p for p in chosen if p == best or p not in rates]
            notes.append(
                f"{list_names(p.name for p in rates)} are one recording at different rates, so "
                f"only {best.name} is used. To use another, give it alone."
            )
    return chosen, notes


def find_copies(specs: list[RecordingSpec]) -> dict[Path, Path]:
    """Map each recording that has the samples of an earlier one of its patient to that one."""
    firsts: dict[tuple[str, str], Path] = {}
    copies = {}
    for spec in specs if len(specs) > 1 else ():
        with suppress(OSError):  # an unreadable file is for its reader to report
            for digest in recording_digests(spec):
                first = firsts.setdefault((spec.patient, digest), spec.files[0])
                if first != spec.files[0]:
                    copies[spec.files[0]] = first
    return copies


def _visible(folder: Path) -> list[Path]:
    paths = (path for path in folder.glob("*") if not path.name.startswith(_HIDDEN))
    return sorted(paths, key=lambda path: in_reading_order(path.name))


def _is_empty_ncs(path: Path) -> bool:
    return not any(path in files for files in ncs_recordings(path.parent))


def _holds_recordings(folder: Path) -> bool:
    paths = (path for depth in ("", "*/", "*/*/") for path in folder.glob(f"{depth}[!.]*"))
    return any(suffix_of(path) in _SIGNAL_FILES for path in paths)


def _is_table(path: Path) -> bool:
    """Whether a text file is a manifest, a table of electrodes or prose, and so no matrix."""
    if suffix_of(path) not in _TEXT:
        return False
    try:
        head = decoding.read_head(path, 2**16)
    except (OSError, InputError):
        return False  # it fails alone when it is read
    text = head.decode(decoding.detect_encoding(head), errors="replace")
    whole = len(head) < 2**16  # a matrix of ten seconds is seldom so small, whatever its title
    wordy = sum(map(str.isdigit, text)) < sum(map(str.isalpha, text))
    return bool(wordy or (whole and _TABLE_HEADING.search(text.partition("\n")[0])))


def name_file(path: Path, defaults: RecordingSpec) -> RecordingSpec:
    """Label a lone recording. With --patient, its name is hidden: it may be the patient's."""
    patient = defaults.patient or path.stem
    # The labels differ, so that a whole recording's result does not replace its seizure's.
    label = "recording" if defaults.onset is None else "seizure"
    if patient != path.stem:
        label += f"-{text_digest(path.stem)[:6]}"
    return replace(defaults, files=(path,), patient=patient, seizure=label, listed_in="command")


def name_files(
    found: dict[Path, Path | None], defaults: RecordingSpec
) -> tuple[list[RecordingSpec], list[str]]:
    """Label several recordings. `found` gives each one's folder, or None if the user named it.

    Without --patient, each folder stands for a patient.
    """
    folders = {path: (folder or path.parent).resolve() for path, folder in found.items()}
    by_patient = defaultdict(list)
    for path, folder in folders.items():
        by_patient[defaults.patient or folder.name or "patient"].append(path)
    specs: list[RecordingSpec] = []
    notes = []
    for patient, paths in by_patient.items():
        if not defaults.patient and len({folders[path] for path in paths}) > 1:
            raise InputError(
                f"Several folders are called {patient!r}, so it is unclear whose recordings they "
                "hold. Give --patient if they are one patient's, or list them in a manifest."
            )
        # The channel files of Neuralynx sessions have the same names, so their folder's is added.
        shown = [
            path if found[path] in (None, path.parent) else Path(f"{path.parent}_{path.name}")
            for path in paths
        ]
        specs += [
            replace(
                defaults,
                files=(path,),
                patient=patient,
                seizure=label,
                listed_in="folder" if found[path] else "command",
            )
            for path, label in zip(paths, _labels(shown, defaults), strict=True)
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
