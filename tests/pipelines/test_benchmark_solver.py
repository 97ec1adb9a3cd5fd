from types import SimpleNamespace

import numpy as np
import pytest

from pipelines import benchmark_solver
from pipelines.benchmark_solver import compare_with_cvxpy


def test_both_solvers_are_timed_and_scored_on_each_file(tmp_path, monkeypatch):
    folder = tmp_path / "kramer2008"
    folder.mkdir()
    rng = np.random.default_rng(0)
    for name in ("sz1_ict", "sz1_pre"):
        signals = rng.normal(size=(12, 3)) @ rng.normal(size=(3, 4000))
        np.savetxt(folder / f"{name}.dat", signals + 0.1 * rng.normal(size=signals.shape))
    # A clock that only the solvers move, each by a known time.
    clock = SimpleNamespace(now=0.0, process_time=lambda: clock.now)
    monkeypatch.setattr(benchmark_solver, "time", clock)
    for name, seconds in [("solve_laplacian", 0.5), ("solve_laplacian_cvxpy", 14)]:
        solve = getattr(benchmark_solver, name)

        def ticking(*problem, solve=solve, seconds=seconds):
            clock.now += seconds
            return solve(*problem)

        monkeypatch.setattr(benchmark_solver, name, ticking)
    table = compare_with_cvxpy(tmp_path)
    assert table.index.tolist() == ["sz1_ict", "sz1_pre"]
    assert table["bandwidth"].tolist() == [4, 4]
    assert (table["fast_error"] < 1e-4).all()
    assert (table["cvxpy_error"] < 1e-3).all()
    assert (
        table[["fast_seconds", "cvxpy_seconds", "ratio"]].to_numpy().tolist() == [[0.5, 14, 28]] * 2
    )


def test_missing_data_names_the_command_that_fetches_it(tmp_path):
    with pytest.raises(FileNotFoundError, match="ecog-graph fetch kramer2008"):
        compare_with_cvxpy(tmp_path)
