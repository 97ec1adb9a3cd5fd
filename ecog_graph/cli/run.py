"""The `run` command."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ecog_graph._ctrl_c import hold_ctrl_c
from ecog_graph.cli import options

if TYPE_CHECKING:
    from ecog_graph.batch.scheduling import Outcome


@hold_ctrl_c()
def run(
    sources: options.Sources,
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder for results and reports.")],
    onset: options.Onset = "auto",
    preset: options.Presets = ["paper"],  # noqa: B006 (never changed)
    changes: options.Changes = None,
    analysis: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="Keep the results under this name, beside any others."),
    ] = None,
    electrodes: options.Electrodes = None,
    layout: options.Layout = None,
    picture: options.Pictures = None,
    baseline: options.Baseline = None,
    data_dir: options.DataDir = None,
    patient: options.Patient = None,
    subject: options.Subjects = None,
    session: options.Sessions = None,
    join: options.Join = False,
    jobs: options.Jobs = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="A Dask scheduler to run on.")
    ] = None,
    sfreq: options.Sfreq = None,
    unit: options.Unit = None,
    orientation: options.Orientation = None,
    variable: options.Variable = None,
    bad: options.Bad = None,
    keep: options.Keep = None,
) -> None:
    """Learn and validate the graphs of every seizure, and write reports and the cohort's tables."""
    from ecog_graph.analysis.workers import Workers
    from ecog_graph.batch.analyses import name_analyses
    from ecog_graph.batch.batch import run_batch
    from ecog_graph.batch.pictures import add_pictures, assign_pictures
    from ecog_graph.cohort.discovery import find_recordings
    from ecog_graph.recordings.events.markers import parse_onset

    analyses = name_analyses(options.read_settings(preset, changes or []), analysis)
    specs = find_recordings(
        sources,
        onset=parse_onset(onset),
        options=options.read_options(sfreq, unit, orientation, variable, bad, keep),
        electrodes=electrodes,
        layout=layout,
        baseline=baseline,
        data_dir=data_dir,
        patient=patient,
        subjects=subject or (),
        sessions=session or (),
        join=join,
    )
    pictures = assign_pictures(picture or [], (spec.patient for spec in specs))
    outcomes, notes = run_batch(specs, out, analyses, Workers(jobs, scheduler), _announce)
    for note in notes:
        typer.echo(f"Warning: {note}", err=True)
    unpictured = add_pictures(out, pictures) if pictures else []
    for reason in unpictured:
        typer.echo(f"Error: {reason}", err=True)
    done, skipped, failed = (
        sum(outcome.status == status for outcome in outcomes)
        for status in ("done", "skipped", "failed")
    )
    typer.echo(
        f"{done} done, {skipped} already finished, {failed} failed. Open {out / 'index.html'}"
    )
    raise typer.Exit(1 if failed or unpictured else 0)


def _announce(outcome: "Outcome") -> None:
    # print, because a progress bar redirects sys.stderr to keep lines clear of itself.
    if outcome.status != "skipped" or outcome.notes:
        status = outcome.status.replace("skipped", "taken from another analysis's folder")
        file = f" ({outcome.file})" if outcome.file else ""
        reason = f": {outcome.error}" if outcome.error else ""
        print(f"{outcome.folder} {status}{file}{reason}", file=sys.stderr)
    for note in outcome.notes:
        print(f"  Warning: {note}", file=sys.stderr)
