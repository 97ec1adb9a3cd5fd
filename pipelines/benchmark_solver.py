"""Measure the default solver against cvxpy.

    python pipelines/benchmark_solver.py DATA_DIR              speed and error, side by side
    python pipelines/benchmark_solver.py DATA_DIR --accuracy   error over K and μ

DATA_DIR holds kramer2008/ with at least one seizure.
"""

import argparse
import time
import warnings
from collections.abc import Callable
from itertools import product
from pathlib import Path

import cvxpy as cp
import numpy as np
import pandas as pd
from scipy.linalg import null_space
from threadpoolctl import threadpool_limits

# The solvers are not public, and their time must not include the steps around them.
from ecog_graph._typing import FloatArray
from ecog_graph.learning.edges import laplacian
from ecog_graph.learning.methods import total_variation
from ecog_graph.learning.solvers.printed import solve_laplacian_cvxpy
from ecog_graph.learning.solvers.projection import Solution, solve_laplacian
from ecog_graph.learning.transform import principal_basis
from ecog_graph.signals.filtering import design_filter
from ecog_graph.signals.shrinkage import plan_shrinkage

SFREQ, BAND, MAINS, MU = 400, (1.0, 50.0), 60.0, 0.1
BANDWIDTHS = (1, 2, 4, 10, None, 60, 75, 76)
LEAST_SECONDS = 2.0  # a solve is repeated this long: a machine's speed varies by the moment
MUS = (0.0001, 0.01, 0.1, 1.0, 10.0)


