"""Taking each analysis of each seizure to its end: skipped as finished, done, or failed."""

import json
import shutil
from collections.abc import Callable, Iterator
from dataclasses import asdict, dataclass, field, replace
from functools import partial
from typing import Literal

from ecog_graph._ctrl_c import stop_if_pressed
from ecog_graph._errors import InputError
from ecog_graph._files import text_digest
from ecog_graph._settings import Settings
from ecog_graph._version import ALGORITHM_VERSION
from ecog_graph.analysis.phases.placement import near_neighbours
from ecog_graph.analysis.preparation import prepare
from ecog_graph.analysis.steps import analyze_seizure
from ecog_graph.analysis.workers import Steps, Workers
from ecog_graph.batch.analyses import Analysis, describe
from ecog_graph.batch.failures import ERROR_LOG, explain, hidden_file_name, without_file_names
from ecog_graph.batch.output_folder import LabelTakenError, OutputFolder, Status, seizure_folder
from ecog_graph.batch.publishing import publish, publish_file
from ecog_graph.batch.seizures import OpenFiles, Seizure, open_seizures
from ecog_graph.recordings.fingerprints import (
    Fingerprint,
    fingerprint_inputs,
    recording_digests,
    verify_large_inputs,
)
from ecog_graph.recordings.spec import RecordingSpec

Fingerprints = list[Fingerprint]


@dataclass(frozen=True)
class Outcome:
    """How one analysis of a seizure ended. "skipped" means that it was already finished."""

    patient: str
    session: str
    seizure: str
    analysis: str
    folder: str
    status: Literal["done", "skipped", "failed"]
    error: str = ""
    findings: tuple[str, ...] = ()  # when the seizure began, and on which electrodes
    notes: tuple[str, ...] = ()
    bad_input: bool = False
    file: str = ""  # for the terminal alone, where the labels hide it


