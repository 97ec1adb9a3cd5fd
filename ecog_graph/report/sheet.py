"""One printed page for a surgical conference, of a seizure or of a patient.

Its sentences and figures are those of the HTML pages. This module chooses among them.
"""

import os
from collections.abc import Sequence
from dataclasses import replace

from ecog_graph._version import __version__
from ecog_graph.plots._sheet import SheetText, sheet_at
from ecog_graph.report.graph_findings import data_flags, graph_findings
from ecog_graph.report.provenance import facts
from ecog_graph.report.repeats import repeats, result_label
from ecog_graph.results.implant import Implant
from ecog_graph.results.involvement import by_hand, course_status, was_followed
from ecog_graph.results.patient_summary import PatientSummary
from ecog_graph.results.queries import main_phase, mean_graphs
from ecog_graph.results.result import Result
from ecog_graph.scenes import course_views, maps
from ecog_graph.scenes.chart import Chart
from ecog_graph.scenes.findings import (
    Finding,
    course_cautions,
    course_findings,
    other_notes,
    start_findings,
)
from ecog_graph.scenes.layout import Layout, Look, Mark, shorten
from ecog_graph.scenes.layout.picture import PictureSource
from ecog_graph.scenes.layout.views import layout_of
from ecog_graph.scenes.timelines import traces
from ecog_graph.scenes.wording import counted, listed

_SMALL_PRINT = (
    "For research. This is not a medical device, and must not guide diagnosis or treatment. The "
    "electrodes first involved are only the first seen to change: nothing here has been validated "
    f"against surgical outcomes. Drawn by ecog_graph {__version__}."
)
_FEWEST_TRACES, _MOST_TRACES = 14, 28
_MOST_SMALL_MAPS = 8
_LONGEST_LABEL = 24  # characters above a small map
# Heights on the page, in points.
_TRACE_HEIGHT, _AROUND_TRACES = 9.5, 80.0
_OVERVIEW_HEIGHT = 260.0
_ROOMY_TRACES = 340.0  # where the map can spare the room
_SMALL_MAPS_HEIGHT = 280.0


def write_seizure_sheet(
    result: Result, path: str | os.PathLike[str], picture: PictureSource | None = None
) -> None:
    """Write the findings, the map, the first electrodes' traces and the cautions as a PDF."""
    doubts, on_graphs = course_cautions(result), graph_findings(result)
    found = [finding for finding in course_findings(result) if finding not in doubts]
    if found and (headlines := [finding.headline for finding in on_graphs if finding.caution]):
        doubts.append(Finding("", f"On the graphs: {'. '.join(headlines)}.", caution=True))
    doubts += _data_quality(result)

    labels = (result.info[key] for key in ("patient", "session", "seizure"))
    title = " · ".join(dict.fromkeys(filter(None, labels))) or "Recording"
    line = _facts([result], facts(result))
    text = SheetText(title, line, found or on_graphs, doubts, _SMALL_PRINT)
    chart, height = _traces(result)
    large = layout_of(result).is_wide
    with sheet_at(path, text, height if large else max(height, _ROOMY_TRACES), large) as sheet:
        sheet.add_map(_main_map(result, sheet.lay_out(Implant.of(result), {"picture": picture})))
        sheet.add_chart(chart)


def write_patient_sheet(
    patient: str,
    results: Sequence[Result],
    summary: PatientSummary | None,
    path: str | os.PathLike[str],
    picture: PictureSource | None = None,
    failed: Sequence[str] = (),
) -> None:
    """Write which electrodes lead across a patient's seizures, and how each began, as a PDF.

    `failed` has the labels of the seizures whose latest analysis failed.
    """
    across = repeats([(result, "") for result in results], summary.seizures if summary else None)
    shared = across.findings if across else []
    found = [finding for finding in shared if not finding.caution] + list(map(_in_brief, results))
    doubts = [Finding(f"The analysis of {listed(failed)} failed.", "", True)] if failed else []
    doubts += [finding for finding in shared if finding.caution] + _cautions_of_each(results)
    count = counted(len(results), "seizure" if across else "recording")
    text = SheetText(patient, _facts(results, [count]), found, doubts, _SMALL_PRINT)

    leading = across.map if across else None
    # Without a map of who leads, the first result's own map takes its place.
    others = results if leading else results[1:]
    small = [_labelled_map(result, layout_of(result)) for result in others[:_MOST_SMALL_MAPS]]
    with sheet_at(path, text, _SMALL_MAPS_HEIGHT, layout_of(results[0]).is_wide) as sheet:
        # The map of who leads is laid out again for this panel, from a result with its electrodes.
        names = leading.layout.names if leading else results[0].ch_names
        model = next(result for result in results if result.ch_names == names)
        layout = sheet.lay_out(Implant.of(model), {"picture": picture})
        sheet.add_map(replace(leading, layout=layout) if leading else _labelled_map(model, layout))
        if small:
            sheet.add_small_maps(small, _small_maps_heading(small, len(others)))


