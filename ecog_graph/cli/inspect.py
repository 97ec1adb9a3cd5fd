"""The `inspect` command."""

import json
import textwrap
from collections import defaultdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ecog_graph._errors import InputError
from ecog_graph.cli.options import Bad, Keep, Orientation, Sfreq, Unit, Variable, read_options
from ecog_graph.recordings.events.markers import Onset, select_onsets
from ecog_graph.recordings.events.vocabulary import classify_marker

if TYPE_CHECKING:
    from ecog_graph.recordings.recording import Recording


def inspect(
    recording: Annotated[Path, typer.Argument(help="A signal file.")],
    as_json: Annotated[
        bool, typer.Option("--json", help="Print JSON. Warnings go to standard error.")
    ] = False,
    sfreq: Sfreq = None,
    unit: Unit = None,
    orientation: Orientation = None,
    variable: Variable = None,
    bad: Bad = None,
    keep: Keep = None,
) -> None:
    """Show a recording's rate, duration, channels, markers and onsets, without analysing it."""
    from ecog_graph.recordings.reading import drop_faulty_channels, open_recording

    opened = open_recording(recording, read_options(sfreq, unit, orientation, variable, bad, keep))
    notes = opened.notes + drop_faulty_channels(opened)
    try:
        onsets = select_onsets(opened.markers, "auto", opened.duration)
    except InputError as error:
        onsets = []
        notes.append(str(error).partition("\n")[0])  # the rest lists markers, as is done here
    typer.echo((_as_json if as_json else _as_text)(opened, onsets))
    for note in notes:
        typer.echo(f"Warning: {_printable(note)}", err=True)


def _as_json(recording: "Recording", onsets: list[Onset]) -> str:
    summary = {
        "sfreq": recording.sfreq,
        "duration": recording.duration,
        "channels": recording.ch_names,
        "dropped": recording.dropped,
        "markers": [
            {"time": marker.time, "text": marker.text, "kind": classify_marker(marker.text)}
            for marker in recording.markers
        ],
        "onsets": [onset.time for onset in onsets],
    }
    return json.dumps(summary, indent=2)


def _as_text(recording: "Recording", onsets: list[Onset]) -> str:
    lines = [f"Rate      {recording.sfreq:.7g} Hz", f"Duration  {recording.duration:.3f} s"]
    lines += [f"Kept      {len(recording.ch_names)}", *_wrap(recording.ch_names)]
    lines.append(f"Dropped   {len(recording.dropped)}")
    by_reason = defaultdict(list)
    for name, reason in recording.dropped.items():
        by_reason[reason].append(name)
    for reason, names in by_reason.items():
        lines += _wrap(names, f"{reason}: ")
    lines.append(f"Markers   {len(recording.markers)}")
    for marker in recording.markers:
        kind = classify_marker(marker.text).replace("other", "")
        lines.append(f"  {marker.time:10.3f} s  {kind:9}  {marker.text}")
    chosen = ", ".join(f"{onset.time:.3f} s" for onset in onsets)
    lines.append(f"Onsets    {chosen or 'none can be chosen automatically'}")
    return "\n".join(map(_printable, lines))


def _wrap(names: list[str], heading: str = "") -> list[str]:
    """Break a list into lines between names, never inside one."""
    joined = ", ".join(name.replace(" ", "\0") for name in names)
    lines = textwrap.wrap(
        heading + joined, 100, initial_indent="  ", subsequent_indent="  ", break_on_hyphens=False
    )
    return [line.replace("\0", " ") for line in lines]


def _printable(text: str) -> str:
    """Keep a file's control characters away from the terminal."""
    return "".join(character if character.isprintable() else " " for character in text)
