"""What to read and how: plain values that are cheap to make, compare and hash."""

from dataclasses import dataclass, field
from numbers import Real
from pathlib import Path
from typing import TYPE_CHECKING, Literal, NamedTuple

from ecog_graph._errors import check_type

if TYPE_CHECKING:
    import pandas as pd

Orientation = Literal["channels-by-samples", "samples-by-channels"]


class Pose(NamedTuple):
    """How an array is drawn: mirrored left to right, then turned, then put in its place."""

    rotation: float = 0.0  # degrees clockwise
    flipped: bool = False
    origin: tuple[float, float] | None = None  # of row 0, column 0; in contact spacings, y down


@dataclass(frozen=True)
class Group:
    """A declared grid, strip or depth shaft. Contacts are listed row by row."""

    name: str
    kind: Literal["grid", "strip", "depth"]
    contacts: tuple[str, ...]
    columns: int
    pose: Pose | None = None


@dataclass(frozen=True)
class ReadOptions:
    """What the user knows about a signal file that the file does not say."""

    sfreq: float | None = None
    unit: str | None = None
    orientation: Orientation | None = None
    variable: str | None = None  # which array of a .mat, .npz or NWB file
    bad: tuple[str, ...] = ()  # channels to drop
    keep: tuple[str, ...] = ()  # channels to keep, whatever the automatic rules say

    def __post_init__(self) -> None:
        check_type("sfreq", self.sfreq, Real | None, "a number of Hz")
        check_type("unit", self.unit, str | None, 'a text such as "uV"')


@dataclass(frozen=True)
class RecordingSpec:
    """One recording to analyse: a file, or a preictal and an ictal file."""

    patient: str
    files: tuple[Path, ...]
    session: str = ""
    seizure: str = ""
    onset: float | str | None = "auto"  # seconds, "auto", a marker's text, or None for all of it
    options: ReadOptions = field(default_factory=ReadOptions)
    electrodes: "Path | pd.DataFrame | None" = None
    layout: tuple[Group, ...] = ()
    soz: tuple[str, ...] = ()
    resect: tuple[str, ...] = ()
    offset: float | None = None  # the seizure's end, in seconds from the first sample
    baseline: Path | None = None  # an interictal recording of the same implant
    neighbours: tuple[tuple[float, str], ...] = ()  # the file's other seizures in a manifest
    onset_texts: tuple[str, ...] = ()  # markers that other rows choose in this file or the baseline
    baseline_onset: float | None = None  # the first seizure that a row lists in the baseline
    continued: tuple[Path, ...] = ()  # further parts of a recording that is one file in `files`
    region_column: str | None = None  # the electrodes table's column of anatomical labels
    # A reviewer's corrections: when the seizure began, in seconds from the marker, and which
    # electrodes took no part in it.
    first_change: float | None = None
    not_involved: tuple[str, ...] = ()
    # These two change no result.
    carried: tuple[tuple[str, str], ...] = ()  # the manifest's other cells, for seizures.csv
    # "list" is a manifest or a BIDS root; "command" a file given by name.
    listed_in: Literal["list", "command", "folder"] = "list"
