"""The report of one seizure, or of one recording without an onset."""

from typing import TYPE_CHECKING, Any

import numpy as np

from ecog_graph.measures.verdicts import VERDICTS
from ecog_graph.report import quality, sortable
from ecog_graph.report.explorer import explorer
from ecog_graph.report.findings import contests, empty_phases, findings, mean_of
from ecog_graph.report.provenance import facts, methods, setting_rows
from ecog_graph.report.templating import render
from ecog_graph.results.queries import (
    changed,
    has_onset,
    mean_graphs,
    overall_mean,
    phases,
    usable_values,
)
from ecog_graph.scenes import checks, colours, maps
from ecog_graph.scenes.chart import Chart, Points, Rule, axis_for
from ecog_graph.scenes.layout import Layout, layout_of
from ecog_graph.scenes.timelines import MEASURES, timeline

if TYPE_CHECKING:
    from ecog_graph.results.result import Result

_GLOBAL_MEASURES = (
    "n_edges",
    "bandwidth",
    "algebraic_connectivity",
    "efficiency",
    "modularity",
    "mean_clustering",
)
_VERDICT_DOTS = {  # colour, and whether hollow
    "no change shown": (colours.FAINT, True),
    "not tested": (colours.MUTED, True),
    "unclear": (colours.INK, True),
    "amplitude": (colours.ORANGE, False),
    "network": (colours.BLUE, False),
}


def render_seizure(result: "Result", *, links: dict[str, str] | None = None) -> str:
    """Return a self-contained HTML page. `links` maps a label to a relative URL."""
    layout, graphs = layout_of(result), mean_graphs(result)
    scale = maps.GraphScale.of(list(graphs.values()))
    weights = checks.weight_scale(list(graphs.values()))
    overview = [maps.graph_map(layout, graph, scale, _name(p)) for p, graph in graphs.items()]
    if has_onset(result):
        overview.append(maps.difference_map(layout, graphs, changed(result), scale))
    else:
        amplitude = overall_mean(result, "amplitude")
        loudness = colours.sequential(amplitude, MEASURES["amplitude"][1])
        overview.append(maps.Map(layout, "Amplitude", loudness.colours(amplitude), "", loudness))
    compared = has_onset(result) and not empty_phases(result)
    return render(
        "seizure.html",
        info=result.info,
        links=links or {},
        facts=facts(result),
        findings=findings(result),
        flags=quality.data_flags(result),
        has_onset=has_onset(result),
        standardized=result.settings.standardize,
        layout=layout,
        overview=overview,
        heaviest=scale.heaviest,
        change=_change(result, layout) if compared else None,
        verdicts=VERDICTS,
        explorer=explorer(result, layout),
        n_windows=result.dataset.sizes["window"],
        heat_maps=[timeline(result, name) for name in ("strength", "amplitude")],
        matrices=[checks.matrix(result, g, weights, _name(p)) for p, g in graphs.items()],
        measures=[timeline(result, name) for name in _GLOBAL_MEASURES],
        measure_table=sortable.seizure_measure_table(result) if compared else None,
        forecast=timeline(result, "forecast_r"),
        forecast_r=mean_of(result, "forecast_r"),
        contests=contests(result),
        reconstructions=[_reconstruction(result, layout, phase) for phase in phases(result)],
        electrode_table=sortable.electrode_table(result),
        dropped=quality.dropped_channels(result),
        left_out=quality.left_out_windows(result),
        methods=methods(result),
        settings=setting_rows(result),
    )


def _name(phase: str) -> str:
    return "Mean graph" if phase == "recording" else phase.capitalize()


def _change(result: "Result", layout: Layout) -> dict[str, Any]:
    strength, decibels, verdicts = (
        result.dataset[name].values
        for name in ("strength_change", "amplitude_change_db", "verdict")
    )
    names = np.array(result.ch_names)
    scatter = Chart(
        "Strength against amplitude",
        axis_for([0, *decibels], maps.AMPLITUDE_CHANGE),
        axis_for([0, *strength], maps.STRENGTH_CHANGE),
        points=[
            Points(decibels[these], strength[these], colour, verdict, hollow, tuple(names[these]))
            for verdict, (colour, hollow) in _VERDICT_DOTS.items()
            if (these := verdicts == verdict).any()
        ],
        rules=[Rule("y", 0.0)],
        subtitle="A dot is an electrode",
    )
    return {
        "amplitude": maps.amplitude_change_map(layout, decibels),
        "scatter": scatter,
        "largest": sortable.largest_changes(result),
        "verdicts": [verdict for verdict in VERDICTS if verdict in verdicts],
    }


def _reconstruction(result: "Result", layout: Layout, phase: str) -> dict[str, Any]:
    scores = usable_values(result, "reconstruction_r2", phase)
    shown: dict[str, Any] = {
        "phase": phase,
        "r2": float(np.median(scores)) if scores.size else None,
        "sampling": None,
    }
    if (index := checks.example_window(result, phase)) is None:
        return shown
    window = result.dataset.isel(window=index)
    sampled = window["sampled"].values.astype(bool)
    fills = [colours.TEAL if chosen else colours.WHITE for chosen in sampled]
    subtitle = f"{sampled.sum()} sampled (filled), {(~sampled).sum()} held out"
    examples = [checks.reconstruction(result, phase, example) for example in checks.EXAMPLES]
    return shown | {
        "sampling": maps.Map(layout, "Electrodes used", fills, subtitle),
        "start": float(window["start"]),
        "examples": [chart for chart in examples if chart],
        "spectrum": checks.spectrum(result, phase),
    }
