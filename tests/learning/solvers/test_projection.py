import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ecog_graph._errors import InputError
from ecog_graph.learning.anchor import anchor_cost, fit_anchor
from ecog_graph.learning.edges import laplacian
from ecog_graph.learning.methods import total_variation
from ecog_graph.learning.solvers.interior import project_by_interior_point
from ecog_graph.learning.solvers.printed import solve_laplacian_cvxpy
from ecog_graph.learning.solvers.projection import solve_laplacian
from ecog_graph.learning.solvers.splitting import project_by_splitting
from ecog_graph.learning.transform import principal_basis
from pipelines.benchmark_solver import (
    paper_problem,
    real_windows,
    relative_error,
    synthetic_window,
    tight_laplacian,
)


def problem_of(signals, bandwidth):
    return total_variation(signals), principal_basis(signals)[:, :bandwidth]


def random_problem(size, bandwidth, seed=0):
    return problem_of(synthetic_window(size, seed), bandwidth)


@st.composite
def problems(draw):
    size = draw(st.integers(2, 20))
    cost, basis = random_problem(size, draw(st.integers(1, size)), draw(st.integers(0, 1000)))
    return cost, basis, 10.0 ** draw(st.integers(-4, 3))


def assert_valid(adjacency):
    assert np.array_equal(adjacency, adjacency.T)
    assert adjacency.min() >= 0
    assert not adjacency.diagonal().any()
    assert adjacency.sum() == pytest.approx(len(adjacency))


def assert_accurate(cost, basis, mu):
    solution = solve_laplacian(cost, basis, mu)
    assert solution.converged
    assert relative_error(solution, tight_laplacian(cost, basis, mu)) < 1e-4


@pytest.fixture(scope="module")
def windows(data_dir):
    return real_windows(data_dir)


@pytest.mark.slow
@pytest.mark.parametrize("mu", [1e-5, 0.01, 0.1, 1, 10, 1e4])
@pytest.mark.parametrize("bandwidth", [1, 2, 4, 12, 13, 23, 24])
def test_synthetic_windows_match_a_tight_reference(bandwidth, mu):
    assert_accurate(*random_problem(24, bandwidth, seed=bandwidth), mu)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "bandwidth", "mu"),
    [
        ("sz1_pre", None, 0.1),
        ("sz3_ict", None, 0.01),
        ("sz4_ict", 64, 0.1),
        ("sz1_ict", 1, 0.01),
        ("sz3_pre", 2, 1),
        ("sz4_pre", 4, 10),
        ("sz4_pre", 76, 0.1),
    ],
)
def test_real_windows_match_a_tight_reference(windows, name, bandwidth, mu):
    assert_accurate(*paper_problem(windows[name], bandwidth), mu)


def test_an_anchored_cost_with_negative_entries_matches_a_tight_reference():
    signals = synthetic_window(40, 0)
    cost, basis = problem_of(signals, 2)
    cost = cost + anchor_cost(fit_anchor(signals, None)[0], 3.0)
    assert cost.min() < 0
    assert_accurate(cost, basis, 3.0)


@pytest.mark.parametrize("difference", [0, 1e-4, 1e-3, 1e-2])
@pytest.mark.parametrize("mu", [0.01, 0.2, 2])
def test_nearly_duplicate_electrodes_do_not_end_the_solve_early(difference, mu):
    for seed in range(8):
        signals = np.random.default_rng(seed).normal(size=(7, 60))
        signals[1] = signals[0] + difference * signals[1]
        signals[2] *= 30
        assert_accurate(*problem_of(signals, 4 + seed % 2), mu)


@pytest.mark.parametrize("gain", [0, 30, 1000])
def test_a_flat_or_very_loud_electrode_does_not_cost_accuracy(gain):
    signals = synthetic_window(24, 0)
    signals[0] *= gain
    assert_accurate(*problem_of(signals, 8), 0.1)


def test_splitting_alone_converges_when_its_step_must_be_tiny():
    signals = synthetic_window(24, 0)
    signals[0] *= 1000
    cost, basis = problem_of(signals, 8)
    found, error, _ = project_by_splitting(cost / 0.2, basis, False, 1e-4, 100_000)
    assert error <= 1e-4
    assert np.linalg.norm(found - tight_laplacian(cost, basis, 0.1)) < 1e-4 * np.linalg.norm(found)


@pytest.mark.parametrize("mu", [1e-6, 0.001, 0.1])
def test_identical_signals_in_blocks_give_disconnected_cliques(mu):
    block = np.arange(18) % 3
    signals = np.random.default_rng(0).normal(size=(3, 15))[block]
    solution = solve_laplacian(*problem_of(signals, 3), mu)
    inside = block[:, None] == block
    assert solution.converged
    assert not solution.adjacency[~inside].any()
    np.testing.assert_allclose(solution.adjacency, (inside - np.eye(18)) / 5, atol=1e-4)


