"""A result by brain region: where electrodes lie, each region's means, and the weights between."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ecog_graph._typing import BoolArray, FloatArray
from ecog_graph.recordings.contacts.anatomy import tissue_of
from ecog_graph.recordings.contacts.ranges import runs
from ecog_graph.results.involvement import was_followed
from ecog_graph.results.queries import overall_mean, phases
from ecog_graph.results.schema import ELECTRODE_MEASURES

if TYPE_CHECKING:
    from ecog_graph.results.result import Result

# Columns of `Result.electrodes` whose mean over a region has a meaning, unlike a p-value's.
_AVERAGED = ("involvement", "strength_change", "amplitude_change_db", "rewiring")
_INDICES = ("epileptogenicity", "fragility")


def regions_of(result: "Result") -> dict[str, str]:
    """Map each electrode, in the order of the graph's rows, to its region; "" if unknown."""
    regions = dict.fromkeys(result.ch_names, "")
    if "contact_region" in result.dataset:
        names, stored = (result.dataset[f"contact_{key}"].values for key in ("name", "region"))
        regions |= {str(n): str(r) for n, r in zip(names, stored, strict=True) if n in regions}
    return regions


def in_white_matter(result: "Result") -> BoolArray:
    """Mark the electrodes that are labelled as white matter. A pair is so only without grey."""
    return np.array([tissue_of(region) == "white" for region in regions_of(result).values()])


def name_places(names: Iterable[str], regions: Mapping[str, str]) -> list[str]:
    """Word electrodes by region, as in "left hippocampus (LH1–3)", in order of first mention.

    Electrodes without a region come last, as plain runs such as "G1–4".
    """
    members: dict[str, list[str]] = {}
    for name in names:
        members.setdefault(regions.get(name, ""), []).append(name)
    unplaced = runs(members.pop("", []))
    return [f"{region} ({', '.join(runs(own))})" for region, own in members.items()] + unplaced


def region_table(result: "Result") -> pd.DataFrame:
    """Make `Result.regions`: the earliest region first, and otherwise in order of name."""
    rows = result.electrodes.assign(
        region=list(regions_of(result).values()), amplitude=overall_mean(result, "amplitude")
    )
    if not was_followed(result):
        rows["involved_at"] = np.nan
    per_phase = [f"{name}_{p}" for name in (*ELECTRODE_MEASURES, "outflow") for p in phases(result)]
    measures = [name for name in (*_AVERAGED, "amplitude", *per_phase, *_INDICES) if name in rows]
    groups = rows[rows["region"] != ""].groupby("region")
    sizes = groups.size()
    # Where the electrodes were not followed, zero would claim that none was involved.
    shares = groups["involved_at"].count() / sizes if was_followed(result) else np.nan
    table = pd.DataFrame(
        {
            "tissue": sizes.index.map(tissue_of),
            "n_electrodes": sizes,
            "electrodes": groups["name"].agg(", ".join),
            "first_involved_at": groups["involved_at"].min(),
            "share_involved": shares,
            "share_soz": groups["soz"].mean(),
            "share_resect": groups["resect"].mean(),
        }
    ).join(groups[measures].mean())
    return table.sort_values("first_involved_at", kind="stable").reset_index()


def weights_between(adjacency: FloatArray, regions: list[str], order: list[str]) -> FloatArray:
    """Return the mean weight of the pairs of electrodes that join each two regions in `order`.

    `regions` has the region of each of the graph's rows. A sum would grow with the number of
    electrodes, and a mean does not. A region of one electrode has no pair within it, and gets NaN.
    """
    member = np.array([[own == region for own in regions] for region in order], dtype=float)
    distinct = 1 - np.eye(len(regions))
    totals, pairs = member @ (adjacency * distinct) @ member.T, member @ distinct @ member.T
    return np.divide(totals, pairs, out=np.full_like(totals, np.nan), where=pairs > 0)
