"""The formats, and the files that make up a recording. Cheap: no reader is imported here."""

import re
from dataclasses import dataclass, field
from pathlib import Path, PureWindowsPath

from ecog_graph.recordings.formats.headers import read_header


@dataclass(frozen=True)
class Format:
    """A kind of signal file."""

    suffixes: tuple[str, ...]  # of the file that it is opened by, in lower case
    reader: str  # "module:function" in this package, from a path and ReadOptions to a Source
    signatures: tuple[bytes, ...] = ()  # how its files may start
    # The suffixes of its other files, each with the header's key for that file's name, if any.
    companions: dict[str, str] = field(default_factory=dict)
    is_folder: bool = False  # the suffix is a folder's
    in_folder: bool = False  # the recording is the folder that holds such files
    extra: tuple[str, str] | None = None  # the optional module that it needs, and its extra


_EDF, _MATLAB = b"0       ", b"MATLAB "
# Where formats share a signature or a companion, the first has it.
FORMATS = (
    Format((".edf", ".bdf"), "readers.edf:read_edf", (_EDF, b"\xffBIOSEMI")),
    Format((".lay",), "readers.interleaved:read_persyst", companions={".dat": "File"}),
    Format((".data",), "readers.interleaved:read_nicolet", companions={".head": ""}),
    Format(
        (".vhdr",),
        "readers.brainvision:read_brainvision",
        (b"Brain Vision Data Exchange Header",),
        {".eeg": "DataFile", ".dat": "DataFile", ".vmrk": "MarkerFile"},
    ),
    Format(
        (".eeg",),
        "readers.nihon_kohden:read_nihon_kohden",
        companions={".21e": "", ".pnt": "", ".log": ""},
    ),
    Format((".trc",), "readers.micromed:read_micromed", (b"* MICROMED",)),
    Format(
        (".ns1", ".ns2", ".ns3", ".ns4", ".ns5", ".ns6"),
        "readers.blackrock:read_blackrock",
        (b"NEURALSG", b"NEURALCD", b"BRSMPGRP"),
        {".nev": ""},
        extra=("neo", "neo"),
    ),
    Format(
        (".ncs",),
        "readers.neuralynx:read_neuralynx",
        companions={".nev": ""},
        in_folder=True,
        extra=("neo", "neo"),
    ),
    Format((".fif", ".fif.gz"), "readers.mne_raw:read_fif", (b"\0\0\0d\0\0\0\x1f",)),
    Format((".mefd",), "readers.mef:read_mef", is_folder=True, extra=("pymef.mef_session", "mef")),
    Format((".nwb",), "readers.nwb:read_nwb", extra=("pynwb", "nwb")),
    Format((".npy",), "matrices.arrays:read_npy", (b"\x93NUMPY",)),
    Format((".npz",), "matrices.arrays:read_npz"),
    Format((".mat",), "matrices.arrays:read_mat", (_MATLAB,)),
    Format((".set",), "readers.eeglab:read_eeglab", (_MATLAB,), {".fdt": ""}),
    Format((".dat", ".txt", ".csv", ".tsv"), "matrices.text_matrix:read_text", (_EDF, _MATLAB)),
)
BY_SUFFIX = {suffix: entry for entry in FORMATS for suffix in entry.suffixes}


def suffix_of(path: Path) -> str:
    """Return the lower-case suffix that names a file's format."""
    return ".fif.gz" if path.name.lower().endswith(".fif.gz") else path.suffix.lower()


def files_in(folder: Path, suffix: str) -> list[Path]:
    """List a folder's entries with a suffix in any case, with G2 before G10."""

    def order(path: Path) -> str:
        return re.sub(r"\d+", lambda digits: digits[0].zfill(20), path.name)

    return sorted((p for p in folder.iterdir() if suffix_of(p) == suffix and _is_own(p)), key=order)


def format_of(path: Path) -> Format | None:
    """Return the format of a file, or of a folder that is one recording."""
    entry = BY_SUFFIX.get(suffix_of(path))
    if not path.is_dir() or (entry and entry.is_folder):
        return entry
    return next((f for f in FORMATS if f.in_folder and files_in(path, f.suffixes[0])), None)


def is_folder_recording(path: Path) -> bool:
    """Whether `path` is a folder that is one recording, rather than a folder of recordings."""
    return path.is_dir() and format_of(path) is not None


def main_file(path: Path) -> Path:
    """Return the file that a recording is opened by, given any of its files."""
    suffixes = [s for f in FORMATS if suffix_of(path) in f.companions for s in f.suffixes]
    return next(filter(None, (_sibling(path, suffix) for suffix in suffixes)), path)


def companion(main: Path, suffix: str) -> Path | None:
    """Return the file that a header names, or else the main file's namesake with this suffix."""
    key = BY_SUFFIX[suffix_of(main)].companions[suffix]
    named = key and re.search(rf"^{key} *=(.+)$", read_header(main), re.MULTILINE | re.IGNORECASE)
    if named and (path := main.parent / PureWindowsPath(named[1].strip()).name).is_file():
        return path
    return _sibling(main, suffix)


def signal_files(path: Path) -> list[Path]:
    """Return every file that reading `path` depends on, the main one first."""
    path = main_file(path)
    entry = format_of(path) if path.exists() else None
    if entry is None:
        return [path]
    if entry.is_folder:
        return sorted(file for file in path.rglob("*") if file.is_file() and _is_own(file))
    if entry.in_folder:
        folder = path if path.is_dir() else path.parent
        return [file for s in (*entry.suffixes, *entry.companions) for file in files_in(folder, s)]
    others = [companion(path, suffix) for suffix in entry.companions]
    parts = _fif_parts(path) if suffix_of(path) == ".fif" else []
    return list(dict.fromkeys([path, *filter(None, others), *parts]))


def _is_own(path: Path) -> bool:
    """Whether a file is not one of those that macOS leaves on the disks that it visits."""
    return not path.name.startswith(("._", ".DS_Store"))


def _sibling(path: Path, suffix: str) -> Path | None:
    spellings = (path.with_suffix(s) for s in (suffix, suffix.upper(), suffix.title()))
    return next((other for other in spellings if other.is_file()), None)


def _fif_parts(path: Path) -> list[Path]:
    """Find the later parts of a FIF file that was split at 2 GB, in MNE's naming or BIDS's."""
    in_bids = re.escape(path.name).replace(r"split\-01", r"split\-\d+")
    part = re.compile(rf"{re.escape(path.stem)}-\d+\.fif|{in_bids}", re.IGNORECASE)
    return sorted(p for p in path.parent.iterdir() if p != path and part.fullmatch(p.name))
