"""Splitting the phases at the first change, which needs the course before any graph."""

from dataclasses import replace
from functools import partial

from ecog_graph._errors import InputError
from ecog_graph.analysis.blocks import Blocks
from ecog_graph.analysis.chunk import analyze_chunk
from ecog_graph.analysis.computations.following import course_computation, course_span
from ecog_graph.analysis.computations.selection import list_computations
from ecog_graph.analysis.draft import Draft
from ecog_graph.analysis.phases.placement import split_at
from ecog_graph.analysis.plan import Plan
from ecog_graph.analysis.preparation import describe_phases, trace_bins
from ecog_graph.analysis.workers import Workers

_UNTIMED = {
    "none": "no lasting change was found",
    "too short": "there is too little signal to seek a change",
}


def align_phases(plan: Plan, workers: Workers) -> Plan:
    """Settle `align`. The course is followed once, around the marker, and kept for the result."""
    span = course_span(plan.phases)
    if plan.settings.align == "marker" or plan.seizure is None or span is None:
        return plan
    course = course_computation(span)
    followed = _run_alone(replace(plan, computations=[plan.computations[0], course]), workers)
    settled = replace(course, work=None, finish=partial(_take_over, followed))
    split, found = followed.info["first_change"], followed.info["course"]
    try:
        if split is None:
            status = found["status"] if found else "too short"
            raise InputError(f"{_UNTIMED.get(status, 'the first change could not be timed')}.")
        plan = _moved(plan, split)
    except InputError as error:
        notes = [*followed.info["notes"], f"The phases stay at the marker: {error}"]
        plan = replace(plan, info={**plan.info, "notes": notes})
    listed = list_computations(
        plan.settings, plan.phases, plan.setup.sfreq, len(plan.names), settled
    )
    return replace(plan, computations=listed)


def _run_alone(plan: Plan, workers: Workers) -> Draft:
    """Run the last computation, in the chunks that it has beside the graphs."""
    wanted = plan.computations[-1]
    readings = [[p for p in pieces if p.computation is wanted] for pieces in plan.readings()]
    chunks = (plan.read(pieces) for pieces in readings if pieces)
    outcomes = workers.map(analyze_chunk, chunks)
    blocks = Blocks(len(outcomes))
    for index, block in enumerate(outcomes):
        blocks[index] = block
    draft = Draft(plan, blocks)
    wanted.finish(draft)
    draft.blocks = Blocks(0)  # the frames of a long seizure are large
    return draft


def _take_over(followed: Draft, draft: Draft) -> None:
    draft.dataset.update(followed.dataset.drop_vars("phase_name"))
    draft.info["first_change"] = followed.info["first_change"]
    draft.info["course"] = followed.info["course"]


def _moved(plan: Plan, split: float) -> Plan:
    assert plan.seizure is not None
    phases, shortfalls = split_at(plan.seizure, split, plan.settings)
    rows = {id(phase.recording): phase.rows for phase in plan.phases}
    phases = [replace(phase, rows=rows[id(phase.recording)]) for phase in phases]
    outdated = split_at(plan.seizure, 0.0, plan.settings)[1]
    notes = [note for note in plan.info["notes"] if note not in outdated] + shortfalls
    return replace(
        plan,
        phases=phases,
        setup=replace(plan.setup, trace_bins=trace_bins(phases)),
        info={**plan.info, "phases": describe_phases(phases), "split": split, "notes": notes},
    )
