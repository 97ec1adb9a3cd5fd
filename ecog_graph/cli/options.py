"""Options that more than one command takes, in groups that are each declared once."""

import functools
import re
from collections.abc import Callable
from dataclasses import replace
from inspect import Parameter, Signature, signature
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple, cast

import typer
from typer.models import OptionInfo

from ecog_graph._errors import InputError, check_choice
from ecog_graph.recordings.spec import Orientation, ReadOptions, RecordingSpec

if TYPE_CHECKING:
    from ecog_graph._settings import Settings


def option(metavar: str, text: str, *flags: str, panel: str | None = None) -> OptionInfo:
    return typer.Option(*flags, metavar=metavar, help=text, rich_help_panel=panel)


def flag(name: str, text: str, panel: str | None = None) -> OptionInfo:
    return typer.Option(name, help=text, rich_help_panel=panel)


_FINDING = "Finding the recordings"
_finding = functools.partial(option, panel=_FINDING)
_reading = functools.partial(option, panel="Reading a recording")
_placing = functools.partial(option, panel="The electrodes")
_correcting = functools.partial(option, panel="Correcting a finding")

_Presets = Annotated[list[str], option("NAME", "paper or predictive. Repeat it to run both.")]
Jobs = Annotated[int | None, option("N", "Worker processes. Default: up to one for each core.")]
Scheduler = Annotated[str | None, option("ADDRESS", "A Dask scheduler to run on.")]
Pictures = Annotated[
    list[str] | None,
    option(
        "[PATIENT=]FILE",
        "Also draw on this photograph or sketch, whose pixels the electrodes table gives. The "
        "reports then hold it, and it may identify the patient. Repeatable.",
    ),
]


class Inputs(NamedTuple):
    """Which recordings to take, and how to read them."""

    sources: Annotated[
        list[Path],
        typer.Argument(
            metavar="INPUT", help="Recordings, folders of them, a manifest or a BIDS root."
        ),
    ]
    data_dir: Annotated[Path | None, _finding("DIR", "Where a manifest's paths start.")] = None
    patient: Annotated[
        str | None, _finding("LABEL", "Shown in place of the file's or folder's name.")
    ] = None
    subject: Annotated[list[str] | None, _finding("LABEL", "Only this patient. Repeatable.")] = None
    session: Annotated[list[str] | None, _finding("LABEL", "Only this session. Repeatable.")] = None
    join: Annotated[
        bool, flag("--join", "The files are consecutive parts of one recording.", _FINDING)
    ] = False
    sfreq: Annotated[float | None, _reading("HZ", "The sampling rate of a plain matrix.")] = None
    unit: Annotated[
        str | None, _reading("V|mV|uV|nV", "The unit, if the file lacks or misstates it.")
    ] = None
    orientation: Annotated[
        str | None,
        _reading("TEXT", "A matrix's shape: channels-by-samples or samples-by-channels."),
    ] = None
    variable: Annotated[
        str | None, _reading("NAME", "Which array of a .mat, .npz or NWB file.")
    ] = None
    bad: Annotated[list[str] | None, _reading("NAMES", "Channels to drop, such as G1,G5-8.")] = None
    keep: Annotated[
        list[str] | None, _reading("NAMES", "Channels to keep despite automatic rules.")
    ] = None
    electrodes: Annotated[Path | None, _placing("FILE", "A table of positions and labels.")] = None
    layout: Annotated[
        str | None, _placing("TEXT", 'Grids, strips and shafts: "G1-64: 8x8; LT1-6: strip".')
    ] = None

    def find(
        self, onset: str = "auto", baseline: Path | None = None, region: str | None = None
    ) -> list[RecordingSpec]:
        from ecog_graph.cohort.discovery import find_recordings
        from ecog_graph.recordings.events.markers import parse_onset

        if self.orientation is not None:
            shapes = "channels-by-samples", "samples-by-channels"
            check_choice("--orientation", self.orientation, shapes)
        orientation = cast(Orientation | None, self.orientation)
        channels = _names(self.bad), _names(self.keep)
        return find_recordings(
            self.sources,
            onset=parse_onset(onset),
            options=ReadOptions(self.sfreq, self.unit, orientation, self.variable, *channels),
            electrodes=self.electrodes,
            layout=self.layout,
            baseline=baseline,
            data_dir=self.data_dir,
            patient=self.patient,
            subjects=self.subject or (),
            sessions=self.session or (),
            join=self.join,
            region_column=region,
        )


