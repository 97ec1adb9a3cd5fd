"""How far each frame lies from a baseline, in multiples of what counts as a change.

A track is one measure of one electrode over time, such as the rise in 9-17 Hz power. Each track
belongs to one of the signs.
"""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ecog_graph._typing import BoolArray
from ecog_graph.course.edge_change import edge_change
from ecog_graph.course.frames import BANDS, EDGE_BAND, IS_FAST, Floats, Frames, n_frames
from ecog_graph.course.robust import deviation, median

SIGNS = ("fast activity", "amplitude", "flattening", "edges")
FAST, AMPLITUDE, FLATTENING, EDGES = range(len(SIGNS))
# The tracks: a rise in each band, a rise and a fall of the slow bands together, and the edges.
SIGN_OF_TRACK = np.array([*np.where(IS_FAST, FAST, AMPLITUDE), AMPLITUDE, FLATTENING, EDGES])

# The least change that counts, for each track of power. Twice the amplitude is 6 dB. Slow bands
# need more because they wax and wane more, and the top band because muscle is strongest there.
_LEAST_DB = np.array([12, 10, 8, 7, 6, 6, 6, 6, 8, 5, 6], np.float32)
_DEVIATIONS = 2.5  # of its own baseline, which a restless track must also exceed
_MOST_OVER_LEAST = 2.0  # but frequent spikes must not blind us to the electrodes that have them
_DOUBT = n_frames(0.5)  # over a baseline's length, the share by which its brevity raises the bar
# Hours apart, signals differ by more than a minute of either shows, and their edges most of all.
_DRIFT = np.where(SIGN_OF_TRACK == EDGES, 2.25, 1.25).astype(np.float32)
_LONGEST_BURST = n_frames(5.0)
_ORDINARY_DB = 2.0  # above the median electrode
_UNDER_EDGES = [band for band, (_, high) in enumerate(BANDS) if high <= EDGE_BAND[1]]
_SWAMPING_DB = 10.0  # of the shared signal, over its baseline and over what an electrode has left
_STATE_DB = 6.0  # waking or dozing moves all electrodes together, by up to about this
_DISCONNECTED_DB = 25.0  # no seizure takes this much from every band
_BETWEEN_SPIKES = 3  # frames: bridging two makes spikes at 1 Hz or more an unbroken change


@dataclass(frozen=True)
class Levels:
    """Frames with their tracks of power in dB, shape (frames, electrodes, tracks)."""

    frames: Frames
    sharp: Floats
    bridged: Floats  # with the dips between rhythmic spikes filled

    @classmethod
    def of(cls, frames: Frames) -> "Levels":
        slow = frames.power[..., ~IS_FAST].mean(axis=-1, keepdims=True)
        sharp = np.concatenate([frames.power, slow, -slow], axis=-1)
        missing = np.isnan(sharp)
        bridged = ndimage.grey_closing(np.where(missing, -np.inf, sharp), (_BETWEEN_SPIKES, 1, 1))
        return cls(frames, sharp, np.where(missing, np.nan, bridged))

    def __getitem__(self, index: slice) -> "Levels":
        return Levels(self.frames[index], self.sharp[index], self.bridged[index])


@dataclass(frozen=True)
class Scores:
    """Shape (frames, electrodes, tracks). 1 is a change, and NaN is unknown."""

    bridged: Floats  # to detect by
    sharp: Floats  # to date by


def score_tracks(levels: Levels, baseline: Levels, distant: bool = False) -> Scores:
    """Score every frame against `baseline`. A `distant` one is from another time."""
    usual = median(baseline.bridged, axis=0)
    restless = _DEVIATIONS * deviation(baseline.bridged - usual)
    needed = np.clip(restless, _LEAST_DB, _MOST_OVER_LEAST * _LEAST_DB)
    brief = len(baseline.bridged) < _LONGEST_BURST
    if brief:  # it may be a burst, whose end must not pass for flattening or for lost edges
        quiet = usual[:, -1]
        usual[:, -1] = np.maximum(quiet, median(quiet, axis=0) - _ORDINARY_DB)
    change = levels.bridged - usual
    change[np.fmax.reduce(change[..., : len(BANDS)], axis=-1) < -_DISCONNECTED_DB] = np.nan
    swamped = _swamped(levels.frames, baseline.frames)
    change[..., : len(BANDS)][swamped] = np.nan
    change[swamped[..., ~IS_FAST].any(axis=-1), len(BANDS) :] = np.nan
    usable = np.isnan(change[..., _UNDER_EDGES]).sum(axis=-1) <= 1
    change -= np.clip(median(change, axis=1), 0, _STATE_DB)[:, None]
    edges = edge_change(levels.frames, baseline.frames, usable, brief)
    bar = (1 + _DOUBT / len(baseline.bridged)) * (_DRIFT if distant else 1)
    bridged, sharp = (
        np.concatenate([power / needed, edges[..., None]], axis=-1) / bar
        for power in (change, change + levels.sharp - levels.bridged)
    )
    return Scores(bridged, sharp)


def _swamped(frames: Frames, baseline: Frames) -> BoolArray:
    """Find the powers that may be no more than what is left of a reference that grew loud."""
    usual = median(baseline.shared, axis=0)
    return frames.shared[:, None] > np.maximum(frames.power, usual) + _SWAMPING_DB
