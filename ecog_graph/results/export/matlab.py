"""Writing a MAT file of version 5.

SciPy's writer stores text as UTF-8 under a length in characters. Octave reads that many bytes, so
"A′1" and "A′2" both come back as "A′". UTF-16 is read whole by Octave and by SciPy.
"""

import struct
import zlib
from pathlib import Path
from typing import Any

import numpy as np

_HEADER = b"MATLAB 5.0 MAT-file, written by ecog_graph".ljust(116) + bytes(8) + b"\x00\x01IM"
# The format's codes for the types of data, and for the classes of arrays.
_INT8, _UINT8, _INT32, _UINT32, _FLOAT64, _MATRIX, _COMPRESSED, _UTF16 = 1, 2, 5, 6, 9, 14, 15, 17
_CELL, _STRUCT, _CHAR, _DOUBLE, _LOGICAL = 1, 2, 4, 6, 0x209
_NAME_BYTES = 64  # MATLAB's longest name, and a closing zero


def write_mat(path: Path, variables: dict[str, Any]) -> None:
    """Write texts, arrays and dictionaries of them. Vectors become columns.

    Every number is a double: MATLAB rounds whatever is computed from an integer.
    """
    with path.open("wb") as file:
        file.write(_HEADER)
        for name, value in variables.items():
            packed = zlib.compress(_matrix(value, name))
            file.write(struct.pack("<II", _COMPRESSED, len(packed)) + packed)


def _matrix(value: Any, name: str = "") -> bytes:
    shape: tuple[int, ...]
    if isinstance(value, str):
        text = value.encode("utf-16-le", errors="replace")
        kind, shape, data = _CHAR, (min(len(text), 1), len(text) // 2), _element(_UTF16, text)
    elif isinstance(value, dict):
        names = b"".join(key.encode().ljust(_NAME_BYTES, b"\0") for key in value)
        data = struct.pack("<HHi", _INT32, 4, _NAME_BYTES) + _element(_INT8, names)
        kind, shape, data = _STRUCT, (1, 1), data + b"".join(map(_matrix, value.values()))
    else:
        array = np.asarray(value)
        shape = (*array.shape, 1, 1)[: max(array.ndim, 2)]
        if array.dtype.kind in "OUT":
            kind, data = _CELL, b"".join(_matrix(str(item)) for item in array.ravel("F"))
        elif array.dtype == bool:
            kind, data = _LOGICAL, _element(_UINT8, array.tobytes("F"))
        else:
            kind, data = _DOUBLE, _element(_FLOAT64, array.astype("<f8", copy=False).tobytes("F"))
    flags = _element(_UINT32, struct.pack("<II", kind, 0))
    size = _element(_INT32, struct.pack(f"<{len(shape)}i", *shape))
    return _element(_MATRIX, flags + size + _element(_INT8, name.encode()) + data)


def _element(kind: int, data: bytes) -> bytes:
    return b"".join((struct.pack("<II", kind, len(data)), data, bytes(-len(data) % 8)))
