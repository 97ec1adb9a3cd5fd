"""Searching hours of frames for seizures, with only the last minute of them in memory.

The course's rules find each lasting change against the seconds before it. This module follows a
change to its end, and decides whether the next one is a stage of the same event or a new one.
"""

import itertools
import json
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import NamedTuple, Self

import numpy as np

from ecog_graph.course.episodes import (
    BASELINE_SECONDS,
    GUARD_SECONDS,
    LOOK_AHEAD_SECONDS,
    MIN_BASELINE_SECONDS,
    MIN_EPISODE_SECONDS,
    STEP_SECONDS,
    date_electrodes,
    episodes_in,
)
from ecog_graph.course.frames import BANDS, HOP_SECONDS, Floats, Frames, median, n_frames
from ecog_graph.course.judgement import LEADING_SECONDS
from ecog_graph.course.scores import (
    FLATTENING,
    SIGN_OF_FEATURE,
    is_broadband_noise,
    score_frames,
    strongest,
)

# An event is followed in blocks of this length. A block's level is the mean score of its three most
# changed electrodes, against the baseline from before the event: 1 is the course's threshold.
_BLOCK_SECONDS = MIN_BASELINE_SECONDS
_ELECTRODES_COUNTED = 3
_ENDING_SHARE = 0.3  # of its highest level, under which an event is over though not yet normal
_MAX_PAUSE_SECONDS = 10.0
_SCORED_SECONDS = 30.0  # a briefer event scores less in proportion
_STAGE_SECONDS = 20.0  # a change that follows another this soon belongs to the same event
_DISCHARGE_LEVEL = 2.0  # above this an event is no change of state, and later changes are stages
_STEADY_SECONDS = 300.0  # after so long without a change, an event may hide the next seizure
_MAX_FOLLOWED_SECONDS = 3600.0
# Broadband noise, flattening and a signal that all electrodes share are seldom seizures.
_DOUBTFUL_WEIGHT = 1 / 3
# A seizure evolves in frequency or place, and a resting rhythm or chewing does not. An event scores
# in full once its pattern over electrodes and bands has moved this far, as a cosine distance.
_FULL_EVOLUTION, _UNCHANGING_WEIGHT = 0.1, 0.5
_KEPT_SECONDS = BASELINE_SECONDS + MIN_EPISODE_SECONDS + GUARD_SECONDS


class Candidate(NamedTuple):
    """Times are in seconds from the first sample, and `first` holds rows of electrodes."""

    onset: float
    offset: float
    score: float
    first: list[int]


@dataclass
class _Event:
    onset: float
    first: list[int]
    baseline: Frames
    last_change: float
    end: float
    levels: list[float] = field(default_factory=list)  # of its blocks, with the doubtful reduced
    opening: list[float] = field(default_factory=list)  # the pattern of its first block
    later: list[float] = field(default_factory=list)  # the sum of the other blocks' patterns
    peak: float = 0.0
    is_over: bool = False

    def follow(self, frames: Frames) -> None:
        """Take the next frames, and move the end for as long as they are changed."""
        frames = frames[frames.times > self.onset]
        if self.is_over or not frames:
            return
        scores, size = _scores(frames, self.baseline), n_frames(_BLOCK_SECONDS)
        for first in range(0, len(frames), size):
            times, block = frames.times[first : first + size], scores[first : first + size]
            # A seizure may begin with flattening, but later flattening is what follows it.
            is_early = times[0] < self.onset + _STAGE_SECONDS and self.peak < _DISCHARGE_LEVEL
            level, reduced = _levels(block, with_flattening=is_early)
            if level >= max(1, _ENDING_SHARE * self.peak):
                self.end, self.peak = max(self.end, float(times[-1])), max(self.peak, level)
                self.levels.append(reduced)
                if len(block) == size:  # a remainder may hold only the step of a sudden start
                    self._add_pattern(block)
            elif times[-1] > self.end + _MAX_PAUSE_SECONDS:
                self.is_over = True
                return
        self.is_over = self.end > self.onset + _MAX_FOLLOWED_SECONDS

    def _add_pattern(self, block: Floats) -> None:
        # A single spike, or a rise under half of the threshold, would pass for evolution.
        rises = np.maximum(np.nan_to_num(median(block[..., : len(BANDS)], axis=0)) - 0.5, 0).ravel()
        pattern = rises / (np.linalg.norm(rises) or 1)
        if self.opening:
            self.later = np.add(self.later or 0.0, pattern).tolist()
        else:
            self.opening = pattern.tolist()

    def includes(self, time: float) -> bool:
        """Whether a change that begins at `time` is a stage of this event."""
        is_discharge = max(self.levels[-n_frames(1) :], default=0) >= _DISCHARGE_LEVEL
        reach = _STEADY_SECONDS if is_discharge else _STAGE_SECONDS
        return time <= self.end + _MAX_PAUSE_SECONDS and time <= self.last_change + reach

    def as_candidate(self) -> Candidate:
        blocks = round(_SCORED_SECONDS / _BLOCK_SECONDS)
        score = sum(sorted(self.levels)[-blocks:]) / blocks
        length = np.linalg.norm(self.later)
        evolution = 1 - np.dot(self.opening, self.later) / length if length else 0.0
        weight = np.interp(evolution, [0, _FULL_EVOLUTION], [_UNCHANGING_WEIGHT, 1])
        return Candidate(self.onset, self.end, float(weight * score), self.first)


