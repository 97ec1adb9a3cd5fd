"""The output folder: where each seizure's files lie, and which of them are finished.

A seizure's `status.json` is written last, with the digest of each file beside it. A folder whose
files do not match it was interrupted or damaged, and is redone. Folders are named relative to the
output folder: PATIENT/SEIZURE, after the prefix of an analysis that is not the plain one.
"""

import hashlib
import json
import shutil
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, TypedDict, cast

from filelock import FileLock, Timeout

from ecog_graph._ctrl_c import POLL_SECONDS, stop_if_pressed
from ecog_graph._errors import InputError
from ecog_graph._files import PARTIAL_PREFIX, delete, folder_name, without_folders, write_text
from ecog_graph.batch.analyses import ASIDE, aside
from ecog_graph.batch.switch import without_switch
from ecog_graph.recordings.fingerprints import Fingerprint, content_digest
from ecog_graph.recordings.spec import RecordingSpec
from ecog_graph.results.result import load_result

GRAPHS, REPORT, STATUS = "graphs.nc", "report.html", "status.json"
WINDOWS, ELECTRODES = "windows.csv", "electrodes.csv"
OUTPUTS = (GRAPHS, WINDOWS, ELECTRODES, REPORT)
INDEX, PATIENT_PAGE = "index.html", "patient.html"
SHEET = "sheet.pdf"  # of a seizure or a patient, written on request
LABELS = ("patient", "session", "seizure")
_CHECKPOINT_PREFIX = ".checkpoint-"
_STATUS_KEYS = {*LABELS, "key", "summary", "digests"}
_FAILURES, _CARRIED, _INPUTS = ".failures.json", ".carried.json", ".inputs.json"

Record = dict[str, Any]


class LabelTakenError(InputError):
    """The output folder holds another recording's results under this recording's label."""


class Status(TypedDict, total=False):
    """A seizure's `status.json`, or its entry among the failures. Release 1 wrote fewer keys."""

    patient: str
    session: str
    seizure: str
    analysis: str  # the analysis's name
    source: str  # the recording's folder, which differs if it holds several seizures
    siblings: list[str]  # the folders of all the recording's seizures
    key: str  # a digest of the inputs and settings; empty if the result cannot be relied on
    origin: str  # a digest of the recording's path
    content: str  # and of its main file's content
    samples: list[str]  # and of its files of samples, which identify it; since release 3
    digests: dict[str, str]  # of each file in the seizure's folder
    yields: bool  # whether a copy under the analysis's name was run later, and counts instead
    # What the console, the index and the tables show, so that a rerun opens no finished result.
    settings: str
    findings: list[str]
    notes: list[str]
    summary: Record
    row: Record
    study: Record
    # Of a failure alone.
    error: str
    withdrawn: bool  # the recording no longer has this seizure
    unwritten: bool  # only the writing failed, so an earlier result still holds


def seizure_folder(spec: RecordingSpec) -> str:
    """Return PATIENT/SEIZURE."""
    label = "_".join(filter(None, (spec.session, spec.seizure)))
    return f"{folder_name(spec.patient)}/{folder_name(label)}"


def without_prefix(folder: str) -> str:
    """Return the PATIENT/SEIZURE that a folder ends with, which all analyses of a seizure share."""
    return "/".join(folder.split("/")[-2:])


def folders_holding(root: Path, name: str) -> list[str]:
    """List the seizures' folders, of every analysis, that hold a file."""
    found = (path for prefix in ("", f"{ASIDE}/*/") for path in root.glob(f"{prefix}*/*/{name}"))
    return sorted(path.parent.relative_to(root).as_posix() for path in found)


