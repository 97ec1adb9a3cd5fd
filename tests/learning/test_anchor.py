import cvxpy as cp
import numpy as np
import pytest

from ecog_graph import Settings
from ecog_graph.learning import fitting
from ecog_graph.learning.anchor import (
    _single_linkage,
    anchor_cost,
    attractive_precision,
    fit_anchor,
    smoother,
)
from ecog_graph.learning.edges import laplacian
from ecog_graph.learning.solvers.projection import solve_laplacian


def random_weights(rng, size=8):
    upper = np.triu(rng.random((size, size)), 1)
    return upper + upper.T


@pytest.mark.parametrize("strength", [0, 0.1])
def test_the_precision_matches_cvxpy(strength):
    rng = np.random.default_rng(0)
    covariance = np.corrcoef(rng.normal(size=(8, 40)) + rng.normal(size=40))
    penalty = strength * random_weights(rng)
    model = cp.Variable((8, 8), symmetric=True)
    objective = cp.trace(model @ (covariance - penalty)) - cp.log_det(model)
    attractive = cp.multiply(model, 1 - np.eye(8)) <= 0
    cp.Problem(cp.Minimize(objective), [attractive]).solve(cp.SCS, eps=1e-9)
    precision, converged = attractive_precision(covariance, penalty)
    assert converged
    assert (precision == 0).any()
    np.testing.assert_allclose(precision, model.value, atol=1e-4)


def test_the_cost_turns_the_norm_into_a_distance_from_the_anchor():
    rng = np.random.default_rng(1)
    anchor, weights = random_weights(rng), random_weights(rng)
    ours = (anchor_cost(anchor, 3) * weights).sum() + 3 * (laplacian(weights) ** 2).sum()
    wanted = 3 * ((laplacian(weights - anchor) ** 2).sum() - (laplacian(anchor) ** 2).sum())
    assert ours == pytest.approx(wanted)


def test_a_chain_is_told_from_the_correlations_that_it_causes():
    chain = np.random.default_rng(2).normal(size=(6, 5000)).cumsum(axis=0)

    def ranks_the_links_first(weights):
        return np.diag(weights, 1).min() > np.triu(weights, 2).max()

    assert ranks_the_links_first(fit_anchor(chain, None)[0])
    assert not ranks_the_links_first(np.corrcoef(chain))


def test_anchored_esa_gl_makes_no_distances_of_rounding_when_only_the_constant_is_kept(monkeypatch):
    costs = []

    def solve(cost, *arguments, **options):
        costs.append(cost)
        return solve_laplacian(cost, *arguments, **options)

    monkeypatch.setattr(fitting, "solve_laplacian", solve)
    signals = np.random.default_rng(3).normal(size=(76, 400)).cumsum(axis=0)
    settings = Settings(method="esa-gl", bandwidth=1, mu=3.0, denoise=False, anchor=True)
    fitting.fit_window(signals, settings, 400.0)
    np.testing.assert_array_equal(costs[0], anchor_cost(fit_anchor(signals, None)[0], 3.0))


@pytest.mark.parametrize("seed", range(12))
def test_the_precision_is_optimal_under_an_overwhelming_common_signal(seed):
    rng = np.random.default_rng(seed)
    covariance = np.corrcoef(rng.normal(size=(35, 30)) + 100 * rng.normal(size=30))
    covariance += 0.05 * np.eye(35)
    precision, converged = attractive_precision(covariance, None)
    slack = np.linalg.inv(precision) - covariance
    assert converged
    assert slack.min() > -1e-3
    assert np.abs(slack[precision != 0]).max() < 1e-3


def test_the_smoother_divides_each_of_the_anchors_frequencies_by_its_stated_gain():
    anchor = fit_anchor(np.random.default_rng(4).normal(size=(9, 300)).cumsum(axis=0), None)[0]
    values, vectors = np.linalg.eigh(laplacian(anchor))
    expected = vectors / (1 + 20 * values) ** 2
    np.testing.assert_allclose(smoother(anchor) @ vectors, expected, atol=1e-12)


@pytest.mark.parametrize("size", [2, 5, 30])
def test_the_start_is_the_best_weakest_link_over_all_paths_and_positive_definite(size):
    rng = np.random.default_rng(size)
    signals = rng.normal(size=(size, 3)) @ rng.normal(size=(3, 20)) + rng.normal(size=(size, 20))
    covariance = np.corrcoef(signals) + 0.05 * np.eye(size)
    expected = np.maximum(covariance, 0)
    for middle in range(size):
        expected = np.maximum(expected, np.minimum.outer(expected[middle], expected[middle]))
    np.testing.assert_allclose(_single_linkage(covariance), expected, atol=1e-15)
    assert np.linalg.eigvalsh(expected)[0] > 0.049
