"""Digests that tell whether a file has changed. They hold no name or date."""

import hashlib
from pathlib import Path
from typing import Any

from ecog_graph.recordings import bids
from ecog_graph.recordings.formats.registry import signal_files
from ecog_graph.recordings.spec import RecordingSpec

_WHOLE_UP_TO = 32 * 2**20
_END_BYTES = 2**20


def input_files(spec: RecordingSpec) -> list[Path]:
    """List every file whose contents can change this recording's result."""
    paths = [*spec.files, *spec.continued, *filter(None, [spec.baseline])]
    files = [file for path in paths for file in signal_files(path) + bids.sidecar_files(path)]
    tables = bids.find_electrodes(spec.files[0]) if spec.electrodes is None else [spec.electrodes]
    for table in tables:
        files += [table, *bids.coordinate_files(table)] if isinstance(table, Path) else []
    return list(dict.fromkeys(files))


def fingerprint_inputs(spec: RecordingSpec) -> list[dict[str, Any]]:
    """Describe every file that decides a result. An absent one is for its reader to report."""
    return [fingerprint(path) for path in input_files(spec) if path.is_file()]


def fingerprint(path: Path) -> dict[str, Any]:
    """Describe an input file.

    Reading all of a long recording would cost more than analysing a seizure in it. Its digest
    covers both ends and the file system's two change times, which any write moves.
    """
    status = path.stat()
    whole = status.st_size <= _WHOLE_UP_TO
    stamps = "" if whole else f"{status.st_mtime_ns} {status.st_ctime_ns}"
    return {
        "suffix": path.suffix.lower(),
        "size": status.st_size,
        "sha256": content_digest(path, stamps),
        "whole": whole,
    }


def content_digest(path: Path, salt: str = "") -> str:
    """Return the SHA-256 of a small file, or a digest of the size and both ends of a large one."""
    size = path.stat().st_size
    with path.open("rb") as file:
        if size <= _WHOLE_UP_TO:
            return hashlib.file_digest(file, "sha256").hexdigest()
        head = file.read(_END_BYTES)
        file.seek(size - _END_BYTES)
        return hashlib.sha256(f"{size} {salt}".encode() + head + file.read(_END_BYTES)).hexdigest()
