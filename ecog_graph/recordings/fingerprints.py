"""Digests of input files: which recording they hold, and whether they have changed.

A recording is identified by the content of its samples, so it stays the same recording when it is
copied, moved or renamed. The digests hold no name or date.
"""

import hashlib
from contextlib import suppress
from itertools import product
from pathlib import Path

from ecog_graph._ctrl_c import stop_if_pressed
from ecog_graph.recordings import bids
from ecog_graph.recordings.formats.registry import at_every_rate, main_file, signal_files, suffix_of
from ecog_graph.recordings.spec import RecordingSpec

_WHOLE_UP_TO = 32 * 2**20  # bytes; of a larger file, only both ends are read to identify it
_END_BYTES = 2**20
# Reading more than this of one recording would take longer than analysing a seizure in it again.
_MAX_VERIFIED_BYTES = 2 * 2**30
_NO_SAMPLES = (".vhdr", ".vmrk", ".lay", ".head", ".21e", ".pnt", ".log", ".nev", ".tmet", ".tidx")


Fingerprint = dict[str, object]


def input_files(spec: RecordingSpec) -> list[Path]:
    """List every file whose contents can change this recording's result."""
    paths = [*spec.files, *spec.continued, *filter(None, [spec.baseline])]
    files = [file for path in paths for file in signal_files(path) + bids.sidecar_files(path)]
    tables = bids.find_electrodes(spec.files[0]) if spec.electrodes is None else [spec.electrodes]
    for table in tables:
        files += [table, *bids.coordinate_files(table)] if isinstance(table, Path) else []
    return list(dict.fromkeys(files))


def fingerprint_inputs(spec: RecordingSpec) -> list[Fingerprint]:
    """Describe every file that decides a result. An absent one is for its reader to report."""
    return [fingerprint(path) for path in input_files(spec) if path.is_file()]


def fingerprint(path: Path) -> Fingerprint:
    """Describe an input file by its content. "whole" says whether the digest covers all of it."""
    size = path.stat().st_size
    suffix, digest = path.suffix.lower(), content_digest(path)
    return {"suffix": suffix, "size": size, "sha256": digest, "whole": size <= _WHOLE_UP_TO}


def verify_large_inputs(spec: RecordingSpec, known: dict[str, str]) -> list[str]:
    """Return a text for each large input that changes with any of its bytes, as a digest does.

    `known` keeps the digests by the files' change times, which any write moves, so a file is read
    through only once. Where the files are too large even for that, the change times stand in for
    the digest, and a copy is analysed again.
    """
    found = {path: path.stat() for path in input_files(spec) if path.is_file()}
    large = {path: status for path, status in found.items() if status.st_size > _WHOLE_UP_TO}
    affordable = sum(status.st_size for status in large.values()) <= _MAX_VERIFIED_BYTES
    digests = []
    for path, status in large.items():
        stamp = content_digest(path, f"{status.st_mtime_ns} {status.st_ctime_ns}")
        if affordable and stamp not in known:
            digest = hashlib.sha256()
            with path.open("rb") as file:
                while block := file.read(2**20):
                    stop_if_pressed()
                    digest.update(block)
            known[stamp] = digest.hexdigest()
        digests.append(known.get(stamp, stamp))
    return digests


def _sample_files(path: Path) -> list[Path]:
    """Return the files whose content identifies a recording: its largest of samples, at each rate.

    A header will not do, because recordings with one montage can have identical headers.
    """
    largest = []
    for main in at_every_rate(path):
        files = [file for file in signal_files(main) if file.is_file() and file.stat().st_size]
        samples = [file for file in files if suffix_of(file) not in _NO_SAMPLES] or files
        largest += [max(samples, key=lambda file: file.stat().st_size)] if samples else []
    return largest


def recording_digests(spec: RecordingSpec) -> list[str]:
    """Identify a recording, with all its parts and rates. Two that share a digest are the same."""
    paths = spec.files[0], *spec.continued
    return sorted(content_digest(file) for path in paths for file in _sample_files(path))


def same_recording(first: Path, second: Path) -> bool:
    """Whether two paths lead to the same samples: other files or rates of them, or a copy."""
    with suppress(OSError, ValueError):  # a faulty path or file is for its reader to report
        ours, theirs = (_sample_files(main_file(path)) for path in (first, second))
        return any(
            a.stat().st_size == b.stat().st_size and content_digest(a) == content_digest(b)
            for a, b in product(ours, theirs)
        )
    return False


def content_digest(path: Path, salt: str = "") -> str:
    """Return the SHA-256 of a small file, or a digest of the size and both ends of a large one."""
    size = path.stat().st_size
    with path.open("rb") as file:
        if size <= _WHOLE_UP_TO:
            return hashlib.file_digest(file, "sha256").hexdigest()
        head = file.read(_END_BYTES)
        file.seek(size - _END_BYTES)
        return hashlib.sha256(f"{size} {salt}".encode() + head + file.read(_END_BYTES)).hexdigest()
