"""Joining the outcomes of a seizure's chunks into one dataset, a block at a time."""

import io
from collections.abc import Iterator
from itertools import compress
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from ecog_graph._errors import InputError
from ecog_graph._files import atomic_path
from ecog_graph.analysis.plan import Plan
from ecog_graph.analysis.window import Block
from ecog_graph.recordings.contacts.names import list_names
from ecog_graph.results.comparison import compare_phases
from ecog_graph.results.schema import EXAMPLES, dimensions, finish_dataset
from ecog_graph.signals.filtering import true_runs

_FAULTS = {"fault_flat": "Flat at times:", "fault_missing": "Missing samples (NaN) in"}


class Blocks:
    """Outcomes by chunk number: in memory or, given a folder, on disk to outlast a kill."""

    def __init__(self, count: int, folder: Path | None = None) -> None:
        self.count = count
        self.folder = folder
        self._held: dict[int, Block] = {}

    def __contains__(self, index: int) -> bool:
        return self._path(index).exists() if self.folder else index in self._held

    def __setitem__(self, index: int, block: Block) -> None:
        if not self.folder:
            self._held[index] = block
            return
        # One record with a field for each array opens several times faster than a zip of them.
        fields = [(name, values.dtype, values.shape) for name, values in block.items()]
        packed = io.BytesIO()
        np.save(packed, np.array(tuple(block.values()), fields))
        with atomic_path(self._path(index)) as partial:
            partial.write_bytes(packed.getvalue())

    def __iter__(self) -> Iterator[Block]:
        for index in range(self.count):
            if self.folder:
                record = np.load(self._path(index))
                block = {name: record[name] for name in record.dtype.names}
            else:
                block = self._held[index]
            if block:
                yield block

    def window_arrays(self) -> Iterator[Block]:
        """Yield the variables that have a row of values, not one value, for each window."""
        for block in self:
            yield {name: block[name] for name in _per_window(block) if block[name].ndim > 1}

    def _path(self, index: int) -> Path:
        return Path(self.folder or "") / f"{index}.npy"


def assemble(plan: Plan, blocks: Blocks) -> xr.Dataset:
    """Build the result. Blocks on disk keep their `window_arrays`, to be streamed to the file."""
    n_electrodes, bins = len(plan.names), plan.setup.trace_bins
    phase_names = [phase.name for phase in plan.phases]
    columns: dict[str, list[np.ndarray]] = {}
    totals = np.zeros((len(phase_names), n_electrodes, n_electrodes))
    low, high = np.full((2, n_electrodes, len(bins) - 1), np.nan, np.float32)
    faults = {name: np.zeros(n_electrodes, bool) for name in _FAULTS}
    for block in blocks:
        faults = {name: seen | block[name] for name, seen in faults.items()}
        for name in _per_window(block):
            if block[name].ndim == 1 or not blocks.folder:
                # A view would keep its whole block in memory.
                columns.setdefault(name, []).append(block[name].copy())
        sound = block["adjacency"][block["flag"] == ""]
        totals[phase_names.index(block["phase"][0])] += sound.sum(axis=0, dtype=float)
        covered = block["trace_bin"]
        low[:, covered] = np.fmin(low[:, covered], block["trace_low"])
        high[:, covered] = np.fmax(high[:, covered], block["trace_high"])
    variables = {name: np.concatenate(parts) for name, parts in columns.items()}
    for name in phase_names:
        if name not in variables.get("phase", ()):
            raise InputError(
                f"Every {name} window touches a gap, a span marked bad or a missing sample. Drop "
                "the channels with missing samples (--bad), or check the onset."
            )

    usable = [(variables["phase"] == name) & (variables["flag"] == "") for name in phase_names]
    counts = np.array([mask.sum() or np.nan for mask in usable])
    dataset = xr.Dataset(
        {name: (dimensions(name, values.ndim), values) for name, values in variables.items()},
        coords={
            "electrode": plan.names,
            "neighbour": plan.names,
            "phase_name": phase_names,
            "trace_time": (bins[1:] + bins[:-1]) / 2,
        },
    )
    dataset["mean_adjacency"] = (
        ("phase_name", "electrode", "neighbour"),
        totals / counts[:, None, None],
    )
    dataset["trace_low"] = ("electrode", "trace_time"), low
    dataset["trace_high"] = ("electrode", "trace_time"), high
    dataset.update(_examples(blocks, variables["reconstruction_r2"], usable, plan.setup.sfreq))

    settings = plan.setup.settings
    skipped = _skipped(plan, variables["start"])
    notes = plan.info["notes"] + _omission_notes(skipped, variables["flag"])
    notes += [
        f"{_FAULTS[name]} {list_names(compress(plan.names, seen))}. To analyse those times "
        "without these electrodes, drop them with --bad."
        for name, seen in faults.items()
        if seen.any()
    ]
    info = plan.info | {"skipped": skipped, "notes": notes, "comparison": None}
    if len(phase_names) == 2:
        compared, info["comparison"] = compare_phases(dataset, plan.contacts, settings)
        dataset = dataset.drop_vars(["local_adjacency", "correlation"], errors="ignore")
        dataset.update(compared)
    else:
        strength = dataset["mean_adjacency"].to_numpy()[0].sum(axis=1)
        dataset["strength_recording"] = "electrode", strength
    return finish_dataset(dataset, plan.contacts, settings, info)


