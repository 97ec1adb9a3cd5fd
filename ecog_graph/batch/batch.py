"""`analyze_batch`: every seizure of a recording, a manifest or a BIDS root, into one folder."""

import hashlib
import json
import warnings
from collections.abc import Callable, Sequence
from concurrent.futures import BrokenExecutor
from dataclasses import asdict, dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from ecog_graph._ctrl_c import hold_ctrl_c, stop_if_pressed
from ecog_graph._errors import InputError, InputWarning
from ecog_graph._settings import Settings, as_settings
from ecog_graph._version import ALGORITHM_VERSION
from ecog_graph.analysis.preparation import find_onsets, open_baseline, prepare
from ecog_graph.analysis.progress import progress_bar
from ecog_graph.analysis.workers import Workers
from ecog_graph.batch.job import Job
from ecog_graph.batch.output_folder import OutputFolder, locked, seizure_folder
from ecog_graph.batch.overview import write_overview
from ecog_graph.cohort.discovery import StrPath, find_recordings
from ecog_graph.recordings.fingerprints import fingerprint_inputs
from ecog_graph.recordings.reading import open_recording
from ecog_graph.recordings.spec import RecordingSpec


@dataclass(frozen=True)
class Outcome:
    """How one seizure ended: "done", "skipped" as already finished, or "failed"."""

    patient: str
    session: str
    seizure: str
    folder: str
    status: str
    error: str = ""
    notes: tuple[str, ...] = ()
    bad_input: bool = False


@hold_ctrl_c()
def analyze_batch(
    source: StrPath,
    out: StrPath,
    onset: float | str | None = "auto",
    settings: str | Settings = "paper",
    *,
    data_dir: StrPath | None = None,
    electrodes: StrPath | None = None,
    patient: str | None = None,
    subjects: Sequence[str] = (),
    sessions: Sequence[str] = (),
    jobs: int | None = None,
    scheduler: str | None = None,
    baseline: StrPath | None = None,
) -> pd.DataFrame:
    """Analyse every seizure of a recording, a manifest or a BIDS root, as ``ecog-graph run`` does.

    Finished seizures are skipped, and one that fails does not stop the others.

    Parameters
    ----------
    source : path
        A recording, a manifest or a BIDS root.
    out : path
        The folder for the results, the reports and ``index.html``.
    onset, settings, electrodes, patient, jobs, baseline
        As for `analyze`. What a manifest states comes first.
    data_dir : path, optional
        The folder that a manifest's paths start from. By default, the manifest's own.
    subjects, sessions : sequence of str
        Analyse only these.
    scheduler : str, optional
        The address of a Dask scheduler, in place of this machine's cores.

    Returns
    -------
    pandas.DataFrame
        A row for each seizure: patient, session, seizure, status ("done", "skipped" or "failed"),
        error, and the folder that holds its ``graphs.nc``.
    """
    specs = find_recordings(
        source,
        onset=onset,
        electrodes=electrodes,
        baseline=baseline,
        data_dir=data_dir,
        patient=patient,
        subjects=[subjects] if isinstance(subjects, str) else subjects,
        sessions=[sessions] if isinstance(sessions, str) else sessions,
    )
    workers = Workers(jobs, scheduler)
    outcomes = run_batch(source, specs, Path(out), as_settings(settings), workers, lambda _: None)
    for outcome in outcomes:
        for note in outcome.notes:
            warnings.warn(f"{outcome.folder}: {note}", InputWarning, stacklevel=3)
    table = pd.DataFrame([asdict(replace(o, folder=str(Path(out, o.folder)))) for o in outcomes])
    return table[["patient", "session", "seizure", "status", "error", "folder"]]


def run_batch(
    source: StrPath,
    specs: list[RecordingSpec],
    out: Path,
    settings: Settings,
    workers: Workers,
    announce: Callable[[Outcome], None],
) -> list[Outcome]:
    """Run the recordings that `source` stands for, and announce each seizure as it ends."""
    lone = len(specs) == 1 and [file.name for file in specs[0].files] == [Path(source).name]
    if lone:
        specs = [_label_lone(specs[0])]
    claimed: set[str] = set()
    _claim(specs, claimed)
    with locked(out) as output:
        with workers, progress_bar(len(specs)) as advance:
            batch = _Batch(output, workers, settings, advance, announce, lone, claimed)
            for spec in specs:
                stop_if_pressed()
                batch.start(spec)
            workers.drain()
        outcomes = [outcome for outcome in batch.outcomes.values() if outcome]
        if lone and all(outcome.bad_input for outcome in outcomes):
            raise InputError("\n".join(dict.fromkeys(outcome.error for outcome in outcomes)))
        for outcome in outcomes:
            if lone and outcome.bad_input:
                announce(outcome)
        output.save_failures()
        write_overview(output)
    return outcomes


