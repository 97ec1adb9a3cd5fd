"""Skipping, failing or starting each analysis of each seizure, and noting how it ended."""

import hashlib
import json
import re
from collections.abc import Callable
from concurrent.futures import BrokenExecutor
from dataclasses import asdict, dataclass, field, replace
from functools import partial
from typing import Any

from ecog_graph._errors import InputError
from ecog_graph._files import HeldOpenError
from ecog_graph._settings import Settings
from ecog_graph._version import ALGORITHM_VERSION
from ecog_graph.analysis.phases.placement import near_neighbours
from ecog_graph.analysis.preparation import open_baseline, prepare
from ecog_graph.analysis.workers import Workers
from ecog_graph.batch.analyses import Analysis, describe
from ecog_graph.batch.job import Job
from ecog_graph.batch.output_folder import OutputFolder, Record, seizure_folder
from ecog_graph.batch.seizures import Seizure, list_seizures, open_files
from ecog_graph.recordings.fingerprints import fingerprint_inputs
from ecog_graph.recordings.recording import Recording
from ecog_graph.recordings.spec import RecordingSpec


@dataclass(frozen=True)
class Outcome:
    """How one analysis of a seizure ended: "done", "skipped" as already finished, or "failed"."""

    patient: str
    session: str
    seizure: str
    analysis: str
    folder: str
    status: str
    error: str = ""
    notes: tuple[str, ...] = ()
    bad_input: bool = False
    file: str = ""  # for the terminal alone, where the labels hide it


@dataclass
class _Opened:
    """A recording, which is opened once however many analyses need it."""

    spec: RecordingSpec
    inputs: list[dict[str, Any]]
    recordings: list[Recording] = field(default_factory=list)
    baseline: Recording | None = None
    seizures: list[Seizure] = field(default_factory=list)
    error: Exception | None = None


@dataclass
class Scheduler:
    """Feeds the workers with what the output folder does not hold yet."""

    output: OutputFolder
    workers: Workers
    analyses: list[Analysis]
    advance: Callable[[float], None]  # takes a share of one analysis of one recording
    announce: Callable[[Outcome], None]
    claimed: set[str]
    outcomes: dict[str, Outcome | None] = field(default_factory=dict)  # in the order of the input
    seizure_free: list[RecordingSpec] = field(default_factory=list)
    _told: set[tuple[str, str]] = field(default_factory=set)

    def start(self, spec: RecordingSpec) -> None:
        """Skip, fail or start each analysis of each seizure of one recording."""
        if spec.listed_in == "list":
            self.output.carried[seizure_folder(spec)] = dict(spec.carried)
        try:
            # Taken before reading, so a file that changes meanwhile is redone the next time.
            opened = _Opened(spec, fingerprint_inputs(spec))
        except Exception as error:
            opened = _Opened(spec, [], error=error)
        # The plain analysis is the last, so the others can still take over what it replaces.
        for analysis in self.analyses:
            self._start_analysis(opened, analysis)

    def _start_analysis(self, opened: _Opened, analysis: Analysis) -> None:
        spec, source = opened.spec, analysis.prefix + seizure_folder(opened.spec)
        end = partial(self._end, analysis, source)
        key = _key(spec, analysis.settings, opened.inputs)
        if finished := self.output.finished_seizures(source, key):
            self.output.supersede(source, finished)
            for folder in finished:
                end(replace(spec, seizure=self.output.statuses[folder]["seizure"]), "skipped", {})
            self.advance(1)
            return
        if not (opened.recordings or opened.error):
            self._open(opened)
        if opened.error:
            end(spec, "failed", {}, opened.error)
            self.advance(1)
            return
        folders = [analysis.prefix + seizure_folder(seizure) for seizure, _ in opened.seizures]
        self.output.supersede(source, folders)
        if not folders:
            self.advance(1)
        shared = {"analysis": analysis.name, "key": key, "source": source, "siblings": folders}
        shared |= _origin(opened)
        for (seizure, onset), folder in zip(opened.seizures, folders, strict=True):
            if self.output.is_finished(folder, key):
                end(seizure, "skipped", {})
                self.advance(1 / len(folders))
                continue
            self.outcomes[folder] = None
            stored = self.output.finished_elsewhere(folder, key)
            earlier = self.output.statuses.get(folder, {})
            job = Job(
                self.output,
                self.workers,
                folder,
                _labels(seizure) | shared,
                advance=lambda share: self.advance(share / len(folders)),
                ended=partial(end, seizure, "skipped" if stored else "done", earlier),
            )
            if stored:
                job.take_over(stored)
            else:
                plan = partial(prepare, opened.recordings, onset, seizure, analysis.settings)
                job.start(partial(plan, opened.inputs, opened.baseline))

    def _open(self, opened: _Opened) -> None:
        spec = opened.spec
        try:
            opened.recordings = open_files(spec)
            opened.seizures = list_seizures(opened.recordings, spec, self.claimed)
            opened.baseline = open_baseline(
                spec.baseline, spec.files + spec.continued, spec.options
            )
            if spec.listed_in != "list":
                self.output.check_same_recording(seizure_folder(spec), **_origin(opened))
        except Exception as error:  # whatever is wrong with this recording, the others still run
            opened.error = error
        if not (opened.seizures or opened.error):
            self.seizure_free.append(spec)

    def _end(
        self,
        analysis: Analysis,
        source: str,
        spec: RecordingSpec,
        status: str,
        earlier: Record,
        error: Exception | None = None,
    ) -> None:
        folder = analysis.prefix + seizure_folder(spec)
        labels: Record = _labels(spec) | {"analysis": analysis.name}
        outcome = Outcome(**labels, folder=folder, status=status, file=_hidden_name(spec))
        if error is None:
            self.output.failures.pop(folder, None)
            found = self.output.statuses[folder]["notes"] if status == "done" else []
            # The analyses of one seizure share most warnings, and each is given once.
            notes = [note for note in found if (seizure_folder(spec), note) not in self._told]
            self._told.update((seizure_folder(spec), note) for note in notes)
            outcome = replace(outcome, notes=(*notes, *self._replaced(folder, analysis, earlier)))
        else:
            bad_input = isinstance(error, InputError)
            outcome = replace(outcome, status="failed", error=explain(error), bad_input=bad_input)
            shown = _without_names(outcome.error, spec) if outcome.file else outcome.error
            unwritten = isinstance(error, OSError)  # errors in reading come as InputError
            self.output.fail(folder, labels | {"source": source}, shown, unwritten=unwritten)
        self.output.put_first(folder, analysis.name)
        self.outcomes[folder] = outcome
        self.announce(outcome)

    def _replaced(self, folder: str, analysis: Analysis, earlier: Record) -> list[str]:
        if earlier.get("settings", "") in ("", describe(analysis.settings)):
            return []
        replaced = f"This replaces a result made with other settings ({earlier['settings']})"
        if kept := self.output.finished_elsewhere(folder, earlier["key"]):
            return [f"{replaced}, which is kept in {kept.parent.relative_to(self.output.root)}."]
        return [f"{replaced}. To keep both, repeat --preset, or give each its --analysis NAME."]


