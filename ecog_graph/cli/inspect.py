"""The `inspect` command."""

import json
import textwrap
from collections import defaultdict
from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated

import typer

from ecog_graph._ctrl_c import hold_ctrl_c
from ecog_graph._errors import InputError
from ecog_graph.cli import options
from ecog_graph.recordings.events.markers import Onset, select_onsets

if TYPE_CHECKING:
    from ecog_graph._settings import Settings
    from ecog_graph.batch.seizures import Preview
    from ecog_graph.recordings.contacts.contacts import Contacts
    from ecog_graph.recordings.recording import Recording
    from ecog_graph.recordings.spec import RecordingSpec


@hold_ctrl_c()
def inspect(
    inputs: options.Inputs,
    choices: options.Choices,
    as_json: Annotated[
        bool, options.flag("--json", "Print JSON. Warnings go to standard error.")
    ] = False,
) -> None:
    """Show a recording's channels, markers and onsets, or each seizure that a run would analyse.

    Nothing is analysed or written.
    """
    from ecog_graph.cohort.manifest import ManifestError

    settings = choices.settings()
    try:
        specs = choices.find(inputs)
    except ManifestError as error:  # its sound rows may have problems of their own
        _show_seizures(error.sound, settings, as_json, error.problems)
        raise
    about_a_run = choices.changes or choices.baseline or choices.preset != ["paper"]
    if len(specs) == 1 and specs[0].listed_in == "command" and not about_a_run:
        _show_recording(specs[0], as_json)
    elif not _show_seizures(specs, settings, as_json, []):
        raise typer.Exit(1)


def _show_recording(spec: "RecordingSpec", as_json: bool) -> None:
    from ecog_graph.batch.seizures import open_files
    from ecog_graph.recordings.contacts.contacts import describe_contacts
    from ecog_graph.recordings.reading import drop_faulty_channels

    opened = open_files(spec)[0]
    notes = opened.notes + drop_faulty_channels(opened)
    try:
        wanted = spec.onset
        onsets = [] if wanted is None else select_onsets(opened.markers, wanted, opened.duration)
    except InputError as error:
        onsets = []
        notes.append(str(error).partition("\n")[0])  # the rest lists markers, as is done here
    shown = (_as_json if as_json else _as_text)(opened, onsets)
    if spec.layout or spec.electrodes:
        contacts = describe_contacts(opened, spec)
        notes += contacts.notes
        if not as_json:
            shown += "\n" + _printable_lines(_layout_lines(contacts))
    typer.echo(shown)
    for note in notes:
        typer.echo(f"Warning: {_printable(note)}", err=True)


def _layout_lines(contacts: "Contacts") -> list[str]:
    lines = [f"Layout    {contacts.layout_source}"]
    for (group, kind), rows in contacts.table.groupby(["group", "kind"], sort=False):
        shape = f" {rows['row'].max() + 1}x{rows['column'].max() + 1}" if kind == "grid" else ""
        heading = "no place" if kind == "unknown" else f"{group} ({kind}{shape})"
        lines += _wrap(list(rows["name"]), f"{heading}: ")
    return lines


def _show_seizures(
    specs: list["RecordingSpec"], settings: list["Settings"], as_json: bool, problems: list[str]
) -> bool:
    """List the seizures as they are checked, and return whether all of them would run."""
    from ecog_graph.batch.analyses import name_analyses
    from ecog_graph.batch.seizures import describe_seizure_free, preview

    seizure_free: list[RecordingSpec] = []
    seizures = []
    for seizure in preview(specs, name_analyses(settings), seizure_free):
        seizures.append(seizure)
        if not as_json:
            typer.echo(_printable_lines(_seizure_lines(seizure)) + "\n")
    if seizure_free:
        typer.echo(f"Warning: {_printable(describe_seizure_free(seizure_free))}", err=True)
    failing = sum(bool(seizure.problems) for seizure in seizures)
    if as_json:
        listed = {"seizures": [asdict(seizure) for seizure in seizures], "problems": problems}
        typer.echo(json.dumps(listed, indent=2))
    else:
        verb = "would run once the manifest is mended" if problems else "would run"
        typer.echo(f"{len(seizures) - failing} {verb}, {failing} would fail.")
    return bool(seizures) and not failing


