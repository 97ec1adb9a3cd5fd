"""What a report says of the graphs and of the data behind them, from the Result's numbers."""

from collections import Counter
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ecog_graph._typing import BoolArray, FloatArray
from ecog_graph.results.involvement import involved
from ecog_graph.results.queries import (
    changed,
    compared,
    has_onset,
    mean_graphs,
    overall_mean,
    phases,
    usable,
    usable_values,
)
from ecog_graph.results.regions import in_white_matter
from ecog_graph.results.result import Result
from ecog_graph.results.schema import VARIABLES
from ecog_graph.scenes.findings import Finding, change_in_preictal, electrode_names
from ecog_graph.scenes.timelines import (
    METHODS_WITHOUT_BANDWIDTH,
    bandwidth_range,
    implied_edges,
    yardsticks,
)
from ecog_graph.scenes.wording import MOST_NAMED, counted, duration, fixed, listed

_MIN_SCORE_LEAD = 0.01  # scores closer than this are called level, since pages print two decimals
_MAX_LISTED_TIMES = 12  # about two lines of the page
_LARGE_CORRELATION = 0.5  # large by convention: it explains a quarter of the variance


@dataclass(frozen=True)
class YardstickScore:
    """How a simpler graph scores, on the usable windows where it and ours both have a score."""

    name: str
    score: float
    lead: float  # our mean score minus this one
    n_won: int  # windows in which ours scored higher
    n_windows: int

    @property
    def outcome(self) -> str:
        if abs(self.lead) < _MIN_SCORE_LEAD:
            return "level"
        return "better" if self.lead > 0 else "worse"


def mean_of(result: Result, name: str, phase: str | None = None) -> float | None:
    values = usable_values(result, name, phase)
    return float(values.mean()) if values.size else None


def yardstick_scores(result: Result, check: str = "forecast_r") -> list[YardstickScore]:
    ours, found = result.dataset[check].values, []
    for variable in yardsticks(result, check):
        theirs = result.dataset[variable].values
        both = usable(result) & np.isfinite(ours + theirs)
        if both.any():
            leads = (ours - theirs)[both]
            score, won = float(theirs[both].mean()), int((leads > 0).sum())
            name = VARIABLES[variable].label.lower()
            found.append(YardstickScore(name, score, float(leads.mean()), won, len(leads)))
    return found


def empty_phases(result: Result) -> list[str]:
    return [phase for phase in phases(result) if not usable(result, phase).any()]


def graph_findings(result: Result) -> list[Finding]:
    needed = compared(result) or phases(result)
    if empty := [phase for phase in empty_phases(result) if phase in needed]:
        where = f" {listed(empty, 'or')}" if compared(result) else ""
        text = "Every such window was flagged or skipped: see Data quality for the reasons."
        main = [Finding(f"There is no usable{where} window", text, caution=True)]
    elif compared(result):
        main = [_changed_links(result), _network_or_amplitude(result)]
    else:
        main = [_hubs(result), *filter(None, [strength_caveat(result)])]
    if not usable(result).any():
        return main
    return [*main, _forecast(result), _edge_count(result), *_against_baseline(result)]


def _highest(result: Result, values: FloatArray, among: BoolArray | bool = True) -> str:
    """Name the few electrodes with the highest values."""
    order = np.argsort(-values, kind="stable")
    chosen = np.broadcast_to(among, values.shape)[order]
    return electrode_names(result, order[chosen][:MOST_NAMED])


def _changed_links(result: Result) -> Finding:
    comparison, rewiring = result.info["comparison"], result.dataset["rewiring"].values
    significant = changed(result)
    where = _highest(result, rewiring, significant | ~significant.any())
    earlier, later = compared(result)
    moved = f"From the {earlier} to the {later} phase, the change is largest at {where}"
    if not comparison["tested"]:
        text = f"{moved}, but there is too little data to tell that from chance."
        headline = f"The {later} graph could not be tested against the {earlier}"
        return Finding(headline, text, caution=True)
    if not significant.any():
        text = f"{moved}, but is within what chance gives. A real change may have been missed."
        headline = "No electrode's links changed clearly"
        if involved(result).size:  # "no change" would seem to contradict the first screen
            headline = f"The {earlier} and {later} means do not differ clearly"
        return Finding(headline, text + _preictal_caveat(result))

    change = result.dataset["strength_change"].values
    clear = result.dataset["p_strength"].values <= comparison["alpha"]
    moves = []
    for verb, sign in (("fell", -1), ("rose", 1)):
        among = clear & (sign * change > 0)
        if among.any():
            most = "most " if among.sum() > MOST_NAMED else ""
            moves.append(f"{verb} {most}at {_highest(result, sign * change, among)}")
    strength = "No electrode's total strength changed clearly"
    if moves:
        strength = f"Where total strength changed clearly, it {', and '.join(moves)}"
    headline = f"Links clearly changed at {significant.sum()} of {len(significant)} electrodes"
    is_cut = significant.sum() > MOST_NAMED
    lead = "Of those, the change is largest" if is_cut else "The change is clear"
    text = f"{lead} at {where}; the test can miss others. {strength}."
    return Finding(headline, text + _preictal_caveat(result))


