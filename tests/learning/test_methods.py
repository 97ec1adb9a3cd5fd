import cvxpy as cp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.distance import cdist

import ecog_graph as eg
from ecog_graph._settings import METHODS
from ecog_graph.learning.edges import laplacian
from ecog_graph.learning.methods import fit_laplacian, squared_distances
from ecog_graph.learning.solvers.printed import printed_constraints
from ecog_graph.learning.solvers.projection import solve_laplacian
from ecog_graph.learning.transform import learn_transform
from ecog_graph.signals.filtering import design_filter
from ecog_graph.simulation import fourier_basis, graph_signals, random_graph, recovery_scores

WITH_DISTANCES = [method for method in METHODS if method != "spectemp"]


def relative_error(found, expected):
    return np.linalg.norm(found - expected) / np.linalg.norm(expected)


def planted(model="discrete", seed=0):
    truth = random_graph("barabasi-albert", 14, seed=seed)
    return graph_signals(truth, model, 200, bandwidth=4, seed=seed)


def learn(signals, method, mu=0.5, **options):
    graph = eg.learn_graph(signals, method, 4, mu, denoise=False, **options)
    assert graph.converged
    return graph


def mean_squared_distance(signals):
    return cdist(signals, signals, "sqeuclidean").sum() / (len(signals) * (len(signals) - 1))


@pytest.mark.parametrize("mu", [0.1, 3.0])
@pytest.mark.parametrize("method", WITH_DISTANCES)
def test_fast_solver_agrees_with_cvxpy(method, mu):
    fast, slow = (learn(planted(), method, mu, solver=name) for name in ("fast", "cvxpy"))
    assert relative_error(fast.laplacian, slow.laplacian) < 1e-3


@pytest.mark.parametrize("mu", [0.1, 2.0, 50.0])
def test_esa_gl_minimises_the_printed_objective_in_the_coefficients(mu):
    signals = planted("inverse-laplacian")
    graph = learn(signals, "esa-gl", mu)
    coefficients = graph.basis.T @ signals
    matrix, spectrum, constraints = printed_constraints(graph.basis)
    unit = mean_squared_distance(graph.basis @ coefficients) / 2
    smoothness = cp.trace(spectrum @ (coefficients @ coefficients.T)) / unit
    objective = cp.Minimize(smoothness + mu * cp.norm(matrix, "fro"))
    cp.Problem(objective, constraints).solve(solver=cp.SCS, eps=1e-8)
    assert relative_error(graph.laplacian, matrix.value) < 1e-3


def test_dong_minimises_the_printed_objective_whatever_the_bandwidth():
    signals = planted("inverse-laplacian")
    matrix = cp.Variable((14, 14), symmetric=True)
    smoothness = cp.trace(matrix @ (signals @ signals.T)) / (mean_squared_distance(signals) / 2)
    constraints = [cp.sum(matrix, axis=0) == 0, cp.upper_tri(matrix) <= 0, cp.trace(matrix) == 14]
    objective = cp.Minimize(smoothness + 0.5 * cp.sum_squares(matrix))
    cp.Problem(objective, constraints).solve(solver=cp.CLARABEL)
    assert relative_error(learn(signals, "dong").laplacian, matrix.value) < 1e-3


@pytest.mark.parametrize(("alpha", "beta"), [(1, 0.5), (5, 0.1), (0.1, 20)])
def test_kalofolias_with_any_alpha_and_beta_is_ours_at_their_product(alpha, beta):
    signals = planted("inverse-laplacian")
    distances = cdist(signals, signals, "sqeuclidean") / mean_squared_distance(signals)
    weights = cp.Variable((14, 14), symmetric=True)
    barrier = cp.sum(cp.log(weights @ np.ones(14)))
    objective = cp.trace(weights @ distances) - alpha * barrier + beta * cp.sum_squares(weights)
    constraints = [weights >= 0, cp.diag(weights) == 0]
    cp.Problem(cp.Minimize(objective), constraints).solve(solver=cp.SCS, eps=1e-9)
    ours = learn(signals, "kalofolias", alpha * beta).adjacency
    assert relative_error(ours, weights.value * 14 / weights.value.sum()) < 1e-4


@given(st.integers(0, 10_000), st.integers(4, 40), st.floats(-5, 5))
def test_kalofolias_converges_and_isolates_no_node(seed, size, log_mu):
    rng = np.random.default_rng(seed)
    signals = rng.normal(size=(size, 8)) * rng.lognormal(0, 2, (size, 1))
    signals[1] = signals[0]
    assert learn(signals, "kalofolias", 10**log_mu).adjacency.sum(axis=1).min() > 0


