"""Writing files so that a failure leaves the earlier file whole and users' text stays text."""

import hashlib
import os
import re
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from ecog_graph._errors import check_path

if TYPE_CHECKING:
    import pandas as pd

PARTIAL_PREFIX = ".partial-"
_FILES = (".html", ".csv")  # these lie beside the folders
_WINDOWS_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", re.IGNORECASE)
# The folders of a POSIX, home, Windows or network path. Folder names may hold spaces.
_FOLDERS = re.compile(
    r"""(?<![^\s'"(\[=,;])(?:~?/|[A-Za-z]:[\\/]+|\\\\+)(?=\S)"""
    r"""(?:(?:(?![.:;,] )[^\\/\n"])*[^\\/\s"][\\/]+(?=\S))+"""
)


@contextmanager
def atomic_path(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Yield a temporary path that replaces `path` only if the block succeeds."""
    check_path("path", path)
    target = Path(path)
    target.parent.mkdir(parents=True, exist_ok=True)
    partial = target.with_name(f"{PARTIAL_PREFIX}{uuid.uuid4().hex[:12]}{target.suffix}")
    try:
        yield partial
        with partial.open("rb+") as written:
            os.fsync(written.fileno())
        partial.replace(target)
    finally:
        partial.unlink(missing_ok=True)


def write_text(path: str | os.PathLike[str], text: str) -> None:
    """Write UTF-8 text atomically."""
    with atomic_path(path) as partial:
        partial.write_text(text, encoding="utf-8")


def write_csv(path: str | os.PathLike[str], table: "pd.DataFrame") -> None:
    """Write a table atomically, with no cell that a spreadsheet would run as a formula."""
    safe = table.copy()
    for column in safe.select_dtypes(exclude=["number", "bool"]):
        safe[column] = safe[column].map(_defuse_formula)
    with atomic_path(path) as partial:
        safe.to_csv(partial, index=False, float_format="%.8g", encoding="utf-8")


def _defuse_formula(cell: object) -> object:
    if isinstance(cell, str) and cell.lstrip(" ").startswith(("=", "+", "-", "@", "\t", "\r")):
        return f"'{cell}"
    return cell


def without_folders(text: str) -> str:
    """Cut each absolute path in a message down to the file's name."""
    return _FOLDERS.sub("", text)


def folder_name(label: str) -> str:
    """Turn a label into one path component that is safe on any system.

    A label that had to change gets a digest of itself, so two labels never share a folder.
    """
    plain = re.sub(r"[^\w.-]+", "_", label).strip("._-")[:60]
    if plain == label != "" and not _WINDOWS_DEVICE.fullmatch(plain) and not plain.endswith(_FILES):
        return plain
    digest = hashlib.sha256(label.encode(errors="replace")).hexdigest()[:8]
    return f"{plain.replace('.', '_') or 'unnamed'}-{digest}"
