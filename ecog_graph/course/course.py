"""What is known of the course of one seizure."""

from dataclasses import dataclass
from typing import Literal

from ecog_graph._typing import FloatArray
from ecog_graph.course.frames import Floats

Status = Literal["timed", "none", "under way", "between files", "in preictal file", "too short"]


@dataclass(frozen=True)
class Course:
    """Times are on the axis of the frames, whose zero is the marker.

    Attributes
    ----------
    status : str
        "timed" if a lasting change was seen to begin. Otherwise why there is no time.
    first_change : float or None
        When it began, if it is timed.
    baseline : (float, float) or None
        The signal that served as baseline. None if that was a distant one, or there was none.
    involved_at : ndarray, shape (electrodes,)
        When each electrode was first seen changed; NaN if never.
    involved_by : list of str
        The signs that it showed then, strongest first.
    involvement : ndarray, shape (electrodes,)
        Highest for early, strong change. NaN if the signal was too short to judge.
    scores : ndarray, shape (frames, signs, electrodes)
        In multiples of what counts as a change, and never negative. NaN where unknown.
    """

    status: Status
    first_change: float | None
    baseline: tuple[float, float] | None
    distant_baseline: bool
    involved_at: FloatArray
    involved_by: list[str]
    involvement: FloatArray
    scores: Floats