@pytest.mark.parametrize("method", METHODS)
def test_graph_is_valid_and_ignores_unit_and_electrode_order(method):
    signals = planted("inverse-laplacian" if method == "spectemp" else "discrete")
    order = np.random.default_rng(0).permutation(len(signals))
    adjacency = learn(signals, method).adjacency
    assert adjacency.sum() == pytest.approx(14)
    assert adjacency.min() >= 0
    assert np.array_equal(adjacency, adjacency.T)
    moved = learn(1e-6 * signals[order], method).adjacency
    assert relative_error(moved, adjacency[np.ix_(order, order)]) < 1e-3


@pytest.mark.parametrize("method", METHODS)
def test_a_solver_cut_short_says_so(method):
    signals = planted()
    assert not fit_laplacian(
        method, signals, learn_transform(signals, 4), 0.1, max_iterations=1
    ).converged


@pytest.mark.parametrize("method", WITH_DISTANCES)
def test_a_discount_draws_weight_to_its_pairs(method):
    signals = planted()
    favoured = np.eye(14, k=1) + np.eye(14, k=-1)
    plain, drawn = (
        fit_laplacian(method, signals, learn_transform(signals, 4), 1.0, discount=discount)
        for discount in (None, 1 - 0.8 * favoured)
    )
    assert (drawn.adjacency * favoured).sum() > 1.1 * (plain.adjacency * favoured).sum()


def test_spectemp_refuses_a_discount():
    signals = planted()
    with pytest.raises(eg.InputError, match="layout_prior"):
        fit_laplacian("spectemp", signals, learn_transform(signals, 4), 1, discount=np.eye(14))


def test_esa_gl_makes_no_graph_out_of_rounding_at_bandwidth_one():
    graph = eg.learn_graph(planted(), "esa-gl", 1, denoise=False)
    np.testing.assert_allclose(graph.adjacency, (1 - np.eye(14)) / 13, atol=1e-6)


@pytest.mark.parametrize(("plain", "derotated"), [("tv-gl", "dtv-gl"), ("esa-gl", "desa-gl")])
def test_only_derotated_methods_have_the_true_eigenvectors(plain, derotated):
    basis = fourier_basis(random_graph("barabasi-albert", 14))[:, :4]

    def off_diagonal(method):
        return np.abs(np.triu(basis.T @ laplacian(learn(planted(), method).adjacency) @ basis, 1))

    assert off_diagonal(derotated).max() < 1e-3 < off_diagonal(plain).max() / 5


@pytest.mark.parametrize(("method", "mu"), [("tv-gl", 0.7), ("esa-gl", 5)])
def test_clusters_are_recovered_about_as_well_as_the_paper_reports(method, mu):
    printed = {"tv-gl": (0.947, 0.792), "esa-gl": (0.953, 0.839)}[method]
    scores = []
    for seed in range(20):
        truth = random_graph("clustered", seed=seed)
        graph = eg.learn_graph(graph_signals(truth, seed=seed), method, 3, mu, denoise=False)
        scores.append(recovery_scores(truth, graph.adjacency))
    assert np.mean([score["rho"] for score in scores]) > printed[0] - 0.02
    assert np.mean([score["f_measure"] for score in scores]) > printed[1] - 0.08


@pytest.fixture(scope="module")
def real_window(data_dir):
    signals = np.loadtxt(data_dir / "kramer2008" / "sz1_pre.dat")
    return design_filter(400, (1, 50), 60).apply(signals)[:, 2000:2400]


@pytest.mark.slow
@pytest.mark.parametrize("method", ["esa-gl", "spectemp", "kalofolias", "dong"])
def test_method_converges_on_a_real_window(real_window, method):
    graph = eg.learn_graph(real_window, method)
    assert graph.converged
    assert graph.adjacency.sum() == pytest.approx(76)
    assert (graph.adjacency > 1e-6).sum() > 76


@pytest.mark.parametrize("bandwidth", [None, 2, 3])
@pytest.mark.parametrize("method", ["dtv-gl", "desa-gl"])
def test_derotated_methods_refuse_a_real_window(real_window, method, bandwidth):
    with pytest.raises(eg.InputError, match="discrete alphabet"):
        eg.learn_graph(real_window, method, bandwidth)


@given(st.integers(0, 10_000), st.integers(4, 12), st.integers(1, 4), st.floats(-2, 4))
def test_esa_gl_is_the_squared_form_at_mu_over_twice_its_norm(seed, size, bandwidth, log_mu):
    signals = np.random.default_rng(seed).normal(size=(size, 10))
    graph = eg.learn_graph(signals, "esa-gl", bandwidth, 10**log_mu, denoise=False)
    assert graph.converged
    cost = squared_distances(graph.basis[:, 1:] @ graph.basis[:, 1:].T @ signals)
    weight = 10**log_mu / (2 * np.linalg.norm(graph.laplacian))
    squared = solve_laplacian(cost, graph.basis, weight).adjacency
    assert relative_error(graph.adjacency, squared) < 1e-3