def _labels(spec: RecordingSpec) -> dict[str, Any]:
    return {"patient": spec.patient, "session": spec.session, "seizure": spec.seizure}


def _origin(opened: _Opened) -> dict[str, str]:
    path = opened.spec.files[0].resolve()
    return {"origin": _digest(str(path)), "content": opened.inputs[0]["sha256"]}


def _hidden_name(spec: RecordingSpec) -> str:
    """Return the name of a file whose label was made to keep that name out of the outputs."""
    hidden = spec.listed_in != "list" and re.match(r"(seizure|recording)-", spec.seizure)
    return spec.files[0].name if hidden else ""


def _without_names(message: str, spec: RecordingSpec) -> str:
    stems = "|".join(
        re.escape(path.stem) for path in filter(None, (*spec.files, *spec.continued, spec.baseline))
    )
    return re.sub(rf"(?<!\w)(?:{stems})(?=\.\w*[A-Za-z])", "FILE", message)


def _key(spec: RecordingSpec, settings: Settings, inputs: list[dict[str, Any]]) -> str:
    """Digest all that decides a result. Where the files lie, and the workers, do not."""
    bare = replace(spec, files=(), continued=(), electrodes=None, carried=(), listed_in="list")
    described = asdict(bare) | {"baseline": spec.baseline is not None}
    described["neighbours"] = near_neighbours(spec, settings)
    described["n_files"] = [len(spec.files), len(spec.continued)]
    parts = [ALGORITHM_VERSION, described, settings.model_dump(), inputs]
    return _digest(json.dumps(parts, sort_keys=True, default=str))


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()


def explain(error: Exception) -> str:
    """Say why a seizure failed, and what to do about it."""
    if isinstance(error, InputError | HeldOpenError):
        return str(error)
    if isinstance(error, OSError) and error.strerror:
        return f"{error.strerror}. Earlier results are whole; put that right and run again."
    if isinstance(error, BrokenExecutor | MemoryError) or type(error).__name__ == "KilledWorker":
        return "A worker died on it repeatedly, or memory ran out. Run again with fewer --jobs."
    return f"Unexpected {type(error).__name__}; please report it as a fault.\n{error}"
