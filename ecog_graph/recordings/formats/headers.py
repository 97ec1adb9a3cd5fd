"""The text and numbers in the headers of signal files."""

import re
from contextlib import suppress
from pathlib import Path

_MAX_HEADER_BYTES = 64 * 2**20  # ample for weeks of comments, yet safe on a misnamed signal file
_LARGEST_NUMBER = 1e12  # no rate, scale or count comes near it, and products of two stay finite


def decode(text: bytes) -> str:
    """Decode a header or marker, which is UTF-8 by the standards and often is not."""
    for encoding in ("utf-8-sig", "cp1252"):
        with suppress(UnicodeDecodeError):
            return text.decode(encoding)
    return text.decode("latin-1")


def read_header(path: Path) -> str:
    """Read a text header, with Unix line ends."""
    with path.open("rb") as file:
        return re.sub(r"\r\n?", "\n", decode(file.read(_MAX_HEADER_BYTES)))


def header_number(text: str, name: str) -> float:
    """Read the number in the header's field `name`, with either decimal mark."""
    with suppress(ValueError):
        if abs(value := float(text.replace(",", "."))) < _LARGEST_NUMBER:
            return value
    raise ValueError(f"its header has no number for {name}")
