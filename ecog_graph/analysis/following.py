"""Following each electrode through the seizure: frames on the workers, then the judgement."""

import math
from dataclasses import fields, replace
from functools import partial
from pathlib import Path

import numpy as np

from ecog_graph._errors import InputError
from ecog_graph._typing import BoolArray
from ecog_graph.analysis.blocks import Block, Blocks
from ecog_graph.analysis.chunk import Chunk, Computation, WindowGroup
from ecog_graph.analysis.computations.eeg import add_eeg, eeg_computation
from ecog_graph.analysis.draft import Draft
from ecog_graph.analysis.phases.phase import Phase, spanning
from ecog_graph.analysis.plan import Plan, measure_chunks
from ecog_graph.analysis.workers import Steps, Workers
from ecog_graph.course.episodes import (
    BASELINE_SECONDS,
    MIN_BASELINE_SECONDS,
    TRUSTED_BASELINE_SECONDS,
)
from ecog_graph.course.frames import FRAME_SECONDS, HOP_SECONDS, Frames, measure_frames, n_frames
from ecog_graph.course.judgement import (
    FAR_LOOK_BACK_SECONDS,
    LEADING_SECONDS,
    LOOK_BACK_SECONDS,
    Course,
    course_start,
    judge_course,
)
from ecog_graph.course.scores import SIGNS
from ecog_graph.recordings.contacts.ranges import require_names
from ecog_graph.recordings.events.disturbances import Disturbance
from ecog_graph.results.info import LATE_MARKER_SECONDS, ByHand, CourseInfo, LeftOut

_MIN_SECONDS_AFTER = 10.0  # are followed however short the ictal phase, if the file has them
_CHUNK_FRAMES = n_frames(5.0)  # 20 MB at 256 electrodes and 2 kHz
_COINCIDENCE_SECONDS = 2.0  # a log's time stamp and the first change may each be a second out
_FIELDS = [field.name for field in fields(Frames)]


def follow_course(plan: Plan, workers: Workers, folder: Path | None) -> Steps[Draft]:
    """Return the course around the marker, and the EEG that it can be checked on.

    The draft is empty for a recording without an onset. A long seizure's frames wait in `folder`.
    """
    own = [phase for phase in plan.phases if phase.name in ("preictal", "ictal")]
    if not own:
        return Draft(plan, Blocks(0))
    struck = np.isin(plan.names, require_names(plan.spec.not_involved, plan.names, "not_involved"))

    def measure(start: float, stop: float, name: str, quick: bool = False) -> Steps[Blocks]:
        span = (_first_hop(own[0], start), stop)
        work = partial(_measure, quick=quick)
        frames = Computation(
            work,
            FRAME_SECONDS,
            HOP_SECONDS,
            context=HOP_SECONDS,
            span=span,
            with_baseline=not quick,
        )
        eeg = [] if quick else [eeg_computation(span)]
        chunks = plan.split(frames, _CHUNK_FRAMES, *eeg)
        return measure_chunks(plan, chunks, workers, folder and folder / name)

    start, stop = -LOOK_BACK_SECONDS, max(own[-1].stop, _MIN_SECONDS_AFTER)
    blocks = yield from measure(start, stop, "near")
    near, _ = _gather(plan, blocks)
    # The marker may be minutes late. Quick frames of those minutes say where to start.
    if _first_hop(own[0], -FAR_LOOK_BACK_SECONDS) < start:
        quick = yield from measure(-FAR_LOOK_BACK_SECONDS, start + HOP_SECONDS, "far", quick=True)
        if near and (far := _gather(plan, quick)[0]):
            start = course_start(far.followed_by(near))
    wanted = (start, stop)
    if (given := plan.spec.first_change) is not None:
        wanted = (min(start, given - BASELINE_SECONDS), max(stop, given + _MIN_SECONDS_AFTER))
    if wanted != (-LOOK_BACK_SECONDS, stop):
        blocks = yield from measure(*wanted, "whole")

    draft = Draft(plan, blocks)
    frames, distant = _gather(plan, blocks)
    if frames:  # the seizure's own file may hold no whole frame
        _add_course(draft, frames, distant, (start, stop), struck)
    add_eeg(draft)
    draft.blocks = Blocks(0)  # the frames are large, and no later step needs them
    return draft


def _first_hop(phase: Phase, start: float) -> float:
    """Return the first whole hop from `start` on that is in the file, past earlier seizures."""
    file_start = phase.time - phase.first / phase.recording.sfreq
    return math.ceil(max(file_start, phase.reach[0], start) / HOP_SECONDS - 1e-6) * HOP_SECONDS


