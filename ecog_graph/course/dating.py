"""The frame at which one electrode's change begins, once it is certain that there is one."""

import numpy as np

from ecog_graph._typing import BoolArray
from ecog_graph.course.frames import Floats, n_frames
from ecog_graph.course.robust import deviation, median

_LOWEST_LINE = 0.6  # of a threshold; the noise of one frame is about 0.35
_QUIET, _FEWEST_QUIET = n_frames(8.0), n_frames(1.0)  # before the change, to compare it with
_REACH = n_frames(3.0)  # how far the rough date may be out
_SETTLED = n_frames(1.5), n_frames(5.5)  # after the rough date: surely inside the change
# The least noise of a track and of their blend, in thresholds. A few frames may understate it.
_TRACK_NOISE, _BLEND_NOISE = 0.25, 0.15
_EDGE_NOISE = 0.35  # its baseline shows none, because it is 0 until a change comes near
_EDGES_AMONG_TRACKS = 0.8  # edges wait for a second electrode, so power dates better
_BEST_VOTE = 1.3  # log odds of one high frame, which may also be an interictal spike
_WORST_VOTE = -2.5  # and of one low frame, which may be the pause after an opening spike
_FAINTEST = 0.3  # of a threshold: the least that shows a strong change to have begun
_GROWING = 0.7  # the first frames' share of the level two seconds on


def rough_start(series: Floats, sure: int) -> int:
    """Look back along one track from the frame `sure`, at which its change is certain.

    Each frame votes by whether it is nearer to the change or to the baseline, and the start is
    where the votes since add up highest.
    """
    reached = float(series[sure : sure + n_frames(1.0)].mean())
    line = min(max(reached / 2, _LOWEST_LINE), 1.0)
    last = min(sure + 2, len(series) - 1)
    votes = np.clip(series[last::-1][:_REACH] - line, -line, line)
    return last - int(np.cumsum(votes).argmax())


def exact_start(tracks: Floats, roughly: int, is_edges: BoolArray) -> int:
    """Date a change from all the tracks (frames, tracks) that show it, blended into one.

    The votes are now log odds. A quiet frame counts against an earlier start by how seldom the
    change itself pauses: so rhythmic spikes are followed back to their first, while an interictal
    spike a second before an unbroken discharge is left out.
    """
    quiet = slice(max(roughly - _QUIET, 0), roughly)
    if quiet.stop - quiet.start < _FEWEST_QUIET:
        return roughly
    opening = slice(roughly, roughly + _REACH)
    tracks = tracks - median(tracks[quiet], axis=0)
    by_power, least = not is_edges.all(), np.where(is_edges, _EDGES_AMONG_TRACKS, _TRACK_NOISE)
    rises = np.maximum(tracks[opening].mean(axis=0), 0.01)
    weights = rises / np.maximum(deviation(tracks[quiet]), least) ** 2
    blend = tracks @ weights / weights.sum()

    noise = max(float(deviation(blend[quiet])), _BLEND_NOISE if by_power else _EDGE_NOISE)
    level = max(float(np.quantile(blend[opening], 0.6)), noise)
    # Halfway suits a step. A discharge that builds up is met earlier by a line just above noise.
    line = min(level / 2, max(2 * noise, _FAINTEST))
    settled = blend[roughly + _SETTLED[0] : roughly + _SETTLED[1]]
    pauses = (np.count_nonzero(settled < line) + 0.5) / (len(settled) + 1)
    odds = 2 * line * (blend - line) / noise**2
    votes = np.clip(odds, max(np.log(pauses), _WORST_VOTE), _BEST_VOTE)

    latest = min(opening.stop, len(blend))
    support = np.cumsum(votes[max(roughly - _REACH, 0) : latest][::-1])
    # Take the median of the possible starts, each weighted by its odds.
    belief = np.cumsum(np.exp(support - support.max()))
    start = latest - 1 - int(np.searchsorted(belief, belief[-1] / 2))
    return max(start - (by_power and _builds_up(blend[start:])), 0)


def _builds_up(blend: Floats) -> bool:
    """A change that is still faint and growing began below the noise, at least a frame earlier."""
    early, late = blend[: n_frames(0.75)], blend[n_frames(1.5) : n_frames(3.0)]
    return len(late) > 0 and bool(early.mean() < 1 and early.max() < _GROWING * late.mean())
