"""When the change began, which electrodes led and where it went next, in a clinician's words.

The report, the sheet, the patient's page and the console all take their sentences from here.
"""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from ecog_graph._typing import FloatArray, IntArray
from ecog_graph.results.info import LATE_MARKER_SECONDS, ByHand, LeftOut
from ecog_graph.results.involvement import (
    LEADING_SECONDS,
    SURE_SHARE,
    UNCERTAIN_SECONDS,
    by_hand,
    course_of,
    course_status,
    early,
    has_ranges,
    has_uncertain_time,
    involved,
    possible_first,
    start_by_hand,
    start_was_seen,
    sure_first,
)
from ecog_graph.results.queries import compared
from ecog_graph.results.regions import name_places, regions_of
from ecog_graph.results.result import Result
from ecog_graph.scenes.course_views import SIGNS, origin
from ecog_graph.scenes.wording import (
    as_names,
    between,
    counted,
    first_few,
    fixed,
    listed,
    runs,
    signed,
)

_SAME_TIME_SECONDS = 0.25  # the time between two frames of the course
_WIDE_START_ELECTRODES = 10  # more than this, or than half of the implant, is no focal start
_MIN_PAUSE_SECONDS = 0.75  # without a new electrode, between two steps of the spread
_MIN_SIGN_SHARE = 1 / 3  # a sign that fewer of a group's electrodes show does not describe it
# What fits on the first screen, beside the maps.
_MAX_SPREAD_STEPS = 3
_MAX_STEP_CHARACTERS = 60
_MAX_LISTED_SPANS = 3


@dataclass(frozen=True)
class Finding:
    """A headline that can stand alone, and the sentences that qualify it."""

    headline: str
    text: str
    caution: bool = False
    steps: tuple[tuple[str, str], ...] = ()  # further lines: a label, such as a time, and its text


def course_findings(result: Result) -> list[Finding]:
    """Return all that the first screen says of the course. Cautions follow the time at once."""
    start = start_findings(result)
    spread = [_spread(result)] if involved(result).size else []
    return [*start[:1], *course_cautions(result), *start[1:], *spread]


def start_findings(result: Result) -> list[Finding]:
    """Say when the change began, on which electrodes, and what was corrected by hand."""
    if course_status(result) is None:
        return []
    if involved(result).size:
        found = [_first_change(result), *_first_electrodes(result)]
    elif start_by_hand(result) is not None:
        text = "None differs from its baseline for long after that time. Check the traces."
        found = [_first_change(result), Finding("No electrode was found involved", text, True)]
    else:
        found = [_nothing_found(result)]
    corrections = by_hand(result)
    return [*found, _corrections(result, corrections)] if corrections else found


def course_cautions(result: Result) -> list[Finding]:
    """Return the reasons to doubt the course, and the marked spans that it left out."""
    if course_status(result) is None:
        return []
    course = course_of(result)
    found = [Finding("Caution", text, caution=True) for text in course.get("cautions", [])]
    if course["distant_baseline"] and involved(result).size:
        text = "Waking, falling asleep or a drug may therefore look like the seizure's change."
        found.append(Finding("The baseline is from another time", text, caution=True))
    if spans := course.get("left_out"):
        # Those nearest to the start matter most.
        start = result.info["first_change"] or 0.0
        nearest = sorted(spans, key=lambda span: max(span["start"] - start, start - span["stop"]))
        words = first_few([left_out_span(span) for span in nearest], _MAX_LISTED_SPANS)
        text = "A change that began there would be seen late, or not at all."
        found.append(Finding(f"Left out as marked: {listed(words)}", text, caution=True))
    return found


def other_notes(result: Result) -> list[str]:
    """Return the result's warnings, without those that `course_cautions` gives."""
    said = course_of(result).get("cautions", []) if course_status(result) else []
    return [note for note in result.info["notes"] if note not in said]


def left_out_span(span: LeftOut) -> str:
    """Say what kind of span it is, on which electrodes, and when."""
    where = f" on {as_names(runs(span['electrodes']))}" if span["electrodes"] else ""
    return f"{span['kind']}{where} at {between(span['start'], span['stop'])}"


def electrode_names(result: Result, rows: IntArray) -> str:
    """Name all these electrodes, by region where that is known: "left hippocampus (LH1–3)"."""
    names = result.ch_names
    return as_names(name_places([names[row] for row in rows], regions_of(result)))


def change_in_preictal(result: Result) -> float:
    """Return how many seconds of the preictal phase follow the first change; 0 if under one."""
    first = result.info.get("first_change")
    if first is None or "preictal" not in compared(result):
        return 0.0
    span = result.info["phases"]["preictal"]
    seconds = span["stop"] - max(first, span["start"])
    return seconds if seconds > LATE_MARKER_SECONDS else 0.0


