"""Whether the electrodes' spells add up to a seizure, and when that begins."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ecog_graph._typing import FloatArray
from ecog_graph.course.frames import HOP_SECONDS, Floats, n_frames
from ecog_graph.course.spells import Spell, Spells
from ecog_graph.signals.filtering import true_runs

FEWEST_ELECTRODES = 2  # one alone may be a failing contact
_MOST_ELECTRODES = 6  # that count, so that a large implant raises no more alarms than a small one
_CLEAR = 1.5  # evidence: two electrodes a quarter above their threshold, or three just at it
_ENOUGH = 12.0  # evidence times seconds: a change that is barely clear must last 8 s
_WITHIN = n_frames(10.0)  # a slow drift must not add up to a seizure
_DOUBTFUL_LEAD = 30.0  # seconds before the marker, at which twice the evidence is needed
_LULL = n_frames(4.0)  # a seizure may pause for this long
_SHORTEST = n_frames(5.0)
_SHORTEST_IF_OVER = n_frames(8.0)  # if it ends before the marker, which then vouches for less
_TOGETHER = n_frames(0.5)  # as near as two starts can be told apart
_BRIEF_LEAD = n_frames(2.0)  # by which a dating error can put an electrode ahead
_LONG_LEAD = n_frames(15.0)  # a change that stays so local for longer is more likely a state
_FAIR = 1 / 3  # chance leads a few electrodes of a dozen, seldom this share
_STRONG = 1.3  # of a score over seconds: more than waxing, or a run of interictal spikes, gives
_FORCEFUL = 1.6  # the same for a second, which is noisier
_GROWTH = 1.3  # of a score: more than it wavers over some seconds


@dataclass(frozen=True)
class Episode:
    """It begins at frame `first`, is beyond doubt from `clear`, and is over at `stop`."""

    first: int
    clear: int
    stop: int
    reaches_marker: bool
    spells: list[Spell]


def find_episode(spells: Spells, times: FloatArray, earliest: int) -> Episode | None:
    """Return the first episode that lasts to the marker or follows it, or else the last before."""
    evidence = _evidence(spells)
    evidence[:earliest] = 0
    unbroken = ndimage.grey_closing(np.pad(evidence >= _CLEAR, _LULL), _LULL + 1)[_LULL:-_LULL]
    found = None
    for clear, stop in true_runs(unbroken):
        reaches_marker = bool(times[stop - 1] >= 0) or stop == len(times)
        needed = _ENOUGH * (1 + max(-times[clear], 0) / _DOUBTFUL_LEAD)
        first = _earliest_lead(spells, clear)
        lasts = stop - first >= (_SHORTEST if reaches_marker else _SHORTEST_IF_OVER)
        if lasts and evidence[clear:stop][:_WITHIN].sum() * HOP_SECONDS >= needed:
            found = Episode(first, clear, stop, reaches_marker, _members(spells, first, stop))
            if reaches_marker:
                break
    return found


def _evidence(spells: Spells) -> Floats:
    """Return, for each frame, how much the most changed electrodes speak for a seizure."""
    hissing = np.zeros(spells.strength.shape, bool)
    for spell in spells.each:
        hissing[spell.first : spell.stop, spell.electrode] = spell.hiss
    failing = hissing & (hissing.sum(axis=1, keepdims=True) == 1)
    # Half a threshold is the baseline's own range, and no electrode may outvote all others.
    each = np.sort(np.clip(spells.strength - 0.5, 0, 2) * ~failing, axis=1)[:, -_MOST_ELECTRODES:]
    return each.sum(axis=1) * (each[:, -FEWEST_ELECTRODES] > 0)


def _members(spells: Spells, first: int, stop: int) -> list[Spell]:
    """Return the episode's spells. One that is well older belongs to it only if it then grows."""

    def belongs(spell: Spell) -> bool:
        if spell.first >= first - _BRIEF_LEAD:
            return True
        strength = spells.strength[spell.first : first + _SHORTEST, spell.electrode]
        before, after = np.split(strength, [first - spell.first])
        return bool(np.median(after) >= _GROWTH * np.median(before))

    during = [spell for spell in spells.each if spell.first < stop and spell.stop > first]
    return list(filter(belongs, during)) or during


def _earliest_lead(spells: Spells, clear: int) -> int:
    """Return the start of the first spells that can be believed to lead up to frame `clear`.

    Among many electrodes, a few will by chance look faintly changed just before a seizure. So a
    brief lead must be forceful, or shared by a fair part of the electrodes that start about then.
    A long lead must be strong throughout.
    """
    near = range(clear - _LONG_LEAD, clear + _BRIEF_LEAD)
    going = [spell for spell in spells.each if spell.first in near and spell.stop > clear]
    going.sort(key=lambda spell: spell.first)
    for index, spell in enumerate(going):
        group = [other for other in going[index:] if other.first - spell.first <= _TOGETHER]
        soon = [
            other.electrode for other in going[index:] if other.first - spell.first <= _BRIEF_LEAD
        ]
        if clear - spell.first <= _BRIEF_LEAD:
            forces = [other.force for other in group]
            shared = sum(forces) >= 1 and len(group) >= _FAIR * len(soon)
            believed = shared or max(forces) >= _FORCEFUL
        else:
            leading = spells.strength[spell.first : clear, soon]
            failing = len(soon) == 1 and spell.hiss
            believed = bool(np.median(leading.sum(axis=1)) >= _STRONG) and not failing
        if believed:
            # The earliest of many dates is the one that erred most, but a forceful one errs little.
            forceful = [other.first + 1 for other in group if other.force >= _FORCEFUL]
            return min([group[len(group) // 4].first, *forceful])
    return clear
