"""The steps from an open seizure to its result, which `analyze` and batches both take."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from ecog_graph._errors import InputError
from ecog_graph.analysis.choice import choose_parameters
from ecog_graph.analysis.chunk import WindowGroup
from ecog_graph.analysis.computations.direction import add_direction, direction_computations
from ecog_graph.analysis.computations.graph_summary import sum_up_graphs
from ecog_graph.analysis.computations.graphs import graph_computation
from ecog_graph.analysis.computations.indices import add_indices, index_computations
from ecog_graph.analysis.draft import Draft
from ecog_graph.analysis.following import follow_course
from ecog_graph.analysis.phases.placement import split_at
from ecog_graph.analysis.plan import Plan, measure_chunks
from ecog_graph.analysis.workers import Steps, Workers
from ecog_graph.results.info import PhaseSpan

# Windows in a chunk. Small chunks spread one seizure over many cores and hold less memory; larger
# ones filter less margin. The size never follows the number of workers, so neither does the result.
_SMALL_CHUNK, _LARGE_CHUNK = 10, 20
_MIN_WINDOWS_FOR_LARGE_CHUNKS = 81  # over four large chunks, which keep a usual machine busy
_MAX_VALUES_PER_SECOND_FOR_LARGE_CHUNKS = 200_000  # beyond this, one passes 30 MB
_MAX_WINDOWS_IN_MEMORY = 200  # more wait on disk, where they take less room and outlast a kill
# A window's rough time, which grows with the square of the electrodes: see docs/performance.md.
_WINDOW_SECONDS_AT_76_ELECTRODES = 0.03
_WHY_UNTIMED = {
    "none": "no lasting change was found",
    "too short": "there is too little signal to seek a change",
}


def analyze_seizure(
    plan: Plan, workers: Workers, advance: Callable[[float], None], scratch: Callable[[], Path]
) -> Steps[Draft]:
    """Follow the course, place the phases, then learn and score the graphs.

    `advance` is told each share of the work that is done. `scratch` gives a folder in which the
    chunks of a long analysis can wait.
    """
    count = _count_windows(plan)
    workers.expect(count * _WINDOW_SECONDS_AT_76_ELECTRODES * (len(plan.names) / 76) ** 2)
    folder = scratch() if count > _MAX_WINDOWS_IN_MEMORY else None

    course = yield from follow_course(plan, workers, folder and folder / "course")
    plan = place_phases(replace(plan, info=course.info))
    plan = yield from choose_parameters(plan, workers)
    blocks = yield from measure_chunks(plan, split_into_chunks(plan), workers, folder, advance)

    draft = Draft(plan, blocks)
    sum_up_graphs(draft)
    draft.dataset.update(course.dataset)
    add_indices(draft)
    add_direction(draft)
    return draft


def place_phases(plan: Plan) -> Plan:
    """Leave the phases at the marker or, if `align` asks for it, move them to the first change."""
    info, phases, notes = plan.info.copy(), plan.phases, plan.phase_notes
    if plan.settings.align == "first-change" and plan.seizure is not None:
        try:
            split = _first_change(plan)
            moved, notes = split_at(plan.seizure, split, plan.settings)
        except InputError as error:
            origin = "marker" if info["onset_text"] else "given onset"
            notes = [*notes, f"The phases stay at the {origin}: {error}"]
        else:
            rows = {id(phase.recording): phase.rows for phase in phases}
            phases = [replace(phase, rows=rows[id(phase.recording)]) for phase in moved]
            info["split"] = split
    info["notes"] = info["notes"] + notes
    info["phases"] = {
        p.name: PhaseSpan(start=p.time, stop=p.stop, shortened=p.shortened) for p in phases
    }
    return replace(plan, phases=phases, info=info)


def split_into_chunks(plan: Plan) -> list[list[WindowGroup]]:
    """Divide the graphs' windows, and those of whatever else the same readings serve."""
    is_light = len(plan.names) * plan.sfreq < _MAX_VALUES_PER_SECOND_FOR_LARGE_CHUNKS
    is_long = _count_windows(plan) >= _MIN_WINDOWS_FOR_LARGE_CHUNKS
    graphs, size = graph_computation(plan), _LARGE_CHUNK if is_light and is_long else _SMALL_CHUNK
    others = *index_computations(plan), *direction_computations(plan, graphs)
    return plan.split(graphs, size, *others)


def _count_windows(plan: Plan) -> int:
    return sum(len(group.starts) for group in plan.window_groups(graph_computation(plan)))


def _first_change(plan: Plan) -> float:
    if plan.info["first_change"] is None:
        status = plan.info["course"]["status"] if plan.info["course"] else "too short"
        raise InputError(f"{_WHY_UNTIMED.get(status, 'the first change could not be timed')}.")
    return plan.info["first_change"]
