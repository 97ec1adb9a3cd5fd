"""The patient's first screen: which electrodes lead, how often, and whether they are labelled."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from ecog_graph.report import sortable
from ecog_graph.results.involvement import (
    by_hand,
    involved,
    possible_first,
    start_was_seen,
    struck_by_hand,
    sure_first,
    was_followed,
)
from ecog_graph.results.leaders import Leaders, comparable_seizures, find_leaders
from ecog_graph.results.regions import name_places
from ecog_graph.results.result import Result
from ecog_graph.results.study_measures import LABELS, measured_delays
from ecog_graph.scenes.course_views import involvement_map, leading_map
from ecog_graph.scenes.findings import Finding, start_findings
from ecog_graph.scenes.layout.views import layout_of
from ecog_graph.scenes.maps import Map
from ecog_graph.scenes.wording import as_names, counted, fixed, listed


class SeizureStart(NamedTuple):
    label: str
    url: str
    story: list[Finding]
    map: Map


class Repeats(NamedTuple):
    """The map and the table compare seizures, so they need at least two."""

    each: list[SeizureStart]
    findings: list[Finding]
    map: Map | None = None
    table: sortable.Table | None = None


def repeats(
    seizures: Sequence[tuple[Result, str]], compared: list[str] | None = None
) -> Repeats | None:
    """Return the section on the course, given each seizure and its URL; None if none has one.

    `compared` holds the labels of the seizures in the consensus, if there is one.
    """
    followed = [result for result, _ in seizures if was_followed(result)]
    if not followed:
        return None
    each = [
        SeizureStart(result_label(r), url, start_findings(r), involvement_map(r, layout_of(r)))
        for r, url in seizures
        if was_followed(r)
    ]
    changed = comparable_seizures(followed, compared)
    leaders = find_leaders(changed)
    if leaders is None or len(changed) < 2:
        text = f"That needs two comparable seizures that show a change; found: {len(changed)}."
        findings = [Finding("Whether the same electrodes lead cannot be told", text)]
        if leaders:
            findings = [_against_labels(leaders), *findings, *_corrected(changed)]
        return Repeats(each, findings)

    largest = max(changed, key=lambda result: len(result.ch_names))
    led = leaders.counts["n_leading" if leaders.sure else "n_either"]
    shown = led.reindex(largest.ch_names, fill_value=0).to_numpy()
    findings = [_agreement(leaders, len(changed)), _against_labels(leaders), *_corrected(changed)]
    findings += _not_counted(leaders, changed, followed)
    scene = leading_map(layout_of(largest), shown, len(leaders.seizures))
    return Repeats(each, findings, scene, _table(changed, leaders))


def result_label(result: Result) -> str:
    return " · ".join(filter(None, [result.info["session"], result.info["seizure"]])) or "Report"


def _places(leaders: Leaders, names: Iterable[str]) -> str:
    return as_names(name_places(names, leaders.regions))


def _agreement(leaders: Leaders, n_changed: int) -> Finding:
    count, times, counts = len(leaders.seizures), leaders.times, leaders.counts
    text = f"In all, {counted(len(counts), 'electrode')} may have led at least once."
    if np.isfinite(leaders.order_r):
        text += (
            f" The order of all electrodes repeats at a rank correlation of "
            f"{fixed(leaders.order_r)} (1 is the same order, 0 unrelated)."
        )
    if times == 1:
        return Finding("Different electrodes led each time", text)
    text = (
        f"Chance alone would give {fixed(leaders.by_chance, 1)} such electrodes, against "
        f"{len(leaders.names)} here. {text}"
    )
    enough = min(times, count // 2 + 1)
    if others := [n for n in counts.index[counts["n_either"] >= enough] if n not in leaders.names]:
        text = f"Surely or possibly first in at least {enough}: {_places(leaders, others)}. {text}"
    often = f"{times} of {count}" if times < count else "both" if count == 2 else f"all {count}"
    often += " seizures" if count == n_changed else " seizures with a recorded start"
    among = "Among" if leaders.sure else "Possibly among"
    what = "first involved" if leaders.starts_seen else "earliest seen to change"
    return Finding(f"{among} the {what} in {often}: {_places(leaders, leaders.names)}", text)


def _against_labels(leaders: Leaders) -> Finding:
    """Say in one sentence whether the leading electrodes lie in the labelled zone."""
    if not leaders.zones:
        text = "To compare the first electrodes with the clinicians' labels, give those with --soz."
        return Finding("No onset zone is labelled", text)
    (label, zone), *other_zones = leaders.zones.items()
    names, total = leaders.names, len(leaders.names)
    outside = [name for name in names if name not in zone]
    inside = total - len(outside)
    first = "earliest-seen" if not leaders.starts_seen else "first"
    first = first if leaders.sure else f"possibly {first}"
    if total == 1:
        who = f"The {first} electrode lies {'in' if inside else 'outside'}"
    elif inside == total:
        who = f"{'Both' if total == 2 else f'All {total}'} {first} electrodes lie in"
    else:
        who = f"{inside or 'None'} of the {total} {first} electrodes lie{'s' * (inside < 2)} in"
    text = f"That zone holds {len(zone)} of the {len(leaders.electrodes)} electrodes analysed."
    if inside and outside:
        text += f" Outside it: {_places(leaders, outside)}."
    for other, held in other_zones:
        text += f" In the {LABELS[other]}: {len(held.intersection(names))} of {total}."
    return Finding(f"{who} the labelled {LABELS[label]}", text, caution=not inside)


def _corrected(results: list[Result]) -> list[Finding]:
    labels = [result_label(result) for result in results if by_hand(result)]
    text = "The corrected findings are counted. The program's own stand under each seizure, below."
    return [Finding(f"Set by hand in {listed(labels)}", text, caution=True)] if labels else []


def _not_counted(leaders: Leaders, changed: list[Result], every: list[Result]) -> list[Finding]:
    found = []
    if unseen := [result_label(result) for result in changed if not start_was_seen(result)]:
        text = "There, the electrodes that had already changed count as leading."
        if len(leaders.seizures) < len(changed):
            text = "Only the seizures with a recorded start are counted."
        found.append(Finding(f"The start was not recorded in {listed(unseen)}", text, caution=True))
    if left_out := [result_label(result) for result in every if result not in changed]:
        text = (
            "A seizure counts only if it shows a change, matches the others, and is no copy of one."
        )
        found.append(Finding(f"Not counted: {listed(left_out)}", text, caution=True))
    return found


def _table(results: list[Result], leaders: Leaders) -> sortable.Table:
    names = list(leaders.counts.index)
    columns = [sortable.words("Electrode", names)]
    if leaders.regions:
        columns.append(sortable.words("Region", [leaders.regions.get(n, "") for n in names]))
    if leaders.zones:
        held = [[LABELS[k] for k, zone in leaders.zones.items() if n in zone] for n in names]
        columns.append(sortable.words("Labelled", map(", ".join, held)))
    for result in results:
        described = _when_involved(result)
        times = result.dataset["involved_at"].to_series().reindex(names)
        texts = [described.get(name, "left out") for name in names]
        columns.append(sortable.Column(result_label(result), texts, sortable.sort_keys(times)))
    return sortable.Table(columns)


def _when_involved(result: Result) -> dict[str, str]:
    """Say in words when each electrode was involved. Only a measured delay gets a number."""
    texts = np.full(len(result.ch_names), "not involved", dtype=object)
    delays, seen = measured_delays(result), start_was_seen(result)
    unmeasured = "after the gap" if seen else "changed later"
    for row in involved(result):
        texts[row] = f"{fixed(delays[row], 1)}\xa0s later" if delays[row] >= 0 else unmeasured
    texts[possible_first(result)] = "possibly first" if seen else "possibly already changed"
    texts[sure_first(result)] = "first" if seen else "already changed"
    struck = dict.fromkeys(struck_by_hand(result), "struck by hand")
    return dict(zip(result.ch_names, texts, strict=True)) | struck
