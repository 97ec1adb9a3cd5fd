"""Which electrodes drive which: a seizure's section, and whether a patient's drivers repeat."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ecog_graph._typing import IntArray
from ecog_graph.report.sortable import Table, numbers, p_values, words
from ecog_graph.report.templating import Context
from ecog_graph.results.direction import (
    correlation_with_amplitude,
    directed_graph,
    drivers,
    followers,
    has_direction,
    outflow_repeatability,
    significant_pairs,
)
from ecog_graph.results.involvement import early, involved, start_was_seen
from ecog_graph.results.queries import main_phase, overall_mean, phases
from ecog_graph.results.result import Result
from ecog_graph.scenes import colours, maps
from ecog_graph.scenes.chart import label_of
from ecog_graph.scenes.course_views import involvement_map
from ecog_graph.scenes.findings import Finding
from ecog_graph.scenes.layout import Layout
from ecog_graph.scenes.wording import as_names, counted, first_few, fixed, listed

_MAX_ARROWS = 30  # more cannot be followed by eye; a long phase may have hundreds
_MAX_LISTED = 8
_REPEATS_FROM_R = 0.3  # the usual bound of a moderate correlation
_FOLLOWS_AMPLITUDE_FROM_R = 0.5  # amplitude then accounts for a quarter of the map
_NOT_THE_ONSET = "The drivers of a rhythm need not be where the seizure began."


def direction_section(result: Result, layout: Layout) -> Context | None:
    """Return None where direction was not asked for."""
    if "net_flow" not in result.dataset:
        return None
    main = main_phase(result)
    known = [phase for phase in phases(result) if has_direction(result, phase)]
    drawn = [p for p in known if (_holds_up(result, p) if p == main else _passed(result, p))]
    outflows = [result.dataset[f"outflow_{phase}"].values for phase in drawn]
    scale = colours.diverging(outflows, label_of(f"outflow_{main}"))
    shown = [_outflow_map(result, layout, main, scale)] if main in drawn else []
    if shown:
        shown.append(maps.amplitude_map(result, layout, main, _during(main)))
        shown += [involvement_map(result, layout)] if involved(result).size else []
    shown += [_outflow_map(result, layout, phase, scale) for phase in drawn if phase != main]
    return {
        "findings": _findings(result, main),
        "maps": shown,
        "phases": _phase_table(result) if known else None,
        "highest": _highest_table(result, main) if main in drawn else None,
        "main": main,
    }


def drivers_repeat(results: Sequence[Result], names: list[str]) -> Finding | None:
    """Say whether a patient's seizures have the same drivers. None without two that can tell."""
    known = [result for result in results if has_direction(result, "ictal")]
    r = outflow_repeatability(known, names, "ictal")
    if np.isnan(r):
        return None
    counts = Counter(result.ch_names[row] for result in known for row in drivers(result, "ictal"))
    again = [f"{name} (in {n} of {len(known)})" for name, n in counts.most_common() if n > 1]
    text = f"Ictal net outflow correlates at r = {fixed(r)} between two seizures, on average"
    before = outflow_repeatability(results, names, "preictal")
    text += "." if np.isnan(before) else f"; preictal net outflow at {fixed(before)}."
    if again:
        headline = f"The drivers repeat: {as_names(again[:_MAX_LISTED])}"
    elif r >= _REPEATS_FROM_R:
        headline = "The map of net outflow repeats, but no driver passed the test in two seizures"
    else:
        headline = "The drivers do not repeat"
    return Finding(headline, f"{text} {_NOT_THE_ONSET}")


def _passed(result: Result, phase: str) -> frozenset[int]:
    return frozenset([*drivers(result, phase).tolist(), *followers(result, phase).tolist()])


def _holds_up(result: Result, phase: str) -> bool:
    return bool(_passed(result, phase) or len(significant_pairs(result, phase)))


def _during(phase: str) -> str:
    return "Whole recording" if phase == "recording" else f"{phase.capitalize()} phase"


def _names(result: Result, rows: IntArray) -> str:
    return as_names(first_few(np.take(result.ch_names, rows).tolist(), _MAX_LISTED))