def real_windows(data_dir: Path) -> dict[str, FloatArray]:
    """Return the middle second of each Kramer file, filtered as in the `paper` preset."""
    paths = sorted((data_dir / "kramer2008").glob("sz?_*.dat"))
    if not paths:
        raise FileNotFoundError(
            f"{data_dir} holds no kramer2008/sz*.dat. Get them with: ecog-graph fetch kramer2008"
        )
    band_pass = design_filter(SFREQ, BAND, MAINS)
    middle = slice(9 * SFREQ // 2, 11 * SFREQ // 2)
    return {path.stem: band_pass.apply(np.loadtxt(path))[:, middle] for path in paths}


def synthetic_window(size: int, seed: int) -> FloatArray:
    """Return a second of a spatially correlated field, seen by electrodes of uneven gain."""
    rng = np.random.default_rng(seed)
    positions = rng.uniform(size=(size, 2))
    covariance = np.exp(-np.linalg.norm(positions[:, None] - positions, axis=2) / 0.3)
    field = np.linalg.cholesky(covariance) @ rng.normal(size=(size, 9 * SFREQ))
    filtered = design_filter(SFREQ, BAND, None).apply(field * rng.lognormal(0, 0.4, (size, 1)))
    return filtered[:, 4 * SFREQ : 5 * SFREQ]


def paper_problem(
    window: FloatArray, bandwidth: int | None = None
) -> tuple[FloatArray, FloatArray]:
    """Return the cost and the basis that the `paper` preset gives the solver."""
    shrinkage = plan_shrinkage(window, (BAND[0] / SFREQ, BAND[1] / SFREQ))
    directions = principal_basis(window)
    cost = total_variation(shrinkage.apply(window, directions[:, 1:]))
    return cost, directions[:, : bandwidth or 1 + shrinkage.rank]


def tight_laplacian(cost: FloatArray, basis: FloatArray, mu: float) -> FloatArray:
    """Solve with Clarabel at 1e-12, which needs the problem free of redundant constraints."""
    size, bandwidth = basis.shape
    solved = cp.Variable((size, size), symmetric=True)
    constraints = [cp.sum(solved, axis=1) == 0, cp.trace(solved) == size, cp.upper_tri(solved) <= 0]
    if 1 < bandwidth < size:
        narrow, wide = sorted((basis[:, 1:], null_space(basis.T)), key=np.size)
        image = cp.Variable(narrow.shape)  # a variable of its own keeps the equations sparse
        constraints += [image == solved @ narrow, wide.T @ image == 0]
    variation = -cp.sum(cp.multiply(cost - np.diag(np.diag(cost)), solved))
    problem = cp.Problem(cp.Minimize(variation + mu * cp.sum_squares(solved)), constraints)
    # With two identical electrodes, rounding keeps Clarabel from 1e-12 on some processors.
    for tolerance in (1e-12, 1e-11):
        limits = dict.fromkeys(("tol_gap_abs", "tol_gap_rel", "tol_feas"), tolerance)
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            problem.solve(cp.CLARABEL, max_threads=1, **limits)
        if problem.status == cp.OPTIMAL:
            return np.asarray(solved.value)
    raise RuntimeError(f"Clarabel gave no reference: it ended as {problem.status!r}.")


def relative_error(solution: Solution, reference: FloatArray) -> float:
    """Return ‖L - reference‖_F / ‖reference‖_F."""
    difference = laplacian(solution.adjacency) - reference
    return float(np.linalg.norm(difference) / np.linalg.norm(reference))


def compare_with_cvxpy(data_dir: Path, windows: int | None = None) -> pd.DataFrame:
    """Solve real windows cold, on one core, with the default solver and as printed with SCS.

    Returns a row for each of the first `windows` files: bandwidth, then fast_ and cvxpy_ seconds
    of CPU time and error against `tight_laplacian`, then ratio, cvxpy's time over ours.
    """
    solvers: dict[str, Callable[[FloatArray, FloatArray, float], Solution]] = {
        "fast": solve_laplacian,
        "cvxpy": solve_laplacian_cvxpy,
    }
    rows = {}
    with threadpool_limits(1):
        solve_laplacian_cvxpy(*paper_problem(synthetic_window(8, 0)), MU)  # to load SCS
        for name, window in list(real_windows(data_dir).items())[:windows]:
            cost, basis = paper_problem(window)
            reference = tight_laplacian(cost, basis, MU)
            row: dict[str, float] = {"bandwidth": basis.shape[1]}
            solve_laplacian(cost, basis, MU)  # compiles for this K; nothing of a solve is kept
            for label, solve in solvers.items():
                began, solutions = time.process_time(), []
                while (seconds := time.process_time() - began) < LEAST_SECONDS:
                    solutions.append(solve(cost, basis, MU))
                row[f"{label}_seconds"] = seconds / len(solutions)
                row[f"{label}_error"] = relative_error(solutions[0], reference)
            rows[name] = row | {"ratio": row["cvxpy_seconds"] / row["fast_seconds"]}
    return pd.DataFrame.from_dict(rows, orient="index")


def worst_errors(data_dir: Path) -> pd.DataFrame:
    """Return, by K and μ, the largest error over an ictal, a preictal and a synthetic window."""
    real = list(real_windows(data_dir).values())
    windows = [real[0], real[-1], synthetic_window(76, 0)]
    errors: dict[float, dict[int | str, float]] = {mu: {} for mu in MUS}
    with threadpool_limits(1):
        for bandwidth, mu in product(BANDWIDTHS, MUS):
            problems = [(*paper_problem(window, bandwidth), mu) for window in windows]
            errors[mu][bandwidth or "default"] = max(
                relative_error(solve_laplacian(*problem), tight_laplacian(*problem))
                for problem in problems
            )
    return pd.DataFrame(errors).rename_axis(index="K", columns="μ")


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("data_dir", type=Path)
    parser.add_argument("--accuracy", action="store_true")
    arguments = parser.parse_args()
    try:
        table = (worst_errors if arguments.accuracy else compare_with_cvxpy)(arguments.data_dir)
    except FileNotFoundError as error:
        parser.error(str(error))
    print(table.to_string(float_format="{:.3g}".format))


if __name__ == "__main__":
    main()
