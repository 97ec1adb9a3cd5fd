"""Measure what the reconstruction through the graph adds to the time for a window.

    python pipelines/reconstruction_cost.py

Prints, for simulated seizures, the CPU time of the check as a share of all other work on a window.
"""

import tempfile
import time

from threadpoolctl import threadpool_limits

import ecog_graph as eg
from ecog_graph.analysis.chunk import analyze_chunk

# One step's time is not part of a Result, so this script reaches below the public interface.
from ecog_graph.analysis.computations.next_second import curves_of_one_window, rebuild_next_second
from ecog_graph.analysis.preparation import find_onsets, prepare
from ecog_graph.analysis.steps import split_into_chunks
from ecog_graph.recordings.reading import open_recording
from ecog_graph.recordings.spec import RecordingSpec
from ecog_graph.signals.windows import correlation
from ecog_graph.simulation import simulate_seizure

LAYOUTS = {76: ((8, 8), (6, 6)), 256: ((16, 16), ())}


def milliseconds(n_electrodes: int, preset: str, folder: str) -> tuple[float, float]:
    """Return the time for a window with the check, and that of the check and its curves alone."""
    grid, strips = LAYOUTS[n_electrodes]
    path, table = simulate_seizure(grid=grid, strips=strips).write(folder)
    spec, recordings = RecordingSpec("", (path,), electrodes=table), [open_recording(path)]
    plan = prepare(recordings, find_onsets(recordings, spec)[0], spec, eg.Settings(preset), [])
    chunks = [plan.read(groups) for groups in split_into_chunks(plan)]
    analyze_chunk(chunks[-1])  # imports and compilation are not a window's time
    whole = check = count = 0.0
    for chunk in chunks:
        (group,) = chunk.groups
        windows = list(chunk.windows(group))
        futures = [None if w.future is None else correlation(w.future) for w in windows]
        began = time.process_time()
        block = analyze_chunk(chunk)
        learned = time.process_time()
        for weights, window, future in zip(block["adjacency"], windows, futures, strict=True):
            rebuild_next_second(weights.astype(float), window, future, chunk)
        curves_of_one_window(windows, block)
        whole, check = whole + learned - began, check + time.process_time() - learned
        count += len(windows)
    return 1000 * whole / count, 1000 * check / count


def main() -> None:
    for n_electrodes in LAYOUTS:
        for preset in ("paper", "predictive"):
            with tempfile.TemporaryDirectory() as folder:
                whole, check = milliseconds(n_electrodes, preset, folder)
            print(
                f"{n_electrodes} electrodes, {preset}: {check:.1f} ms on top of "
                f"{whole - check:.1f} ms, or {check / (whole - check):.0%}",
                flush=True,
            )


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
