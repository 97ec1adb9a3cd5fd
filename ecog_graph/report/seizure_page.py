"""The report of one seizure, or of one recording without an onset."""

from dataclasses import replace

from ecog_graph.report import sortable
from ecog_graph.report.explorer import explorer
from ecog_graph.report.graph_findings import (
    data_flags,
    empty_phases,
    graph_findings,
    left_out_windows,
    strength_caveat,
)
from ecog_graph.report.provenance import facts, methods, phase_spans, setting_rows
from ecog_graph.report.sections.anatomy import brain_section, picture_section
from ecog_graph.report.sections.course import course_section, traces_section
from ecog_graph.report.sections.direction import direction_section
from ecog_graph.report.sections.indices import indices_section
from ecog_graph.report.sections.regions import regions_section
from ecog_graph.report.sections.validation import validation_section
from ecog_graph.report.templating import Context, render
from ecog_graph.results.queries import compared, has_onset, mean_graphs, phases
from ecog_graph.results.result import Result
from ecog_graph.results.study_measures import WHOLE_GRAPH
from ecog_graph.scenes import checks, maps
from ecog_graph.scenes.findings import course_findings, other_notes
from ecog_graph.scenes.layout import Layout
from ecog_graph.scenes.layout.picture import PictureSource
from ecog_graph.scenes.layout.views import layout_of
from ecog_graph.scenes.maps import phase_title
from ecog_graph.scenes.timelines import timeline

_CURVES = ("n_edges", "bandwidth", *WHOLE_GRAPH)


def render_seizure(
    result: Result, *, links: dict[str, str] | None = None, picture: PictureSource | None = None
) -> str:
    """Return a self-contained HTML page. `links` maps a label to a relative URL."""
    layout, graphs = layout_of(result), mean_graphs(result)
    scale = maps.GraphScale.of(list(graphs.values()))
    weights = checks.weight_scale(list(graphs.values()))
    overview = maps.overview(result, layout, scale)
    for number, span in enumerate(phase_spans(result).values()):
        overview[number] = replace(overview[number], title=f"{overview[number].title}, {span}")
    if not compared(result):
        overview.append(maps.amplitude_map(result, layout, "recording"))
    comparable = compared(result) and not set(compared(result)) & set(empty_phases(result))
    course = course_section(result, layout)
    return render(
        "seizure.html",
        info=result.info,
        links=links or {},
        facts=facts(result),
        course=course,
        eeg=traces_section(result) if course and "eeg" in result.dataset else None,
        reference=result.settings.reference,
        main_graphs=[overview[list(graphs).index(p)] for p in compared(result) or phases(result)],
        findings=graph_findings(result),
        strength_caveat=strength_caveat(result),
        notes=other_notes(result),
        flags=data_flags(result),
        compared=compared(result),
        standardized=result.settings.standardize,
        layout=layout,
        overview=overview,
        heaviest=scale.heaviest,
        change=_change(result, layout) if comparable else None,
        picture=None if picture is None else picture_section(result, picture, scale),
        brain=brain_section(result, layout, scale),
        regions=regions_section(result),
        explorer=explorer(result, layout),
        n_windows=result.dataset.sizes["window"],
        heat_maps=[timeline(result, name) for name in ("strength", "amplitude")],
        matrices=[checks.matrix(result, g, weights, phase_title(p)) for p, g in graphs.items()],
        measures=[timeline(result, name) for name in _CURVES],
        measure_table=sortable.seizure_measure_table(result) if comparable else None,
        validation=validation_section(result, layout),
        indices=indices_section(result, layout),
        direction=direction_section(result, layout),
        electrode_table=sortable.electrode_table(result),
        halves_table=None if has_onset(result) else sortable.recording_table(result),
        left_out=left_out_windows(result),
        methods=methods(result),
        settings=setting_rows(result),
    )


def render_summary(result: Result) -> str:
    """Return the first screen's sentences as a piece of HTML, for a notebook."""
    findings, notes = [*course_findings(result), *graph_findings(result)], other_notes(result)
    return render(
        "summary.html", info=result.info, facts=facts(result), findings=findings, notes=notes
    )


def _change(result: Result, layout: Layout) -> Context:
    scatter, verdicts = checks.change_scatter(result)
    decibels = result.dataset["amplitude_change_db"].values
    return {
        "amplitude": maps.amplitude_change_map(layout, decibels, compared(result)),
        "scatter": scatter,
        "largest": sortable.largest_changes(result),
        "verdicts": verdicts,
    }
