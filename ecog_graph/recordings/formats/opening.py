"""Choosing the reader for a file, and turning whatever goes wrong in it into one clear error."""

import warnings
from pathlib import Path

from ecog_graph._errors import InputError
from ecog_graph.recordings.formats import arrays, edf, interleaved, mef, mne_raw, nwb
from ecog_graph.recordings.formats.files import SUFFIXES, TEXT_SUFFIXES, main_file, suffix_of
from ecog_graph.recordings.formats.matrix import Matrix, from_matrix
from ecog_graph.recordings.formats.source import Source
from ecog_graph.recordings.formats.text_matrix import read_text_matrix
from ecog_graph.recordings.spec import ReadOptions

_READERS = {
    ".edf": edf.read_edf,
    ".bdf": edf.read_edf,
    ".vhdr": mne_raw.read_brainvision,
    ".eeg": mne_raw.read_nihon_kohden,
    ".set": mne_raw.read_eeglab,
    ".fif": mne_raw.read_fif,
    ".fif.gz": mne_raw.read_fif,
    ".lay": interleaved.read_persyst,
    ".data": interleaved.read_nicolet,
    ".mefd": mef.read_mef,
}
# How files of each format start, and the suffixes that they may have.
_SIGNATURES = {
    b"0       ": (".edf", ".bdf", *TEXT_SUFFIXES),
    b"\xffBIOSEMI": (".bdf", ".edf"),
    b"Brain Vision Data Exchange Header": (".vhdr",),
    b"\x93NUMPY": (".npy",),
    b"MATLAB ": (".mat", ".set", *TEXT_SUFFIXES),
    b"\0\0\0d\0\0\0\x1f": (".fif",),
}
_POINTERS = (b"version https://git-lfs", b"/annex/objects/")


def open_source(path: Path, options: ReadOptions) -> Source:
    """Open a signal file of any supported format."""
    try:
        path = _check_file(path)
        # What a library warns of is found out and said in the notes, without paths or identities.
        with warnings.catch_warnings(action="ignore"):
            return _read(path, options)
    except InputError as error:
        message = str(error)
        raise InputError(message if path.name in message else f"{path.name}: {message}") from None
    except PermissionError as error:
        raise InputError(f"{path.name} may not be read. Check its permissions.") from error
    except Exception as error:  # libraries raise errors of every class on a damaged file
        cause = str(error).partition("\n")[0].rstrip(". ")[:200] or type(error).__name__
        raise InputError(
            f"{path.name} cannot be read as a {suffix_of(path)} file: {cause}. Check that the "
            "suffix is right and the file whole, or export it again as EDF."
        ) from error


def _read(path: Path, options: ReadOptions) -> Source:
    suffix = suffix_of(path)
    if suffix in _READERS:
        return _READERS[suffix](path)
    if suffix == ".nwb":
        return nwb.read_nwb(path, options.variable)
    if suffix == ".npy":
        matrix = arrays.read_npy(path)
    elif suffix in (".npz", ".mat"):
        matrix = (arrays.read_npz if suffix == ".npz" else arrays.read_mat)(path, options.variable)
    else:
        values, headers, labels = read_text_matrix(path)
        matrix = Matrix(values, (labels, headers))
    return from_matrix(matrix, options)


def _letters(name: str) -> str:
    return "".join(filter(str.isalnum, name.casefold()))


def _check_file(path: Path) -> Path:
    """Return the absolute path of the recording's main file, if it can be one at all."""
    if not path.exists():
        if path.is_symlink():
            raise InputError("it is a link to a file that is missing. Fetch the file's content.")
        # Only another spelling is offered: a name that is merely similar is another seizure.
        alike = [p.name for p in path.parent.glob("*") if _letters(p.name) == _letters(path.name)]
        hint = f" Did you mean {alike[0]!r}?" if alike else ""
        raise InputError(f"{path} does not exist.{hint} Check the path.")
    path = main_file(path).absolute()
    suffix = suffix_of(path)
    if suffix == ".mefd" and path.is_dir():
        return path
    if not path.is_file():
        raise InputError(
            f"{path.name} is a folder, not a recording. Give a signal file inside it, or list "
            "its files in a manifest."
        )
    with path.open("rb") as file:
        head = file.read(64)
    if not head:
        raise InputError("the file is empty. Copy or export it again.")
    if head.startswith(_POINTERS):
        raise InputError("it is a placeholder. Fetch its content with git lfs or datalad get.")
    for signature, suffixes in _SIGNATURES.items():
        if head.startswith(signature) and suffix not in suffixes:
            raise InputError(f"it starts like a {suffixes[0]} file. Rename it to end in that.")
    if suffix not in SUFFIXES:
        raise InputError(
            f"its suffix is not that of a supported format ({', '.join(SUFFIXES)}). "
            "Export the recording as EDF."
        )
    return path
