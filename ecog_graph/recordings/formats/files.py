"""Which files make up a recording. Cheap: no signal is opened and MNE is not imported."""

import re
from pathlib import Path, PureWindowsPath

TEXT_SUFFIXES = (".dat", ".txt", ".csv", ".tsv")
MATRIX_SUFFIXES = (*TEXT_SUFFIXES, ".npy", ".npz", ".mat")
SUFFIXES = (
    ".edf", ".bdf", ".vhdr", ".eeg", ".lay", ".data", ".set", ".fif", ".fif.gz", ".mefd", ".nwb",
    *MATRIX_SUFFIXES,
)  # fmt: skip

_HEADER_OF = {
    ".eeg": (".vhdr",),
    ".vmrk": (".vhdr",),
    ".dat": (".lay", ".vhdr"),
    ".fdt": (".set",),
    ".head": (".data",),
    ".21e": (".eeg",),
    ".pnt": (".eeg",),
}
_COMPANIONS = {".eeg": (".21e", ".pnt", ".log"), ".data": (".head",), ".set": (".fdt",)}
_NAMED_IN_HEADER = {
    ".vhdr": {"DataFile": ".eeg", "MarkerFile": ".vmrk"},
    ".lay": {"File": ".dat"},
}
_MAX_HEADER_BYTES = 64 * 2**20


def suffix_of(path: Path) -> str:
    """Return the lower-case suffix that names a file's format."""
    return ".fif.gz" if path.name.lower().endswith(".fif.gz") else path.suffix.lower()


def sibling(path: Path, suffix: str) -> Path | None:
    """Return the file beside `path` that has this suffix in either case, if there is one."""
    spellings = (path.with_suffix(suffix), path.with_suffix(suffix.upper()))
    return next((other for other in spellings if other.is_file()), None)


def main_file(path: Path) -> Path:
    """Return the file that a recording is opened by, given any of its files."""
    headers = (sibling(path, suffix) for suffix in _HEADER_OF.get(suffix_of(path), ()))
    return next((header for header in headers if header), path)


def decode(text: bytes) -> str:
    """Decode a header or marker, which is UTF-8 by the standards and often is not."""
    for encoding in ("utf-8-sig", "cp1252"):
        try:
            return text.decode(encoding)
        except UnicodeDecodeError:
            continue
    return text.decode("latin-1")


def read_header(path: Path) -> str:
    """Read a text header, with Unix line ends."""
    with path.open("rb") as file:
        return re.sub(r"\r\n?", "\n", decode(file.read(_MAX_HEADER_BYTES)))


def named_file(header: Path, key: str) -> Path | None:
    """Return the file that a header names under `key`, or its namesake if they were renamed."""
    named = re.search(rf"^{key} *=(.+)$", read_header(header), re.MULTILINE | re.IGNORECASE)
    if named and (path := header.parent / PureWindowsPath(named[1].strip()).name).is_file():
        return path
    return sibling(header, _NAMED_IN_HEADER[suffix_of(header)][key])


def signal_files(path: Path) -> list[Path]:
    """Return every file that reading `path` depends on, the main one first."""
    path = main_file(path)
    suffix = suffix_of(path)
    if suffix == ".mefd" and path.is_dir():
        return sorted(file for file in path.rglob("*") if file.is_file())
    if not path.is_file():
        return [path]
    others = [sibling(path, companion) for companion in _COMPANIONS.get(suffix, ())]
    others += [named_file(path, key) for key in _NAMED_IN_HEADER.get(suffix, ())]
    if suffix == ".fif":
        others += _fif_parts(path)
    return [path, *(other for other in others if other)]


def _fif_parts(path: Path) -> list[Path]:
    """Find the later parts of a FIF file that was split at 2 GB, in MNE's naming or BIDS's."""
    in_bids = re.escape(path.name).replace(r"split\-01", r"split\-\d+")
    part = re.compile(rf"{re.escape(path.stem)}-\d+\.fif|{in_bids}")
    return sorted(p for p in path.parent.iterdir() if p != path and part.fullmatch(p.name))
