"""The page that sets one patient's seizures side by side."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from ecog_graph.measures.permutation import ALPHA
from ecog_graph.plots import _maps as maps
from ecog_graph.plots._layout import arrange, layout_of
from ecog_graph.plots._series import changed, has_onset, mean_graphs
from ecog_graph.report import tables
from ecog_graph.report.findings import Finding, follows_amplitude
from ecog_graph.report.index import summarize
from ecog_graph.report.pages import render
from ecog_graph.report.wording import counted, fixed, named

if TYPE_CHECKING:
    from ecog_graph.results.patient import PatientSummary
    from ecog_graph.results.result import Result


def render_patient(
    patient: str, seizures: Sequence[tuple["Result", str]], summary: "PatientSummary | None"
) -> str:
    """Return a self-contained HTML page, given each seizure with the relative URL of its report."""
    results = [result for result, _ in seizures]
    scale = maps.GraphScale.of([g for result in results for g in mean_graphs(result).values()])
    columns = [_column(result, url, scale) for result, url in seizures]
    layouts = [column["maps"][0].layout for column in columns]
    return render(
        "patient.html",
        patient=patient,
        columns=columns,
        scale=scale,
        simulated=any(result.info["simulated"] for result in results),
        layout_notes=dict.fromkeys(text for one in layouts for text in (one.note, *one.key)),
        summary=summary,
        across=_across(results, summary, scale) if summary else None,
    )


def _column(result: "Result", url: str, scale: maps.GraphScale) -> dict[str, Any]:
    layout, graphs = layout_of(result), mean_graphs(result)
    shown = [maps.graph_map(layout, g, scale, phase.capitalize()) for phase, g in graphs.items()]
    if has_onset(result):
        shown.append(maps.difference_map(layout, graphs, changed(result), scale))
    return {"info": result.info, "url": url, "maps": shown, "summary": summarize(result)}


def _across(
    results: list["Result"], summary: "PatientSummary", scale: maps.GraphScale
) -> dict[str, Any]:
    model = next(result for result in results if set(summary.ch_names) <= set(result.ch_names))
    layout = arrange(model.contacts, summary.ch_names, model.info["layout_source"])
    rows, count = summary.electrodes, len(summary.seizures)
    # Dropping unshared edges lowers strength, so contacts keep the colour of the full mean.
    graphs = [
        replace(
            maps.graph_map(layout, graph, scale, f"{phase.capitalize()} consensus"),
            fills=scale.strength.colours(rows[f"strength_{phase}"]),
        )
        for phase, graph in summary.consensus.items()
    ]
    real = (rows["p_corrected"] <= ALPHA).to_numpy()
    difference = maps.difference_map(layout, summary.consensus, real, scale)

    always = rows[(rows["n_rose"] == count) | (rows["n_fell"] == count)]
    always = always.iloc[np.argsort(-always["strength_change"].abs().to_numpy(), kind="stable")]
    table = tables.Table(
        [
            tables.words("Electrode", always["name"]),
            *tables.change_columns(always, tested=summary.tested),
            tables.numbers("Seizures read as network", always["n_network"], 0),
            tables.numbers("Seizures read as amplitude", always["n_amplitude"], 0),
        ]
    )
    moves = [
        f"It always {verb} at {len(names)}, most at {named(names)}."
        for verb in ("fell", "rose")
        if (names := list(always.loc[always[f"n_{verb}"] == count, "name"]))
    ]
    chance = f"Chance alone would give about {len(rows) / 2 ** (count - 1):.0f}."
    steady = Finding(
        f"At {counted(len(always), 'electrode')}, strength moves the same way every time",
        " ".join([chance, *moves]),
    )
    return {
        "maps": [*graphs, replace(difference, fills=scale.change.colours(rows["strength_change"]))],
        "amplitude": maps.amplitude_change_map(layout, rows["amplitude_change_db"].to_numpy()),
        "findings": [steady, *_findings(summary)],
        "always": table,
        "measures": tables.measure_table(summary.measures),
    }


def _findings(summary: "PatientSummary") -> list[Finding]:
    alike = summary.repeatability
    repeats = Finding(
        f"The map of change repeats at r = {fixed(alike['change'])}",
        f"That is the mean over pairs of seizures. Amplitude's own map repeats at "
        f"{fixed(alike['amplitude'])}, and what is left of the change once amplitude is taken "
        f"out at {fixed(alike['change_beyond_amplitude'])}.",
    )
    tested = Finding(
        "Tested over whole seizures" if summary.tested else "This describes, and does not test",
        summary.conclusion,
        caution=not summary.tested,
    )
    share = summary.amplitude_r**2
    text = f"Across electrodes, amplitude accounts for {share:.0%} of the mean change in strength."
    return [finding for finding in (repeats, follows_amplitude(share, text), tested) if finding]
