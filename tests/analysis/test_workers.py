import os
import subprocess
import sys

import loky
import pytest

from ecog_graph import InputWarning
from ecog_graph.analysis import workers
from ecog_graph.analysis.workers import Workers


@pytest.fixture
def machine(monkeypatch):
    def pretend(cores, gigabytes):
        monkeypatch.setattr(loky, "cpu_count", lambda: cores)
        monkeypatch.setattr(workers, "_memory_bytes", lambda: gigabytes * 2**30)

    monkeypatch.setattr(Workers, "_expected_seconds", 0.0)
    monkeypatch.setattr(Workers, "_spent_seconds", 0.0)
    return pretend


def test_workers_start_only_for_enough_work_and_keep_to_one_thread(machine, monkeypatch):
    machine(2, 8)
    name = "VECLIB_MAXIMUM_THREADS"
    monkeypatch.setenv(name, "here")
    seen = []
    for _ in range(2):
        with Workers() as queue:
            queue.expect(3)
            seen += queue.complete(queue.map(os.getenv, [name]))
    assert seen == ["here", "1"]


@pytest.mark.parametrize(("cores", "gigabytes", "used"), [(8, 64, 8), (64, 16, 16), (4, 0, 1)])
def test_far_too_many_jobs_are_cut_to_cores_and_memory(machine, cores, gigabytes, used):
    machine(cores, gigabytes)
    with pytest.warns(InputWarning, match=f"Using {used} of the 500 workers"):
        assert Workers(500)._jobs == used
    assert Workers()._jobs == used


@pytest.mark.slow
def test_a_worker_imports_nothing_that_only_reading_or_storing_needs():
    modules = ["workers", "following", "computations.graphs", "computations.indices", "choice"]
    script = "".join(f"import ecog_graph.analysis.{module}; " for module in modules)
    loaded = subprocess.check_output(
        [sys.executable, "-c", f"{script}import sys; print(*sys.modules)"]
    )
    assert not {"mne", "pandas", "xarray", "scipy.signal"} & set(loaded.decode().split())
