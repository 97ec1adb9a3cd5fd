"""Options that more than one command takes."""

import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ecog_graph._errors import InputError, check_choice
from ecog_graph.recordings.spec import ReadOptions

if TYPE_CHECKING:
    from ecog_graph._settings import Settings


def _reading(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text, rich_help_panel="Reading")


def _option(metavar: str, text: str, *flags: str) -> Any:
    return typer.Option(*flags, metavar=metavar, help=text)


Sources = Annotated[
    list[Path],
    typer.Argument(metavar="INPUT", help="Recordings, folders of them, a manifest or a BIDS root."),
]
Onset = Annotated[
    str,
    _option(
        "SECONDS|TEXT|none",
        "auto, seconds or h:mm:ss from the start, a marker's text, or none for all of it.",
    ),
]
Presets = Annotated[list[str], _option("NAME", "paper or predictive. Repeat it to run both.")]
Changes = Annotated[
    list[str] | None,
    _option(
        "NAME=VALUE",
        "Change a setting, such as bandwidth=20, band=13-30 or method=esa-gl. Repeatable. "
        "Several bands, as in band=beta,gamma, are analysed side by side.",
        "--set",
    ),
]
Electrodes = Annotated[Path | None, _option("FILE", "A table of positions and labels.")]
Pictures = Annotated[
    list[str] | None,
    _option(
        "[PATIENT=]FILE",
        "Also draw on this photograph or sketch, whose pixels the electrodes table gives. The "
        "reports then hold it, and it may identify the patient. Repeatable.",
    ),
]
Layout = Annotated[
    str | None, _option("TEXT", 'Grids, strips and shafts: "G1-64: 8x8; LT1-6: strip".')
]
Baseline = Annotated[
    Path | None, _option("FILE", "An interictal recording to compare the seizure with.")
]
DataDir = Annotated[Path | None, _option("DIR", "Where a manifest's paths start.")]
Patient = Annotated[str | None, _option("LABEL", "Shown in place of the file's or folder's name.")]
Subjects = Annotated[list[str] | None, _option("LABEL", "Only this patient. Repeatable.")]
Sessions = Annotated[list[str] | None, _option("LABEL", "Only this session. Repeatable.")]
Join = Annotated[
    bool, typer.Option("--join", help="The files are consecutive parts of one recording.")
]
Sfreq = Annotated[float | None, _reading("HZ", "The sampling rate of a plain matrix.")]
Unit = Annotated[str | None, _reading("V|mV|uV|nV", "The unit, if the file lacks or misstates it.")]
Orientation = Annotated[
    str | None, _reading("TEXT", "A matrix's shape: channels-by-samples or samples-by-channels.")
]
Variable = Annotated[str | None, _reading("NAME", "Which array of a .mat, .npz or NWB file.")]
Bad = Annotated[list[str] | None, _reading("NAMES", "Channels to drop, such as G1,G5-8.")]
Keep = Annotated[list[str] | None, _reading("NAMES", "Channels to keep despite automatic rules.")]
Jobs = Annotated[
    int | None,
    typer.Option(metavar="N", help="Worker processes. Default: up to one a core."),
]


def read_settings(presets: list[str], changes: list[str]) -> list["Settings"]:
    """Return the settings of each preset in each band, with the last of both at the end."""
    from ecog_graph._settings import Settings

    values: dict[str, Any] = {}
    bands: list[dict[str, Any]] = []
    for change in changes:
        name, equals, text = (part.strip() for part in change.partition("="))
        if not equals:
            raise InputError(f"--set takes NAME=VALUE, such as mu=0.3; got {change!r}.")
        parts = [part.strip() for part in text.split(",")]
        value = None if text.lower() == "none" else parts if len(parts) > 1 else text
        if name != "band":
            values[name.replace("-", "_")] = value
        elif any(re.fullmatch(r"[-+]?[\d.]+(e-?\d+)?", part) for part in parts):  # band=4,30
            bands.append({"band": value})
        else:
            bands += [{"band": part} for part in parts]
    return [
        Settings(**{"preset": preset} | values | band)
        for preset in presets
        for band in bands or [{}]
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
