"""The cohort's index. It is drawn from small summaries, so a finished cohort opens no Result."""

import math
from collections import Counter
from collections.abc import Sequence
from typing import Any, TypedDict
from urllib.parse import quote

from ecog_graph.report.graph_findings import data_flags, graph_flags, mean_of
from ecog_graph.report.templating import render
from ecog_graph.results.involvement import (
    by_hand,
    course_status,
    possible_first,
    start_was_seen,
    sure_first,
)
from ecog_graph.results.leaders import comparable_seizures, find_leaders
from ecog_graph.results.queries import usable
from ecog_graph.results.regions import name_places, regions_of
from ecog_graph.results.result import Result
from ecog_graph.results.study_measures import COMPARABLE, LABELS, Figures, cohort_means
from ecog_graph.scenes.timelines import bandwidth_range
from ecog_graph.scenes.wording import runs, signed

Summary = dict[str, Any]
"""Plain values, which are kept as JSON beside the results. Unknown numbers are None."""

_COMMON_CAUTION = 0.9  # a caution on this share of an analysis's seizures is said once for all
_MOST_ROWS_UNFOLDED = 20  # a longer table of seizures is shown on demand


class SeizureRow(TypedDict):
    """One analysis of one seizure."""

    patient: str
    session: str
    seizure: str
    analysis: str
    status: str  # "done" or "failed"
    error: str
    url: str | None
    patient_url: str | None
    summary: Summary | None  # from `summarize`


class PatientRow(TypedDict):
    """One analysis of one patient."""

    patient: str
    analysis: str
    url: str | None
    n_seizures: int
    n_recordings: int  # without a seizure
    n_failed: int
    n_by_hand: int
    leaders: Summary  # from `summarize_leaders`
    figures: Figures  # means over the patient's results


def summarize(result: Result) -> Summary:
    """Return a seizure's key numbers, its first electrodes and its quality flags."""
    comparison, corrections = result.info["comparison"] or {}, by_hand(result)
    means = ("n_edges", "forecast_r", "forecast_shuffled_r", "forecast_neighbours_r")
    names, regions = result.ch_names, regions_of(result)
    sure, possible = (
        [names[row] for row in rows(result)] if start_was_seen(result) else []
        for rows in (sure_first, possible_first)
    )
    summary = {
        "simulated": bool(result.info["simulated"]),
        "n_electrodes": len(names),
        "n_windows": result.dataset.sizes["window"],
        "n_usable": int(usable(result).sum()),
        "bandwidth": bandwidth_range(result),
        **{name: mean_of(result, name) for name in means},
        "n_changed": comparison.get("n_significant"),
        "amplitude_r2": comparison.get("amplitude_r2"),
        "cautions": graph_flags(result),
        "flags": data_flags(result),
        "course": course_status(result),
        "first_change": result.info.get("first_change"),
        "first_involved": sure,
        "possibly_first": possible,
        "first_regions": _regions(sure, regions),
        "first_places": name_places(sure, regions),
        "possible_places": name_places(possible, regions),
        "by_hand": [],
    }
    if corrections is None:
        return summary
    set_by_hand = ["first_change"] * (corrections["first_change"] is not None)
    return summary | {
        "by_hand": set_by_hand + ["not_involved"] * bool(corrections["not_involved"]),
        "not_involved": corrections["not_involved"],
        "program_course": corrections["program_status"],
        "program_first_change": corrections["program_first_change"],
        "program_first_involved": corrections["program_first"],
    }


def summarize_leaders(results: Sequence[Result], compared: list[str] | None) -> Summary:
    """Return what a patient's first screen says, as figures. It is empty if no electrode led."""
    leaders = find_leaders(comparable_seizures(results, compared))
    if leaders is None:
        return {}
    names = leaders.names
    return {
        "n_counted": len(leaders.seizures),
        "starts_recorded": leaders.starts_seen,
        "leading": names,
        "leading_regions": _regions(names, leaders.regions),
        "leading_places": name_places(names, leaders.regions),
        "leading_sure": leaders.sure,
        "times_led": leaders.times,
        "leading_by_chance": leaders.by_chance,
        "order_r": leaders.order_r if math.isfinite(leaders.order_r) else None,
        **{f"n_leading_in_{k}": len(zone.intersection(names)) for k, zone in leaders.zones.items()},
    }


def _regions(names: list[str], regions: dict[str, str]) -> list[str]:
    return list(dict.fromkeys(filter(None, map(regions.get, names))))


def render_index(
    seizures: Sequence[SeizureRow],
    tables: Sequence[str] = (),
    patients: Sequence[PatientRow] = (),
    columns: Sequence[str] = (),
) -> str:
    """Return a self-contained HTML page: the patients, their agreement with labels, the seizures.

    `tables` are the cohort's tables that lie beside the page, and `columns` the carried columns.
    """
    names = sorted({row["analysis"] for row in seizures} - {""})
    urls = {"All side by side": "#"} | {name: f"#{quote(name, safe='')}" for name in names}
    summaries = [(row["analysis"], row["summary"]) for row in seizures if row["summary"]]
    return render(
        "index.html",
        rows=seizures,
        unfolded=len(seizures) <= _MOST_ROWS_UNFOLDED or not patients,
        patients=patients,
        agreement={
            name: cohort_means([row["figures"] for row in patients if row["analysis"] == name])
            for name in names
        },
        common={
            name: _common_cautions([s for own, s in summaries if own == name]) for name in names
        },
        simulated=bool(summaries) and all(summary["simulated"] for _, summary in summaries),
        measures=COMPARABLE,
        labels=LABELS,
        tables=tables,
        columns=columns,
        names=names,
        urls=urls,
        current=None,
        runs=runs,
        signed=signed,
    )


def _common_cautions(summaries: list[Summary]) -> dict[str, str]:
    """Return each caution that nearly all these seizures have, and how many do."""
    total = len(summaries)
    counts = Counter(text for one in summaries for text in (*one["cautions"], *one["flags"]))
    # A count, as in "1 warning", is of other things in each seizure.
    counts = Counter({text: count for text, count in counts.items() if not text[0].isdigit()})
    return {
        text: f"all {total}" if count == total else f"{count} of {total}"
        for text, count in counts.items()
        if count >= max(2, _COMMON_CAUTION * total)
    }


def render_switch(urls: dict[str, str], current: str) -> str:
    """Return the links from a page of the `current` analysis to the same page of the others."""
    return render("switch.html", urls=urls, current=current)
