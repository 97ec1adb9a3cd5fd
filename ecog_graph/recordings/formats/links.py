"""Showing files to a library under the names that it insists on, without copying or moving them."""

import atexit
import shutil
import tempfile
from functools import cache
from pathlib import Path

from ecog_graph._errors import InputError


def link_files(folder: Path, files: dict[str, Path], remedy: str) -> None:
    """Make each key of `files` a link in `folder`, or give the remedy where links are barred."""
    for name, target in files.items():
        link = folder / name
        link.parent.mkdir(parents=True, exist_ok=True)
        try:
            link.symlink_to(target)
        except OSError:  # Windows keeps symbolic links for administrators
            try:
                link.hardlink_to(target)
            except OSError as error:
                raise InputError(remedy) from error


@cache
def with_lower_case_suffix(*files: Path) -> Path:
    """Return a path to the first file, beside the others, whose suffixes are in lower case."""
    names = {_lowered(file): file for file in files}
    if all(file.with_name(name).exists() for name, file in names.items()):
        return files[0].with_name(_lowered(files[0]))
    folder = Path(tempfile.mkdtemp())
    atexit.register(shutil.rmtree, folder, ignore_errors=True)  # samples are read until then
    link_files(folder, names, "its suffix must be in lower case here. Rename it.")
    return folder / _lowered(files[0])


def _lowered(path: Path) -> str:
    ending = len(".fif.gz") if path.suffix.lower() == ".gz" else len(path.suffix)
    return path.name[:-ending] + path.name[-ending:].lower()
