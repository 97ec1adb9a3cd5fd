"""From a sequence of frames to the course of a seizure: when, where first, and how sure that is."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from ecog_graph._typing import BoolArray, FloatArray
from ecog_graph.course.episodes import (
    BASELINE_SECONDS,
    GUARD_SECONDS,
    MIN_BASELINE_SECONDS,
    OPENING_SECONDS,
    TRUSTED_BASELINE_SECONDS,
    Episode,
    date_electrodes,
    episodes_against,
    episodes_in,
    find_episodes,
    standing_rhythms,
)
from ecog_graph.course.frames import FRAME_SECONDS, HOP_SECONDS, Floats, Frames, median, n_frames
from ecog_graph.course.scores import SIGNS, by_sign, is_broadband_noise, score_frames

Status = Literal[
    "timed", "cut short", "none", "under way", "between files", "in preictal file", "too short"
]

LOOK_BACK_SECONDS = 60.0  # a push button can be tens of seconds late
FAR_LOOK_BACK_SECONDS = 300.0  # and a nurse minutes
LEADING_SECONDS = 1.0  # an electrode is among the first if it changes this soon after the earliest

_MIN_SECONDS = 6.5  # of frames, to say that there is no change
# Each of these is tried with each of three parts of the baseline.
_THRESHOLD_FACTORS = (0.8, 0.9, 1.0, 1.12, 1.25)
_DATING_GUARD_SECONDS = 5.0  # by which a start that grows slowly may be found late
_AVERAGED_SECONDS = 4.0  # variants further from the median have dated another change
_RANGE_MARGIN_SECONDS = 0.5  # a frame's length: no start is known better
_MAX_GAP_SECONDS = 1.5  # between frames: a start is still timed across half a second's dropout
_HALVING_SECONDS = 2.0  # the delay that halves an electrode's involvement


@dataclass(frozen=True)
class Course:
    """Times are on the axis of the frames, whose zero is the marker.

    Attributes
    ----------
    status : str
        "timed" or "cut short" if a change was seen to begin. Otherwise why there is no time.
    involved_at, involved_low, involved_high : ndarray, shape (electrodes,)
        When each electrode was first seen changed, and the range of that; NaN if it never was.
    lead_share : ndarray, shape (electrodes,)
        How often it was among the first when the thresholds and the baseline were varied.
    involved_by : list of str
        The signs that it showed then, strongest first.
    involvement : ndarray, shape (electrodes,)
        Highest for early, strong change. NaN if the signal was too short to judge.
    scores : ndarray, shape (frames, signs, electrodes)
        In multiples of the threshold for a change, and never negative. NaN where unknown.
    first_change, first_change_range
        When the change began, and the range of that, if it was seen to begin.
    baseline : (float, float) or None
        The signal that served as baseline. None if that was a distant one, or there was none.
    is_alike : bool
        Whether nearly all electrodes changed at once, and by about as much.
    """

    status: Status
    involved_at: FloatArray
    involved_low: FloatArray
    involved_high: FloatArray
    lead_share: FloatArray
    involved_by: list[str]
    involvement: FloatArray
    scores: Floats
    first_change: float | None = None
    first_change_range: tuple[float, float] | None = None
    baseline: tuple[float, float] | None = None
    distant_baseline: bool = False
    is_alike: bool = False


def course_start(quick: Frames) -> float:
    """Return the time from which to follow a seizure, given the minutes up to its marker."""
    frames = quick.usable()
    episode = _marked_episode(frames, None)
    start = frames.times[episode.first] - 1.5 * BASELINE_SECONDS if episode else 0.0
    return min(float(start), -LOOK_BACK_SECONDS)


def judge_course(
    frames: Frames,
    distant: Frames | None = None,
    paired: bool = False,
    start: float | None = None,
    struck: BoolArray | None = None,
) -> Course:
    """Follow each electrode through `frames`, whose times count from the marker.

    The baseline is the signal before the change. `distant`, from another time, stands in where
    that gives no start. `paired` says that an unknown time is missing at the marker. A reviewer may
    give the `start`, and mark electrodes as `struck` from the order.
    """
    usable = frames.usable()
    distant = distant.usable() if distant else None
    if distant is not None and len(distant) < n_frames(_MIN_SECONDS):
        distant = None
    struck = np.zeros(frames.power.shape[1], bool) if struck is None else struck
    if start is None:
        course = _find_course(usable, distant, paired, struck)
    else:
        course = _course_from(start, usable, distant, paired, struck)
    scores = np.full((len(frames), *course.scores.shape[1:]), np.nan, np.float32)
    scores[np.isin(frames.times, usable.times)] = course.scores
    return replace(course, scores=scores)


def _find_course(frames: Frames, distant: Frames | None, paired: bool, struck: BoolArray) -> Course:
    if len(frames) < n_frames(MIN_BASELINE_SECONDS):
        return _no_change(frames, None)
    own = _follow(frames, _marked_episode(frames, struck), paired, struck)
    if distant and (own is None or own.status == "under way"):
        episodes = episodes_against(frames, distant, slice(0, None), struck, distant=True)
        own = _follow(frames, next(episodes, None), paired, struck) or own
    return own or _shared_seizure(frames, paired, struck) or _no_change(frames, distant)


def _marked_episode(frames: Frames, struck: BoolArray | None) -> Episode | None:
    """Return the first episode that lasts to the marker or follows it, or else a recent one."""
    found = None
    for episode in find_episodes(frames, struck):
        end = frames.times[episode.stop - 1]
        if end >= 0 and not (episode.cut_short and found):
            return episode
        if -LOOK_BACK_SECONDS < end < 0:
            found = episode
    return found


def _shared_seizure(frames: Frames, paired: bool, struck: BoolArray) -> Course | None:
    """Look for a discharge so alike on all electrodes that it was taken for the reference."""
    recorded = frames.as_recorded()
    episode = _marked_episode(recorded, struck)
    if episode is None:
        return None
    scores = score_frames(recorded[episode.first : episode.stop], episode.baseline)
    if is_broadband_noise(median(median(scores, axis=0), axis=0)):
        return None
    return _follow(recorded, episode, paired, struck)


def _course_from(
    start: float, frames: Frames, distant: Frames | None, paired: bool, struck: BoolArray
) -> Course:
    """Date the electrodes from a start that a reviewer gave."""
    first = int(np.searchsorted(frames.times, start))
    before = frames[frames.times <= start - FRAME_SECONDS][-n_frames(BASELINE_SECONDS) :]
    is_distant = len(before) < n_frames(MIN_BASELINE_SECONDS - FRAME_SECONDS)
    baseline = distant if is_distant else before
    if baseline is None or first == len(frames):
        return _no_change(frames, None)
    episode = Episode(first, len(frames), False, baseline, is_distant)
    course = _follow(frames, episode, paired, struck, start) or _unchanged(frames, episode)
    return replace(course, status="timed", first_change=start, first_change_range=None)


def _follow(
    frames: Frames,
    episode: Episode | None,
    paired: bool,
    struck: BoolArray,
    start: float | None = None,
) -> Course | None:
    """Date each electrode in an episode. None if there is no episode, or no electrode holds up."""
    if episode is None:
        return None
    scores = score_frames(frames, episode.baseline, episode.distant)
    # A change began between the middles of two frames, or was there when the signal resumed.
    resumes = _resumptions(frames.times, paired)
    moments = frames.times - np.where(resumes, FRAME_SECONDS, HOP_SECONDS) / 2
    moments = np.append(moments if start is None else np.maximum(moments, start), np.inf)
    firsts = _date_variants(frames, episode, struck, keep_start=start is not None)
    middle = _typical(firsts, never=len(frames))
    involved = middle < len(frames)
    if not involved.any():
        return None

    status = _status(frames.times, resumes, episode, int(middle.min()), paired)
    opening = _opening(scores, np.where(involved, middle, episode.first))
    seizing = standing_rhythms(episode.baseline) & ~struck
    if seizing.sum() > 1 and start is None and not episode.distant:
        status, involved = "under way", involved | seizing
        firsts[:, seizing] = middle[seizing] = 0
        opening[seizing] = np.eye(len(SIGNS))[0]

    varied, at = moments[firsts], moments[middle]
    earliest = varied.min(axis=1, keepdims=True)
    leads = np.isfinite(varied) & (varied <= earliest + LEADING_SECONDS)
    limits = (-np.inf if start is None else start, frames.times[-1] + FRAME_SECONDS / 2)
    low, high = np.where(involved, _range(varied, limits), np.nan)
    strength = opening.max(axis=1)
    strength = np.where(involved, np.maximum(strength, 1), np.clip(strength, 0, 1) * ~struck)
    delays = np.minimum(at, limits[1]) - at.min()
    at_once = (delays <= FRAME_SECONDS) & (strength >= strength.max() / 2)
    is_seen = status in ("timed", "cut short")
    return Course(
        status=status,
        involved_at=np.where(involved, at, np.nan),
        involved_low=low,
        involved_high=high,
        lead_share=leads.mean(axis=0) * involved,
        involved_by=np.where(involved, [_name_signs(row) for row in opening], "").tolist(),
        involvement=np.log2(1 + strength) / (1 + delays / _HALVING_SECONDS),
        scores=_for_chart(scores),
        first_change=float(at.min()) if is_seen else None,
        first_change_range=tuple(_range(earliest, limits)[:, 0].tolist()) if is_seen else None,
        baseline=_span(episode),
        distant_baseline=episode.distant,
        is_alike=bool(at_once.mean() >= 0.8),
    )


def _date_variants(
    frames: Frames, episode: Episode, struck: BoolArray, keep_start: bool
) -> np.ndarray:
    """Vary the analysis without the baseline's last seconds, which may be seizure already.

    A short baseline cannot spare them, and loses them only from where some variant sees a change.
    """
    length = len(episode.baseline)
    least = max(length - n_frames(_DATING_GUARD_SECONDS), n_frames(MIN_BASELINE_SECONDS))
    baseline = episode.baseline[: max(least, n_frames(TRUSTED_BASELINE_SECONDS))]
    firsts = _vary(frames, episode, baseline, struck, keep_start)
    earliest = np.append(frames.times, np.inf)[firsts.min()]
    kept = max(least, int(np.count_nonzero(baseline.times < earliest - GUARD_SECONDS)))
    if episode.distant or kept >= len(baseline):
        return firsts
    return _vary(frames, episode, baseline[:kept], struck, keep_start)


def _vary(
    frames: Frames, episode: Episode, baseline: Frames, struck: BoolArray, keep_start: bool
) -> np.ndarray:
    """Date the electrodes under other thresholds and baselines, shape (variants, electrodes).

    An electrode that does not change gets the number of frames.
    """
    third = len(baseline) // 3
    earliest = episode.first if keep_start else max(episode.first - n_frames(BASELINE_SECONDS), 0)
    span = slice(earliest, episode.stop + n_frames(OPENING_SECONDS))
    found, stop = [], episode.stop - earliest
    for part in (baseline, baseline[third:], baseline[:-third]):
        unscaled = score_frames(frames[span], part, episode.distant, discounted=False)
        unscaled[:, struck] = np.nan
        for factor in _THRESHOLD_FACTORS:
            scores, first = unscaled / factor, episode.first - earliest
            if not keep_start:
                episodes = episodes_in(scores, frames.times[span])
                first = next((a for a, b, _ in episodes if first < b and a < stop), first)
            firsts = date_electrodes(scores[first:], stop - first)
            found.append(np.where(firsts < 0, len(frames), earliest + first + firsts))
    return np.array(found)


def _typical(firsts: np.ndarray, never: int) -> np.ndarray:
    """Return each electrode's typical frame among the variants.

    A median alone would jump where the variants fall into two camps. So those near it are averaged,
    and the nearer ones count for more.
    """
    middle = np.sort(firsts, axis=0)[len(firsts) // 2]
    nearness = np.maximum(n_frames(_AVERAGED_SECONDS) - np.abs(firsts - middle), 0)
    weights = nearness * (firsts < never)
    mean = (firsts * weights).sum(axis=0) / np.maximum(weights.sum(axis=0), 1)
    return np.where(middle < never, np.rint(mean), never).astype(int)


def _range(varied: FloatArray, limits: tuple[float, float]) -> FloatArray:
    """Return the lowest and highest of the variants' times. "Never" counts as the end."""
    margin = _RANGE_MARGIN_SECONDS
    return np.clip([varied.min(axis=0) - margin, varied.max(axis=0) + margin], *limits)