@dataclass
class Batch:
    """One run into an output folder. It computes only what the folder does not hold yet."""

    output: OutputFolder
    workers: Workers
    analyses: list[Analysis]
    advance: Callable[[float], None]  # moves the progress bar: 1 is one analysis of one recording
    announce: Callable[[Outcome], None]
    claimed: set[str]  # the seizures' folders that are in use
    outcomes: dict[str, Outcome | None] = field(default_factory=dict)  # in the order of the input
    seizure_free: list[RecordingSpec] = field(default_factory=list)
    _notes_given: set[tuple[str, str]] = field(default_factory=set)

    def run(self, specs: list[RecordingSpec]) -> None:
        self.workers.interleave(steps for spec in specs for steps in self._unfinished(spec))

    def _unfinished(self, spec: RecordingSpec) -> Iterator[Steps[None]]:
        """Yield the steps of each analysis of each seizure that one recording still needs."""
        stop_if_pressed()  # a finished recording gives the workers nothing, so they would not check
        if spec.carried or spec.listed_in == "list":
            self.output.carried[seizure_folder(spec)] = dict(spec.carried)
        opened: OpenFiles | None = None  # opened once, and only if something is unfinished
        try:
            # Taken before reading, so a file that changes meanwhile is redone the next time.
            inputs = fingerprint_inputs(spec)
            verified = verify_large_inputs(spec, self.output.input_digests)
        except Exception as error:
            inputs, verified, opened = [], [], OpenFiles(error=error)

        # The plain analysis is the last, so the others can still copy the result that it replaces.
        for analysis in self.analyses:
            source = analysis.prefix + seizure_folder(spec)
            key = _key(spec, analysis.settings, [*inputs, *verified])
            if finished := self.output.finished_seizures(source, key):
                self.output.supersede(source, finished)
                for folder in finished:
                    # The file may have moved, and an edit at its new place is no other recording.
                    if self.output.statuses[folder].get("origin") != _place(spec):
                        self.output.amend(folder, Status(origin=_place(spec)))
                    label = self.output.statuses[folder]["seizure"]
                    self._succeed(replace(spec, seizure=label), analysis, "skipped")
                self.advance(1)
                continue
            opened = opened or self._open(spec, inputs)
            if opened.error:
                self._fail(spec, analysis, source, opened.error)
                self.advance(1)
                continue
            folders = [analysis.prefix + seizure_folder(found) for found, _ in opened.seizures]
            self.output.supersede(source, folders)
            status = _origin(spec, inputs) | Status(key=key, source=source, siblings=folders)
            for seizure in opened.seizures:
                yield self._run_seizure(opened, seizure, inputs, analysis, status)
            if not folders:
                self.advance(1)

    def _open(self, spec: RecordingSpec, inputs: Fingerprints) -> OpenFiles:
        opened = open_seizures(spec, self.claimed)
        if spec.listed_in != "list" and inputs:
            onsets = [onset.time if onset else None for _, onset in opened.seizures]
            try:
                new = _origin(spec, inputs)
                self.output.check_same_recording(seizure_folder(spec), new, inputs[0], onsets)
            except (InputError, OSError) as error:
                opened.error = error
        if not (opened.seizures or opened.error):
            self.seizure_free.append(spec)
        return opened

    def _run_seizure(
        self,
        opened: OpenFiles,
        seizure: Seizure,
        inputs: Fingerprints,
        analysis: Analysis,
        status: Status,
    ) -> Steps[None]:
        """Skip a finished seizure, copy it from another analysis's folder, or else analyse it."""
        (spec, onset), key = seizure, status["key"]
        folder = analysis.prefix + seizure_folder(spec)
        status = _labels(spec, analysis) | status

        def advance(share: float) -> None:
            self.advance(share / len(opened.seizures))

        if self.output.is_finished(folder, key):
            advance(1)
            self._succeed(spec, analysis, "skipped")
            return
        self.outcomes[folder] = None  # keeps its place, whichever seizure ends first
        earlier = self.output.statuses.get(folder)
        try:
            if stored := self.output.finished_elsewhere(folder, key):
                publish_file(self.output, folder, status, partial(shutil.copyfile, stored))
                advance(1)
            else:
                settings, scratch = analysis.settings, partial(self.output.checkpoint, folder, key)
                plan = prepare(opened.recordings, onset, spec, settings, inputs, opened.baseline)
                draft = yield from analyze_seizure(plan, self.workers, advance, scratch)
                yield from publish(self.output, folder, status, draft, self.workers)
        except Exception as error:  # whatever went wrong, the other seizures still run
            self._fail(spec, analysis, status["source"], error)
        else:
            self._succeed(spec, analysis, "skipped" if stored else "done", earlier)

    def _succeed(
        self,
        spec: RecordingSpec,
        analysis: Analysis,
        state: Literal["done", "skipped"],
        earlier: Status | None = None,
    ) -> None:
        outcome = _outcome(spec, analysis, state)
        self.output.failures.pop(outcome.folder, None)
        status = self.output.statuses[outcome.folder] if state == "done" else Status()
        found = status.get("notes", [])
        # The analyses of one seizure share most warnings, and each is given once.
        notes = [note for note in found if (seizure_folder(spec), note) not in self._notes_given]
        self._notes_given.update((seizure_folder(spec), note) for note in notes)
        if earlier and earlier.get("settings", "") not in ("", describe(analysis.settings)):
            notes.append(self._note_replaced(outcome.folder, earlier))
        self._end(replace(outcome, findings=tuple(status.get("findings", ())), notes=tuple(notes)))

    def _fail(self, spec: RecordingSpec, analysis: Analysis, source: str, error: Exception) -> None:
        outcome = _outcome(spec, analysis, "failed")
        message = explain(error, self.output.root / ERROR_LOG, spec)
        if not isinstance(error, LabelTakenError):  # the result under that label stays good
            shown = without_file_names(message, spec) if outcome.file else message
            labels = _labels(spec, analysis) | Status(source=source)
            # Errors in reading come as InputError, so an OSError is one of writing.
            self.output.fail(outcome.folder, labels, shown, unwritten=isinstance(error, OSError))
        self._end(replace(outcome, error=message, bad_input=isinstance(error, InputError)))

    def _end(self, outcome: Outcome) -> None:
        self.output.put_first(outcome.folder, outcome.analysis)
        self.outcomes[outcome.folder] = outcome
        self.announce(outcome)

    def _note_replaced(self, folder: str, earlier: Status) -> str:
        replaced = f"This replaces a result made with other settings ({earlier['settings']})"
        if kept := self.output.finished_elsewhere(folder, earlier["key"]):
            return f"{replaced}, which is kept in {kept.parent.relative_to(self.output.root)}."
        return f"{replaced}. To keep both, repeat --preset, or give each its --analysis NAME."


def _outcome(
    spec: RecordingSpec, analysis: Analysis, state: Literal["done", "skipped", "failed"]
) -> Outcome:
    folder, file = analysis.prefix + seizure_folder(spec), hidden_file_name(spec)
    labels = spec.patient, spec.session, spec.seizure, analysis.name
    return Outcome(*labels, folder, state, file=file)


def _labels(spec: RecordingSpec, analysis: Analysis) -> Status:
    return Status(
        patient=spec.patient, session=spec.session, seizure=spec.seizure, analysis=analysis.name
    )


def _origin(spec: RecordingSpec, inputs: Fingerprints) -> Status:
    content = str(inputs[0]["sha256"])
    return Status(origin=_place(spec), content=content, samples=recording_digests(spec))


def _place(spec: RecordingSpec) -> str:
    return text_digest(str(spec.files[0].resolve()))


def _key(spec: RecordingSpec, settings: Settings, inputs: list[Fingerprint | str]) -> str:
    """Digest all that decides a result. Where the files lie, and the workers, do not."""
    bare = replace(spec, files=(), continued=(), electrodes=None, carried=(), listed_in="list")
    described = asdict(bare) | {"baseline": spec.baseline is not None}
    described["neighbours"] = near_neighbours(spec, settings)
    described["n_files"] = [len(spec.files), len(spec.continued)]
    parts = [ALGORITHM_VERSION, described, settings.model_dump(), inputs]
    return text_digest(json.dumps(parts, sort_keys=True, default=str))
