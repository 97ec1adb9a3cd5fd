import numpy as np
import pytest

from pipelines.benchmark_solver import compare_with_cvxpy


def test_both_solvers_are_timed_and_scored_on_each_file(tmp_path):
    folder = tmp_path / "kramer2008"
    folder.mkdir()
    rng = np.random.default_rng(0)
    for name in ("sz1_ict", "sz1_pre"):
        signals = rng.normal(size=(12, 3)) @ rng.normal(size=(3, 4000))
        np.savetxt(folder / f"{name}.dat", signals + 0.1 * rng.normal(size=signals.shape))
    table = compare_with_cvxpy(tmp_path)
    assert table.index.tolist() == ["sz1_ict", "sz1_pre"]
    assert table["bandwidth"].tolist() == [4, 4]
    assert (table["fast_error"] < 1e-4).all()
    assert (table["cvxpy_error"] < 1e-3).all()
    np.testing.assert_allclose(table["ratio"] * table["fast_seconds"], table["cvxpy_seconds"])


def test_missing_data_names_the_command_that_fetches_it(tmp_path):
    with pytest.raises(FileNotFoundError, match="ecog-graph fetch kramer2008"):
        compare_with_cvxpy(tmp_path)
