"""Finding the matrix, and its rate and names, among the variables of a NumPy or MATLAB file."""

import math
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import IO, TYPE_CHECKING

import numpy as np

from ecog_graph._errors import InputError, suggest
from ecog_graph.recordings.contacts.names import list_names
from ecog_graph.recordings.formats.headers import declared_kind, decode
from ecog_graph.recordings.formats.isolation import isolated
from ecog_graph.recordings.formats.matrices.matrix import Matrix, from_matrix
from ecog_graph.recordings.formats.source import Source
from ecog_graph.recordings.formats.stored import Array, BinaryArray, Hdf5Array
from ecog_graph.recordings.spec import ReadOptions

if TYPE_CHECKING:
    import h5py

Variables = dict[str, Array]

_RATE_NAMES = (
    "fs", "sfreq", "srate", "sr", "fsample", "rate", "samplerate", "samplingrate",
    "samplingfrequency", "samplingfreq",
)  # fmt: skip
_LABEL_NAMES = (
    "chnames", "channames", "channelnames", "channels", "label", "labels", "names", "chanlabels",
    "channellabels", "electrodes", "electrodenames",
)  # fmt: skip
_UNIT_NAMES = ("unit", "units", "chanunit", "chunits", "channelunits")
_TYPE_NAMES = ("types", "chantype", "chantypes", "chtypes", "channeltypes")
_TIME_NAMES = ("t", "time", "times", "timestamps")
_MAX_LABELS = 10_000  # a larger cell array holds no channel names, and is slow to walk


def read_npy(path: Path, options: ReadOptions) -> Source:
    """Open a .npy file without loading it."""
    with path.open("rb") as file:
        return from_matrix(_pick_matrix({"array": _locate(path, file, 0)}, None), options)


def read_npz(path: Path, options: ReadOptions) -> Source:
    """Open a .npz file. A compressed matrix is loaded whole; a plain one stays on disk."""
    variables: Variables = {}
    with zipfile.ZipFile(path) as archive, path.open("rb") as file:
        for entry in archive.infolist():
            name = entry.filename.removesuffix(".npy")
            with archive.open(entry) as member:
                # The entry's own header is 30 bytes, and ends in the lengths of two more fields.
                file.seek(entry.header_offset + 26)
                start = entry.header_offset + 30 + int(np.fromfile(file, "<u2", 2).sum())
                stored = _locate(path, member, start)
                if stored.dtype.hasobject:  # unpickling could run code
                    continue
                member.seek(0)
                on_disk = entry.compress_type == zipfile.ZIP_STORED and _is_matrix(stored)
                variables[name] = stored if on_disk else np.lib.format.read_array(member)
    return from_matrix(_pick_matrix(variables, options.variable), options)


def read_mat(path: Path, options: ReadOptions) -> Source:
    """Open a MATLAB file. Version 7.3 stays on disk; earlier versions are loaded whole."""
    return from_matrix(isolated(_find_in_mat, path, options.variable), options)


def _find_in_mat(path: Path, variable: str | None) -> Matrix:
    import h5py
    import scipy.io

    if not h5py.is_hdf5(path):
        contents = scipy.io.loadmat(path, simplify_cells=True)
        return _pick_matrix(dict(_flatten(contents, "")), variable)
    with h5py.File(path, "r") as file:
        matrix = _pick_matrix(dict(_walk_hdf5(path, file, "")), variable)
    matrix.transposed = True  # MATLAB writes its arrays column by column
    return matrix


def _locate(path: Path, file: IO[bytes], start: int) -> BinaryArray:
    """Describe the .npy array that `file` is at the head of, which is byte `start` of `path`."""
    npy = np.lib.format
    oldest = npy.read_magic(file) == (1, 0)
    read_header = npy.read_array_header_1_0 if oldest else npy.read_array_header_2_0
    shape, fortran, dtype = read_header(file)
    return BinaryArray(path, shape, dtype, start + file.tell(), "F" if fortran else "C")


def _flatten(value: object, name: str) -> Iterator[tuple[str, Array]]:
    """Yield the arrays in nested structures and cells, under names such as "data.trial"."""
    if isinstance(value, dict):
        for key, field in value.items():
            if not key.startswith("__"):
                yield from _flatten(field, f"{name}.{key}".lstrip("."))
    elif isinstance(value, list) or (getattr(value, "dtype", None) == np.dtype(object)):
        cells = value if isinstance(value, list) else list(np.asarray(value).flat)
        if all(isinstance(cell, str) for cell in cells):
            yield name, np.array(cells, dtype=str)
        elif all(isinstance(cell, dict) and "labels" in cell for cell in cells):  # EEGLAB's
            yield f"{name}.labels", np.array([str(cell["labels"]) for cell in cells])
            yield f"{name}.types", np.array([str(cell.get("type")) for cell in cells])
        else:
            for number, cell in enumerate(cells, start=1):
                yield from _flatten(cell, f"{name}{{{number}}}")
    else:
        yield name, np.asarray(value)