class OutputFolder:
    """The records of one output folder. Use it only inside `locked`."""

    def __init__(self, root: Path) -> None:
        self.root = root
        self.statuses: dict[str, Status] = {}
        for folder in folders_holding(root, STATUS):
            if (status := read_record(root / folder / STATUS)).keys() >= _STATUS_KEYS:
                self.statuses[folder] = cast(Status, status)
        self.failures: dict[str, Status] = read_record(root / _FAILURES)
        # By a recording's PATIENT/SEIZURE, so that an edit reaches every analysis of it.
        self.carried: dict[str, dict[str, str]] = read_record(root / _CARRIED)
        # The digests of large input files, so that a rerun need not read them through again.
        self.input_digests: dict[str, str] = read_record(root / _INPUTS)
        self._amended: set[str] = set()

    def is_finished(self, folder: str, key: str) -> bool:
        """Whether the folder holds, whole, what these inputs and settings give."""
        return self.statuses.get(folder, {}).get("key") == key and self.is_whole(folder)

    def is_whole(self, folder: str, names: Sequence[str] = OUTPUTS) -> bool:
        """Whether files are as they were when they were recorded."""
        try:
            digests = self.statuses[folder]["digests"]
            return all(digests[name] == _digest(self.root / folder / name) for name in names)
        except (OSError, KeyError):
            return False

    def finished_seizures(self, source: str, key: str) -> list[str]:
        """Return the folders of a recording's seizures if all are finished, without opening it."""
        for status in self._from(source).values():
            if all(self.is_finished(folder, key) for folder in status["siblings"]):
                return status["siblings"]
        return []

    def finished_elsewhere(self, folder: str, key: str) -> Path | None:
        """Find the result that a folder needs among those of other analyses."""
        for other, status in self.statuses.items():
            same = status["key"] == key and without_prefix(other) == without_prefix(folder)
            if same and other != folder and self.is_whole(other, [GRAPHS]):
                return self.root / other / GRAPHS
        return None

    def check_same_recording(
        self, source: str, new: Status, file: Fingerprint, onsets: list[float | None]
    ) -> None:
        """Refuse to file results under the label of another file that only has the same name.

        It is the same recording if it has the same samples, or lies at the same path and has been
        edited there. `file` describes its main file, and `onsets` are its seizures'.
        """
        source = without_prefix(source)
        for folder, old in self.statuses.items():
            if without_prefix(old.get("source", "")) != source or old["origin"] == new["origin"]:
                continue
            if "samples" in old:
                same = not set(old["samples"]).isdisjoint(new["samples"])
            else:
                same = old["content"] == new["content"] or self._was_large(folder, file, onsets)
            if not same:
                raise LabelTakenError(
                    f"{source} in the output folder holds the results of another file with the "
                    "same name. Tell them apart with --patient, or choose another --out."
                )

    def _was_large(self, folder: str, file: Fingerprint, onsets: list[float | None]) -> bool:
        """Whether a result of release 1 or 2 came from a large file of this size and onset.

        Their digest of a large file included its change times, so a copy's cannot be compared.
        """
        with suppress(InputError, OSError):
            result = load_result(self.root / folder / GRAPHS)
            result.dataset.close()
            info = result.info
            same_size = not file["whole"] and info["inputs"][0]["size"] == file["size"]
            return same_size and info["onset"] in onsets
        return False

    def supersede(self, source: str, folders: list[str]) -> None:
        """Note the seizures that a recording has now. Any others' results are marked withdrawn."""
        self.failures.pop(source, None)
        for folder, status in self._from(source).items():
            if folder not in folders:
                reason = "The recording no longer has this seizure. Delete its folder."
                self.fail(folder, status, reason, withdrawn=True)

    def put_first(self, folder: str, analysis: str) -> None:
        """Note which copy was run last, if an analysis is stored both at the top of the output
        folder and under its name. That copy is the one that the index and the tables count."""
        plain = without_prefix(folder)
        twin = aside(analysis) + plain if folder == plain else plain
        if self.failures.get(twin, {}).get("analysis") == analysis:
            del self.failures[twin]
        status = self.statuses.get(plain, {})
        if status.get("analysis") == analysis and status.get("yields", False) != (folder != plain):
            self.amend(plain, {"yields": folder != plain})

    def record(self, folder: str, status: Status) -> None:
        """Record that the files now in a seizure's folder are finished."""
        digests = {name: _digest(self.root / folder / name) for name in OUTPUTS}
        if digests[GRAPHS] != self.statuses.get(folder, {}).get("digests", {}).get(GRAPHS):
            delete(self.root / folder / SHEET)  # it shows an earlier result's findings
        status = status | {"digests": digests}
        _write_record(self.root / folder / STATUS, status)
        self.statuses[folder] = status

    def amend(self, folder: str, changes: Status) -> None:
        """Add to a status, and leave its files' digests as they are. `save` writes it."""
        self.statuses[folder] |= changes
        self._amended.add(folder)

    def fail(self, folder: str, labelled: Status, message: str, **kind: bool) -> None:
        """Note a failure for the index, with no path and no line but the first.

        Later lines quote markers, which may name people: they are for the terminal alone. `kind`
        may set the status's `withdrawn` or `unwritten`.
        """
        labels = {k: v for k, v in labelled.items() if k in (*LABELS, "analysis", "source")}
        error = without_folders(message.partition("\n")[0])
        self.failures[folder] = cast(Status, labels | kind | {"error": error})

    def save(self) -> None:
        """Write the failures, the carried columns and the amended statuses."""
        carried = {source: cells for source, cells in self.carried.items() if cells}
        _write_record(self.root / _FAILURES, self.failures)
        _write_record(self.root / _CARRIED, carried)
        _write_record(self.root / _INPUTS, self.input_digests)
        while self._amended:
            folder = self._amended.pop()
            _write_record(self.root / folder / STATUS, self.statuses[folder])

    def checkpoint(self, folder: str, key: str) -> Path:
        """Return where a long recording's finished chunks wait; clear those of other settings."""
        wanted = self.root / folder / f"{_CHECKPOINT_PREFIX}{key[:16]}"
        for path in (self.root / folder).glob(f"{_CHECKPOINT_PREFIX}*"):
            if path != wanted:
                shutil.rmtree(path)
        return wanted

    def _from(self, source: str) -> dict[str, Status]:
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
        for depth in ("", "*/", "*/*/", f"{ASIDE}/*/*/", f"{ASIDE}/*/*/*/"):
            for leftover in root.glob(f"{depth}{PARTIAL_PREFIX}{'[0-9a-f]' * 12}*"):
                leftover.unlink(missing_ok=True)
        yield OutputFolder(root)
    finally:
        lock.release()


def _digest(path: Path) -> str:
    if path.name == REPORT:  # its links to other analyses may change while it stays finished
        return hashlib.sha256(without_switch(path.read_bytes())).hexdigest()
    return content_digest(path)


def read_record(path: Path) -> Record:
    try:
        record = json.loads(path.read_text(encoding="utf-8"))
    except (OSError, ValueError):
        return {}
    return record if isinstance(record, dict) else {}


def _write_record(path: Path, record: Mapping[str, object]) -> None:
    if record:
        write_text(path, json.dumps(record, indent=1))
    else:
        path.unlink(missing_ok=True)