class Search:
    """Takes frames in time order, and gathers `candidates`. Their portions do not matter."""

    def __init__(self) -> None:
        self.candidates: list[Candidate] = []
        self._frames: Frames | None = None
        self._now = n_frames(MIN_BASELINE_SECONDS)  # the first of those frames not yet searched
        self._event: _Event | None = None

    def to_arrays(self) -> dict[str, np.ndarray]:
        """Return all that `from_arrays` needs to go on from here."""
        event = vars(self._event).copy() if self._event else {}
        held = {"frames": self._frames, "baseline": event.pop("baseline", None)}
        arrays = {f"{k}_{name}": a for k, f in held.items() if f for name, a in vars(f).items()}
        return arrays | {"search": np.array(json.dumps([self.candidates, self._now, event]))}

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, np.ndarray]) -> Self:
        def frames(kind: str) -> Frames:
            return Frames(*(arrays[f"{kind}_{one.name}"] for one in fields(Frames)))

        search = cls()
        candidates, search._now, event = json.loads(str(arrays["search"]))
        search.candidates = [Candidate(*candidate) for candidate in candidates]
        search._frames = frames("frames") if "frames_times" in arrays else None
        search._event = _Event(**event, baseline=frames("baseline")) if event else None
        return search

    def add(self, frames: Frames) -> None:
        """Take the next frames, which must be usable ones."""
        if not frames:
            return
        held = self._frames
        # After a long gap the patient may be in another state, so the search starts afresh.
        gaps = np.diff(frames.times, prepend=(held or frames).times[-1 if held else 0])
        bounds = [0, *np.flatnonzero(gaps > BASELINE_SECONDS), len(frames)]
        for number, (first, stop) in enumerate(itertools.pairwise(bounds)):
            if number:
                self.finish()
            part = frames[first:stop]
            self._frames = self._frames.followed_by(part) if self._frames else part
            self._advance(n_frames(STEP_SECONDS + LOOK_AHEAD_SECONDS))

    def finish(self) -> None:
        """Search the last frames, which have nothing after them."""
        self._advance(1)
        self._close_event()
        self._frames, self._now = None, n_frames(MIN_BASELINE_SECONDS)

    def _advance(self, needed: int) -> None:
        """Take steps for as long as `needed` frames lie ahead."""
        while (frames := self._frames) and self._now + needed <= len(frames):
            step = min(self._now, n_frames(STEP_SECONDS))
            self._search_step(frames, self._now, step)
            surplus = max(self._now + step - n_frames(_KEPT_SECONDS), 0)
            self._frames, self._now = frames[surplus:], self._now + step - surplus

    def _search_step(self, frames: Frames, now: int, step: int) -> None:
        start = max(now - n_frames(MIN_EPISODE_SECONDS), 0)
        ahead = frames[start : now + step + n_frames(LOOK_AHEAD_SECONDS)]
        scores = _scores(ahead, frames[:now][-n_frames(BASELINE_SECONDS) :])
        followed = now
        for first, stop, is_sure in episodes_in(scores, ahead.times):
            if start + first >= now + step or not (is_sure or start + stop == len(frames)):
                continue
            if self._event:
                self._event.follow(frames[followed : start + first])
            followed = max(followed, start + first)
            self._take_change(frames, start + first, scores[first:stop])
        if event := self._event:
            event.follow(frames[followed : now + step])
            # While it is open, a faint seizure may be taken for the recovery from it.
            recovery = _STEADY_SECONDS if event.peak >= _DISCHARGE_LEVEL else _STAGE_SECONDS
            if event.is_over and frames.times[now] > event.end + recovery:
                self._close_event()

    def _take_change(self, frames: Frames, first: int, scores: Floats) -> None:
        """Make a change a stage of the last event or a new event, unless it is a recovery."""
        onset, event = float(frames.times[first]) - HOP_SECONDS / 2, self._event
        end = float(frames.times[first + min(len(scores), n_frames(MIN_EPISODE_SECONDS)) - 1])
        if event:
            # The end of an event, and the recovery from it, are changes back towards its baseline.
            changed = frames[first : first + min(len(scores), n_frames(STEP_SECONDS))]
            is_fall = _levels(scores[: len(changed)], False)[0] < 1
            is_usual = _levels(_scores(changed, event.baseline), False)[0] < 1
            if is_usual or is_fall:
                return
            if event.includes(onset):
                event.last_change, event.end, event.is_over = onset, max(event.end, end), False
                return
            event.end = min(event.end, onset)
            self._close_event()
        until = max(first - n_frames(GUARD_SECONDS), n_frames(MIN_BASELINE_SECONDS))
        baseline = frames[:until][-n_frames(BASELINE_SECONDS) :]
        self._event = _Event(onset, _first_electrodes(scores), baseline, onset, end)

    def _close_event(self) -> None:
        if self._event and self._event.levels:
            self.candidates.append(self._event.as_candidate())
        self._event = None


