"""`analyze_batch`: every seizure of some recordings, a manifest or a BIDS root, into one folder."""

import os
from collections.abc import Callable, Iterable, Sequence
from dataclasses import asdict, replace
from numbers import Real
from pathlib import Path
from typing import Any

import pandas as pd

from ecog_graph._ctrl_c import hold_ctrl_c
from ecog_graph._errors import InputError, check_path, check_type, warn
from ecog_graph._settings import Settings, as_settings
from ecog_graph.analysis.progress import progress_bar
from ecog_graph.analysis.workers import Workers
from ecog_graph.batch.analyses import Analysis, aside, name_analyses
from ecog_graph.batch.output_folder import OutputFolder, locked
from ecog_graph.batch.overview import complete_statuses, write_overview
from ecog_graph.batch.scheduling import Batch, Outcome
from ecog_graph.batch.seizures import claim_folders, describe_seizure_free
from ecog_graph.cohort.discovery import StrPath, find_recordings
from ecog_graph.recordings.spec import ReadOptions, RecordingSpec


@hold_ctrl_c()
def analyze_batch(
    source: StrPath | Sequence[StrPath],
    out: StrPath,
    onset: float | str | None = "auto",
    settings: str | Settings | Sequence[str | Settings] = "paper",
    *,
    data_dir: StrPath | None = None,
    electrodes: StrPath | None = None,
    patient: str | None = None,
    subjects: Sequence[str] = (),
    sessions: Sequence[str] = (),
    jobs: int | None = None,
    scheduler: str | None = None,
    baseline: StrPath | None = None,
    analysis: str | None = None,
    layout: str | None = None,
    join: bool = False,
    bad: Sequence[str] = (),
    sfreq: float | None = None,
    unit: str | None = None,
    keep: Sequence[str] = (),
) -> pd.DataFrame:
    """Analyse every seizure of a session or a cohort, as ``ecog-graph run`` does.

    Finished seizures are skipped, and one that fails does not stop the others.

    Parameters
    ----------
    source : path or list of paths
        Recordings, folders of recordings, a manifest or a BIDS root.
    out : path
        The folder for the results, the reports, ``index.html`` and the cohort's tables.
    settings : str, Settings or a list of them
        A list gives several analyses side by side. The last is stored at the top of `out`, and
        the others under ``_analyses``.
    patient : str, optional
        The label in place of a file's or folder's name, and of a manifest's empty cells.
    onset, electrodes, layout, jobs, baseline
        As for `analyze`, but tables and recordings only as paths. What a manifest states comes
        first.
    data_dir : path, optional
        The folder that a manifest's paths start from. By default, the manifest's own.
    subjects, sessions : sequence of str
        Analyse only these.
    scheduler : str, optional
        The address of a Dask scheduler, in place of this machine's cores.
    analysis : str, optional
        A name to keep the results under, beside those of other analyses in `out`.
    join : bool
        Whether a patient's files are consecutive parts of one recording.
    bad, keep, sfreq, unit
        As for `read_recording`.

    Returns
    -------
    pandas.DataFrame
        A row for each analysis of each seizure: patient, session, seizure, status ("done",
        "skipped" or "failed"), error, the folder that holds its ``graphs.nc``, and analysis.

    Raises
    ------
    InputError
        If the source or a setting cannot be used. Nothing is analysed then.
    OSError
        If a page or a table of the cohort cannot be written. The seizures' results are kept.
    """
    check_path("out", out)
    for name, path in (("data_dir", data_dir), ("electrodes", electrodes), ("baseline", baseline)):
        check_type(name, path, str | os.PathLike | None, "a path")
    for name, text in (("patient", patient), ("layout", layout)):
        check_type(name, text, str | None, "text")
    check_type("onset", onset, Real | str | None, "seconds, a marker's text, 'auto' or None")
    listed = isinstance(settings, Sequence) and not isinstance(settings, str)
    several: Any = settings if listed else [settings]
    analyses = name_analyses([as_settings(one) for one in several], analysis)
    specs = find_recordings(
        source,
        onset=onset,
        options=ReadOptions(sfreq, unit, bad=_listed("bad", bad), keep=_listed("keep", keep)),
        electrodes=electrodes,
        layout=layout,
        baseline=baseline,
        data_dir=data_dir,
        patient=patient,
        subjects=_listed("subjects", subjects),
        sessions=_listed("sessions", sessions),
        join=join,
    )
    outcomes, notes = run_batch(specs, Path(out), analyses, Workers(jobs, scheduler))
    warn(*(f"{o.folder}: {note}" for o in outcomes for note in o.notes), *notes, stacklevel=3)
    table = pd.DataFrame([asdict(replace(o, folder=str(Path(out, o.folder)))) for o in outcomes])
    return table[["patient", "session", "seizure", "status", "error", "folder", "analysis"]]


def _listed(parameter: str, names: Sequence[str] | None) -> tuple[str, ...]:
    check_type(parameter, names, Iterable | None, "text or a list of texts")
    return (names,) if isinstance(names, str) else () if names is None else tuple(map(str, names))


def run_batch(
    specs: list[RecordingSpec],
    out: Path,
    analyses: list[Analysis],
    workers: Workers,
    announce: Callable[[Outcome], None] = lambda _: None,
) -> tuple[list[Outcome], list[str]]:
    """Run recordings, announcing each seizure as it ends. Also returns notes on the whole run."""
    # If a single recording was given and none of it can be analysed, its error is raised.
    lone = len(specs) == 1 and specs[0].listed_in != "list"
    claimed = claim_folders(specs, set())

    def announce_unless_fatal(outcome: Outcome) -> None:
        if not (lone and outcome.bad_input):
            announce(outcome)

    with locked(out) as output:
        complete_statuses(output)
        _check_names(output, analyses)
        with workers, progress_bar(len(specs) * len(analyses)) as advance:
            batch = Batch(output, workers, analyses, advance, announce_unless_fatal, claimed)
            batch.run(specs)
        outcomes = [outcome for outcome in batch.outcomes.values() if outcome]
        notes = [describe_seizure_free(batch.seizure_free)] if batch.seizure_free else []
        if not outcomes or (lone and all(outcome.bad_input for outcome in outcomes)):
            raise InputError("\n".join(dict.fromkeys([*(o.error for o in outcomes), *notes])))
        for outcome in outcomes:
            if lone and outcome.bad_input:
                announce(outcome)
        output.save()
        notes += _mixed_settings(output, analyses) + write_overview(output)
    return outcomes, notes


def _check_names(output: OutputFolder, analyses: list[Analysis]) -> None:
    present = {
        s["analysis"] for f, s in output.statuses.items() if f.startswith(aside(s["analysis"]))
    }
    for analysis in analyses:
        for other in present - {analysis.name}:
            if aside(other).casefold() == analysis.prefix.casefold():  # one folder, on Windows
                raise InputError(
                    f"The analysis {analysis.name!r} differs from {other!r} in the output folder "
                    "only in case. Spell them alike, or clearly apart."
                )


def _mixed_settings(output: OutputFolder, analyses: list[Analysis]) -> list[str]:
    notes = []
    for analysis in (one for one in analyses if not one.plain):
        within = (s for folder, s in output.statuses.items() if folder.startswith(analysis.prefix))
        if len(found := sorted({status["settings"] for status in within} - {""})) > 1:
            notes.append(
                f"The analysis {analysis.name!r} now mixes settings: {'; '.join(found)}. Run its "
                "other seizures again, or give these settings another name."
            )
    return notes