def _seizure_lines(seizure: "Preview") -> list[str]:
    from ecog_graph.scenes.wording import runs

    label = " / ".join(filter(None, (seizure.patient, seizure.session, seizure.seizure)))
    lines = [f"{label}: {'would fail' if seizure.problems else 'would run'}"]
    lines += _wrap(seizure.files, "File      ")
    if seizure.onset is not None:
        lines.append(f"  Onset     {seizure.onset:.3f} s")
    elif not seizure.problems:
        paired = "the start of the ictal file" if seizure.paired else "none: the whole recording"
        lines.append(f"  Onset     {paired}")
    if seizure.sfreq:
        layout = f", layout {seizure.layout}" if seizure.layout else ""
        lines.append(f"  Channels  {len(seizure.channels)} at {seizure.sfreq:.7g} Hz{layout}")
        lines += _wrap([run.replace("–", "-") for run in runs(seizure.channels)], indent=12)
    for reason, names in _by_reason(seizure.dropped).items():
        lines += _wrap(names, f"Dropped   {reason}: ")
    for word, texts in (("Warning", seizure.warnings), ("Problem", seizure.problems)):
        lines += "".join(f"  {word}   {text}\n" for text in texts).splitlines()
    return lines


def _by_reason(dropped: dict[str, str]) -> dict[str, list[str]]:
    by_reason = defaultdict(list)
    for name, reason in dropped.items():
        by_reason[reason].append(name)
    return by_reason


def _as_json(recording: "Recording", onsets: list[Onset]) -> str:
    summary = {
        "sfreq": recording.sfreq,
        "duration": recording.duration,
        "channels": recording.ch_names,
        "dropped": recording.dropped,
        "markers": [
            {"time": marker.time, "text": marker.text, "kind": marker.kind}
            for marker in recording.markers
        ],
        "onsets": [onset.time for onset in onsets],
    }
    return json.dumps(summary, indent=2)


def _as_text(recording: "Recording", onsets: list[Onset]) -> str:
    lines = [f"Rate      {recording.sfreq:.7g} Hz", f"Duration  {recording.duration:.3f} s"]
    lines += [f"Kept      {len(recording.ch_names)}", *_wrap(recording.ch_names)]
    lines.append(f"Dropped   {len(recording.dropped)}")
    for reason, names in _by_reason(recording.dropped).items():
        lines += _wrap(names, f"{reason}: ")
    lines.append(f"Markers   {len(recording.markers)}")
    for marker in recording.markers:
        kind = marker.kind.replace("other", "")
        lines.append(f"  {marker.time:10.3f} s  {kind:9}  {marker.text}")
    chosen = ", ".join(f"{onset.time:.3f} s" for onset in onsets)
    lines.append(f"Onsets    {chosen or 'none can be chosen automatically'}")
    return _printable_lines(lines)


def _wrap(names: list[str], heading: str = "", indent: int = 2) -> list[str]:
    """Break a list into lines between names, never inside one."""
    joined = ", ".join(name.replace(" ", "\0") for name in names)
    lines = textwrap.wrap(
        heading + joined,
        100,
        initial_indent=" " * indent,
        subsequent_indent=" " * indent,
        break_on_hyphens=False,
    )
    return [line.replace("\0", " ") for line in lines]


def _printable_lines(lines: list[str]) -> str:
    return "\n".join(map(_printable, lines))


def _printable(text: str) -> str:
    """Keep a file's control characters away from the terminal."""
    return "".join(character if character.isprintable() else " " for character in text)