def _resumptions(times: FloatArray, paired: bool) -> BoolArray:
    """Mark the frames at which the recording starts, or resumes after a gap."""
    apart = times + np.where(paired & (times > 0), _MAX_GAP_SECONDS, 0)
    return np.diff(apart, prepend=-np.inf) > _MAX_GAP_SECONDS


def _status(
    times: FloatArray, resumes: BoolArray, episode: Episode, first: int, paired: bool
) -> Status:
    """Say whether a change that is dated to frame `first` was seen to begin."""
    near = n_frames(LEADING_SECONDS)
    marker = int(np.searchsorted(times, 0))
    if paired and marker and abs(first - marker) < near:
        return "between files"
    if not episode.distant and min(first, marker + 1) < n_frames(MIN_BASELINE_SECONDS):
        return "under way"
    if paired and first < marker:
        return "in preictal file"
    if resumes[max(first - near + 1, 0) : first + 2].any():
        return "under way"
    return "cut short" if episode.cut_short else "timed"


def _opening(scores: Floats, firsts: np.ndarray) -> Floats:
    """Return each electrode's mean score by sign, over the seconds from its frame in `firsts`."""
    length = n_frames(OPENING_SECONDS)
    own = (scores[first : first + length, row] for row, first in enumerate(firsts))
    return by_sign(np.array([np.nan_to_num(features).mean(axis=0) for features in own]))


