"""`analyze`: one seizure, from a recording to a Result."""

import os
from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from numbers import Real
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

from ecog_graph._ctrl_c import hold_ctrl_c
from ecog_graph._errors import InputError, check_type, warn
from ecog_graph._settings import Settings, as_settings
from ecog_graph.analysis.preparation import find_onsets, open_baseline, prepare
from ecog_graph.analysis.progress import progress_bar
from ecog_graph.analysis.steps import analyze_seizure
from ecog_graph.analysis.workers import Workers
from ecog_graph.recordings.contacts.declared_layout import parse_layout
from ecog_graph.recordings.contacts.ranges import split_list
from ecog_graph.recordings.events.markers import Onset, list_markers
from ecog_graph.recordings.fingerprints import fingerprint_inputs
from ecog_graph.recordings.in_memory import Given, as_readable
from ecog_graph.recordings.reading import open_recording
from ecog_graph.recordings.recording import Recording
from ecog_graph.recordings.spec import ReadOptions, RecordingSpec
from ecog_graph.results.result import Result

_TABLE = str | os.PathLike | pd.DataFrame | None


@hold_ctrl_c()
def analyze(
    recording: Given,
    onset: float | str | None = "auto",
    settings: str | Settings = "paper",
    *,
    electrodes: str | os.PathLike[str] | pd.DataFrame | None = None,
    patient: str | None = None,
    jobs: int | None = None,
    baseline: Given | None = None,
    layout: str | None = None,
    sfreq: float | None = None,
    unit: str | None = None,
    first_change: float | None = None,
    not_involved: str | Sequence[str] = (),
) -> Result:
    """Learn, validate and measure a graph for every window around one seizure.

    Parameters
    ----------
    recording : path, mne.io.Raw, mne.Epochs or ndarray
        It is left unchanged. An epoch's onset is its time zero; several epochs are set end to end.
        An array has the shape (channels, samples), and its channels are numbered from 1. To drop
        channels from a file, call `read_recording` first.
    onset : "auto", float, str or None
        "auto" takes the electrographic onset marker. Otherwise seconds from the first sample, a
        marker's text, or None for the whole recording.
    settings : str or Settings
        A preset's name, "paper" or "predictive", or your own settings.
    electrodes : path or pandas.DataFrame, optional
        A table of positions, layout and labels.
    patient : str, optional
        The label that the report shows. By default, the file's stem.
    jobs : int, optional
        How many processes to use, or -1 for one a core. By default, one a core once the work
        repays starting them.
    baseline : path, mne.io.Raw, mne.Epochs or ndarray, optional
        An interictal recording of the same implant, to compare the seizure with.
    layout : str, optional
        The grids, strips and shafts, such as "G1-64: 8x8; LT1-6: strip".
    sfreq : float, optional
        The sampling rate in Hz, for an array or a file that does not state it.
    unit : {"V", "mV", "uV", "nV"}, optional
        The unit of such values. Without it, a warning says which was assumed.
    first_change : float, optional
        Your own judgement of when the seizure began, in seconds from the onset, as in
        ``result.info["first_change"]``. The result keeps the program's finding beside it.
    not_involved : str or list of str, optional
        Electrodes that you judge to take no part, such as "C8, C14". They leave the order of
        involvement, and stay in the graphs.

    Returns
    -------
    Result
        The graphs, their scores, and the course of the seizure. It is held in memory: for hours
        of signal, `analyze_batch` streams it to disk.

    Raises
    ------
    InputError
        If an input or a setting cannot be used.

    Warns
    -----
    InputWarning
        For each entry of ``result.info["notes"]``.
    """
    settings = as_settings(settings)
    check_type("onset", onset, Real | str | None, 'seconds, a marker\'s text, "auto" or None')
    check_type("electrodes", electrodes, _TABLE, "a path or a pandas DataFrame")
    check_type("patient", patient, str | int | None, "a text")
    check_type("layout", layout, str | None, 'a text such as "G1-64: 8x8"')
    check_type("first_change", first_change, Real | None, "seconds from the onset")
    check_type("not_involved", not_involved, Iterable | None, 'names, such as "C8, C14"')
    struck = split_list(not_involved) if isinstance(not_involved, str) else not_involved
    options = ReadOptions(sfreq, unit)
    source = as_readable("recording", recording, options)
    interictal = None if baseline is None else as_readable("baseline", baseline, options)
    files = (source,) if isinstance(source, Path) else ()
    spec = RecordingSpec(
        patient or (files[0].stem if files else ""),
        files,
        onset=onset,
        options=options,
        electrodes=Path(electrodes) if isinstance(electrodes, str | os.PathLike) else electrodes,
        layout=parse_layout(layout or ""),
        baseline=interictal if isinstance(interictal, Path) else None,
        first_change=None if first_change is None else float(first_change),
        not_involved=() if struck is None else tuple(map(str, struck)),
    )

    opened = open_recording(source, options)
    distant = open_baseline(source if baseline is recording else interictal, [source], options)
    found = _find_one_onset(opened, spec)
    inputs = fingerprint_inputs(spec) if files else []
    plan = prepare([opened], found, spec, settings, inputs, distant)
    with Workers(jobs) as workers, progress_bar() as advance, ExitStack() as cleanup:

        def scratch() -> Path:
            return Path(cleanup.enter_context(TemporaryDirectory(prefix="ecog-graph-")))

        # Follow the course, place the phases, then learn and score the graphs.
        draft = workers.complete(analyze_seizure(plan, workers, advance, scratch))
        if draft.blocks.folder:
            draft.load_streamed()
        result = Result(draft.finish())
    warn(*result.info["notes"], stacklevel=3)  # past the decorator
    return result


def _find_one_onset(recording: Recording, spec: RecordingSpec) -> Onset | None:
    onsets = find_onsets([recording], spec)
    if len(onsets) > 1:
        raise InputError(
            f"The recording holds {len(onsets)} seizures. Choose one with onset=SECONDS (of "
            "Epochs, with epochs[0]), or analyse them all with ecog_graph.analyze_batch.\n"
            + list_markers([found for found in onsets if found])
        )
    return onsets[0]
