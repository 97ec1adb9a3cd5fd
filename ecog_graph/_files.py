"""Writing files so that a failure leaves the earlier file whole and users' text stays text."""

import errno
import filecmp
import hashlib
import os
import re
import shutil
import uuid
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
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


class HeldOpenError(PermissionError):
    """The system will not let a file be replaced, as Windows does while Excel shows it."""

    def __str__(self) -> str:
        return (
            f"{self.filename} cannot be replaced: another program has it open, or it is "
            "write-protected. Close it and run again. Earlier results are whole."
        )


@contextmanager
def atomic_path(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Yield a temporary path that replaces `path` only if the block succeeds."""
    check_path("path", path)
    with atomic_paths([Path(path)]) as (partial,):
        yield partial


@contextmanager
def atomic_paths(targets: Sequence[Path], *, if_changed: bool = False) -> Iterator[list[Path]]:
    """Yield a temporary path for each target. Either all the targets are replaced, or none.

    Every target but the first is copied, to be put back on failure: list the largest first.
    `if_changed` leaves a target alone if it already holds the same bytes.
    """
    standing_for: dict[str, Path] = {}
    with ExitStack() as cleanup:

        def beside(target: Path) -> Path:
            target.parent.mkdir(parents=True, exist_ok=True)
            path = target.with_name(f"{PARTIAL_PREFIX}{uuid.uuid4().hex[:12]}{target.suffix}")
            cleanup.callback(path.unlink, missing_ok=True)
            standing_for[str(path)] = target
            return path

        cleanup.enter_context(_naming_targets(standing_for))
        partials = [beside(target) for target in targets]
        yield partials
        moves = [
            (partial, target)
            for partial, target in zip(partials, targets, strict=True)
            if not (if_changed and target.is_file() and filecmp.cmp(partial, target, shallow=False))
        ]
        for partial, _ in moves:
            with partial.open("rb+") as written:
                os.fsync(written.fileno())
        with ExitStack() as undo:
            for index, (partial, target) in reversed(list(enumerate(moves))):
                with _naming_held_file(target):
                    earlier = None
                    if index and target.exists():
                        earlier = Path(shutil.copyfile(target, beside(target)))
                    partial.replace(target)
                if earlier:
                    undo.callback(earlier.replace, target)
                elif index:
                    undo.callback(target.unlink)
            undo.pop_all()


@contextmanager
def _naming_targets(targets: dict[str, Path]) -> Iterator[None]:
    """Let an error name the file that was asked for, in place of its temporary file."""
    try:
        yield
    except OSError as error:
        if str(error.filename) not in targets:
            raise
        raise type(error)(error.errno, error.strerror, str(targets[str(error.filename)])) from None


@contextmanager
def _naming_held_file(path: Path) -> Iterator[None]:
    """Turn the refusal to replace or delete a file into an error that says which one to close."""
    try:
        yield
    except OSError as error:
        # A Windows share answers other systems with "busy".
        if isinstance(error, PermissionError) or error.errno == errno.EBUSY:
            raise HeldOpenError(error.errno, error.strerror, str(path.absolute())) from error
        raise


def delete(path: Path) -> None:
    """Delete a file if it is there."""
    with _naming_held_file(path):
        path.unlink(missing_ok=True)


def write_text(path: str | os.PathLike[str], text: str) -> None:
    """Write UTF-8 text atomically."""
    with atomic_path(path) as partial:
        partial.write_text(text, encoding="utf-8")


def write_csv(path: str | os.PathLike[str], table: "pd.DataFrame") -> None:
    """Write a table atomically, with no cell that a spreadsheet would run as a formula."""
    with atomic_path(path) as partial:
        to_csv(table, partial)


def to_csv(table: "pd.DataFrame", path: Path | None = None) -> str:
    """Write what `write_csv` does, or without a path return it as text."""
    safe = table.copy()
    for column in safe.select_dtypes(exclude=["number", "bool"]):
        safe[column] = safe[column].map(defuse_formula)
    return safe.to_csv(path, index=False, float_format="%.8g", encoding="utf-8")


def defuse_formula(cell: object) -> object:
    """Keep a spreadsheet from running a text as a formula."""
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
    return f"{plain.replace('.', '_') or 'unnamed'}-{text_digest(label)[:8]}"


def text_digest(text: str) -> str:
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()


def in_reading_order(name: str) -> list[str]:
    """Sort seizure 10 after seizure 9."""
    return [part.zfill(12) if part.isdigit() else part for part in re.split(r"(\d+)", name)]
