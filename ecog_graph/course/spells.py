"""When each electrode is changed for good: detected on seconds of signal, then dated by frames."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from ecog_graph._typing import BoolArray
from ecog_graph.course.dating import exact_start, rough_start
from ecog_graph.course.frames import Floats, n_frames
from ecog_graph.course.robust import median
from ecog_graph.course.tracks import EDGES, FAST, SIGN_OF_TRACK, Scores
from ecog_graph.signals.filtering import true_runs

OPENING = n_frames(2.0)  # the tracks that change this soon are what a spell begins with
_FAST_TRACKS = SIGN_OF_TRACK == FAST
_FIRST_FRAMES = n_frames(1.25)
_SMOOTHING = n_frames(3.25)
_LOUDEST = 1.5  # a frame counts for no more when detecting, so no spike can stand for seconds
_STRONGEST = 4.0  # nor for more than this in the strength of a change
_STILL_CHANGED = 0.6  # a change that has reached 1 goes on while it stays above this
_BACK_TO_BASELINE, _LAPSE = 0.45, n_frames(1.25)  # it ends if it is below this for so long
_LASTING = n_frames(4.0)  # interictal bursts seldom last longer
_LASTING_AT_END = n_frames(1.5)  # where the signal ends before the change does


class Spell(NamedTuple):
    """One electrode is changed from frame `first` to frame `stop`, by one track or another."""

    electrode: int
    first: int
    stop: int
    opening: BoolArray  # which tracks it begins with
    force: float  # the best score in its first frames, without smoothing
    hiss: bool  # whether it opens in all the fast bands, as when a contact fails


@dataclass(frozen=True)
class Spells:
    """Every spell, and the smoothed score of its strongest track (frames, electrodes), else 0."""

    each: list[Spell]
    strength: Floats


def find_spells(scores: Scores) -> Spells:
    bridged = np.nan_to_num(scores.bridged)
    # Smoothing would join a burst to a seizure that follows it.
    lapses = ndimage.grey_opening(scores.bridged < _BACK_TO_BASELINE, (_LAPSE, 1, 1))
    changed = _follow_glides(_changed_tracks(bridged) & ~lapses, bridged)
    smooth = _smooth(bridged, _STRONGEST)
    spells, strength = [], np.zeros(bridged.shape[:2], np.float32)
    for electrode in np.flatnonzero(changed.any(axis=(0, 2))).tolist():
        own = changed[:, electrode]
        for roughly, stop in true_runs(np.any(own, axis=1)):
            shortest = _LASTING_AT_END if stop == len(own) else _LASTING
            if stop - roughly < shortest:
                continue
            opening = np.any(own[roughly : roughly + OPENING], axis=0)
            # Tracks that move without quite counting still help to date the change.
            moved = opening | (
                smooth[min(roughly + OPENING, stop - 1), electrode] >= _STILL_CHANGED
            )
            tracks = np.nan_to_num(scores.sharp[:, electrode, moved])
            first = exact_start(tracks, roughly, SIGN_OF_TRACK[moved] == EDGES)
            if stop - first < shortest:
                continue
            force = float(median(tracks[first : first + _FIRST_FRAMES], axis=0).max())
            hiss = (opening | np.isnan(scores.bridged[roughly, electrode]))[_FAST_TRACKS].all()
            spells.append(Spell(electrode, first, stop, opening, force, bool(hiss)))
            shown = own[roughly:stop].any(axis=0)
            strength[first:stop, electrode] = smooth[first:stop, electrode, shown].max(axis=1)
    return Spells(spells, strength)


def _changed_tracks(scores: Floats) -> BoolArray:
    smooth = _smooth(scores, _LOUDEST)
    changed = np.zeros(scores.shape, bool)
    last = len(scores) - 1
    for electrode, track in np.argwhere(smooth.max(axis=0) >= 1):
        series, level = scores[:, electrode, track], smooth[:, electrode, track]
        for first, stop in true_runs(level >= _STILL_CHANGED):
            sure = first + np.flatnonzero(level[first:stop] >= 1)
            if len(sure):
                end = last - rough_start(series[::-1], last - sure[-1])
                changed[rough_start(series, sure[0]) : end + 1, electrode, track] = True
    return changed


def _follow_glides(changed: BoolArray, scores: Floats) -> BoolArray:
    """Let fast activity go on in another band: it slows, and may not last in any one of them."""
    begun, high = changed[..., _FAST_TRACKS].any(axis=-1), (scores >= 1) & _FAST_TRACKS
    onwards = np.array([[0], [1], [1]])
    going = ndimage.binary_propagation(begun, onwards, mask=begun | high.any(axis=-1))
    return changed | (high & (going & ~begun)[..., None])


def _smooth(scores: Floats, ceiling: float) -> Floats:
    """Average over a few seconds. The floor keeps one odd frame from undoing many."""
    return ndimage.uniform_filter1d(np.clip(scores, -0.5, ceiling), _SMOOTHING, axis=0)
