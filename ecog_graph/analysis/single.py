"""`analyze`: one seizure, from a recording to a Result."""

import os
import warnings
from functools import partial
from pathlib import Path

from mne.io import BaseRaw

from ecog_graph._ctrl_c import hold_ctrl_c
from ecog_graph._errors import InputError, InputWarning
from ecog_graph._settings import Settings, as_settings
from ecog_graph.analysis.draft import Draft
from ecog_graph.analysis.preparation import find_onsets, open_baseline, prepare
from ecog_graph.analysis.progress import progress_bar
from ecog_graph.analysis.seizure_run import SeizureRun
from ecog_graph.analysis.workers import Workers
from ecog_graph.recordings.events.markers import list_markers
from ecog_graph.recordings.fingerprints import fingerprint_inputs
from ecog_graph.recordings.reading import open_recording
from ecog_graph.recordings.spec import RecordingSpec
from ecog_graph.results.result import Result


@hold_ctrl_c()
def analyze(
    recording: BaseRaw | str | os.PathLike[str],
    onset: float | str | None = "auto",
    settings: str | Settings = "paper",
    *,
    electrodes: str | os.PathLike[str] | None = None,
    patient: str | None = None,
    jobs: int | None = None,
    baseline: BaseRaw | str | os.PathLike[str] | None = None,
) -> Result:
    """Learn, validate and measure a graph for every window around one seizure.

    Parameters
    ----------
    recording : mne.io.Raw or path
        A Raw is left unchanged. For a file that needs its rate or unit stated, or channels
        dropped, call `read_recording` first.
    onset : "auto", float, str or None
        "auto" takes the electrographic onset marker. Otherwise seconds from the first sample, a
        marker's text, or None for the whole recording. The result is held in memory: for hours,
        `analyze_batch` streams it to disk.
    settings : str or Settings
        A preset's name, "paper" or "predictive", or your own settings.
    electrodes : path, optional
        A table of positions, layout and labels.
    patient : str, optional
        The label that the report shows. By default, the file's stem.
    jobs : int, optional
        How many processes to use. By default, one for each core.
    baseline : mne.io.Raw or path, optional
        An interictal recording of the same implant, to compare the seizure with.

    Warns
    -----
    InputWarning
        For each entry of ``result.info["notes"]``.
    """
    settings = as_settings(settings)
    source = _as_source("recording", recording)
    interictal = None if baseline is None else _as_source("baseline", baseline)
    files = (source,) if isinstance(source, Path) else ()
    spec = RecordingSpec(
        patient or (files[0].stem if files else ""),
        files,
        onset=onset,
        electrodes=None if electrodes is None else Path(electrodes),
        baseline=interictal if isinstance(interictal, Path) else None,
    )
    opened = [open_recording(source)]
    onsets = find_onsets(opened, spec)
    if len(onsets) > 1:
        raise InputError(
            f"The recording holds {len(onsets)} seizures. Choose one with onset=SECONDS, or "
            "analyse them all with ecog_graph.analyze_batch.\n"
            + list_markers([found for found in onsets if found])
        )
    inputs = fingerprint_inputs(spec) if files else []
    distant = open_baseline(interictal, source, spec.options)
    drafts: list[Draft] = []
    errors: list[Exception] = []
    with Workers(jobs) as workers, progress_bar() as advance:
        run = SeizureRun(workers, advance, drafts.append, errors.append)
        run.start(partial(prepare, opened, onsets[0], spec, settings, inputs, distant))
        workers.drain()
    if errors:
        raise errors[0]
    result = Result(drafts[0].finish())
    for note in result.info["notes"]:
        warnings.warn(note, InputWarning, stacklevel=3)  # past the decorator
    return result


def _as_source(parameter: str, recording: object) -> Path | BaseRaw:
    if not isinstance(recording, str | os.PathLike | BaseRaw):
        raise InputError(
            f"{parameter} must be an MNE Raw or a path; got {type(recording).__name__}. Wrap an "
            "array in mne.io.RawArray, or give one window of it to learn_graph."
        )
    return recording if isinstance(recording, BaseRaw) else Path(recording)