def _preictal_caveat(result: Result) -> str:
    if not (seconds := change_in_preictal(result)):
        return ""
    return f" The preictal phase holds {fixed(seconds, 1)} s of the change, which blurs the test."


def _against_baseline(result: Result) -> list[Finding]:
    summary = result.info.get("baseline_comparison")
    if not summary:
        return []
    count = summary["n_significant"]
    outcome = "not tested" if count is None else f"links differ at {counted(count, 'electrode')}"
    if "baseline" in compared(result):
        return [Finding("The baseline is from another time", summary["conclusion"], caution=True)]
    return [Finding(f"Ictal against baseline: {outcome}", summary["conclusion"])]


def mostly_amplitude(result: Result) -> bool:
    """Whether amplitude may explain most of the changes that passed the test."""
    comparison = result.info["comparison"] or {}
    return 2 * (comparison.get("n_amplitude") or 0) > (comparison.get("n_significant") or 0)


def _network_or_amplitude(result: Result) -> Finding:
    comparison = result.info["comparison"]
    n_changed, share, sentences = comparison["n_significant"], comparison["amplitude_r2"], []
    if n_network := comparison["n_network"]:
        where = _share_of(n_network, n_changed)
        sentences.append(f"At {where}, a change remains when amplitude is taken out.")
    if n_amplitude := comparison["n_amplitude"]:
        sentences.append(f"At {_share_of(n_amplitude, n_changed)}, amplitude may explain it.")
    if share is not None:
        sentences.append(
            f"Across all electrodes, amplitude accounts for {share:.0%} of the change in strength."
        )
    text = " ".join(sentences)
    if mostly_amplitude(result):
        return Finding("Much of the difference may be amplitude, not network", text, caution=True)
    if 2 * (n_network or 0) > (n_changed or 0):
        return Finding("The change is more than amplitude", text)
    if n_changed:
        return Finding("The cause of the change is unclear", text, caution=True)
    if share is None:
        return Finding("Amplitude could not be compared", "It changed alike at every electrode.")
    little = Finding("Amplitude explains little of the difference", text)
    return follows_amplitude(share, text) or little


def _share_of(count: int, total: int) -> str:
    if count == total:
        return {1: "that electrode", 2: "both"}.get(total, f"all {total}")
    return f"{count} of those {total}"


def follows_amplitude(share: float | None, text: str) -> Finding | None:
    """Warn if amplitude accounts for much of the variance of the change in strength."""
    if share is None or not share >= _LARGE_CORRELATION**2:
        return None
    degree = "largely" if share > 0.5 else "partly"
    return Finding(f"The difference in strength {degree} follows amplitude", text, caution=True)


def strength_caveat(result: Result) -> Finding | None:
    """Say how far the electrodes' strength follows their amplitude; None if that is undefined.

    It belongs beside every map or ranking of strength. The published method takes edges from a
    loud electrode, so a quiet one, as in white matter, looks like a hub.
    """
    correlations, graphs = {}, mean_graphs(result)
    for phase in compared(result) or phases(result):
        if not usable(result, phase).any():
            continue
        # Rounded, so that equal strengths tie and are not ranked by their rounding error.
        both = np.c_[graphs[phase].sum(axis=1).round(5), overall_mean(result, "amplitude", phase)]
        if np.isfinite(correlation := pd.DataFrame(both).corr("spearman").to_numpy()[0, 1]):
            correlations[phase] = float(correlation)
    if not correlations:
        return None
    values = listed([f"{fixed(r)} {p}".removesuffix(" recording") for p, r in correlations.items()])
    worst = max(correlations, key=lambda phase: abs(correlations[phase]))
    follows = abs(correlations[worst]) >= _LARGE_CORRELATION
    text = f"Their rank correlation over electrodes is {values}."
    if follows:
        text += f" A {'quiet' if correlations[worst] < 0 else 'loud'} contact looks like a hub."
    hubs = np.argsort(-graphs[worst].sum(axis=1), kind="stable")[:MOST_NAMED]
    if n_white := int(in_white_matter(result)[hubs].sum()):
        text += f" White matter holds {n_white} of the {len(hubs)} with the highest strength."
    headline = "Strength follows amplitude" if follows else "Strength can follow amplitude"
    return Finding(headline, text, caution=follows)