def _outflow_map(result: Result, layout: Layout, phase: str, scale: colours.Scale) -> maps.Map:
    flow, pairs = directed_graph(result, phase)[0], significant_pairs(result, phase)
    shown = pairs[:_MAX_ARROWS]
    count = counted(len(pairs), "pair") if len(pairs) else "no single pair"
    subtitle = f"{_during(phase)}; {count} beyond chance"
    subtitle += f", the strongest {len(shown)} drawn" * (len(shown) < len(pairs))
    scene = maps.value_map(layout, "Net outflow", flow.sum(axis=1), scale, subtitle)
    if not _passed(result, phase):  # the colours would show noise, stretched over the whole scale
        scene = maps.Map(layout, "Pairs with a direction", [colours.WHITE] * len(flow), subtitle)
    return replace(
        scene,
        edges=maps.arrows(layout, shown, flow[tuple(shown.T)]),
        outlined=_passed(result, phase),
        outline_means="on a map of net outflow: beyond chance",
    )


def _findings(result: Result, phase: str) -> list[Finding]:
    own = result.dataset[["direction_declined", "outflow_halves_r"]].sel(phase_name=phase)
    where = "" if phase == "recording" else f" in the {phase} phase"
    if reason := own["direction_declined"].item():
        return [Finding(f"Direction was not estimated{where}", "A" + reason[1:], caution=True)]
    if not _holds_up(result, phase):
        text = (
            "No electrode and no pair leads by more than chance allows, so it has no map. That "
            "does not show that nothing drives: a longer phase has more power."
        )
        return [Finding(f"No direction holds up{where}", text)]
    rows, halves = drivers(result, phase), float(own["outflow_halves_r"])
    headline = f"No electrode is a driver beyond chance{where}"
    if rows.size:
        headline = f"{'Drivers' if len(rows) > 1 else 'The driver'}{where}: {_names(result, rows)}"
    text = f"Net outflow correlates at r = {fixed(halves)} between the first and the second half"
    is_unsteady = not halves >= _REPEATS_FROM_R
    text += ", so the values that did not pass the test are mostly noise." if is_unsteady else "."
    return [Finding(headline, text, is_unsteady), *_cautions(result, phase, rows)]


def _cautions(result: Result, phase: str, rows: IntArray) -> list[Finding]:
    """Hold the drivers against the electrodes first involved, and against amplitude."""
    found = []
    if rows.size and start_was_seen(result) and early(result).size:
        both = rows[np.isin(rows, early(result))]
        headline = "No driver was among the electrodes first involved"
        if both.size:
            headline = f"Also among the electrodes first involved: {_names(result, both)}"
        found.append(Finding(headline, f"Those were {_names(result, early(result))}."))
    r = correlation_with_amplitude(result, phase)
    if abs(r) >= _FOLLOWS_AMPLITUDE_FROM_R:
        text = f"They correlate at r = {fixed(r)} over electrodes, so the map may add little to it."
        found.append(Finding("Net outflow follows amplitude", text, caution=True))
    return found


def _phase_table(result: Result) -> Table:
    def cells(phase: str) -> list[str]:
        if not has_direction(result, phase):
            return ["not estimated: too little signal", "–", "–"]
        ends = [_names(result, rows(result, phase)) or "none" for rows in (drivers, followers)]
        return [*ends, _pairs_in_words(result, significant_pairs(result, phase))]

    dataset, names = result.dataset, phases(result)
    columns = [
        words("Phase", [name.capitalize() for name in names]),
        *map(words, ("Drivers", "Followers", "Pairs"), zip(*map(cells, names), strict=True)),
        numbers("Signal (s)", dataset["direction_seconds"].values, 1),
        numbers("Halves agree: outflow (r)", dataset["outflow_halves_r"].values),
        numbers("Halves agree: pairs (r)", dataset["net_flow_halves_r"].values),
    ]
    return Table(columns)


def _pairs_in_words(result: Result, pairs: IntArray) -> str:
    names = result.ch_names
    said = [f"{names[source]}\xa0→\xa0{names[target]}" for source, target in pairs]
    return listed(first_few(said, _MAX_LISTED)) or "none"


def _highest_table(result: Result, phase: str) -> Table:
    electrodes = result.electrodes.assign(amplitude=overall_mean(result, "amplitude", phase))
    rows = electrodes.nlargest(_MAX_LISTED, f"outflow_{phase}")
    columns = [
        words("Electrode", rows["name"]),
        numbers("Net outflow", rows[f"outflow_{phase}"], sign=True),
        p_values("Corrected p", rows[f"p_outflow_{phase}"]),
        numbers("Amplitude (µV)", rows["amplitude"], 1),
    ]
    if involved(result).size:
        columns.append(numbers("Involved at (s)", rows["involved_at"], 1, sign=True))
    return Table(columns)
