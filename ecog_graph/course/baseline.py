"""Choosing a baseline that is not already seizure, however late the marker is."""

from dataclasses import dataclass

import numpy as np

from ecog_graph.course.episode import FEWEST_ELECTRODES, Episode, find_episode
from ecog_graph.course.frames import IS_FAST, n_frames
from ecog_graph.course.robust import deviation, median
from ecog_graph.course.spells import OPENING, Spells, find_spells
from ecog_graph.course.tracks import AMPLITUDE, FAST, Levels, Scores, score_tracks

SHORTEST_BASELINE = n_frames(2.5)
_FIRST_TRIED = n_frames(3.0)
_LONGEST = n_frames(20.0)  # older signal tells more of another state than of this one
_RECOVERY = n_frames(10.0)  # after an episode, before a marker can mean another
_GUARD = n_frames(0.5)  # between a baseline and the change
_TOLERATED = 1.5  # a median stays put while the last third of a baseline has changed
# What makes an electrode stand out from the others as seizing, with no past to compare it with.
_STANDS_OUT_DB, _FAST_OVER_SLOW_DB = 8.0, 15.0
_ALIKE, _OUTLYING = 0.7, 3.0  # share of the others' later change; deviations among electrodes


@dataclass(frozen=True)
class Reading:
    """What one baseline makes of the frames. `baseline` is None for a distant one."""

    baseline: slice | None
    scores: Scores
    spells: Spells
    episode: Episode | None


def read_against_distant(levels: Levels, distant: Levels) -> Reading:
    return _read(levels, score_tracks(levels, distant, distant=True), None)


def read_against_past(levels: Levels, marker: int) -> Reading:
    """Try baselines that end ever nearer to the frame `marker`, and keep the first that holds.

    A baseline holds if the episode that it shows is still there against the seconds just before
    that episode. Early ones come first, because a later one may be seizure already.
    """
    stops = [max(marker, _FIRST_TRIED)]
    while stops[0] > _FIRST_TRIED:
        stops.insert(0, max(stops[0] // 3, _FIRST_TRIED))
    over, earliest = None, 0
    for stop in stops:
        if over and stop - earliest < _RECOVERY:
            continue
        reading = _settle(levels, earliest, stop)
        if reading.episode and reading.episode.reaches_marker:
            return reading
        if reading.episode:  # its end would look like a change, so no baseline may hold it
            over, earliest = reading, reading.episode.stop
    return over or reading


def already_seizing(levels: Levels, reading: Reading) -> dict[int, int]:
    """Return the electrodes that seem to be seizing all through the baseline, each with a sign.

    With no past to go by, each is compared with the other electrodes. It has a fast rhythm, which
    neither a loud nor a noisy contact would show, or it has from the start the spectrum that others
    take on when they are involved.
    """
    first = reading.episode.first if reading.episode else 0
    bands = levels.bridged[..., np.flatnonzero(np.isfinite(levels.frames.shared).any(axis=0))]
    is_fast = IS_FAST[: bands.shape[-1]]
    usual = median(bands[: max(first, SHORTEST_BASELINE)], axis=0)
    apart = np.nan_to_num(usual - median(usual, axis=0))
    peak = apart[:, is_fast].max(axis=1, initial=0)
    rhythm = (peak - np.maximum(apart[:, -1], 0) > _STANDS_OUT_DB) & (
        peak - apart[:, ~is_fast].mean(axis=1) > _FAST_OVER_SLOW_DB
    )
    found = dict.fromkeys(np.flatnonzero(rhythm).tolist(), FAST)
    changes = [
        median(bands[spell.first : spell.first + 2 * OPENING, spell.electrode], axis=0)
        - usual[spell.electrode]
        for spell in reading.spells.each
        if spell.opening[: len(IS_FAST)].any()
    ]
    change = np.nan_to_num(median(np.array(changes), axis=0)) if changes else np.zeros(1)
    if change.max() > _STANDS_OUT_DB:
        share = apart @ change / (change @ change)
        rest = np.linalg.norm(apart - np.outer(share, change), axis=1) / np.linalg.norm(change)
        # The electrodes below the median give the spread: those above may be seizing.
        least = max(_ALIKE, _OUTLYING * float(deviation(share[share <= 0])))
        alike = np.flatnonzero((share > least) & (rest < share / 2)).tolist()
        found = dict.fromkeys(alike, FAST if is_fast[change.argmax()] else AMPLITUDE) | found
    return found if len(found) >= FEWEST_ELECTRODES else {}


def _settle(levels: Levels, earliest: int, stop: int) -> Reading:
    """Read against the frames before `stop`, then move the baseline up to the episode found."""
    for _ in range(3):
        baseline = slice(max(stop - _LONGEST, earliest), stop)
        reading = _read(levels, score_tracks(levels, levels[baseline]), baseline, earliest)
        if reading.episode is None:
            break
        # A weak lead may be no more than a short baseline's error, so take some of it in.
        first, clear = reading.episode.first, reading.episode.clear
        taken = min(clear, first + round((_TOLERATED - 1) * min(first, _LONGEST / _TOLERATED)))
        stop = max(taken - _GUARD, earliest + SHORTEST_BASELINE)
        if abs(stop - baseline.stop) <= _GUARD:
            break
    return reading


def _read(levels: Levels, scores: Scores, baseline: slice | None, earliest: int = 0) -> Reading:
    spells = find_spells(scores)
    return Reading(baseline, scores, spells, find_episode(spells, levels.frames.times, earliest))