def _nothing_found(result: Result) -> Finding:
    if course_status(result) == "too short":
        text = (
            f"Too little was recorded before the {origin(result)} to know each electrode's "
            "baseline. Give a longer recording, or an interictal one as the baseline."
        )
        return Finding("The start of the seizure could not be looked for", text, caution=True)
    course = course_of(result)
    signs = listed([SIGNS[sign][0] for sign in course["signs"]], "or")
    where = " on the other electrodes" if by_hand(result) else ""
    text = (
        f"From {between(*course['span'])} around the {origin(result)}, there was no lasting "
        f"sign of a seizure ({signs}). That does not rule one out: it may be brief or "
        "subtle, lie away from the electrodes, or have begun earlier. Check the traces."
    )
    return Finding(f"No lasting change was found{where}", text, caution=True)


def _first_change(result: Result) -> Finding:
    info, first = result.info, result.info["first_change"]
    if first is None:
        return _untimed_start(result)
    course, when = course_of(result), _from_origin(result, first)
    if start_by_hand(result) is not None:
        when += " (set by hand)"
    elif limits := course.get("first_change_range"):
        when += f" ({_range_in_words(first, *limits)})"
    if info["onset"] is None:
        text = "Times leave out any gap between the files."
    else:
        text = f"That is {fixed(info['onset'] + first, 1)} s into the recording."
    if course["status"] == "cut short":
        text += (
            f" The signal ends {fixed(course['span'][1] - first, 1)} s later, too soon to tell a "
            "seizure from a brief discharge. Give a longer recording if there is one."
        )
        return Finding(f"A change began {when}, but is cut short", text, caution=True)
    if seconds := change_in_preictal(result):
        text += f" The preictal graph therefore holds {fixed(seconds, 1)} s of the change."
    elif info["split"] is not None:
        text += " The ictal phase starts there."
    return Finding(f"The change began {when}", text)


def _from_origin(result: Result, time: float) -> str:
    return f"{'at' if abs(time) < _SAME_TIME_SECONDS else _offset(time)} the {origin(result)}"


def _offset(time: float) -> str:
    return f"{fixed(abs(time), 1)} s {'before' if time < 0 else 'after'}"


def _range_in_words(time: float, low: float, high: float) -> str:
    if low * high <= 0 or abs(time) < _SAME_TIME_SECONDS:
        return f"range {_offset(low)} to {_offset(high)}"
    nearer, further = sorted((abs(low), abs(high)))
    return f"range\xa0{fixed(nearer, 1)}\xa0to\xa0{fixed(further, 1)}\xa0s"


def _untimed_start(result: Result) -> Finding:
    seen = float(result.dataset["involved_at"][involved(result)[0]])
    headline, text = {
        "under way": (
            "The change was already under way",
            f"It is there at {signed(seen, 1)} s, with too little quiet signal before it",
        ),
        "between files": (
            "The change began between the two files",
            "It is absent from the preictal file, and there from the start of the ictal one",
        ),
        "in preictal file": (
            "The change began in the preictal file",
            f"It shows {fixed(-seen, 1)} s before that file ends, so the preictal graph holds some "
            "of it. The gap between the files, left out of the times below, is unknown",
        ),
    }[course_of(result)["status"]]
    return Finding(headline, f"{text}, so the start cannot be timed.", caution=True)


def _first_electrodes(result: Result) -> list[Finding]:
    together, total = early(result), len(result.ch_names)
    wide = len(together) > min(_WIDE_START_ELECTRODES, max(2, total / 2))
    count, names = f"{len(together)} of {total} electrodes", electrode_names(result, together)
    if not start_was_seen(result):
        text = f"{_signs_counted(result, together)} The start was not seen, so none is known to "
        text += "be first."
        if not wide:
            return [Finding(f"Already changed: {names}", text)]
        return [Finding(f"{count} had already changed", text, steps=(("They are", names),))]

    found = []
    if wide:
        headline = f"A wide start: {count} within {LEADING_SECONDS:g}\xa0s"
        text = "Their order among themselves means little."
        # Slow waves and flattening also appear around a focus, so fast activity is singled out.
        signs = result.dataset["involved_by"].values[together].astype(str)
        if 0 < len(fast := together[np.char.startswith(signs, "fast activity")]) < len(together):
            text += f" Fast activity is the main sign at {electrode_names(result, fast)}."
        found.append(Finding(headline, text))
    if not has_ranges(result):
        text = " This older result does not say how sure that is: analyse the recording again."
        text = _signs_counted(result, together) + text
        return [*found, Finding(f"First involved: {names}", text)]
    sure, possible = sure_first(result), possible_first(result)
    if sure.size:
        text = _signs_counted(result, sure)
        text += f" When the analysis was varied, each led in {SURE_SHARE:.0%} or more of the runs."
        found.append(Finding(f"Surely among the first: {electrode_names(result, sure)}", text))
    else:
        text = "When the analysis was varied, different ones led in different runs."
        found.append(Finding("No electrode is surely first", text, caution=True))
    if possible.size:
        text = "" if sure.size else f"{_signs_counted(result, possible)} "
        text += "Each led in only some of the runs."
        names = electrode_names(result, possible)
        found.append(Finding(f"Possibly among the first: {names}", text))
    return found