def _in_brief(result: Result) -> Finding:
    """The headlines of one seizure, under its label."""
    found = start_findings(result) or graph_findings(result)[:1]
    # A correction comes last, and its text holds the program's own finding.
    own = [found[-1].text] if by_hand(result) else []
    text = " ".join([*(f"{finding.headline}." for finding in found), *own])
    return Finding(result_label(result), text, any(finding.caution for finding in found))


def _labelled_map(result: Result, layout: Layout) -> maps.Map:
    scene = _main_map(result, layout)
    title = shorten(result_label(result), _LONGEST_LABEL)
    return replace(scene, title=title, subtitle=f"{scene.title}: {scene.subtitle}")


def _small_maps_heading(shown: list[maps.Map], count: int) -> str:
    """Say what the small maps show, and what their marks mean."""
    which = f"The first {len(shown)} of {count}" if len(shown) < count else "One by one"
    colours = ["Darkest were involved first." for scene in shown if scene.hints and scene.scale]
    colours += [scene.scale.note for scene in shown if scene.scale and scene.scale.note]
    meanings: dict[Look, dict[str, None]] = {}
    for look, meaning in (mark for scene in shown for mark in scene.key):
        meanings.setdefault(look, {})[meaning] = None
    key = (str(Mark(look, ", or ".join(each))) for look, each in meanings.items())
    return " ".join(dict.fromkeys([f"{which}, each on its own scale.", *colours, *key]))


def _cautions_of_each(results: Sequence[Result]) -> list[Finding]:
    """Give each caution once, after the labels of the seizures that it holds for."""
    labels: dict[Finding, list[str]] = {}
    for cautions in (course_cautions, _data_quality):
        for result in results:
            for caution in cautions(result):
                labels.setdefault(caution, []).append(result_label(result))
    return [
        replace(caution, headline=": ".join(filter(None, [", ".join(where), caution.headline])))
        for caution, where in labels.items()
    ]


def _facts(results: Sequence[Result], others: list[str]) -> str:
    simulated = any(result.info["simulated"] for result in results)
    return " · ".join(["SIMULATED DATA: not a patient"] * simulated + others)


def _data_quality(result: Result) -> list[Finding]:
    flags = "; ".join(data_flags(result))
    texts = [f"Data quality: {flags}."] * bool(flags) + other_notes(result)
    return [Finding("", text, caution=True) for text in texts]


def _main_map(result: Result, layout: Layout) -> maps.Map:
    """The times of involvement or, for a result that has none, the mean graph."""
    if was_followed(result):
        return course_views.involvement_map(result, layout)
    scale = maps.GraphScale.of(list(mean_graphs(result).values()))
    return maps.phase_map(result, layout, main_phase(result), scale)


def _traces(result: Result) -> tuple[Chart, float]:
    """Return the first electrodes' EEG, or else an overview of all, and the height it needs."""
    if course_status(result) is None or "eeg" not in result.dataset:
        return traces(result), _OVERVIEW_HEIGHT
    rows = course_views.first_rows(result, _FEWEST_TRACES)[:_MOST_TRACES]
    span = course_views.first_page(result)
    chart = course_views.eeg_chart(result, rows, *span)
    # At worst, the label of each rule needs a line of its own above the traces.
    lines = len(rows) + sum(bool(rule.label) for rule in chart.rules)
    return chart, _AROUND_TRACES + _TRACE_HEIGHT * lines
