"""Summing up the windows' graphs: means, traces, examples, omissions and the comparison."""

import numpy as np

from ecog_graph._errors import InputError
from ecog_graph._typing import BoolArray
from ecog_graph.analysis.computations.next_second import sum_up_next_seconds
from ecog_graph.analysis.computations.phase_tests import add_comparisons
from ecog_graph.analysis.draft import Draft
from ecog_graph.recordings.screening import describe_faults
from ecog_graph.results.comparison import phases_to_compare
from ecog_graph.results.info import Skipped
from ecog_graph.results.schema import EXAMPLES
from ecog_graph.signals.filtering import true_runs
from ecog_graph.signals.thinning import cell_middles
from ecog_graph.signals.windows import window_offsets, window_samples


def sum_up_graphs(draft: Draft) -> None:
    plan, dataset = draft.plan, draft.dataset
    names = [phase.name for phase in plan.phases]
    for name in names:
        if "phase" not in dataset or name not in dataset["phase"]:
            other = (
                "do without that phase" if name in ("baseline", "postictal") else "check the onset"
            )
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
        add_comparisons(draft, between)
    else:
        draft.add(strength_recording=dataset["mean_adjacency"].to_numpy()[0].sum(axis=1))


def _add_means_and_traces(draft: Draft, phases: list[str], usable: list[BoolArray]) -> None:
    size, bins = len(draft.plan.names), draft.plan.setup.trace_bins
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
    """Take the traces of each phase's median window, so that the example flatters nothing."""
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
    sfreq = draft.plan.setup.sfreq
    length = window_samples(draft.plan.settings.window, sfreq)
    draft.add(example_time=cell_middles(length, shape[-1]) / sfreq)


def _note_omissions(draft: Draft) -> None:
    notes, flags = draft.info["notes"], draft.dataset["flag"].to_numpy()
    seen = draft.blocks.join("faults")["faults"].max(axis=0)
    faults = describe_faults(seen, draft.plan.phases[-1].channels)
    held = "a gap filled with one value, " if faults.keys() & {"filler", "dropout"} else ""
    skipped = draft.info["skipped"] = _skipped(draft, held)
    for reason in sorted({stretch["reason"] for stretch in skipped}):
        count = sum(stretch["n_windows"] for stretch in skipped if stretch["reason"] == reason)
        notes.append(f"Windows left out for {reason}: {count}.")
    for flag, count in zip(*np.unique(flags[flags != ""], return_counts=True), strict=True):
        notes.append(f"Windows flagged '{flag}', and kept out of means and tests: {count}.")
    notes += faults.values()


def _skipped(draft: Draft, held: str) -> list[Skipped]:
    """List the stretches whose windows are absent, and why. `held` names one more cause."""
    plan, starts = draft.plan, draft.dataset["start"].to_numpy()
    window, hop = plan.settings.window, plan.settings.hop
    inside = np.concatenate([p.phase.time + p.offsets for p in plan.pieces(plan.computations[0])])
    stretches = []
    for phase in plan.phases:
        planned = phase.time + window_offsets(phase.duration, window, hop)
        recorded = np.isin(planned, inside)
        for reason, absent in (
            ("a gap in the recording", ~recorded),
            (
                f"{held}missing samples (NaN) or a span marked bad",
                recorded & ~np.isin(planned, starts),
            ),
        ):
            for first, stop in true_runs(absent):
                begin, end, count = planned[first], planned[stop - 1] + window, stop - first
                stretches.append(
                    Skipped(phase=phase.name, start=begin, stop=end, n_windows=count, reason=reason)
                )
    return sorted(stretches, key=lambda stretch: stretch["start"])