@pytest.mark.parametrize("diagonal", [False, True])
@pytest.mark.parametrize("bandwidth", [1, 4, 11, 14])
def test_each_method_solves_the_problem_as_printed(bandwidth, diagonal):
    cost, basis = random_problem(14, bandwidth)
    printed = solve_laplacian_cvxpy(cost, basis, 0.1, diagonal=diagonal, eps=1e-9)
    assert printed.converged
    for project in (project_by_splitting, project_by_interior_point):
        found, error, _ = project(cost / 0.2, basis, diagonal, 1e-4, 10_000)
        assert relative_error(printed, found) < 1e-4
        assert error <= 1e-4
    found = solve_laplacian(cost, basis, 0.1, diagonal=diagonal)
    assert relative_error(found, laplacian(printed.adjacency)) < 1e-4


def test_single_precision_iterations_reach_double_precision_accuracy():
    cost, basis = random_problem(20, 5)
    found = project_by_splitting(cost / 2, basis, False, 0.0, 1000)[0]
    assert relative_error(solve_laplacian_cvxpy(cost, basis, 1.0, eps=1e-12), found) < 1e-10


@pytest.mark.parametrize("mu", [1e-4, 0.1])
def test_absent_edges_are_exactly_zero(mu):
    cost, basis = random_problem(24, 4)
    present = tight_laplacian(cost, basis, mu) < -1e-8
    assert 0.1 < present.mean() < 0.6
    assert np.array_equal(solve_laplacian(cost, basis, mu).adjacency != 0, present)


@given(problems())
def test_the_result_is_a_laplacian_that_keeps_the_subspace(problem):
    solution = solve_laplacian(*problem)
    assert solution.converged
    assert_valid(solution.adjacency)
    basis, found = problem[1], laplacian(solution.adjacency)
    leak = found @ basis - basis @ (basis.T @ found @ basis)
    assert np.linalg.norm(leak) < 1e-4 * np.linalg.norm(found)


@given(problems())
def test_permuting_electrodes_permutes_the_graph(problem):
    cost, basis, mu = problem
    order = np.random.default_rng(0).permutation(len(cost))
    expected = laplacian(solve_laplacian(*problem).adjacency)[order][:, order]
    assert relative_error(solve_laplacian(cost[order][:, order], basis[order], mu), expected) < 1e-4


def test_the_costs_unit_offset_and_diagonal_do_not_matter():
    cost, basis = random_problem(16, 4)
    expected = laplacian(solve_laplacian(cost, basis, 0.1).adjacency)
    changed = 1e-9 * (cost + 1000 + np.diag(np.arange(16.0)))
    assert relative_error(solve_laplacian(changed, basis, 1e-10), expected) < 1e-4


def test_a_solve_does_not_depend_on_earlier_ones():
    cost, basis = random_problem(30, 8)
    first = solve_laplacian(cost, basis, 0.1)
    solve_laplacian(*random_problem(30, 8, seed=1), 0.1)
    assert np.array_equal(solve_laplacian(cost, basis, 0.1).adjacency, first.adjacency)


@pytest.mark.parametrize(("scale", "mu"), [(0, 0.1), (1, 1e12), (1, 1e308)])
def test_a_negligible_cost_gives_the_complete_graph(scale, mu):
    cost, basis = random_problem(10, 3)
    solution = solve_laplacian(scale * cost, basis, mu)
    assert solution.converged
    np.testing.assert_allclose(solution.adjacency, (1 - np.eye(10)) / 9)


@pytest.mark.parametrize("mu", [1e-10, 1e-320])
def test_a_vanishing_mu_puts_all_weight_on_the_nearest_pair(mu):
    cost, basis = random_problem(10, 1)
    nearest = cost == cost[cost > 0].min()
    np.testing.assert_allclose(solve_laplacian(cost, basis, mu).adjacency, 5 * nearest, atol=1e-4)


@pytest.mark.parametrize("limit", [0, 1, 20, 2572])  # the last is past the change of method
def test_a_solve_cut_short_says_so_and_is_still_a_laplacian(limit):
    solution = solve_laplacian(*random_problem(24, 4), 1e-4, max_iterations=limit)
    assert not solution.converged
    assert solution.iterations == limit
    assert_valid(solution.adjacency)


def test_cvxpy_cut_short_says_so_and_is_still_a_laplacian():
    solution = solve_laplacian_cvxpy(*random_problem(12, 4), 0.1, max_iterations=5)
    assert not solution.converged
    assert_valid(solution.adjacency)


def test_a_cost_that_is_not_finite_is_refused():
    cost, basis = random_problem(5, 2)
    with pytest.raises(InputError, match=r"finite.*NaN"):
        solve_laplacian(cost * np.nan, basis, 0.1)
