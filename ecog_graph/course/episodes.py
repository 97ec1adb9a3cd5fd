"""Finding the lasting changes in a sequence of frames, against a baseline that moves along.

The same segmentation is used twice: on each electrode's scores, to find when it is changed, and on
the evidence of the changed electrodes, to find the episodes that may be seizures.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ecog_graph._typing import BoolArray, FloatArray, IntArray
from ecog_graph.course.frames import (
    HOP_SECONDS,
    MIN_ELECTRODES_TO_COMPARE,
    Floats,
    Frames,
    median,
    n_frames,
)
from ecog_graph.course.scores import is_broadband_noise, score_frames, strongest
from ecog_graph.signals.filtering import true_runs

MIN_BASELINE_SECONDS = 2.5
BASELINE_SECONDS = 20.0  # older signal tells more of another state than of this one
OPENING_SECONDS = 3.0  # what a change shows in this time is what it begins with

# An electrode is changed when its score stays over 1 for this long. Interictal bursts seldom do.
_MIN_CHANGE_SECONDS = 4.0
_MIN_SECONDS_AT_END = 1.5  # is enough where the signal ends before the change does
_MAX_EXCESS = 0.45  # over 1, that a frame's score counts for: no spike may stand for seconds
_PAUSE_WEIGHT = 2.0  # a frame under 1 counts this much more, so a burst does not join a seizure

_DATING_LEVEL = 0.35  # a change began when it passed this share of the score of its first seconds
_MAX_DATING_VOTE = 1 / 3  # against -1 for a quiet frame, so that no start is dated across a pause
_CLOSE_VOTES = 0.25  # a start with this much less of the votes is 1/e times as likely

# An electrode's evidence is its score less a half, up to this limit. A frame's is their sum.
_MAX_ELECTRODE_EVIDENCE = 2.0
_MIN_EVIDENCE_SECONDS = 12.0  # evidence times seconds: three electrodes at the threshold for 8 s
_EVIDENCE_WINDOW_SECONDS = 10.0  # in which it must gather, so that a slow drift is no seizure
MIN_EPISODE_SECONDS = 5.0
_MIN_EVIDENCE_IF_CUT_SHORT = 2.0
# The further before the marker a change begins, the likelier it is a change of state. For each
# such stretch it needs the usual evidence once more, up to a limit.
_LEAD_SECONDS, _MAX_LEAD_FACTOR = 30.0, 3.0

# A seizure that spreads is seldom steady for longer than this, so a longer baseline is trusted.
TRUSTED_BASELINE_SECONDS = 8.0
_STANDING_RHYTHM_DB = 15.0  # by which one band of a seizing electrode stands out from its others

STEP_SECONDS = 10.0  # by which the baseline moves
LOOK_AHEAD_SECONDS = _EVIDENCE_WINDOW_SECONDS + MIN_EPISODE_SECONDS  # to judge a step's last frame
GUARD_SECONDS = 0.5  # between a baseline and the change, whose start may be dated late


@dataclass(frozen=True)
class Episode:
    """A lasting change, from frame `first` up to frame `stop`.

    Attributes
    ----------
    cut_short : bool
        Whether the frames end before it has lasted long enough to be sure of.
    baseline : Frames
        What it was compared with.
    distant : bool
        Whether that baseline is from another time.
    """

    first: int
    stop: int
    cut_short: bool
    baseline: Frames
    distant: bool = False


def find_episodes(frames: Frames, ignored: BoolArray | None = None) -> Iterator[Episode]:
    """Yield the episodes in time order. Frames at negative times lie before a marker.

    The baseline is always the latest signal that is in no episode. It starts at the first frame,
    since the seconds before a late marker are seizure already. `ignored` marks the electrodes that
    may not count towards an episode.
    """
    is_quiet = np.ones(len(frames), bool)
    resumed, guard = 0, n_frames(GUARD_SECONDS)

    def first_episode(now: int, ahead: int) -> Episode | None:
        """Take the baseline before frame `now`, and search from a little before it."""
        baseline = frames[np.flatnonzero(is_quiet[:now])[-n_frames(BASELINE_SECONDS) :]]
        start = max(resumed, now - n_frames(MIN_EPISODE_SECONDS))
        return next(episodes_against(frames, baseline, slice(start, now + ahead), ignored), None)

    now = n_frames(MIN_BASELINE_SECONDS)
    while now < len(frames):
        step = min(now, n_frames(STEP_SECONDS))
        ahead = step + n_frames(LOOK_AHEAD_SECONDS)
        if frames.times[now] < -_LEAD_SECONDS:
            ahead += n_frames(-frames.times[now] / 2)  # see `episodes_in`
        if episode := first_episode(now, ahead):
            # It must still be there against the seconds just before it. Follow it to its end.
            until = max(episode.first - guard, n_frames(MIN_BASELINE_SECONDS))
            while (episode := first_episode(until, ahead)) and episode.stop == until + ahead:
                ahead *= 2
            if episode:
                yield episode
                is_quiet[episode.first : episode.stop] = False
                resumed = episode.stop
        now = resumed + guard if resumed >= now else now + step


def episodes_against(
    frames: Frames, baseline: Frames, span: slice, ignored: BoolArray | None, distant: bool = False
) -> Iterator[Episode]:
    """Yield the episodes that one baseline shows in a span of the frames."""
    scores = score_frames(frames[span], baseline, distant)
    if ignored is not None:
        scores[:, ignored] = np.nan
    if not distant:  # the end of a burst in the baseline would pass for flattening
        scores[:, standing_rhythms(baseline)] = np.nan
    for first, stop, is_sure in episodes_in(scores, frames.times[span]):
        episode = Episode(span.start + first, span.start + stop, False, baseline, distant)
        if is_sure:
            yield episode
        elif episode.stop == len(frames):
            yield replace(episode, cut_short=True)


def episodes_in(scores: Floats, times: FloatArray) -> Iterator[tuple[int, int, bool]]:
    """Yield each episode's first frame, its stop, and whether it is long enough.

    One that is too brief is yielded only if it is strong, and the scores end before it does.
    """
    changed = changed_frames(scores)
    if not changed.any():
        return
    changed &= ~_failing_contacts(scores, changed)
    strength = np.where(changed, np.nan_to_num(strongest(scores)), 0)
    evidence = np.clip(strength - 0.5, 0, _MAX_ELECTRODE_EVIDENCE).sum(axis=1)
    # One electrode may lead, but a change that stays on it alone is more likely an artefact.
    is_shared = (changed.sum(axis=1) > 1) | (scores.shape[1] < MIN_ELECTRODES_TO_COMPARE)
    lasting, window = n_frames(_MIN_CHANGE_SECONDS), n_frames(_EVIDENCE_WINDOW_SECONDS)
    votes = np.minimum(evidence - 1, _MAX_ELECTRODE_EVIDENCE)
    for first, stop in true_runs(segment(votes, lasting, 0)):
        if is_shared[first:stop].sum() < min(lasting, (stop - first) / 2):
            continue
        # A seizure that began long before its marker has grown strong by half way.
        lead = max(-times[first], 0)
        early = evidence[first:stop][: max(window, n_frames(lead / 2))]
        needed = _MIN_EVIDENCE_SECONDS * min(1 + lead / _LEAD_SECONDS, _MAX_LEAD_FACTOR)
        gathered = float(np.convolve(early, np.ones(window)).max() * HOP_SECONDS)
        is_sure = stop - first >= n_frames(MIN_EPISODE_SECONDS) and gathered >= needed
        is_cut = stop == len(times) and stop - first < window
        if is_sure or (is_cut and early.mean() >= _MIN_EVIDENCE_IF_CUT_SHORT):
            leading = changed[first : first + n_frames(OPENING_SECONDS)].any(axis=0)
            start = min(date_change(scores[:, leading], first), stop - 1)
            yield start, stop, is_sure


def changed_frames(scores: Floats) -> BoolArray:
    """Mark, shape (frames, electrodes), where an electrode is in a lasting change."""
    excess = strongest(scores) - 1
    excess = np.clip(excess, None, _MAX_EXCESS) * np.where(excess < 0, _PAUSE_WEIGHT, 1)
    # An unknown frame neither ends a change nor, by the slightest margin, begins one.
    votes = np.nan_to_num(excess / _MAX_EXCESS, nan=-0.01)
    return segment(votes, n_frames(_MIN_CHANGE_SECONDS), n_frames(_MIN_SECONDS_AT_END))


def segment(votes: np.ndarray, cost: float, cost_at_end: float) -> BoolArray:
    """Choose, along the first axis, the intervals whose votes less their costs add up highest.

    Each interval has the same `cost`, or `cost_at_end` if it is still open at the last frame. This
    is the Viterbi path of two states. It depends on sums over seconds, and so on no single frame.
    """
    # By how much the best path that is inside an interval beats the best that is outside one.
    advantage = np.empty_like(votes)
    previous = np.full(votes.shape[1:], -cost, votes.dtype)
    for frame, vote in enumerate(votes):
        advantage[frame] = previous = vote + np.minimum(np.maximum(previous, -cost), 0)
    inside, decided = advantage > 0, (advantage > 0) | (advantage <= -cost)
    inside[-1], decided[-1] = advantage[-1] > cost_at_end - cost, True
    # An undecided frame takes the state of the next one that is decided.
    frames = np.arange(len(votes)).reshape(-1, *[1] * (votes.ndim - 1))
    deciding = np.minimum.accumulate(np.where(decided, frames, len(votes))[::-1], axis=0)[::-1]
    return np.take_along_axis(inside, deciding, axis=0)


def date_change(scores: Floats, roughly: int) -> int:
    """Return the frame at which a change began that has passed the threshold by frame `roughly`.

    `scores` is (frames, ...), of one electrode or of several. The features that rise in its first
    seconds are averaged into one series. Each frame then votes by whether it is nearer to the
    change or to the baseline. The likeliest start is where the votes since add up highest. Starts
    that come close to it are averaged in, or the least noise would decide between two of them.
    """
    known = np.nan_to_num(scores[: roughly + n_frames(_MIN_CHANGE_SECONDS)])
    features = known.reshape(len(known), -1)
    levels = features[roughly:].mean(axis=0)
    weights = np.maximum(levels - 0.5, 0)
    if not weights.any():
        return roughly
    series = features @ weights / (_DATING_LEVEL * levels @ weights)
    votes = np.clip(series - 1, -1, _MAX_DATING_VOTE)
    since = np.cumsum(votes[::-1])[::-1]
    likelihood = np.exp((since - since.max()) / _CLOSE_VOTES)
    return round(float(np.average(np.arange(len(votes)), weights=likelihood)))


def date_electrodes(scores: Floats, stop: int) -> IntArray:
    """Return the frame of each electrode's first lasting change before `stop`; -1 for none."""
    changed = changed_frames(scores)[:stop]
    firsts = np.full(scores.shape[1], -1)
    for electrode in np.flatnonzero(changed.any(axis=0)):
        firsts[electrode] = date_change(scores[:, electrode], int(changed[:, electrode].argmax()))
    return firsts


