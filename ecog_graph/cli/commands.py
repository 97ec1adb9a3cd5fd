"""Every command but `inspect`. Each hands its options to the package, and says how that ended."""

import sys
import textwrap
from collections import Counter
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ecog_graph._ctrl_c import hold_ctrl_c
from ecog_graph._errors import InputError, check_choice
from ecog_graph.cli import options
from ecog_graph.cli.options import flag, option

if TYPE_CHECKING:
    from ecog_graph.batch.scheduling import Outcome

_EarlierRun = Annotated[Path, typer.Argument(metavar="DIR", help="The --out of an earlier run.")]
_SOURCE_HELP = "A copy of the data set's zip file. Default: its published address (unchecked)."
_GROUP_HELP = (
    "Merge levels into a group, as in 'I=IA,IB', 'poor=3*,4*' or 'young=..30'. Repeat it for each "
    "group. A lone group is set against all other levels."
)


@hold_ctrl_c()
def run(
    inputs: options.Inputs,
    out: Annotated[Path, option("DIR", "The folder for results and reports.")],
    choices: options.Choices,
    analysis: Annotated[
        str | None, option("NAME", "Keep the results under this name, beside any others.")
    ] = None,
    picture: options.Pictures = None,
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
) -> None:
    """Learn and validate the graphs of every seizure, and write reports and the cohort's tables."""
    from ecog_graph.analysis.workers import Workers
    from ecog_graph.batch.analyses import name_analyses
    from ecog_graph.batch.batch import run_batch
    from ecog_graph.batch.output_folder import INDEX
    from ecog_graph.batch.pictures import add_pictures, assign_pictures

    analyses = name_analyses(choices.settings(), analysis)
    specs = choices.find(inputs)
    pictures = assign_pictures(picture or [], (spec.patient for spec in specs))
    outcomes, notes = run_batch(specs, out, analyses, Workers(jobs, scheduler), _announce)
    picture_errors = add_pictures(out, pictures) if pictures else []
    _report_problems("Warning", notes)
    _report_problems("Error", picture_errors)
    counts = Counter(outcome.status for outcome in outcomes)
    done, skipped, failed = counts["done"], counts["skipped"], counts["failed"]
    typer.echo(f"{done} done, {skipped} already finished, {failed} failed. Open {out / INDEX}")
    raise typer.Exit(1 if failed or picture_errors else 0)


@hold_ctrl_c()
def demo(
    out: Annotated[Path, option("DIR", "The folder for the recording and its results.")] = Path(
        "ecog-graph-demo"
    ),
    jobs: options.Jobs = None,
) -> None:
    """Simulate a seizure that spreads, write it as EDF, and analyse it."""
    from ecog_graph.simulation.seizure import simulate_seizure

    recording, electrodes = simulate_seizure(change="fast").write(out / "simulated-recording")
    recording = recording.replace(recording.with_name("demo.edf"))  # its stem labels the patient
    typer.echo(f"Simulated {recording}")
    run(options.Inputs([recording], electrodes=electrodes), out, options.Choices(), jobs=jobs)


@hold_ctrl_c()
def scan(
    inputs: options.Inputs,
    out: Annotated[Path, option("DIR", "The folder for scan.html and candidates.csv.")],
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
) -> None:
    """Search unmarked recordings for seizures, and write a page on which to review them."""
    from ecog_graph.analysis.workers import Workers
    from ecog_graph.batch.scan import MANIFEST, PAGE, scan_batch
    from ecog_graph.cohort.manifest_sheet import is_manifest

    # A manifest's onsets count as markers. Elsewhere no recording is left out for lacking one.
    is_listed = all(path.is_file() and is_manifest(path) for path in inputs.sources)
    specs = inputs.find("auto" if is_listed else "none")
    found, failed = scan_batch(specs, out, Workers(jobs, scheduler), _say)
    typer.echo(f"Open {out / PAGE}")
    if found:
        typer.echo(f"To analyse every candidate: ecog-graph run {out / MANIFEST} --out DIR")
    elif not failed:
        typer.echo("No candidate was found. That does not rule out a seizure.")
    raise typer.Exit(1 if failed else 0)


@hold_ctrl_c()
def compare(
    folder: _EarlierRun,
    by: Annotated[str, option("COLUMN", "A column of the manifest or of participants.tsv.")],
    group: Annotated[list[str] | None, option("NAME=LEVELS", _GROUP_HELP)] = None,
    analysis: Annotated[
        str | None, option("NAME", "The analysis to compare, if the folder holds several.")
    ] = None,
) -> None:
    """Test whether the findings differ between groups of patients, such as by surgical outcome."""
    from ecog_graph.batch.groups import compare_folder, write_comparison
    from ecog_graph.report.comparison_page import conclusions

    comparison, cohort = compare_folder(folder, by, _read_groups(group or []), analysis)
    name = comparison.by if analysis is None else f"{comparison.by}-{analysis}"
    page = write_comparison(folder, comparison, cohort, name)
    _report_problems("Warning", comparison.notes)
    for finding in conclusions(comparison):
        typer.echo(f"{finding.headline}. {finding.text}")
    typer.echo(f"Open {page}")