@dataclass
class _Batch:
    output: OutputFolder
    workers: Workers
    settings: Settings
    advance: Callable[[float], None]
    announce: Callable[[Outcome], None]
    lone: bool
    claimed: set[str]
    outcomes: dict[str, Outcome | None] = field(default_factory=dict)  # in the order of the input

    def start(self, spec: RecordingSpec) -> None:
        """Skip, fail or start each seizure of one recording."""
        source = seizure_folder(spec)
        try:
            # Taken before reading, so a file that changes meanwhile is redone the next time.
            inputs = fingerprint_inputs(spec)
            key = _key(spec, self.settings, inputs)
            if finished := self.output.finished_seizures(source, key):
                self.output.supersede(source, finished)
                for folder in finished:
                    self._end(replace(spec, seizure=self.output.statuses[folder]["seizure"]), True)
                self.advance(1)
                return
            recordings = [open_recording(path, spec.options) for path in spec.files]
            onsets = find_onsets(recordings, spec)
            baseline = open_baseline(spec.baseline, spec.files[-1], spec.options)
            seizures = [spec]
            if len(onsets) > 1:
                numbers = range(1, len(onsets) + 1)
                seizures = [replace(spec, seizure=f"{spec.seizure}.{n}") for n in numbers]
                _claim(seizures, self.claimed)
            origin = _digest(str(spec.files[0].resolve()))
            if self.lone:
                self.output.check_same_recording(source, origin, inputs[0]["sha256"])
        except Exception as error:  # whatever is wrong with this recording, the others still run
            self._end(spec, False, error)
            self.advance(1)
            return
        folders = [seizure_folder(seizure) for seizure in seizures]
        self.output.supersede(source, folders)
        shared = {"key": key, "source": source, "siblings": folders}
        shared |= {"origin": origin, "content": inputs[0]["sha256"]}
        for seizure, onset, folder in zip(seizures, onsets, folders, strict=True):
            if self.output.is_finished(folder, key):
                self._end(seizure, True)
                self.advance(1 / len(onsets))
                continue
            self.outcomes[folder] = None
            Job(
                self.output,
                self.workers,
                folder,
                _labels(seizure) | shared,
                advance=lambda share: self.advance(share / len(onsets)),
                ended=partial(self._end, seizure, False),
            ).start(partial(prepare, recordings, onset, seizure, self.settings, inputs, baseline))

    def _end(self, spec: RecordingSpec, skipped: bool, error: Exception | None = None) -> None:
        folder = seizure_folder(spec)
        outcome = Outcome(spec.patient, spec.session, spec.seizure, folder, "skipped")
        if error is None:
            self.output.failures.pop(folder, None)
            if not skipped:
                notes = tuple(self.output.statuses[folder]["notes"])
                outcome = replace(outcome, status="done", notes=notes)
        else:
            bad_input = isinstance(error, InputError)
            outcome = replace(outcome, status="failed", error=_explain(error), bad_input=bad_input)
            self.output.fail(folder, _labels(spec), outcome.error)
        self.outcomes[folder] = outcome
        if not (self.lone and outcome.bad_input):  # those may become the run's one error
            self.announce(outcome)


def _labels(spec: RecordingSpec) -> dict[str, Any]:
    return {"patient": spec.patient, "session": spec.session, "seizure": spec.seizure}


def _label_lone(spec: RecordingSpec) -> RecordingSpec:
    """Keep a file's name, which may be the patient's, out of the outputs once a label is given."""
    stem = spec.files[0].stem
    if spec.seizure != stem:
        return spec
    # Two names, so that the whole recording does not replace the result of its seizure.
    label = "recording" if spec.onset is None else "seizure"
    return replace(spec, seizure=label if spec.patient == stem else f"{label}-{_digest(stem)[:6]}")


def _claim(specs: list[RecordingSpec], claimed: set[str]) -> None:
    for folder in map(seizure_folder, specs):
        if folder.casefold() in claimed:  # some file systems ignore case
            raise InputError(f"Two seizures would share the folder {folder}. Relabel one of them.")
        claimed.add(folder.casefold())


def _key(spec: RecordingSpec, settings: Settings, inputs: list[dict[str, Any]]) -> str:
    """Digest all that decides a result. Where the files lie, and the workers, do not."""
    described = asdict(replace(spec, files=(), electrodes=None))
    described |= {"n_files": len(spec.files), "baseline": spec.baseline is not None}
    parts = [ALGORITHM_VERSION, described, settings.model_dump(), inputs]
    return _digest(json.dumps(parts, sort_keys=True, default=str))


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()


def _explain(error: Exception) -> str:
    if isinstance(error, InputError):
        return str(error)
    if isinstance(error, OSError) and error.strerror:
        return f"{error.strerror}. Earlier results are whole; put that right and run again."
    if isinstance(error, BrokenExecutor | MemoryError) or type(error).__name__ == "KilledWorker":
        return "A worker died on it repeatedly, or memory ran out. Run again with fewer --jobs."
    return f"Unexpected {type(error).__name__}; please report it as a fault.\n{error}"