def _measure(chunk: Chunk, group: WindowGroup, quick: bool) -> Block:
    times = np.rint((group.starts + FRAME_SECONDS / 2) / HOP_SECONDS) * HOP_SECONDS
    first = max(group.used[0], 0)
    signals, firsts = chunk.referenced[:, first:], group.firsts - first
    frames = measure_frames(signals, firsts, times, chunk.sfreq, chunk.mains, quick)
    measured = {f"frame_{name}": getattr(frames, name) for name in _FIELDS}
    return measured | {"frame_distant": np.full(len(times), group.phase == "baseline")}


def _gather(plan: Plan, blocks: Blocks) -> tuple[Frames | None, Frames | None]:
    """Return the frames of the seizure and of the distant baseline, with marked spans unknown."""
    joined = blocks.join("frame_distant", *(f"frame_{name}" for name in _FIELDS))
    if not joined:
        return None, None
    is_distant = joined["frame_distant"]
    frames = Frames(*(joined[f"frame_{name}"] for name in _FIELDS))
    own, distant = (frames[~is_distant], frames[is_distant]) if is_distant.any() else (frames, None)
    marked = [(own, _disturbances(plan, own))] if own else []
    if distant:
        marked.append((distant, plan.phases[0].disturbances()))
    for part, disturbances in marked:
        for one in filter(_is_left_out, disturbances):
            part.blank(one.start, one.stop, _spoiled(plan, one))
    return own, distant


def _disturbances(plan: Plan, frames: Frames) -> list[Disturbance]:
    stretches = spanning(plan.phases, *_span(frames))
    return [one for stretch in stretches for one in stretch.disturbances()]


def _is_left_out(one: Disturbance) -> bool:
    """A log, or an artefact without a length, says too little to leave anything out."""
    return one.kind == "stimulation" or one.stop > one.start


def _spoiled(plan: Plan, one: Disturbance) -> BoolArray:
    """Mark the electrodes that a disturbance of some recorded channels spoils."""
    hit = np.isin(plan.phases[-1].channels, one.channels) | (not one.channels)
    return hit if plan.reference is None else np.any(np.abs(plan.reference[:, hit]) >= 0.5, axis=1)


def _span(frames: Frames) -> list[float]:
    return [float(frames.times[0] - FRAME_SECONDS / 2), float(frames.times[-1] + FRAME_SECONDS / 2)]


def _add_course(
    draft: Draft,
    frames: Frames,
    distant: Frames | None,
    usual_span: tuple[float, float],
    struck: BoolArray,
) -> None:
    """Judge the frames, without and then with a reviewer's corrections, and store the outcome."""
    plan, given, names = draft.plan, draft.plan.spec.first_change, np.array(draft.plan.names)
    paired = plan.seizure is not None and plan.seizure.before is not plan.seizure.after
    usual = frames
    if given is not None:  # more was measured for it, which must not move the program's own finding
        usual = frames[(frames.times > usual_span[0]) & (frames.times < usual_span[1])]
    disturbances = _disturbances(plan, frames)
    course, by_hand = _if_stimulated(judge_course(usual, distant, paired), disturbances), None
    if given is not None or struck.any():
        program = course
        course = _if_stimulated(judge_course(frames, distant, paired, given, struck), disturbances)
        _check_given_start(given, course, frames)
        order = np.lexsort((-program.involvement, program.involved_at))
        is_first = program.involved_at <= np.fmin.reduce(program.involved_at) + LEADING_SECONDS
        by_hand = ByHand(
            first_change=given,
            not_involved=names[struck].tolist(),
            program_status=program.status,
            program_first_change=program.first_change,
            program_first=names[order[is_first[order]]].tolist(),
        )
        draft.add(program_involved_at=program.involved_at)

    # Gaps have no frames, and the chart needs an even axis.
    places = np.rint((frames.times - frames.times[0]) / HOP_SECONDS).astype(int)
    scores = np.full((places[-1] + 1, *course.scores.shape[1:]), np.nan, np.float32)
    scores[places] = course.scores
    draft.add(
        course_time=frames.times[0] + HOP_SECONDS * np.arange(len(scores)),
        sign=list(SIGNS),
        course_score=scores,
        involved_at=course.involved_at,
        involved_by=course.involved_by,
        involvement=course.involvement,
        involved_low=course.involved_low,
        involved_high=course.involved_high,
        lead_share=course.lead_share,
    )
    cautions = _cautions(course, disturbances, _span(frames)[0])
    draft.info["first_change"] = course.first_change
    draft.info["notes"] += _late_marker(course, plan) + cautions
    draft.info["course"] = CourseInfo(
        status=course.status,
        span=_span(frames),
        baseline=list(course.baseline) if course.baseline else None,
        distant_baseline=course.distant_baseline,
        signs=[sign for row, sign in enumerate(SIGNS) if np.isfinite(scores[:, row]).any()],
        first_change_range=list(course.first_change_range) if course.first_change_range else None,
        cautions=cautions,
        left_out=_left_out(plan, disturbances),
        by_hand=by_hand,
    )


