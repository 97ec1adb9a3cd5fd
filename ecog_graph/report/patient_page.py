"""The page that sets one patient's seizures side by side."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from ecog_graph._typing import IntArray
from ecog_graph.report import sortable
from ecog_graph.report.graph_findings import follows_amplitude
from ecog_graph.report.index_page import Summary, summarize
from ecog_graph.report.repeats import repeats, result_label
from ecog_graph.report.sections.direction import drivers_repeat
from ecog_graph.report.templating import Context, render
from ecog_graph.results.patient_summary import PatientSummary
from ecog_graph.results.queries import changed, compared, has_onset, mean_graphs, seizure_label
from ecog_graph.results.result import Result
from ecog_graph.scenes import maps
from ecog_graph.scenes.findings import Finding
from ecog_graph.scenes.layout.views import lay_out, layout_of
from ecog_graph.scenes.maps import Map
from ecog_graph.scenes.subject import Subject
from ecog_graph.scenes.wording import MOST_NAMED, as_names, counted, fixed


class _Seizure(NamedTuple):
    label: str
    url: str
    maps: list[Map]
    summary: Summary


def render_patient(
    patient: str,
    seizures: Sequence[tuple[Result, str]],
    summary: PatientSummary | None,
    index_url: str = "../index.html",
) -> str:
    """Return a self-contained HTML page, given each seizure with the relative URL of its report."""
    results = [result for result, _ in seizures]
    scale = maps.GraphScale.of([g for result in results for g in mean_graphs(result).values()])
    columns = [
        _Seizure(result_label(r), url, maps.overview(r, layout_of(r), scale), summarize(r))
        for r, url in seizures
    ]
    return render(
        "patient.html",
        patient=patient,
        index_url=index_url,
        columns=columns,
        scale=scale,
        simulated=any(result.info["simulated"] for result in results),
        layout_notes=dict.fromkeys(column.maps[0].layout.note for column in columns),
        repeats=repeats(seizures, summary.seizures if summary else None),
        recordings=[
            (result_label(r), sortable.recording_table(r)) for r in results if not has_onset(r)
        ],
        summary=summary,
        across=_consensus(results, summary, scale) if summary else None,
    )


def _consensus(results: list[Result], summary: PatientSummary, scale: maps.GraphScale) -> Context:
    subject, pair = Subject.of(summary), list(summary.consensus)
    layout = lay_out(subject.implant)
    graphs = [subject.graph(phase).on(layout, scale, None) for phase in pair]

    rows, count = summary.electrodes, len(summary.seizures)
    members = [
        r for r in results if seizure_label(r) in ("", *summary.seizures) and compared(r) == pair
    ]
    rows = rows.assign(n_changed=_times_changed(members, summary.ch_names))
    always = rows[(rows[["n_changed", "n_rose", "n_fell"]] == count).any(axis=1)]
    order = np.lexsort((-always["strength_change"].abs(), always["n_changed"] < count))
    always = always.iloc[order]
    columns = [
        sortable.words("Electrode", always["name"]),
        sortable.numbers("Seizures with a clear change", always["n_changed"], 0),
        sortable.numbers("Of those, beyond amplitude", always["n_network"], 0),
        *sortable.change_columns(always, pair, tested=summary.tested),
    ]
    drivers = filter(None, [drivers_repeat(members, summary.ch_names)])
    return {
        "maps": [*graphs, subject.difference(layout, scale, None)],
        "amplitude": maps.amplitude_change_map(layout, rows["amplitude_change_db"].values, pair),
        "findings": [_changed_every_time(always, summary), *drivers, *_how_alike(summary)],
        "always": sortable.Table(columns),  # the electrodes that change in every seizure
        "measures": sortable.measure_table(summary.measures, pair),
    }


def _times_changed(results: list[Result], names: list[str]) -> IntArray:
    """Count the seizures in which each named electrode passed that seizure's own test."""
    return np.sum([np.isin(names, np.array(r.ch_names)[changed(r)]) for r in results], axis=0)


def _changed_every_time(always: pd.DataFrame, summary: PatientSummary) -> Finding:
    count = len(summary.seizures)
    by_size = always.sort_values("strength_change", key=abs, ascending=False)
    clear, fell, rose = (
        list(by_size.loc[by_size[column] == count, "name"])
        for column in ("n_changed", "n_fell", "n_rose")
    )
    sentences = [
        f"Strength moves the same way every time at {counted(len(fell + rose), 'electrode')}, "
        f"where chance would give about {len(summary.ch_names) / 2 ** (count - 1):.0f}.",
    ]
    for verb, names in (("falls", fell), ("rises", rose)):
        sentences += [f"It {verb} most at {as_names(names[:MOST_NAMED])}."] if names else []
    headline = "No electrode passed the test of change in every seizure"
    if clear:
        more = len(clear) > MOST_NAMED
        where = counted(len(clear), "electrode") if more else as_names(clear)
        headline = f"Links clearly changed in every seizure at {where}"
    return Finding(headline, " ".join(sentences))


def _how_alike(summary: PatientSummary) -> list[Finding]:
    alike = summary.repeatability
    similar = Finding(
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
    return [finding for finding in (similar, follows_amplitude(share, text), tested) if finding]
