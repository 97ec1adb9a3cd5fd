"""Adding the seizure's comparisons with the phases before it to a result."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr

from ecog_graph.analysis.draft import Draft
from ecog_graph.measures.association import moved_share
from ecog_graph.results.comparison import Between, compare_phases, phase_means
from ecog_graph.results.schema import AGAINST_BASELINE, ELECTRODE_MEASURES, VARIABLES

_WITH_BASELINE = ("baseline", "ictal")


def add_comparisons(draft: Draft, between: Between) -> None:
    plan, info = draft.plan, draft.info
    # A long result's arrays are not in its dataset, but these are small.
    arrays = draft.blocks.join(*ELECTRODE_MEASURES, "amplitude", "local_strength")
    dataset = draft.dataset.assign({name: (VARIABLES[name].dims, v) for name, v in arrays.items()})

    def read(name: str) -> Iterator[np.ndarray]:
        return (block[name] for block in draft.blocks.having(name))

    def compare(phases: Between) -> tuple[xr.Dataset, dict[str, Any]]:
        chosen = info["split"] is not None
        found, summary = compare_phases(dataset, plan.contacts, plan.settings, phases, read, chosen)
        if not summary["tested"]:
            info["notes"].append(summary["reason"])
        return found, summary

    found, info["comparison"] = compare(between)
    draft.dataset.update(found)
    for phase in (name for name in info["phases"] if name not in between):
        draft.add(**phase_means(dataset, phase))
    if "baseline" in info["phases"]:
        summary = info["comparison"]
        if between != _WITH_BASELINE:
            found, summary = compare(_WITH_BASELINE)
        draft.add(**{f"{name}_vs_baseline": found[name].to_numpy() for name in AGAINST_BASELINE})
        summary["conclusion"] += _beside_its_spread(draft, float(found["rewiring"].mean()))
        info["baseline_comparison"] = summary


def _beside_its_spread(draft: Draft, rewiring: float) -> str:
    """Set the seizure's distance from the baseline beside that of the baseline's two ends."""
    graphs = "local_adjacency" if draft.plan.settings.context else "adjacency"
    own = [
        block[graphs][(block["phase"] == "baseline") & (block["flag"] == "")]
        for block in draft.blocks.having(graphs)
    ]
    baseline = np.concatenate(own)
    # Means of fewer windows differ more by chance, so the ends are no longer than the seizure.
    count = min(len(baseline) // 2, int((draft.dataset["phase"] == "ictal").sum()))
    caution = " The baseline is from another time, and graphs drift without any seizure."
    if not count or np.isnan(rewiring):
        return caution
    spread = moved_share(baseline[:count].mean(axis=0), baseline[-count:].mean(axis=0)).mean()
    return (
        f"{caution} Of the average electrode's weight, {rewiring:.0%} moved between baseline and "
        f"seizure, and {spread:.0%} between the baseline's own start and end."
    )
