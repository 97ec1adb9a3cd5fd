"""Measure speed and memory. Run it alone on an idle machine with at least two cores.

    python pipelines/benchmark.py DATA_DIR [--only PART ...]

DATA_DIR holds kramer2008/ and clinical/sample_ecog.edf. Prints the table of docs/performance.md.
"""

import argparse
import os
import platform
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import product
from pathlib import Path
from statistics import median

import edfio
import numpy as np
from benchmark_solver import compare_with_cvxpy
from compare_presets import kramer_seizures, plan_seizure
from threadpoolctl import threadpool_limits

import ecog_graph as eg

# The work for one window is timed below the public interface, where it can be timed alone.
from ecog_graph.analysis.chunk import analyze_chunk
from ecog_graph.validation.yardsticks import yardstick_weights

Row = tuple[str, str]
RATE = 400
# A small parent, because a child's peak memory counts that of the process that it forked from.
MEASURE = """
import resource, subprocess, sys, time
began = time.perf_counter()
subprocess.run(sys.argv[1:], check=True, capture_output=True)
peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
print(time.perf_counter() - began, peak / (2**20 if sys.platform == "darwin" else 2**10))
"""


@dataclass(frozen=True)
class Cost:
    seconds: float
    megabytes: float  # of the largest process

    def against(self, base: "Cost") -> str:
        return (
            f"{self.seconds / base.seconds:.1f} times the time; "
            f"{self.megabytes / base.megabytes:.2f} times the memory ({self.megabytes:.0f} MB)"
        )


def command(*arguments: object) -> Cost:
    """Time the whole command, from the interpreter's start to its exit."""
    line = [sys.executable, "-c", MEASURE, sys.executable, "-m", "ecog_graph", *map(str, arguments)]
    return Cost(*map(float, subprocess.check_output(line, text=True).split()))


def fresh_run(source: Path, scratch: Path, *options: object, jobs: int = 2) -> Cost:
    shutil.rmtree(scratch / "out", ignore_errors=True)
    return command("run", source, "--out", scratch / "out", "--jobs", jobs, *options)