def standing_rhythms(baseline: Frames) -> BoolArray:
    """Mark the electrodes that have a rhythm above 17 Hz through a baseline too short to trust.

    With no past to go by, each is compared with the median electrode. A loud or a noisy contact
    differs from that in many bands, and a rhythm in one.
    """
    if len(baseline) >= n_frames(TRUSTED_BASELINE_SECONDS):
        return np.zeros(baseline.power.shape[1], bool)
    usual = median(baseline.power, axis=0)
    apart = usual - median(usual, axis=0)
    apart = np.nan_to_num(apart[:, np.isfinite(apart).any(axis=0)])
    peaks = apart[:, 3:].max(axis=1, initial=0) - np.maximum(np.median(apart, axis=1), 0)
    return (peaks > _STANDING_RHYTHM_DB) & (apart.argmax(axis=1) < apart.shape[1] - 1)


def _failing_contacts(scores: Floats, changed: BoolArray) -> BoolArray:
    """Mark where one electrode, and no other, has turned to broadband noise."""
    if scores.shape[1] < MIN_ELECTRODES_TO_COMPARE:
        return np.zeros_like(changed)
    counts = np.maximum(changed.sum(axis=0), 1)[:, None]
    means = np.einsum("fe,fek->ek", changed, np.nan_to_num(scores)) / counts
    noisy = changed & is_broadband_noise(np.where(np.isnan(scores).all(axis=0), np.nan, means))
    return noisy & (noisy.sum(axis=1, keepdims=True) == 1)
