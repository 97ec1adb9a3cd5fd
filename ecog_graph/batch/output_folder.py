"""The output folder: where each seizure's files lie, and which of them are finished.

A seizure's `status.json` is written last, with the digest of each file beside it. A folder whose
files do not match it was interrupted or damaged, and is redone.
"""

import json
import shutil
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from ecog_graph._ctrl_c import POLL_SECONDS, stop_if_pressed
from ecog_graph._errors import InputError
from ecog_graph._files import PARTIAL_PREFIX, folder_name, without_folders, write_text
from ecog_graph.recordings.fingerprints import content_digest
from ecog_graph.recordings.spec import RecordingSpec

GRAPHS, REPORT, STATUS = "graphs.nc", "report.html", "status.json"
OUTPUTS = (GRAPHS, "windows.csv", "electrodes.csv", REPORT)
_CHECKPOINT_PREFIX = ".checkpoint-"
LABELS = ("patient", "session", "seizure")
_STATUS_KEYS = {*LABELS, "key", "summary", "digests"}
_FAILURES = ".failures.json"

Record = dict[str, Any]


def seizure_folder(spec: RecordingSpec) -> str:
    """Return a seizure's folder, relative to the output folder."""
    label = "_".join(filter(None, (spec.session, spec.seizure)))
    return f"{folder_name(spec.patient)}/{folder_name(label)}"


class OutputFolder:
    """The records of one output folder. Use it only inside `locked`."""

    def __init__(self, root: Path) -> None:
        self.root = root
        self.statuses: dict[str, Record] = {}
        for path in sorted(root.glob(f"*/*/{STATUS}")):
            if (status := _read_record(path)).keys() >= _STATUS_KEYS:
                self.statuses[path.parent.relative_to(root).as_posix()] = status
        self.failures: dict[str, Record] = _read_record(root / _FAILURES)

    def is_finished(self, folder: str, key: str, names: Sequence[str] = OUTPUTS) -> bool:
        """Whether the folder holds, whole, what these inputs and settings give."""
        status = self.statuses.get(folder, {})
        try:
            return status.get("key") == key and all(
                status["digests"][name] == content_digest(self.root / folder / name)
                for name in names
            )
        except OSError:
            return False

    def finished_seizures(self, source: str, key: str) -> list[str]:
        """Return the folders of a recording's seizures if all are finished, without opening it."""
        for status in self._from(source).values():
            if all(self.is_finished(folder, key) for folder in status["siblings"]):
                return status["siblings"]
        return []

    def check_same_recording(self, source: str, origin: str, content: str) -> None:
        """Refuse to replace the results of another file that only has the same name."""
        if any(
            origin != status["origin"] and content != status["content"]
            for status in self._from(source).values()
        ):
            raise InputError(
                f"{source} in the output folder holds the results of another file with the same "
                "name. Tell them apart with --patient, or choose another --out."
            )

    def supersede(self, source: str, folders: list[str]) -> None:
        """Note that a recording's seizures are now these. Results of others stay, marked."""
        self.failures.pop(source, None)
        for folder, status in self._from(source).items():
            if folder not in folders:
                reason = "The recording no longer has this seizure. Delete its folder."
                self.fail(folder, status, reason)

    def record(self, folder: str, status: Record) -> None:
        """Vouch for the files now in a seizure's folder."""
        digests = {name: content_digest(self.root / folder / name) for name in OUTPUTS}
        status = status | {"digests": digests}
        write_text(self.root / folder / STATUS, json.dumps(status, indent=1))
        self.statuses[folder] = status

    def fail(self, folder: str, labelled: Record, message: str) -> None:
        """Note a failure for the index, with no path and no line but the first.

        Later lines quote markers, which may name people: they are for the terminal alone.
        """
        error = without_folders(message.partition("\n")[0])
        self.failures[folder] = {name: labelled[name] for name in LABELS} | {"error": error}

    def save_failures(self) -> None:
        if self.failures:
            write_text(self.root / _FAILURES, json.dumps(self.failures, indent=1))
        else:
            (self.root / _FAILURES).unlink(missing_ok=True)

    def checkpoint(self, folder: str, key: str) -> Path:
        """Return where a long recording's finished chunks wait; clear those of other settings."""
        wanted = self.root / folder / f"{_CHECKPOINT_PREFIX}{key[:16]}"
        for path in (self.root / folder).glob(f"{_CHECKPOINT_PREFIX}*"):
            if path != wanted:
                shutil.rmtree(path)
        return wanted

    def _from(self, source: str) -> dict[str, Record]:
        return {f: status for f, status in self.statuses.items() if status.get("source") == source}


@contextmanager
def locked(root: Path) -> Iterator[OutputFolder]:
    """Take an output folder for this process alone. The system frees the lock if we are killed."""
    lock = FileLock(root / ".lock")
    try:
        root.mkdir(parents=True, exist_ok=True)
        try:
            lock.acquire(timeout=0)
        except Timeout:
            print(f"Another run is writing to {root}; waiting for it to end.", file=sys.stderr)
        while not lock.is_locked:
            stop_if_pressed()
            with suppress(Timeout):
                lock.acquire(timeout=POLL_SECONDS)
    except OSError as error:
        raise InputError(
            f"Cannot write to {root}: {error.strerror}. Give a writable folder with --out."
        ) from error
    try:
        for depth in ("", "*/", "*/*/"):
            for leftover in root.glob(f"{depth}{PARTIAL_PREFIX}{'[0-9a-f]' * 12}*"):
                leftover.unlink(missing_ok=True)
        yield OutputFolder(root)
    finally:
        lock.release()


def _read_record(path: Path) -> Record:
    try:
        record = json.loads(path.read_text(encoding="utf-8"))
    except (OSError, ValueError):
        return {}
    return record if isinstance(record, dict) else {}