def write_recording(data_dir: Path, path: Path, n_electrodes: int, seconds: int) -> Path:
    """Make a long EDF file of real signals: Kramer's files in turn, and side by side if wide."""
    clips = [np.loadtxt(file) for file in sorted((data_dir / "kramer2008").glob("sz*.dat"))]
    bands = [np.hstack(clips[turn:] + clips[:turn]) for turn in range(-(-n_electrodes // 76))]
    signals = [
        edfio.EdfSignal(
            np.resize(row, seconds * RATE), RATE, label=f"E{n}", physical_dimension="uV"
        )
        for n, row in enumerate(np.vstack(bands)[:n_electrodes], start=1)
    ]
    edfio.Edf(signals).write(path)
    return path


def solver_rows(data_dir: Path, _: Path) -> Iterator[Row]:
    table = compare_with_cvxpy(data_dir)
    ratio, fast, slow = table["ratio"], table["fast_seconds"], table["cvxpy_seconds"]
    yield (
        "A cold solve at 76 electrodes, against cvxpy with SCS at eps 1e-6",
        f"{ratio.median():.0f} times faster, from {ratio.min():.0f} to {ratio.max():.0f} "
        f"({1e3 * fast.median():.0f} ms against {slow.median():.1f} s)",
    )
    yield (
        "Its largest relative error in L",
        f"{table['fast_error'].max():.0e} (SCS: {table['cvxpy_error'].max():.0e})",
    )


def window_rows(data_dir: Path, _: Path) -> Iterator[Row]:
    def timed(work: Callable[[], object]) -> float:
        began = time.process_time()
        work()
        return time.process_time() - began

    plans = [plan_seizure(spec, eg.Settings()) for spec in kramer_seizures(data_dir)]
    chunks = [plan.read(pieces) for plan in plans for pieces in plan.readings()]
    seconds = {"ours": 0.0, "glasso": 0.0, "coherence": 0.0}
    # In turn, so that a slow spell of the machine meets all three. The first chunk only warms up.
    for counts, chunk in [(False, chunks[0]), *((True, chunk) for chunk in chunks)]:
        seconds["ours"] += counts * timed(partial(analyze_chunk, chunk))
        for name, window in product(("glasso", "coherence"), chunk.windows(chunk.shares[0])):
            estimate = partial(yardstick_weights, name, window.signals, RATE, (1.0, 50.0))
            seconds[name] += counts * timed(estimate)
    each = {
        name: 1e3 * total / sum(len(c.shares[0].starts) for c in chunks)
        for name, total in seconds.items()
    }
    for name, label in (("glasso", "graphical lasso"), ("coherence", "coherence")):
        yield (
            f"All the work for a window, against {label}",
            f"{each[name] / each['ours']:.2f} times as fast "
            f"({each['ours']:.0f} ms against {each[name]:.0f} ms)",
        )


def recording_rows(data_dir: Path, scratch: Path) -> Iterator[Row]:
    def whole(n_electrodes: int, seconds: int, jobs: int = 2) -> Cost:
        path = write_recording(data_dir, scratch / "stay.edf", n_electrodes, seconds)
        return fresh_run(path, scratch, "--onset", "none", jobs=jobs)

    short, long, alone = whole(76, 120), whole(76, 1200), whole(76, 1200, jobs=1)
    yield "20 minutes, 76 electrodes", f"{1200 / long.seconds:.0f} times real time"
    yield "The same, two workers against one", f"{alone.seconds / long.seconds:.2f} times faster"
    yield "20 minutes against 2, 76 electrodes", long.against(short)
    short, long = whole(256, 60), whole(256, 600)
    yield "10 minutes, 256 electrodes", f"{600 / long.seconds:.1f} times real time"
    yield "10 minutes against 1, 256 electrodes", long.against(short)


def cohort_rows(data_dir: Path, scratch: Path) -> Iterator[Row]:
    clip = data_dir / "clinical" / "sample_ecog.edf"
    yield (
        "One seizure (`sample_ecog.edf`), to its report",
        f"{fresh_run(clip, scratch).seconds:.1f} s",
    )
    costs = []
    for count in (5, 50):
        rows = [
            f"P{n // 5},sz{n},{shutil.copyfile(clip, scratch / f'{n}.edf')}" for n in range(count)
        ]
        (scratch / "cohort.csv").write_text("\n".join(["patient,seizure,file", *rows]))
        costs.append(fresh_run(scratch / "cohort.csv", scratch))
    yield "A cohort of 50 seizures", f"{costs[1].seconds:.0f} s"
    yield "50 seizures against 5", costs[1].against(costs[0])
    again = command("run", scratch / "cohort.csv", "--out", scratch / "out")
    yield "Rerunning the finished cohort of 50", f"{again.seconds:.1f} s"
    yield "`ecog-graph --help`", f"{median(command('--help').seconds for _ in range(5)):.2f} s"


def main() -> None:
    parts: dict[str, Callable[[Path, Path], Iterator[Row]]] = {
        "solver": solver_rows,
        "window": window_rows,
        "recording": recording_rows,
        "cohort": cohort_rows,
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data_dir", type=Path)
    parser.add_argument("--only", nargs="+", choices=parts, default=list(parts))
    given = parser.parse_args()
    print(f"{platform.platform()}, {os.cpu_count()} cores, Python {platform.python_version()}\n")
    print("| What | Measured |\n| --- | --- |")
    with tempfile.TemporaryDirectory() as scratch, threadpool_limits(1):
        command("demo", "--out", Path(scratch, "demo"))  # Numba compiles once, on the first run
        for name in given.only:
            for what, measured in parts[name](given.data_dir.resolve(), Path(scratch)):
                print(f"| {what} | {measured} |", flush=True)


if __name__ == "__main__":
    main()
