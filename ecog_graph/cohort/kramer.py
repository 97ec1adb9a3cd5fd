"""Download or unpack the Kramer data set, and check it before it replaces anything."""

import hashlib
import sys
import tempfile
import zipfile
import zlib
from pathlib import Path, PureWindowsPath

import numpy as np

from ecog_graph._errors import InputError
from ecog_graph._files import PARTIAL_PREFIX
from ecog_graph.recordings.formats.matrices.text_matrix import read_text_matrix

# The address in the data set's own README. Nobody has checked that it still answers.
KRAMER_URL = "http://math.bu.edu/people/kolaczyk/datasets/epilepsy.zip"
FILES = tuple(f"sz{number}_{phase}.dat" for number in range(1, 9) for phase in ("pre", "ict"))
# Of the six files that were at hand. The other ten are checked by their shape alone.
SHA256 = {
    "sz1_pre.dat": "89631ccb1f656dab3b8408a77cc63de579e4bc6be7d14e31ae53592b14f36822",
    "sz1_ict.dat": "b7aa0aac9f93cff9246a39b822506af43843799bf869c3c20b8c6550f034103b",
    "sz3_pre.dat": "d7839c3820cef1effaf686da17933be86f262aaf94c53e021b6ddd6754f941bc",
    "sz3_ict.dat": "30c6e4ab8b8c5fd305bb61eb47411a7d8761222a18662a5b8894ee6ab40a122b",
    "sz4_pre.dat": "75f06babf318f90b9f9f267f8cfb4061bcbfeab826deca608f110178b13909b6",
    "sz4_ict.dat": "f7514332d93e880444f3e93abd76ca4813c22b1b37f0d1f13ee134449ddf7dd2",
}
_SHAPE = (76, 4000)
_MAX_FILE_BYTES = 20_000_000  # each holds 4.6 MB
_TIMEOUT = 30  # seconds of silence
_OTHER_COPY = "Get a copy of epilepsy.zip and pass it with --from."


def fetch_kramer(folder: Path, source: str) -> list[str]:
    """Put the data set's files into `folder`, and return the names of the good files there.

    `source` is a zip file or its web address. It is not opened if the folder is complete.
    """
    present = {name for name in FILES if _problem(folder / name) is None}
    if len(present) == len(FILES):
        return list(FILES)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=PARTIAL_PREFIX, dir=folder) as scratch:
            remote = source.lower().startswith(("http://", "https://"))
            archive = _download(source, Path(scratch)) if remote else Path(source).expanduser()
            files = _unpack(archive, Path(scratch), source)
            if problems := [problem for file in files if (problem := _problem(file))]:
                heading = f"{source} is not the published data set; nothing was kept. {_OTHER_COPY}"
                raise InputError("\n  ".join([heading, *problems]))
            for file in files:
                file.replace(folder / file.name)
                present.add(file.name)
    except OSError as error:
        raise InputError(
            f"Cannot write to {folder}: {error.strerror}. Choose another --data-dir."
        ) from error
    return [name for name in FILES if name in present]


def _download(url: str, folder: Path) -> Path:
    import pooch

    archive = folder / "download.zip"
    downloader = pooch.HTTPDownloader(progressbar=sys.stderr.isatty(), timeout=_TIMEOUT)
    try:
        downloader(url, str(archive), None)
    except (OSError, ValueError) as error:  # the errors of requests derive from these
        raise InputError(f"Cannot download {url}: {error}. {_OTHER_COPY}") from error
    return archive


def _unpack(archive: Path, folder: Path, source: str) -> list[Path]:
    """Extract only the expected files, under our own names, so no entry can write elsewhere."""
    if not archive.is_file():
        raise InputError(f"{source} is neither a file nor an http(s) address. {_OTHER_COPY}")
    contents: dict[str, bytes] = {}
    try:
        with zipfile.ZipFile(archive) as zipped:
            for entry in zipped.infolist():
                name = PureWindowsPath(entry.filename).name.lower()  # either kind of slash
                if name in FILES and name not in contents:
                    with zipped.open(entry) as file:
                        contents[name] = file.read(_MAX_FILE_BYTES + 1)
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError) as error:
        raise InputError(f"{source} is not a readable zip file ({error}). {_OTHER_COPY}") from error
    if not contents:
        raise InputError(f"{source} holds none of {FILES[0]} to {FILES[-1]}. {_OTHER_COPY}")
    for name, content in contents.items():
        (folder / name).write_bytes(content)
    return [folder / name for name in contents]


def _problem(file: Path) -> str | None:
    """Say what is wrong with one of the data set's files, if anything."""
    if not file.is_file():
        return f"{file.name} is absent."
    if file.stat().st_size > _MAX_FILE_BYTES:
        return f"{file.name} is far larger than the published file."
    if file.name in SHA256:
        same = hashlib.sha256(file.read_bytes()).hexdigest() == SHA256[file.name]
        return None if same else f"{file.name} does not have the published file's checksum."
    try:
        values = np.asarray(read_text_matrix(file).values)
    except InputError as error:
        return str(error)
    if values.shape != _SHAPE or not np.isfinite(values).all():
        return f"{file.name} does not hold {_SHAPE[0]} rows of {_SHAPE[1]} numbers."
    return None
