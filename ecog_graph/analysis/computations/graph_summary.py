"""Summing up the windows' graphs: means, traces, examples, omissions and the comparison."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr

from ecog_graph._errors import InputError
from ecog_graph._typing import BoolArray
from ecog_graph.analysis.computations.graphs import graph_computation, trace_bins
from ecog_graph.analysis.computations.next_second import sum_up_next_seconds
from ecog_graph.analysis.draft import Draft
from ecog_graph.measures.association import moved_share
from ecog_graph.recordings.screening import describe_faults
from ecog_graph.results.comparison import Between, compare_phases, phase_means, phases_to_compare
from ecog_graph.results.info import Skipped
from ecog_graph.results.schema import AGAINST_BASELINE, ELECTRODE_MEASURES, EXAMPLES, VARIABLES
from ecog_graph.signals.filtering import true_runs
from ecog_graph.signals.resampling import cell_middles
from ecog_graph.signals.windows import window_offsets, window_samples

_WITH_BASELINE = ("baseline", "ictal")


def sum_up_graphs(draft: Draft) -> None:
    plan, dataset = draft.plan, draft.dataset
    names = [phase.name for phase in plan.phases]
    dataset.coords["phase_name"] = names
    for name in names:
        if "phase" not in dataset or name not in dataset["phase"]:
            is_optional = name in ("baseline", "postictal")
            other = "do without that phase" if is_optional else "check the onset"
            raise InputError(
                f"Every {name} window touches a gap, filler, a span marked bad or a missing "
                f"sample. Drop the channels with missing samples (--bad), or {other}."
            )
    usable = [((dataset["phase"] == name) & (dataset["flag"] == "")).to_numpy() for name in names]
    _add_means_and_traces(draft, names, usable)
    _add_examples(draft, usable)
    sum_up_next_seconds(draft, usable)
    _note_omissions(draft)
    if between := phases_to_compare(names):
        _add_comparisons(draft, between)
    else:
        draft.add(strength_recording=dataset["mean_adjacency"].to_numpy()[0].sum(axis=1))


def _add_means_and_traces(draft: Draft, phases: list[str], usable: list[BoolArray]) -> None:
    size, bins = len(draft.plan.names), trace_bins(draft.plan)
    totals = np.zeros((len(phases), size, size))
    low, high = np.full((2, len(bins) - 1, size), np.nan, np.float32)
    for block in draft.blocks.having("adjacency"):
        sound = block["adjacency"][block["flag"] == ""]
        totals[phases.index(block["phase"][0])] += sound.sum(axis=0, dtype=float)
        covered = block["trace_bin"]
        low[covered] = np.fmin(low[covered], block["trace_range"][:, 0])
        high[covered] = np.fmax(high[covered], block["trace_range"][:, 1])
    counts = np.array([mask.sum() or np.nan for mask in usable])
    draft.add(mean_adjacency=totals / counts[:, None, None], trace_low=low.T, trace_high=high.T)
    draft.add(trace_time=(bins[1:] + bins[:-1]) / 2)


def _add_examples(draft: Draft, usable: list[BoolArray]) -> None:
    """Take the traces of each phase's median window, so that the example is a typical one."""
    r2, chosen = draft.dataset["reconstruction_r2"].to_numpy(), []
    for mask in usable:
        windows = np.flatnonzero(mask & np.isfinite(r2))
        chosen.append(windows[np.argsort(r2[windows])[len(windows) // 2]] if len(windows) else -1)
    shape = next(draft.blocks.having("shown"))["shown"].shape[1:]
    shown = np.full((len(usable), *shape), np.nan, np.float32)
    electrodes, first = np.full((len(usable), len(EXAMPLES)), -1), 0
    for block in draft.blocks.having("shown"):
        for phase, window in enumerate(chosen):
            if 0 <= window - first < len(block["shown"]):
                shown[phase] = block["shown"][window - first]
                electrodes[phase] = block["shown_electrode"][window - first]
        first += len(block["shown"])
    draft.dataset.coords["example"] = list(EXAMPLES)
    draft.add(example_electrode=electrodes, example_window=np.array(chosen))
    draft.add(example_true=shown[:, :, 0], example_reconstructed=shown[:, :, 1])
    sfreq = draft.plan.sfreq
    length = window_samples(draft.plan.settings.window, sfreq)
    draft.add(example_time=cell_middles(length, shape[-1]) / sfreq)


def _note_omissions(draft: Draft) -> None:
    notes, flags = draft.info["notes"], draft.dataset["flag"].to_numpy()
    seen = draft.blocks.join("faults")["faults"].max(axis=0)
    faults = describe_faults(seen, draft.plan.phases[-1].channels)
    held = "a gap filled with one value, " if faults.keys() & {"filler", "dropout"} else ""
    why_spoiled = f"{held}missing samples (NaN) or a span marked bad"
    skipped = draft.info["skipped"] = _skipped(draft, why_spoiled)
    for reason in sorted({stretch["reason"] for stretch in skipped}):
        count = sum(stretch["n_windows"] for stretch in skipped if stretch["reason"] == reason)
        notes.append(f"Windows left out for {reason}: {count}.")
    for flag, count in zip(*np.unique(flags[flags != ""], return_counts=True), strict=True):
        notes.append(f"Windows flagged '{flag}', and kept out of means and tests: {count}.")
    notes += faults.values()


def _skipped(draft: Draft, why_spoiled: str) -> list[Skipped]:
    """List the stretches whose windows are absent, for a gap or else for the reason given."""
    plan, starts = draft.plan, draft.dataset["start"].to_numpy()
    window, hop = plan.settings.window, plan.settings.hop
    inside = np.concatenate([group.starts for group in plan.window_groups(graph_computation(plan))])
    stretches = []
    for phase in plan.phases:
        planned = phase.time + window_offsets(phase.duration, window, hop)
        recorded = np.isin(planned, inside)
        spoiled = recorded & ~np.isin(planned, starts)
        for reason, absent in (("a gap in the recording", ~recorded), (why_spoiled, spoiled)):
            for first, stop in true_runs(absent):
                begin, end, count = planned[first], planned[stop - 1] + window, stop - first
                stretches.append(
                    Skipped(phase=phase.name, start=begin, stop=end, n_windows=count, reason=reason)
                )
    return sorted(stretches, key=lambda stretch: stretch["start"])


def _add_comparisons(draft: Draft, between: Between) -> None:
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
        summary["conclusion"] += _compare_with_drift(draft, float(found["rewiring"].mean()))
        info["baseline_comparison"] = summary


def _compare_with_drift(draft: Draft, rewiring: float) -> str:
    """Say how far the seizure is from the baseline, and how far the baseline drifts by itself."""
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
