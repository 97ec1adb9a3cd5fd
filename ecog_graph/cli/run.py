"""The `run` command."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ecog_graph._ctrl_c import hold_ctrl_c
from ecog_graph._errors import InputError
from ecog_graph.cli import options

if TYPE_CHECKING:
    from ecog_graph._settings import Settings
    from ecog_graph.batch.batch import Outcome


@hold_ctrl_c()
def run(
    source: Annotated[
        Path, typer.Argument(metavar="INPUT", help="A recording, a manifest or a BIDS root.")
    ],
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder for results and reports.")],
    onset: Annotated[
        str,
        typer.Option(
            metavar="SECONDS|TEXT|none",
            help="auto, seconds or h:mm:ss from the start, a marker's text, or none for all of it.",
        ),
    ] = "auto",
    preset: Annotated[str, typer.Option(metavar="NAME", help="paper or predictive.")] = "paper",
    changes: Annotated[
        list[str] | None,
        typer.Option(
            "--set",
            metavar="NAME=VALUE",
            help="Change a setting, such as bandwidth=20, band=4,30 or method=esa-gl. Repeatable.",
        ),
    ] = None,
    electrodes: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A table of positions and labels.")
    ] = None,
    data_dir: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Where a manifest's paths start.")
    ] = None,
    patient: Annotated[
        str | None, typer.Option(metavar="LABEL", help="Shown in place of the file's name.")
    ] = None,
    subject: Annotated[
        list[str] | None, typer.Option(metavar="LABEL", help="Only this subject. Repeatable.")
    ] = None,
    session: Annotated[
        list[str] | None, typer.Option(metavar="LABEL", help="Only this session. Repeatable.")
    ] = None,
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
    baseline: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="An interictal recording to compare the seizure with."),
    ] = None,
) -> None:
    """Learn and validate the graphs of every seizure, and write reports."""
    from ecog_graph.analysis.workers import Workers
    from ecog_graph.batch.batch import run_batch
    from ecog_graph.cohort.discovery import find_recordings
    from ecog_graph.recordings.events.markers import parse_onset

    settings = _settings(preset, changes or [])
    specs = find_recordings(
        source,
        onset=parse_onset(onset),
        options=options.read_options(sfreq, unit, orientation, variable, bad, keep),
        electrodes=electrodes,
        baseline=baseline,
        data_dir=data_dir,
        patient=patient,
        subjects=subject or (),
        sessions=session or (),
    )
    outcomes = run_batch(source, specs, out, settings, Workers(jobs, scheduler), _announce)
    done, skipped, failed = (
        sum(outcome.status == status for outcome in outcomes)
        for status in ("done", "skipped", "failed")
    )
    typer.echo(
        f"{done} done, {skipped} already finished, {failed} failed. Open {out / 'index.html'}"
    )
    raise typer.Exit(1 if failed else 0)


def _announce(outcome: "Outcome") -> None:
    # print, because a progress bar redirects sys.stderr to keep lines clear of itself.
    if outcome.status != "skipped":
        reason = f": {outcome.error}" if outcome.error else ""
        print(f"{outcome.folder} {outcome.status}{reason}", file=sys.stderr)
    for note in outcome.notes:
        print(f"  Warning: {note}", file=sys.stderr)


def _settings(preset: str, changes: list[str]) -> "Settings":
    from ecog_graph._settings import Settings

    values: dict[str, Any] = {"preset": preset}
    for change in changes:
        name, equals, text = (part.strip() for part in change.partition("="))
        if not equals:
            raise InputError(f"--set takes NAME=VALUE, such as mu=0.3; got {change!r}.")
        value: Any = [part.strip() for part in text.split(",")] if "," in text else text
        values[name.replace("-", "_")] = None if text.lower() == "none" else value
    return Settings(**values)