def _walk_hdf5(
    path: Path, node: "h5py.Group | h5py.Dataset", name: str
) -> Iterator[tuple[str, Array]]:
    """Do as `_flatten` for a version 7.3 file, whose numbers pymatreader would load whole."""

    def is_text(item: "h5py.Dataset") -> bool:
        return item.attrs.get("MATLAB_class") in (b"char", "char")

    def texts(item: "h5py.Dataset") -> list[str]:
        return ["".join(map(chr, codes)) for codes in np.atleast_2d(item[()].T)]

    if hasattr(node, "items"):
        for key, child in node.items():
            if not key.startswith("#"):
                yield from _walk_hdf5(path, child, f"{name}.{key}".lstrip("."))
    elif is_text(node):
        yield name, np.array(texts(node))
    elif not node.dtype.hasobject:
        yield name, Hdf5Array(path, node.shape, node.dtype, node.name)
    elif node.size <= _MAX_LABELS:
        cells = [node.file[reference] for reference in node[()].flat]
        if all(map(is_text, cells)):
            yield name, np.array([texts(cell)[0] for cell in cells])
        else:
            for number, cell in enumerate(cells, start=1):
                index = f"{{{number}}}" if len(cells) > 1 else ""
                yield from _walk_hdf5(path, cell, name + index)


def _is_matrix(array: Array) -> bool:
    return array.dtype.kind in "fiu" and len(array.shape) == 2 and min(array.shape) > 1


def _pick_matrix(variables: Variables, wanted: str | None) -> Matrix:
    matrices = {name: array for name, array in variables.items() if _is_matrix(array)}
    listed = matrices or variables
    contents = list_names(f"{name} {array.shape}" for name, array in listed.items())
    if not matrices:
        raise InputError(
            f"it holds no two-dimensional array of real numbers, only: {contents or 'nothing'}. "
            "Save the signal as one matrix, channels by samples."
        )
    if wanted is None:
        # A small table, such as one of positions, is not taken for a second signal.
        longest = max(max(array.shape) for array in matrices.values())
        signals = [name for name, a in matrices.items() if min(a.shape) > 3 or longest in a.shape]
        if len(signals) > 1:
            raise InputError(f"it holds several matrices: {contents}. Choose with --variable.")
        wanted = signals[0]
    if wanted not in matrices:
        raise InputError(
            f"it has no matrix {wanted!r}.{suggest(wanted, matrices)} --variable can be: "
            f"{contents}."
        )
    values = matrices[wanted]
    if isinstance(values, BinaryArray):
        end = values.offset + math.prod(values.shape) * values.dtype.itemsize
        if end > values.path.stat().st_size:
            raise ValueError("it is truncated")
    return _describe_matrix(values, variables, wanted)


def _describe_matrix(values: Array, variables: Variables, own_name: str) -> Matrix:
    """Add the rate, names, times, units and types that other variables give."""

    def find(names: tuple[str, ...], kinds: str, sizes: tuple[int, ...]) -> np.ndarray | None:
        found = {
            name: np.ravel(array[...])
            for name, array in variables.items()
            if name.rpartition(".")[2].replace("_", "").lower() in names
            and array.dtype.kind in kinds
            and math.prod(array.shape) in sizes
        }
        # A file may hold several structures, each with a rate of its own.
        home = own_name.rpartition(".")[0]
        near = [array for name, array in found.items() if name.rpartition(".")[0] == home]
        if not found:
            return None
        first, *others = near or found.values()
        return first if all(np.array_equal(first, other) for other in others) else None

    def texts(names: tuple[str, ...], sizes: tuple[int, ...]) -> list[str]:
        found = find(names, "US", sizes)
        cells = [] if found is None else found.tolist()
        return [(decode(cell) if isinstance(cell, bytes) else cell).strip() for cell in cells]

    matrix = Matrix(values, units=texts(_UNIT_NAMES, (1, *values.shape)))
    matrix.kinds = [declared_kind(text) for text in texts(_TYPE_NAMES, values.shape)]
    if (rate := find(_RATE_NAMES, "fiu", (1,))) is not None and 0 < rate[0] < math.inf:
        matrix.sfreq = float(rate[0])
    if (times := find(_TIME_NAMES, "fiu", (max(values.shape),))) is not None:
        matrix.times = times.astype(float)
    if names := texts(_LABEL_NAMES, values.shape):
        rows, columns = (names if len(names) == n else None for n in values.shape)
        matrix.labels = (rows, columns)
    return matrix
