"""False findings of the test at onset with short phases, and with a split that the data chose.

The test reads only graphs that each learned from one window. So a recording's graphs are learned
once, below the public interface, and then dealt into phases in many ways.
"""

from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr
from mne.io import BaseRaw

import ecog_graph as eg
from ecog_graph.analysis.blocks import join_blocks
from ecog_graph.analysis.chunk import analyze_chunk
from ecog_graph.analysis.preparation import prepare
from ecog_graph.analysis.steps import split_into_chunks
from ecog_graph.recordings.events.markers import Onset
from ecog_graph.recordings.reading import open_recording
from ecog_graph.recordings.spec import RecordingSpec
from ecog_graph.results.comparison import compare_phases
from ecog_graph.results.schema import VARIABLES

_SECONDS = 26
_SPLITS = np.arange(10, 16.1, 0.5)  # every split that leaves 10 s on both sides
_LENGTHS = ((10, 10), (10, 5), (5, 10), (5, 5))

TEXT = """
## Short phases, and a split chosen from the data

Each cell counts the stretches without a seizure in which any electrode was significant. The
simulations are `change="none"` on 28 electrodes. The real stretches are the first 27 s of each of
the dog's three interictal files. "Chosen" takes, of 13 splits over 6 s, the one that gives the
smallest p-value. That is the worst case: `align=first-change` moves the split only if the course
finds a lasting change. "Corrected" is the test that it then uses.

{}
"""


def learn_windows(raw: BaseRaw, preset: str) -> xr.Dataset:
    settings = eg.Settings(preset, preictal=1, ictal=_SECONDS)
    plan = prepare([open_recording(raw)], Onset(1.0, ""), RecordingSpec("", ()), settings, [])
    chunks = split_into_chunks(plan)
    block = join_blocks([analyze_chunk(plan.read(groups)) for groups in chunks])
    dims = {name: variable.dims for name, variable in VARIABLES.items()}
    dims |= dict.fromkeys(("local_adjacency", "correlation"), dims["adjacency"])
    variables = {name: (dims[name], values) for name, values in block.items() if name in dims}
    return xr.Dataset(variables, {"electrode": plan.names})


def smallest_p(
    windows: xr.Dataset, preset: str, split: float, lengths: tuple[int, int], chosen: bool = False
) -> float:
    start = windows["start"].to_numpy() - split
    inside = [(-lengths[0] <= start) & (start <= -1), (start >= 0) & (start <= lengths[1] - 1)]
    between = ("preictal", "ictal")
    dealt = windows.assign(phase=("window", np.select(inside, between, "")))
    contacts = pd.DataFrame({"name": windows["electrode"], "soz": False})
    found = compare_phases(dealt, contacts, eg.Settings(preset), between, chosen=chosen)[0]
    return float(found["p_corrected"].min())


def false_findings(raws: Iterable[BaseRaw], preset: str) -> dict[str, str]:
    rows = []
    for raw in raws:
        windows = learn_windows(raw, preset)
        row = {f"{a} s against {b}": smallest_p(windows, preset, 13, (a, b)) for a, b in _LENGTHS}
        tried = {split: smallest_p(windows, preset, split, (10, 10)) for split in _SPLITS}
        best = min(tried, key=tried.__getitem__)
        row["chosen"] = tried[best]
        row["chosen, corrected"] = smallest_p(windows, preset, best, (10, 10), chosen=True)
        rows.append(row)
    table = pd.DataFrame(rows)
    return {name: f"{(p <= 0.05).sum()} of {p.count()}" for name, p in table.items()}


def simulated(runs: int) -> Iterator[BaseRaw]:
    for seed in range(runs):
        yield eg.simulation.simulate_seizure(seed, "none", sfreq=200, grid=(4, 6), strips=(4,)).raw


def phases_table(runs: int, data_dir: Path | None) -> pd.DataFrame:
    dog = sorted(data_dir.glob("dog/interictal*")) if data_dir else []
    rows = []
    for preset in ("paper", "predictive"):
        rows.append(
            {"stretches": "simulated", "preset": preset} | false_findings(simulated(runs), preset)
        )
        if dog:
            real = false_findings(map(eg.read_recording, dog), preset)
            rows.append({"stretches": "dog", "preset": preset} | real)
    return pd.DataFrame(rows)
