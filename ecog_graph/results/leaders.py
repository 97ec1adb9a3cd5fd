"""Which electrodes are first involved in seizure after seizure, and whether they are labelled.

An electrode leads a seizure on the evidence of that seizure's own report: it is surely, or
possibly, among the first. No tie is cut.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ecog_graph._typing import IntArray
from ecog_graph.measures.association import repeatability
from ecog_graph.results.involvement import involved, possible_first, start_was_seen, sure_first
from ecog_graph.results.queries import seizure_label
from ecog_graph.results.regions import regions_of
from ecog_graph.results.result import Result
from ecog_graph.results.study_measures import LABELS, labelled, measured_delays


@dataclass(frozen=True)
class Leaders:
    """The electrodes that lead most often in one patient."""

    seizures: list[Result]  # those that were counted
    counts: pd.DataFrame  # as `involvement_across` gives, by name, for all that ever led
    names: list[str]  # the electrodes that led most often
    times: int  # in how many seizures each of them led
    sure: bool  # whether they surely led that often, or only possibly
    by_chance: float  # how many electrodes would lead that often, were the seizures unrelated
    order_r: float  # as `order_repeatability` gives
    electrodes: list[str]  # all that any of the seizures kept
    regions: dict[str, str]
    zones: dict[str, set[str]]  # the labelled electrodes, for each label that marks any

    @property
    def starts_seen(self) -> bool:
        return all(map(start_was_seen, self.seizures))


def find_leaders(results: Sequence[Result]) -> Leaders | None:
    """Sum up seizures that `comparable_seizures` gave. Returns None if no electrode ever led."""
    seizures = seizures_with_best_start(results)
    names = list(dict.fromkeys(name for result in seizures for name in result.ch_names))
    counts = involvement_across(seizures, names).set_axis(names)
    counts["n_either"] = counts["n_leading"] + counts["n_possibly_leading"]
    counts = counts[counts["n_either"] > 0]
    if counts.empty:
        return None
    counts = counts.sort_values(
        ["n_leading", "n_either", "median_delay"], ascending=[False, False, True], kind="stable"
    )
    # Possible leaders are named only where the sure ones repeat in no two seizures.
    sure = counts["n_leading"].max() >= min(2, counts["n_either"].max())
    led = counts["n_leading" if sure else "n_either"]
    shares = [
        (len(sure_first(r)) + (0 if sure else len(possible_first(r)))) / len(r.ch_names)
        for r in seizures
    ]
    shared = [name for name in names if all(name in result.ch_names for result in seizures)]
    zones = {
        label: {str(name) for r in seizures for name in np.array(r.ch_names)[labelled(r, label)]}
        for label in LABELS
    }
    return Leaders(
        seizures=seizures,
        counts=counts,
        names=list(led.index[led == led.max()]),
        times=int(led.max()),
        sure=bool(sure),
        by_chance=len(names) * _chance_of_at_least(int(led.max()), shares),
        order_r=order_repeatability(seizures, shared),
        electrodes=names,
        regions={n: region for r in seizures for n, region in regions_of(r).items() if region},
        zones={label: zone for label, zone in zones.items() if zone},
    )


def comparable_seizures(
    results: Sequence[Result], compared: Collection[str] | None
) -> list[Result]:
    """Keep the seizures that show a change, but no copy, which would confirm its original.

    `compared` holds the labels of the seizures in the patient's consensus, if there is one.
    """
    distinct: dict[bytes, Result] = {}
    for result in results:
        label = seizure_label(result)
        if involved(result).size and (compared is None or not label or label in compared):
            distinct.setdefault(result.dataset["involvement"].values.tobytes(), result)
    return list(distinct.values())


def seizures_with_best_start(results: Sequence[Result]) -> list[Result]:
    """Return the seizures with a recorded start or, with under two, all that show a change."""
    seen = [result for result in results if start_was_seen(result) and involved(result).size]
    return seen if len(seen) > 1 else [result for result in results if involved(result).size]


def involvement_across(results: Sequence[Result], names: list[str]) -> pd.DataFrame:
    """Return, for each named electrode, how often and how early it was involved."""
    seizures = seizures_with_best_start(results)

    def count(rows: list[IntArray]) -> IntArray:
        total = np.zeros(len(names), dtype=np.intp)
        for result, own in zip(seizures, rows, strict=True):
            total += np.isin(names, np.array(result.ch_names)[own])
        return total

    delays = {n: pd.Series(measured_delays(r), r.ch_names) for n, r in enumerate(seizures)}
    return pd.DataFrame(
        {
            "n_leading": count([sure_first(result) for result in seizures]),
            "n_involved": count([involved(result) for result in seizures]),
            "median_delay": pd.DataFrame(delays, names, dtype=float).median(axis=1).to_numpy(),
            "n_possibly_leading": count([possible_first(result) for result in seizures]),
        }
    )


def order_repeatability(results: Sequence[Result], names: list[str]) -> float:
    """Return the mean rank correlation of `involvement` between two seizures; NaN without two."""
    scores = (result.dataset["involvement"] for result in seizures_with_best_start(results))
    return repeatability(own.to_series()[names].rank().to_numpy() for own in scores)


def _chance_of_at_least(times: int, shares: list[float]) -> float:
    """Return the chance that an electrode leads so often, if each seizure draws its own share."""
    distribution = np.ones(1)
    for share in shares:
        distribution = np.convolve(distribution, [1 - share, share])
    return float(distribution[times:].sum())