def _corrections(result: Result, corrections: ByHand) -> Finding:
    """Say what a reviewer changed, beside what the program had found."""
    names, own_time = result.ch_names, corrections["program_first_change"]
    changes = ["the time of the first change"] if start_by_hand(result) is not None else []
    if struck := corrections["not_involved"]:
        changes.append(f"{as_names(runs(struck))} marked as not involved")
    status = corrections["program_status"]
    if own_time is not None:
        own = f"a change {_from_origin(result, own_time)}" + ", cut short" * (status == "cut short")
    else:
        own = {"none": "no lasting change", "too short": "too little baseline to look"}.get(
            status, f"a start that it could not time ({status})"
        )
    if own_first := [names.index(name) for name in corrections["program_first"]]:
        own += f", first seen on {electrode_names(result, np.array(own_first))}"
    return Finding(f"Set by hand: {'; '.join(changes)}", f"The program itself found {own}.", True)


def _spread(result: Result) -> Finding:
    rows, times = involved(result), result.dataset["involved_at"].values
    reach = f"{len(rows)} of" if len(rows) < len(times) else "all"
    reach += f" {counted(len(times), 'electrode')}"
    end = f"{signed(course_of(result)['span'][1], 0)}\xa0s"
    named = np.union1d(early(result), possible_first(result) if start_was_seen(result) else [])
    later = rows[~np.isin(rows, named)]
    if not later.size:
        return Finding("No later spread was seen", f"By {end}, it had reached {reach}.")
    steps, text = [], ""
    for group in _split_at_pauses(later, times[later], two_files=result.info["onset"] is None):
        signs = listed([words for words, _ in _common_signs(result, group)[:2]])
        when = between(*times[group[[0, -1]]])
        steps.append((when, f"{_earliest_names(result, group)}, by {signs}"))
    if uncertain := int(has_uncertain_time(result)[later].sum()):
        text = f"For {uncertain} of those below, the time is uncertain by over "
        text += f"{UNCERTAIN_SECONDS:g}\xa0s."
    return Finding(f"By {end} it had reached {reach}", text, steps=tuple(steps))


def _earliest_names(result: Result, rows: IntArray) -> str:
    """Name as many as fit, from the earliest on, and count the rest. Equal times stay together."""
    times = result.dataset["involved_at"].values[rows]
    counts = [*(np.flatnonzero(np.diff(times) > 0) + 1), len(rows)]
    fitting = (n for n in counts if len(electrode_names(result, rows[:n])) <= _MAX_STEP_CHARACTERS)
    count = max(fitting, default=counts[0])
    rest = f", then {len(rows) - count}\xa0more" if count < len(rows) else ""
    return electrode_names(result, rows[:count]) + rest


def _split_at_pauses(rows: IntArray, times: FloatArray, *, two_files: bool) -> list[IntArray]:
    """Split electrodes in order of time at the longest pauses, early ones counting for more."""
    pauses = np.diff(times)
    weights = np.where(pauses >= _MIN_PAUSE_SECONDS, pauses / (1 + times[:-1] - times[:1]), 0)
    if two_files:  # the gap between them, at time zero, may be of any length
        weights[np.diff(times >= 0)] = np.inf
    cuts = np.argsort(-weights, kind="stable")[: _MAX_SPREAD_STEPS - 1]
    return np.split(rows, np.sort(cuts[weights[cuts] > 0]) + 1)


def _common_signs(result: Result, rows: IntArray) -> list[tuple[str, int]]:
    """Return the signs that many of these electrodes show, and how many do; the main one first."""
    each = [str(signs).split(", ") for signs in result.dataset["involved_by"].values[rows]]
    as_main_sign = Counter(signs[0] for signs in each)
    counts = Counter(sign for signs in each for sign in signs)
    ranked = sorted(counts.items(), key=lambda pair: (-as_main_sign[pair[0]], -pair[1]))
    common = [pair for pair in ranked if pair[1] >= _MIN_SIGN_SHARE * len(rows)] or ranked
    return [(SIGNS[sign][0], count) for sign, count in common]


def _signs_counted(result: Result, rows: IntArray) -> str:
    signs = [
        words + (f" ({count} of {len(rows)})" if count < len(rows) else "")
        for words, count in _common_signs(result, rows)
    ]
    return f"By {listed(signs)}."