def _per_window(block: Block) -> list[str]:
    return [name for name in block if not name.startswith(("trace_", "example_", "fault_"))]


def _examples(blocks: Blocks, r2: np.ndarray, usable: list[np.ndarray], sfreq: float) -> xr.Dataset:
    """Take the traces of each phase's median window, so that the example flatters nothing."""
    chosen = []
    for mask in usable:
        windows = np.flatnonzero(mask & np.isfinite(r2))
        chosen.append(windows[np.argsort(r2[windows])[len(windows) // 2]] if len(windows) else -1)
    length = next(iter(blocks))["example_true"].shape[-1]
    shape = len(usable), len(EXAMPLES)
    found: dict[str, np.ndarray] = {
        "example_electrode": np.full(shape, -1),
        "example_true": np.full((*shape, length), np.nan, np.float32),
        "example_reconstructed": np.full((*shape, length), np.nan, np.float32),
    }
    first = 0
    for block in blocks:
        for phase, window in enumerate(chosen):
            if 0 <= window - first < len(block["start"]):
                for name, values in found.items():
                    values[phase] = block[name][window - first]
        first += len(block["start"])
    axes = "phase_name", "example", "example_time"
    return xr.Dataset(
        {name: (axes[: values.ndim], values) for name, values in found.items()}
        | {"example_window": (axes[:1], np.array(chosen))},
        coords={"example": list(EXAMPLES), "example_time": np.arange(length) / sfreq},
    )


def _skipped(plan: Plan, starts: np.ndarray) -> list[dict[str, Any]]:
    """List the stretches whose windows are absent, and why."""
    inside = np.concatenate([piece.phase.time + piece.offsets for piece in plan.pieces()])
    stretches = []
    for phase in plan.phases:
        planned = phase.time + plan.offsets(phase)
        recorded = np.isin(planned, inside)
        for reason, absent in (
            ("a gap in the recording", ~recorded),
            ("missing samples (NaN) or a span marked bad", recorded & ~np.isin(planned, starts)),
        ):
            stretches += [
                {
                    "phase": phase.name,
                    "start": float(planned[first]),
                    "stop": float(planned[stop - 1] + plan.setup.settings.window),
                    "n_windows": stop - first,
                    "reason": reason,
                }
                for first, stop in true_runs(absent)
            ]
    return sorted(stretches, key=lambda stretch: stretch["start"])


def _omission_notes(skipped: list[dict[str, Any]], flags: np.ndarray) -> list[str]:
    notes = []
    for reason in sorted({stretch["reason"] for stretch in skipped}):
        count = sum(stretch["n_windows"] for stretch in skipped if stretch["reason"] == reason)
        notes.append(f"Windows left out for {reason}: {count}.")
    for flag, count in zip(*np.unique(flags[flags != ""], return_counts=True), strict=True):
        notes.append(f"Windows flagged '{flag}', and kept out of means and tests: {count}.")
    return notes
