"""Measure speed and memory. Run it alone on an idle machine with at least two cores.

    python pipelines/benchmark.py DATA_DIR [--only PART ...] [--last-release FOLDER]

DATA_DIR holds kramer2008/ and clinical/sample_ecog.edf. Prints the table of docs/performance.md.
"""

import argparse
import itertools
import os
import platform
import shutil
import tempfile
import time
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path
from statistics import median

import numpy as np
from benchmark_solver import compare_with_cvxpy
from benchmark_tools import KRAMER_RATE, PROJECT, Release, unpack_last_release, write_recording
from compare_presets import kramer_seizures, plan_seizure
from threadpoolctl import threadpool_limits

import ecog_graph as eg

# The work for one window is timed below the public interface, where it can be timed alone.
from ecog_graph._typing import FloatArray
from ecog_graph.analysis.chunk import analyze_chunk
from ecog_graph.analysis.steps import split_into_chunks
from ecog_graph.validation.forecast import yardstick_weights

Row = tuple[str, str]
PRESETS = ("paper", "predictive")
WHOLE = ("--onset", "none", "--jobs", 2)


@dataclass
class Bench:
    """Where things lie, and the sizes measured. Lengths are in seconds."""

    data_dir: Path
    scratch: Path
    last_release: Path | None = None
    narrow: int = 76
    wide: int = 256
    rate: int = 2048
    short: int = 20
    long: int = 200
    repeats: int = 3

    @cached_property
    def now(self) -> Release:
        return self._warmed(PROJECT)

    @cached_property
    def then(self) -> Release:
        return self._warmed(self.last_release or unpack_last_release(self.scratch))

    @property
    def seizure(self) -> Path:
        return self.data_dir / "clinical" / "sample_ecog.edf"

    def recording(self, electrodes: int, rate: int, seconds: int) -> Path:
        path = self.scratch / f"{electrodes}-{rate}-{seconds}.edf"
        if not path.exists():
            write_recording(self.data_dir, path, electrodes, rate, seconds)
        return path

    def _warmed(self, source: Path) -> Release:
        """Let Numba compile, as it does once after an install, for narrow and wide graphs."""
        release = Release(source.resolve(), self.scratch / "out")
        release.window_seconds("paper", self.recording(self.wide, KRAMER_RATE, 4))
        release.window_seconds("predictive", self.recording(self.narrow, KRAMER_RATE, 4))
        return release


def recording_rows(bench: Bench) -> Iterator[Row]:
    def speed(electrodes: int, rate: int, preset: str) -> str:
        path = bench.recording(electrodes, rate, bench.long)
        cost = bench.now.run(path, *WHOLE, "--preset", preset)
        return f"`{preset}` {bench.long / cost.seconds:.1f} ({cost.memory:.0f} MB)"

    for size in (bench.narrow, bench.rate), (bench.wide, bench.rate), (bench.narrow, KRAMER_RATE):
        yield (
            f"Times real time, {size[0]} electrodes at {size[1]:,} Hz",
            "; ".join(speed(*size, preset) for preset in PRESETS),
        )


def rate_rows(bench: Bench) -> Iterator[Row]:
    paths = [bench.recording(bench.narrow, r, 3 * bench.short) for r in (bench.rate, KRAMER_RATE)]
    for preset in PRESETS:
        times = bench.now.window_seconds(preset, *paths * 3 * bench.repeats)
        high, low = np.reshape(times, (-1, 2)).T
        yield (
            f"A window at {bench.rate:,} Hz against {KRAMER_RATE} Hz, {bench.narrow} electrodes, "
            f"`{preset}`",
            f"{_ratio(high / low, 'times the time')} {_milliseconds(median(high), median(low))}",
        )


def release_rows(bench: Bench) -> Iterator[Row]:
    for electrodes, preset in itertools.product((bench.narrow, bench.wide), PRESETS):
        path = bench.recording(electrodes, bench.rate, bench.short)
        sides = [bench.now, bench.then] * bench.repeats
        times = [side.window_seconds(preset, path)[0] for side in sides]
        now, then = np.reshape(times, (-1, 2)).T
        yield (
            f"A window at {electrodes} electrodes and {bench.rate:,} Hz, against the last release, "
            f"`{preset}`",
            f"{_ratio(now / then, 'times the time')} {_milliseconds(median(now), median(then))}",
        )


def solver_rows(bench: Bench) -> Iterator[Row]:
    table = compare_with_cvxpy(bench.data_dir, bench.repeats)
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