def _if_stimulated(course: Course, disturbances: list[Disturbance]) -> Course:
    """Time a seizure that is there as a stimulation ends to that end. Its range spans the train."""
    first = float(np.fmin.reduce(course.involved_at))
    for one in disturbances if course.status == "under way" else ():
        if one.kind == "stimulation" and abs(first - one.stop) <= LEADING_SECONDS:
            limits = (min(one.start, first), float(np.nanmin(course.involved_high)))
            return replace(course, status="timed", first_change=first, first_change_range=limits)
    return course


def _check_given_start(given: float | None, course: Course, frames: Frames) -> None:
    if given is not None and course.first_change is None:
        start, stop = _span(frames)
        raise InputError(
            f"first_change={given:g} cannot be used: it needs {MIN_BASELINE_SECONDS:g} s of signal "
            f"before it and some after it, and this seizure's signal runs from {start:.1f} to "
            f"{stop:.1f} s. Give it in seconds from the marker, not from the start of the file. "
            "If the recording starts with the seizure, give an interictal `baseline` too."
        )


def _left_out(plan: Plan, disturbances: list[Disturbance]) -> list[LeftOut]:
    """List the marked spans. Those with no whole frame between them, as pulses, become one."""
    spans: list[LeftOut] = []
    for one in filter(_is_left_out, disturbances):
        electrodes = np.array(plan.names)[_spoiled(plan, one)].tolist() if one.channels else []
        last = spans[-1] if spans else None
        is_alike = last is not None and (last["kind"], last["electrodes"]) == (one.kind, electrodes)
        if last and is_alike and one.start <= last["stop"] + 2 * FRAME_SECONDS:
            last["stop"] = max(last["stop"], one.stop)
        else:
            spans.append(
                LeftOut(start=one.start, stop=one.stop, kind=one.kind, electrodes=electrodes)
            )
    return spans


def _cautions(course: Course, disturbances: list[Disturbance], signal_start: float) -> list[str]:
    """Return the reasons to doubt that the first change is the start of a seizure."""
    first, found = float(np.fmin.reduce(course.involved_at)), []
    near = [
        one.name
        for one in disturbances
        if not _is_left_out(one) and abs(one.start - first) <= _COINCIDENCE_SECONDS
    ]
    if near:
        found.append(
            f"The first change coincides with {' and '.join(dict.fromkeys(near))}, as the "
            "recording notes. It may come from that, and not from the brain."
        )
    stimuli = [one for one in disturbances if one.kind == "stimulation" and one.start <= first]
    if stimuli:
        pause = first - stimuli[-1].stop
        when = f"ended {pause:.1f} s before" if pause > 0 else "was going on at"
        found.append(f"Stimulation {when} the first change, and may have caused it.")
    if course.is_alike and course.first_change is not None:
        found.append(
            "The change is alike on nearly all electrodes, and starts on them at once. A change of "
            "gain or of the reference looks the same, so check the traces."
        )
    # With no earlier signal to compare it with, a baseline can itself be seizure.
    # A change long before the marker needs more of it, as the marker gives no support.
    needed = BASELINE_SECONDS if -first > BASELINE_SECONDS else TRUSTED_BASELINE_SECONDS
    was_found = course.first_change_range is not None and not course.distant_baseline
    if was_found and first - signal_start < needed:
        found.append(
            f"The first change has only {first - signal_start:.0f} s of baseline before it. The "
            "seizure may have begun earlier still, so check how the traces start."
        )
    return found


def _late_marker(course: Course, plan: Plan) -> list[str]:
    if course.status == "in preictal file":
        return ["A lasting change begins in the preictal file, so that phase holds some seizure."]
    time = course.first_change
    if time is None or time >= -LATE_MARKER_SECONDS or plan.settings.align != "marker":
        return []
    origin = "marker" if plan.info["onset_text"] else "given onset"
    return [
        f"The first change comes {-time:.1f} s before the {origin}, so the preictal phase holds "
        "some of the seizure. To split the phases at the first change, set align=first-change."
    ]
