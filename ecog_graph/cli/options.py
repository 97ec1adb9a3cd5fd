"""Options that more than one command takes."""

from typing import Annotated, Any

import typer

from ecog_graph._errors import check_choice
from ecog_graph.recordings.spec import ReadOptions


def _reading(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text, rich_help_panel="Reading")


Sfreq = Annotated[float | None, _reading("HZ", "The sampling rate of a plain matrix.")]
Unit = Annotated[str | None, _reading("V|mV|uV|nV", "The unit, if the file lacks or misstates it.")]
Orientation = Annotated[
    str | None, _reading("TEXT", "A matrix's layout: channels-by-samples or samples-by-channels.")
]
Variable = Annotated[str | None, _reading("NAME", "Which array of a .mat, .npz or NWB file.")]
Bad = Annotated[list[str] | None, _reading("NAMES", "Channels to drop, such as G1,G5-8.")]
Keep = Annotated[list[str] | None, _reading("NAMES", "Channels to keep, whatever the rules say.")]
Jobs = Annotated[
    int | None,
    typer.Option(metavar="N", help="Worker processes. Default: up to one a core."),
]


def read_options(
    sfreq: float | None,
    unit: str | None,
    orientation: Any,
    variable: str | None,
    bad: list[str] | None,
    keep: list[str] | None,
) -> ReadOptions:
    if orientation is not None:
        check_choice("--orientation", orientation, ("channels-by-samples", "samples-by-channels"))
    return ReadOptions(sfreq, unit, orientation, variable, _split(bad), _split(keep))


def _split(lists: list[str] | None) -> tuple[str, ...]:
    return tuple(name.strip() for names in lists or () for name in names.split(",") if name.strip())