def rival_rows(bench: Bench) -> Iterator[Row]:
    seconds: dict[str, float] = dict.fromkeys([*PRESETS, "coherence", "glasso"], 0.0)
    windows: Counter[str] = Counter()

    def clock(name: str, count: int, work: Callable[[], object]) -> None:
        began = time.process_time()
        work()
        seconds[name] += (time.process_time() - began) * bool(count)
        windows[name] += count

    # Once a large block has been freed, the allocator keeps its pages, which favours coherence.
    np.ones(30 * 2**20, np.uint8)
    specs = kramer_seizures(bench.data_dir)
    # In turn, so that a slow spell of the machine meets all. The first seizure only warms up.
    for counts, spec in [(0, specs[0]), *((1, spec) for spec in specs)]:
        for preset in PRESETS:
            plan = plan_seizure(spec, eg.Settings(preset))
            for chunk in map(plan.read, split_into_chunks(plan)):
                (group,) = chunk.groups
                clock(preset, counts * len(group.starts), partial(analyze_chunk, chunk))
                own = list(chunk.windows(group)) if preset == "paper" else []
                # Graphical lasso is slow: one window of each chunk will do.
                for name, chosen in ("coherence", own), ("glasso", own[:1]):
                    for window in chosen:
                        given = window.signals, KRAMER_RATE, plan.settings.band
                        clock(name, counts, partial(yardstick_weights, name, *given))
    each = {name: total / windows[name] for name, total in seconds.items()}
    for name, label in ("coherence", "coherence"), ("glasso", "graphical lasso"):
        yield (
            f"All the work for a window, against {label}",
            "; ".join(
                f"`{preset}` {each[name] / each[preset]:.2f} times as fast "
                + _milliseconds(each[preset], each[name])
                for preset in PRESETS
            ),
        )


def seizure_rows(bench: Bench) -> Iterator[Row]:
    ways = [(bench.now, ()), (bench.now, ("--jobs", 1)), (bench.then, ())]
    times = [
        [release.run(bench.seizure, *options).seconds for release, options in ways]
        for _ in range(bench.repeats + 1)
    ]
    default, alone, before = np.median(times[1:], axis=0)  # the first turn compiles
    yield (
        "A lone seizure (`sample_ecog.edf`) to its report",
        f"{default:.1f} s: {default / alone:.2f} times the time with `--jobs 1`, and "
        f"{default / before:.2f} times the last release's",
    )


def growth_rows(bench: Bench) -> Iterator[Row]:
    paths = [bench.recording(bench.wide, bench.rate, s) for s in (bench.short, bench.long)]
    short, long = (bench.now.run(path, *WHOLE) for path in paths)
    yield (
        f"{bench.long} s against {bench.short} s, {bench.wide} electrodes at {bench.rate:,} Hz",
        long.against(short),
    )
    yield "Its temporary disk", f"{long.disk:.0f} MB"


def cohort_rows(bench: Bench) -> Iterator[Row]:
    manifest, count = bench.scratch / "cohort.csv", 5 * bench.repeats
    copies = [shutil.copyfile(bench.seizure, bench.scratch / f"{n}.edf") for n in range(count)]
    rows = [f"P{n // 5},sz{n},{copy}" for n, copy in enumerate(copies)]
    manifest.write_text("\n".join(["patient,seizure,file", *rows]), encoding="utf-8")
    alone, two = (bench.now.run(manifest, "--jobs", jobs).seconds for jobs in (1, 2))
    yield (
        f"A cohort of {count} seizures",
        f"{two:.0f} s; {alone / two:.2f} times faster than one worker",
    )
    again = bench.now.command("run", manifest, "--out", bench.now.out)
    yield "Rerunning the finished cohort", f"{again.seconds:.1f} s"
    helps = [bench.now.command("--help").seconds for _ in range(bench.repeats)]
    yield "`ecog-graph --help`", f"{median(helps):.2f} s"


def _ratio(turns: FloatArray, what: str) -> str:
    """Describe the ratios of neighbouring runs, which a slow spell of the machine meets alike."""
    return f"{np.median(turns):.2f} {what}, from {turns.min():.2f} to {turns.max():.2f}"


def _milliseconds(seconds: float, other: float) -> str:
    return f"({1e3 * seconds:.0f} ms against {1e3 * other:.0f} ms)"


PARTS: dict[str, Callable[[Bench], Iterator[Row]]] = {
    "recording": recording_rows,
    "rate": rate_rows,
    "release": release_rows,
    "solver": solver_rows,
    "rivals": rival_rows,
    "seizure": seizure_rows,
    "growth": growth_rows,
    "cohort": cohort_rows,
}


def print_table(bench: Bench, parts: list[str]) -> None:
    print("| What | Measured |\n| --- | --- |")
    with threadpool_limits(1):
        for name in parts:
            for what, measured in PARTS[name](bench):
                print(f"| {what} | {measured} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("data_dir", type=Path)
    parser.add_argument("--only", nargs="+", choices=PARTS, default=list(PARTS))
    parser.add_argument("--last-release", type=Path, help="its source; by default, taken from git")
    given = parser.parse_args()
    if not any(given.data_dir.glob("kramer2008/sz*.dat")):
        parser.error(f"{given.data_dir} holds no kramer2008/. Run: ecog-graph fetch kramer2008")
    print(f"{platform.platform()}, {os.cpu_count()} cores, Python {platform.python_version()}\n")
    with tempfile.TemporaryDirectory() as scratch:
        try:
            print_table(
                Bench(given.data_dir.resolve(), Path(scratch), given.last_release), given.only
            )
        except FileNotFoundError as error:
            parser.error(str(error))


if __name__ == "__main__":
    main()