def _name_signs(opening: Floats) -> str:
    """Name the strongest sign, and the others that pass the threshold."""
    order = np.argsort(-opening)
    return ", ".join(SIGNS[sign] for sign in order if sign == order[0] or opening[sign] >= 1)


def _no_change(frames: Frames, distant: Frames | None) -> Course:
    """Describe frames without an episode, against the signal before the marker if there is any."""
    marker = int(np.searchsorted(frames.times, 0))
    before = frames[:marker][-n_frames(BASELINE_SECONDS) :]
    is_distant = marker < n_frames(MIN_BASELINE_SECONDS)
    baseline = distant if is_distant else before
    if baseline is not None and len(frames) >= n_frames(_MIN_SECONDS) and marker < len(frames):
        return _unchanged(frames, Episode(marker, marker, False, baseline, is_distant))
    n_electrodes = frames.power.shape[1]
    never = np.full(n_electrodes, np.nan)
    scores = np.full((len(frames), len(SIGNS), n_electrodes), np.nan, np.float32)
    return Course("too short", never, never, never, never, [""] * n_electrodes, never, scores)


def _unchanged(frames: Frames, episode: Episode) -> Course:
    """No electrode is involved. Each is scored by how near it came, as if at the very end."""
    scores = score_frames(frames, episode.baseline, episode.distant)
    strength = np.clip(np.nan_to_num(scores[episode.first :]).mean(axis=0).max(axis=-1), 0, 1)
    delay = frames.times[-1] - frames.times[episode.first]
    never, signs = np.full(len(strength), np.nan), [""] * len(strength)
    involvement = np.log2(1 + strength.astype(float)) / (1 + delay / _HALVING_SECONDS)
    leads, chart = np.zeros(len(strength)), _for_chart(scores)
    course = Course("none", never, never, never, leads, signs, involvement, chart)
    return replace(course, baseline=_span(episode), distant_baseline=episode.distant)


def _for_chart(scores: Floats) -> Floats:
    return np.maximum(by_sign(scores), 0).swapaxes(1, 2)


def _span(episode: Episode) -> tuple[float, float] | None:
    if episode.distant:
        return None
    first, last = episode.baseline.times[[0, -1]].tolist()
    return first - FRAME_SECONDS / 2, last + FRAME_SECONDS / 2
