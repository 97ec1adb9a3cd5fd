"""What `Result.info` holds: plain values, stored as JSON. docs/results.md explains each key."""

from typing import Any, TypedDict


class Skipped(TypedDict):
    """A stretch whose windows are absent."""

    phase: str
    start: float
    stop: float
    n_windows: int
    reason: str


class Info(TypedDict):
    patient: str
    session: str
    seizure: str
    simulated: bool
    sfreq: float
    onset: float | None
    onset_text: str
    mains: float | None
    dropped: dict[str, str]
    notes: list[str]
    space: str
    layout_source: str
    versions: dict[str, str]
    inputs: list[dict[str, Any]]
    choice: dict[str, Any] | None
    skipped: list[Skipped]
    comparison: dict[str, Any] | Any  # None where nothing is compared
