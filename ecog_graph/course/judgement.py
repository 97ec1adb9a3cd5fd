"""From a sequence of frames to the course of a seizure: when, where first, and where next."""

import numpy as np
from scipy import ndimage

from ecog_graph._typing import BoolArray, FloatArray, IntArray
from ecog_graph.course.baseline import (
    SHORTEST_BASELINE,
    Reading,
    already_seizing,
    read_against_distant,
    read_against_past,
)
from ecog_graph.course.course import Course, Status
from ecog_graph.course.frames import FRAME_SECONDS, HOP_SECONDS, Floats, Frames, n_frames
from ecog_graph.course.spells import OPENING
from ecog_graph.course.tracks import SIGN_OF_TRACK, SIGNS, Levels

_FEWEST_FRAMES = n_frames(6.5)  # the shortest baseline and the shortest episode, less the ends
_FEWEST_DISTANT = n_frames(5.0)
_AT_A_BREAK = n_frames(1.0)  # a change dated this soon after a break may have begun in it
_BRIEF_GAP = 1.3  # seconds between frames: a start is still timed across half a second's dropout
_TRUSTED_BASELINE = n_frames(8.0)  # a spreading seizure is seldom steady for longer
_HALVING = n_frames(2.0)  # the delay that halves an electrode's involvement
_STRENGTH = n_frames(4.0)  # over which it is measured


def judge_course(frames: Frames, distant: Frames | None = None, paired: bool = False) -> Course:
    """Follow each electrode through `frames`, whose times count from the marker.

    The baseline is the signal before the change. `distant`, from another time, stands in where
    that gives no start. `paired` says that an unknown time is missing at the marker.
    """
    recorded = _recorded(frames)
    levels = Levels.of(frames if recorded.all() else frames[recorded])
    times = levels.frames.times
    marker = int(np.searchsorted(times, 0))
    reading: Reading | None = None
    status: Status = "too short"
    if len(times) >= _FEWEST_FRAMES:
        reading = read_against_past(levels, marker)
        status = _status(levels, reading, paired)
    if distant is not None and status in ("none", "under way", "too short"):
        distant = distant[_recorded(distant)]
        if min(len(times), len(distant.times)) >= _FEWEST_DISTANT:
            other = read_against_distant(levels, Levels.of(distant))
            if other.episode or status == "too short":
                reading, status = other, _status(levels, other, paired)

    n_electrodes = frames.power.shape[1]
    scores = np.full((len(recorded), len(SIGNS), n_electrodes), np.nan, np.float32)
    if reading is None or status == "too short":
        unknown = np.full(n_electrodes, np.nan)
        return Course(status, None, None, False, unknown, [""] * n_electrodes, unknown, scores)
    scores[recorded] = _by_sign(reading.scores.bridged)
    involved_at, involved_by, involvement = _involve(levels, reading, status, paired)
    span = times[reading.baseline][[0, -1]] if reading.baseline else None
    return Course(
        status=status,
        first_change=float(np.nanmin(involved_at)) if status == "timed" else None,
        baseline=None if span is None else _outer_limits(span),
        distant_baseline=span is None,
        involved_at=involved_at,
        involved_by=involved_by,
        involvement=involvement,
        scores=scores,
    )


def _recorded(frames: Frames) -> BoolArray:
    """Count a frame in which most electrodes are dead as a gap."""
    return np.isfinite(frames.power[..., 0]).mean(axis=1) > 0.5


def _status(levels: Levels, reading: Reading, paired: bool) -> Status:
    times, episode = levels.frames.times, reading.episode
    marker = int(np.searchsorted(times, 0))
    own_past = reading.baseline is not None
    if episode is None:
        return "too short" if own_past and marker < SHORTEST_BASELINE else "none"
    if paired and marker and abs(episode.first - marker) < _AT_A_BREAK:
        return "between files"
    if own_past and (
        min(marker, episode.first) < SHORTEST_BASELINE
        or (episode.first < _TRUSTED_BASELINE and already_seizing(levels, reading))
    ):
        return "under way"
    if paired and episode.first < marker:
        return "in preictal file"
    return "timed" if _break_near(times, episode.first, paired) is None else "under way"


def _break_near(times: FloatArray, frame: int, paired: bool) -> int | None:
    """Return the frame at which the recording starts or resumes, if that is about at `frame`."""
    near = (int(at) for at in _resumptions(times, paired) if abs(at - frame) < _AT_A_BREAK)
    return next(near, None)


def _resumptions(times: FloatArray, paired: bool) -> IntArray:
    apart = times + np.where(paired & (times > 0), _BRIEF_GAP, 0)
    return np.flatnonzero(np.diff(apart, prepend=-np.inf) > _BRIEF_GAP)


def _involve(
    levels: Levels, reading: Reading, status: Status, paired: bool
) -> tuple[FloatArray, list[str], FloatArray]:
    """Return `involved_at`, `involved_by` and `involvement`.

    An electrode that is never involved is scored as if it had been at the very end, by how near
    it came.
    """
    times, episode = levels.frames.times, reading.episode
    scores = np.nan_to_num(reading.scores.bridged)
    marker = min(int(np.searchsorted(times, 0)), len(times) - 1)
    start = episode.first if episode else marker
    strength = np.clip(scores[start:].mean(axis=0).max(axis=-1), 0, 1).astype(float)
    firsts = np.full(len(strength), len(times))
    signs = [""] * len(strength)
    for spell in episode.spells if episode else ():
        electrode, opening, first = spell.electrode, spell.opening, max(spell.first, start)
        if first < firsts[electrode]:
            # A date just before a break leans on what came after it.
            firsts[electrode] = max(first, _break_near(times, first, paired) or 0)
            own = scores[firsts[electrode] :, electrode]
            strength[electrode] = max(own[:_STRENGTH].mean(axis=0).max(), 1)
            strongest = np.flatnonzero(opening)[np.argsort(-own[:OPENING, opening].mean(axis=0))]
            signs[electrode] = ", ".join(dict.fromkeys(SIGNS[s] for s in SIGN_OF_TRACK[strongest]))
    if status == "under way" and reading.baseline is not None and start < _TRUSTED_BASELINE:
        for electrode, sign in already_seizing(levels, reading).items():
            firsts[electrode], signs[electrode] = 0, SIGNS[sign]
            strength[electrode] = max(strength[electrode], 1)
    delays = firsts - (firsts.min() if episode else start)
    involvement = np.log2(1 + strength) / (1 + delays / _HALVING)
    # A change began between the middles of two frames, or was there when the signal resumed.
    moments = times - HOP_SECONDS / 2
    moments[_resumptions(times, paired)] -= (FRAME_SECONDS - HOP_SECONDS) / 2
    return np.append(moments, np.nan)[firsts], signs, involvement


def _by_sign(scores: Floats) -> Floats:
    """Keep the strongest track of each sign. The median of three frames takes out the flicker."""
    known = np.nan_to_num(scores)
    steady = np.where(np.isnan(scores), np.nan, ndimage.median_filter(known, (3, 1, 1)))
    signs = [steady[..., sign == SIGN_OF_TRACK] for sign in range(len(SIGNS))]
    return np.maximum(np.stack([np.fmax.reduce(tracks, axis=-1) for tracks in signs], axis=1), 0)


def _outer_limits(middles: FloatArray) -> tuple[float, float]:
    return float(middles[0] - FRAME_SECONDS / 2), float(middles[-1] + FRAME_SECONDS / 2)