def _hubs(result: Result) -> Finding:
    strength = mean_graphs(result)["recording"].sum(axis=1)
    text = (
        f"Mean strength is highest at {_highest(result, strength)}. "
        f"It is lowest at {_highest(result, -strength)}."
    )
    return Finding("No onset was given, so nothing is compared", text)


def _forecast(result: Result) -> Finding:
    scored = yardstick_scores(result)
    if not scored:
        text = "No usable window is followed by a second of data to score it on."
        return Finding("The graphs could not be checked on new data", text, caution=True)
    scores = listed([f"{fixed(yardstick.score)} for {yardstick.name}" for yardstick in scored])
    text = (
        "In the next, unseen second, electrodes match their neighbours in the graph at "
        f"r = {fixed(mean_of(result, 'forecast_r'))}, against {scores}."
    )
    if unbeaten := [yardstick.name for yardstick in scored if yardstick.outcome != "better"]:
        return Finding(f"The graphs do not beat {listed(unbeaten, 'or')}", text, caution=True)
    if len(scored) == 1:
        text += " Those are easy to beat. With a full layout, physical neighbours are tried too."
    return Finding(f"The graphs beat {listed([yardstick.name for yardstick in scored])}", text)


def _edge_count(result: Result) -> Finding:
    has_bandwidth, counts = result.settings.method not in METHODS_WITHOUT_BANDWIDTH, []
    for phase in (phase for phase in phases(result) if usable(result, phase).any()):
        where = f" in the {phase} phase" if has_onset(result) else ""
        if has_bandwidth:
            bandwidth = bandwidth_range(result, phase).replace(" ", "\xa0")
            where += f" ({bandwidth})"
        counts.append(f"{fixed(mean_of(result, 'n_edges', phase), 0)} edges{where}")
    implied = implied_edges(result, usable_values(result, "bandwidth")).mean()
    mostly_implied = 2 * implied > usable_values(result, "n_edges").mean()
    if has_bandwidth and not result.settings.anchor and mostly_implied:
        headline = "K sets the number of edges"
        why = "K, the number of signal patterns kept, largely fixes that, whatever the brain does."
    else:
        headline = "The settings shape the number of edges"
        why = "Compare counts only between results with the same settings."
    return Finding(headline, f"A window has on average {listed(counts)}. {why}")


def data_flags(result: Result) -> list[str]:
    """Return a few words on each thing that was shortened, left out or warned of."""
    flags = Counter(str(flag) for flag in result.dataset["flag"].values if flag)
    others = (
        (len(result.info["skipped"]), "skipped span"),
        (int((~result.contacts["kept"].astype(bool)).sum()), "dropped contact"),
        (len(result.info["notes"]), "warning"),
    )
    spans = {phase: span for phase, span in result.info["phases"].items() if span["shortened"]}
    return [
        *(f"{p} phase shortened to {duration(s['stop'] - s['start'])}" for p, s in spans.items()),
        *(f"no usable {phase} window" for phase in empty_phases(result)),
        *(f"{counted(count, 'window')} flagged ({flag})" for flag, count in flags.items()),
        *(counted(count, noun) for count, noun in others if count),
    ]


def graph_flags(result: Result) -> list[str]:
    """Return a few words on each reason to doubt what the graphs show."""
    flags = [f"does not beat {c.name}" for c in yardstick_scores(result) if c.outcome != "better"]
    if mostly_amplitude(result):
        flags.append("change may be amplitude")
    if result.info["comparison"] and not result.info["comparison"]["tested"]:
        flags.append("change not tested")
    return flags


def left_out_windows(result: Result) -> dict[str, str]:
    """Return, for each reason, when the windows that it ruled out begin."""
    flags, starts = result.dataset["flag"].values, result.dataset["start"].values
    times = {f"Flagged: {flag}": list(starts[flags == flag]) for flag in np.unique(flags) if flag}
    for skip in result.info["skipped"]:
        times.setdefault(f"Skipped: {skip['reason']}", []).append(skip["start"])
    described = {}
    for reason, found in times.items():
        shown = ", ".join(fixed(time, 1) for time in found[:_MAX_LISTED_TIMES])
        more = len(found) - _MAX_LISTED_TIMES
        described[reason] = f"from {shown} s" + (f", and {more:,} more" if more > 0 else "")
    return described
