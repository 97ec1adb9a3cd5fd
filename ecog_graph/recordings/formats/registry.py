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
    is_folder: bool = False


_EDF, _MATLAB = b"0       ", b"MATLAB "
# Where formats share a signature or a companion, the first has it.
FORMATS = (
    Format((".edf", ".bdf"), "readers.edf:read_edf", (_EDF, b"\xffBIOSEMI")),
    Format((".lay",), "readers.interleaved:read_persyst", companions={".dat": "File"}),
    Format((".data",), "readers.interleaved:read_nicolet", companions={".head": ""}),
    Format(
        (".vhdr",),
        "readers.mne_raw:read_brainvision",
        (b"Brain Vision Data Exchange Header",),
        {".eeg": "DataFile", ".dat": "DataFile", ".vmrk": "MarkerFile"},
    ),
    Format(
        (".eeg",), "readers.mne_raw:read_nihon_kohden", (), {".21e": "", ".pnt": "", ".log": ""}
    ),
    Format((".fif", ".fif.gz"), "readers.mne_raw:read_fif", (b"\0\0\0d\0\0\0\x1f",)),
    Format((".mefd",), "readers.mef:read_mef", is_folder=True),
    Format((".nwb",), "readers.nwb:read_nwb"),
    Format((".npy",), "matrices.arrays:read_npy", (b"\x93NUMPY",)),
    Format((".npz",), "matrices.arrays:read_npz"),
    Format((".mat",), "matrices.arrays:read_mat", (_MATLAB,)),
    Format((".set",), "readers.mne_raw:read_eeglab", (_MATLAB,), {".fdt": ""}),
    Format((".dat", ".txt", ".csv", ".tsv"), "matrices.text_matrix:read_text", (_EDF, _MATLAB)),
)
BY_SUFFIX = {suffix: entry for entry in FORMATS for suffix in entry.suffixes}


def suffix_of(path: Path) -> str:
    """Return the lower-case suffix that names a file's format."""
    return ".fif.gz" if path.name.lower().endswith(".fif.gz") else path.suffix.lower()


def is_folder_recording(path: Path) -> bool:
    """Whether `path` is a folder that is one recording, rather than a folder of recordings."""
    return path.is_dir() and suffix_of(path) in BY_SUFFIX and BY_SUFFIX[suffix_of(path)].is_folder


def main_file(path: Path) -> Path:
    """Return the file that a recording is opened by, given any of its files."""
    headers = (_sibling(path, f.suffixes[0]) for f in FORMATS if suffix_of(path) in f.companions)
    return next(filter(None, headers), path)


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
    if is_folder_recording(path):
        return sorted(file for file in path.rglob("*") if file.is_file())
    if not path.is_file() or suffix_of(path) not in BY_SUFFIX:
        return [path]
    others = [companion(path, suffix) for suffix in BY_SUFFIX[suffix_of(path)].companions]
    parts = _fif_parts(path) if suffix_of(path) == ".fif" else []
    return list(dict.fromkeys([path, *filter(None, others), *parts]))


def _sibling(path: Path, suffix: str) -> Path | None:
    spellings = (path.with_suffix(suffix), path.with_suffix(suffix.upper()))
    return next((other for other in spellings if other.is_file()), None)


def _fif_parts(path: Path) -> list[Path]:
    """Find the later parts of a FIF file that was split at 2 GB, in MNE's naming or BIDS's."""
    in_bids = re.escape(path.name).replace(r"split\-01", r"split\-\d+")
    part = re.compile(rf"{re.escape(path.stem)}-\d+\.fif|{in_bids}")
    return sorted(p for p in path.parent.iterdir() if p != path and part.fullmatch(p.name))