class Choices(NamedTuple):
    """What to analyse in the recordings, with which settings, and what a reviewer knows of it."""

    onset: Annotated[
        str,
        option(
            "SECONDS|TEXT|none",
            "auto, seconds or h:mm:ss from the start, a marker's text, or none for all of it.",
        ),
    ] = "auto"
    preset: _Presets = ["paper"]  # noqa: RUF012 (never changed)
    changes: Annotated[
        list[str] | None,
        option(
            "NAME=VALUE",
            "Change a setting, such as bandwidth=20, band=13-30 or method=esa-gl. Repeatable. "
            "Several bands, as in band=beta,gamma, are analysed side by side.",
            "--set",
        ),
    ] = None
    baseline: Annotated[
        Path | None, option("FILE", "An interictal recording to compare the seizure with.")
    ] = None
    soz: Annotated[
        list[str] | None, _placing("NAMES", "The clinicians' seizure onset zone, such as G1,G5-8.")
    ] = None
    region: Annotated[
        str | None, _placing("COLUMN", "The electrodes table's column of brain regions.")
    ] = None
    first_change: Annotated[
        float | None,
        _correcting("SECONDS", "When the seizure began, from the onset. Earlier is negative."),
    ] = None
    not_involved: Annotated[
        list[str] | None,
        _correcting("NAMES", "Electrodes to strike from the order. They stay in the graphs."),
    ] = None

    def find(self, inputs: Inputs) -> list[RecordingSpec]:
        """List the recordings, with what was said of them. What a manifest states comes first."""
        specs = inputs.find(self.onset, self.baseline, self.region)
        if len(specs) > 1 and (self.first_change is not None or self.not_involved):
            raise InputError(
                f"--first-change and --not-involved correct one seizure, and there are "
                f"{len(specs)} recordings. Give one, or fill in the columns first_change and "
                "not_involved of a manifest."
            )
        if self.soz and len(patients := {spec.patient for spec in specs}) > 1:
            raise InputError(
                f"--soz names one patient's electrodes, and there are {len(patients)} patients. "
                "Choose one with --subject, or fill in the column soz of a manifest."
            )
        return [
            replace(
                spec,
                soz=spec.soz or _names(self.soz),
                region_column=spec.region_column or self.region,
                first_change=self.first_change if spec.first_change is None else spec.first_change,
                not_involved=spec.not_involved or _names(self.not_involved),
            )
            for spec in specs
        ]

    def settings(self) -> list["Settings"]:
        """Return the settings of each preset in each band, with the last of both at the end."""
        from ecog_graph._settings import Settings

        values: dict[str, Any] = {}
        bands: list[dict[str, Any]] = []
        for change in self.changes or ():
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
            for preset in self.preset
            for band in bands or [{}]
        ]


def with_option_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Show Typer the fields of `Inputs` and `Choices` as options, and regroup their values."""
    own = signature(command).parameters
    groups = {name: p.annotation for name, p in own.items() if p.annotation in (Inputs, Choices)}
    flat: list[Parameter] = []
    for name, parameter in own.items():
        flat += signature(groups[name]).parameters.values() if name in groups else [parameter]

    def regroup(**given: object) -> None:
        for name, group in groups.items():
            given[name] = group(**{key: given.pop(key) for key in signature(group).parameters})
        command(**given)

    functools.update_wrapper(regroup, command)
    regroup.__annotations__ = {parameter.name: parameter.annotation for parameter in flat}
    keywords = [parameter.replace(kind=Parameter.KEYWORD_ONLY) for parameter in flat]
    vars(regroup)["__signature__"] = Signature(keywords)
    return regroup


def _names(lists: list[str] | None) -> tuple[str, ...]:
    return tuple(name.strip() for names in lists or () for name in names.split(",") if name.strip())