def _scores(frames: Frames, baseline: Frames) -> Floats:
    """Score as the course does. A discharge on all electrodes shows only in the recorded power."""
    shared = score_frames(frames.as_recorded(), baseline.as_recorded())
    return np.fmax(score_frames(frames, baseline), _DOUBTFUL_WEIGHT * shared)


def _levels(scores: Floats, with_flattening: bool) -> tuple[float, float]:
    """Return the level of some frames, and the same with what is seldom a seizure reduced."""
    counts = np.isfinite(scores).sum(axis=0)
    means = np.nansum(scores, axis=0) / np.where(counts > 0, counts, np.nan)
    is_flattening = SIGN_OF_FEATURE == FLATTENING
    rise = np.nan_to_num(strongest(means[:, ~is_flattening]))
    fall = np.nan_to_num(means[:, is_flattening][:, 0]) * with_flattening
    weights = np.where(is_broadband_noise(means), _DOUBTFUL_WEIGHT, 1)
    full, reduced = np.maximum(rise, fall), np.maximum(weights * rise, _DOUBTFUL_WEIGHT * fall)
    level, less = np.sort([full, reduced])[:, -_ELECTRODES_COUNTED:].mean(axis=1)
    return float(level), float(less)


def _first_electrodes(scores: Floats) -> list[int]:
    """Return the electrodes that change within a second of the earliest, the strongest first."""
    firsts = date_electrodes(scores, len(scores))
    involved = np.flatnonzero(firsts >= 0)
    soon = firsts[involved].min(initial=len(scores)) + n_frames(LEADING_SECONDS)
    early = involved[firsts[involved] <= soon]
    strength = np.nan_to_num(strongest(scores[:, early])).mean(axis=0)
    return early[np.argsort(-strength, kind="stable")].tolist()
