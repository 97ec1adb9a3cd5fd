import re
from pathlib import Path

import numpy as np
import pytest

import ecog_graph as eg


@pytest.fixture
def benchmark(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[2] / "pipelines")
    import benchmark

    return benchmark


@pytest.fixture
def bench(benchmark, tmp_path):
    (tmp_path / "kramer2008").mkdir()
    for seed in (1, 2):
        signals = np.random.default_rng(seed).normal(0, 50, (5, 4000))
        np.savetxt(tmp_path / "kramer2008" / f"sz{seed}_pre.dat", signals)
    (tmp_path / "clinical").mkdir()
    (tmp_path / "clinical" / "sample_ecog.edf").touch()
    return benchmark.Bench(tmp_path, tmp_path, narrow=5, wide=8, rate=1000, short=5, long=9)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::ecog_graph.InputWarning")
def test_a_release_is_timed_in_fresh_processes_on_a_recording_of_the_size_asked(benchmark, bench):
    path = bench.recording(8, 1000, 5)
    release = benchmark.Release(benchmark.PROJECT, bench.scratch / "out")
    cost = release.run(path, "--onset", "none", "--jobs", 1)
    (stored,) = release.out.rglob("graphs.nc")
    result = eg.load_result(stored)
    assert (result.dataset["adjacency"].shape, result.info["sfreq"]) == ((9, 8, 8), 1000)
    assert 50 < cost.memory < 1000
    (seconds,) = release.window_seconds("paper", path)
    assert seconds > 0
    with pytest.raises(RuntimeError, match="absent"):
        release.command("absent")


def test_rows_put_each_measurement_on_the_right_side_of_its_ratio(benchmark, bench, capsys):
    from benchmark_tools import Cost

    class Pretend:
        """A release whose every cost is its recording's size, times how slow it is."""

        out = bench.scratch

        def __init__(self, slowness):
            self.slowness = slowness

        def window_seconds(self, _, *paths):
            return [self.slowness * int(path.stem.split("-")[1]) / 1e5 for path in paths]

        def run(self, path, *options):
            seconds = int(path.stem.split("-")[-1]) if "-" in path.stem else 2 + len(options)
            return Cost(self.slowness * seconds, 100 + seconds, self.slowness)

        def command(self, *_):
            return Cost(1, 1, 1)

    bench.now, bench.then = Pretend(1), Pretend(4)
    benchmark.print_table(bench, ["recording", "rate", "release", "seizure", "growth", "cohort"])
    printed = capsys.readouterr().out
    assert all(re.fullmatch(r"\| [^|]+ \| [^|]+ \|", line) for line in printed.splitlines())
    for expected in (
        "`paper` 1.0 (109 MB)",
        "2.50 times the time, from 2.50 to 2.50 (10 ms against 4 ms)",
        "0.25 times the time, from 0.25 to 0.25 (10 ms against 40 ms)",
        "2.0 s: 0.50 times the time with `--jobs 1`, and 0.25 times the last release's",
        "1.8 times the time; 1.04 times the memory",
        "disk | 1 MB",
    ):
        assert expected in printed