def _read_groups(given: list[str]) -> dict[str, list[str]]:
    """Read each NAME=LEVEL,LEVEL. Without a name, the levels name the group."""
    groups: dict[str, list[str]] = {}
    for text in given:
        name, equals, rest = text.partition("=")
        levels = [level.strip() for level in (rest if equals else name).split(",") if level.strip()]
        if not (name.strip() and levels):
            raise InputError(f"--group needs a name and levels, as in I=IA,IB; got {text!r}.")
        groups.setdefault(name.strip(), []).extend(levels)
    return groups


@hold_ctrl_c()
def report(
    folder: _EarlierRun,
    picture: options.Pictures = None,
    pdf: Annotated[
        bool, flag("--pdf", "Also write a one-page sheet.pdf for each seizure and patient.")
    ] = False,
) -> None:
    """Draw every page and table again from stored results, without the recordings."""
    from ecog_graph.batch.output_folder import INDEX, SHEET
    from ecog_graph.batch.overview import redraw
    from ecog_graph.batch.pictures import (
        add_pictures,
        assign_pictures,
        stored_patients,
        write_sheets,
    )

    unreadable = redraw(folder)
    pictures = assign_pictures(picture, stored_patients(folder)) if picture else {}
    if pictures:
        unreadable += add_pictures(folder, pictures)
    if pdf:
        count, reasons = write_sheets(folder, pictures)
        unreadable += reasons
        typer.echo(f"Sheets written: {count}, each as {SHEET} beside its page.")
    _report_problems("Error", unreadable)
    typer.echo(f"Open {folder / INDEX}")
    raise typer.Exit(1 if unreadable else 0)


def settings() -> None:
    """List every setting that --set takes, with its meaning and each preset's value."""
    from ecog_graph._settings import BANDS, PRESETS, describe_settings

    for name, *values, meaning in [("Setting", *PRESETS, "Meaning"), *describe_settings()]:
        lead = f"{name:16}" + "".join(f"{value:12}" for value in values)
        line, indent = lead + meaning.replace("`", ""), " " * len(lead)
        typer.echo(textwrap.fill(line, 100, subsequent_indent=indent, break_on_hyphens=False))
    bands = ", ".join(f"{name} {low:g}-{high:g}" for name, (low, high) in BANDS.items())
    typer.echo(f"\nNamed bands, in Hz: {bands}.")
    typer.echo("A narrow one also sets window, hop, preictal and ictal, unless you set window.")


def fetch(
    dataset: Annotated[str, typer.Argument(help="The data set: kramer2008.")],
    source: Annotated[str | None, option("ZIP_OR_URL", _SOURCE_HELP, "--from")] = None,
    data_dir: Annotated[Path, option("DIR", "The data set gets a folder inside this one.")] = Path(
        "data"
    ),
) -> None:
    """Download or unpack a public data set, and check its files."""
    from ecog_graph.cohort.kramer import FILES, KRAMER_URL, SHA256, fetch_kramer

    check_choice("The data set", dataset, ["kramer2008"])
    folder = data_dir.expanduser() / dataset
    present = fetch_kramer(folder, KRAMER_URL if source is None else source)
    summed = sum(name in SHA256 for name in present)
    typer.echo(
        f"{folder} holds {len(present)} of {len(FILES)} files: {summed} checked by checksum, "
        f"{len(present) - summed} by shape."
    )
    if absent := [name for name in FILES if name not in present]:
        typer.echo(f"Not in the zip file: {', '.join(absent)}. The other seizures can be run.")
    typer.echo(
        "Cite Kramer, Kolaczyk and Kirsch (2008), Epilepsy Research 79, 173-186.\n"
        "Next, in the ecog_graph checkout:\n"
        f'  ecog-graph run data_manifests/{dataset}.toml --data-dir "{folder.absolute()}" '
        f"--out reports/runs/{dataset}"
    )


def _announce(outcome: "Outcome") -> None:
    if outcome.status != "skipped" or outcome.notes:
        status = outcome.status.replace("skipped", "taken from another analysis's folder")
        file = f" ({outcome.file})" if outcome.file else ""
        reason = f": {outcome.error}" if outcome.error else ""
        _say(f"{outcome.folder} {status}{file}{reason}")
    for finding in outcome.findings:
        _say(f"  {finding}")
    _report_problems("  Warning", outcome.notes)


def _report_problems(heading: str, problems: Iterable[str]) -> None:
    for problem in problems:
        _say(f"{heading}: {problem}")


def _say(line: str) -> None:
    # print, because a progress bar redirects sys.stderr to keep lines clear of itself.
    print(line, file=sys.stderr)
