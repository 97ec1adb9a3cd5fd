from itertools import permutations

import networkx as nx
import numpy as np
import pytest
from scipy.linalg import block_diag, eigh

from ecog_graph.signals.windows import correlation, standardize
from ecog_graph.validation.sampling import held_out_r2, reconstruct
from ecog_graph.validation.through_graph import kept_counts, sample_graph, sampling_curves
from tests.validation.test_sampling import assert_greedy


def path(size):
    return nx.to_numpy_array(nx.path_graph(size))


def weighted(size, seed=0):
    rng = np.random.default_rng(seed)
    upper = np.triu(rng.random((size, size)) * (rng.random((size, size)) < 0.15), 1) + path(size)
    return upper + upper.T


def correlated(size, seed=0):
    rng = np.random.default_rng(seed)
    return rng.normal(size=(size, 4)) @ rng.normal(size=(4, 200)) + rng.normal(size=(size, 200))


GRID = nx.to_numpy_array(nx.grid_2d_graph(8, 8))
GRAPHS = {
    "weighted": weighted(30),
    "grid and strips": block_diag(GRID, path(6), path(6)),
    "equal shafts": block_diag(*[path(10)] * 6),
    "ring": nx.to_numpy_array(nx.cycle_graph(24)),
    "star": nx.to_numpy_array(nx.star_graph(15)),
    "complete": 1 - np.eye(12),
    "lone electrodes": block_diag(weighted(20), np.zeros((3, 3))),
    "more pieces than samples": block_diag(path(4), np.zeros((10, 10))),
    "empty": np.zeros((8, 8)),
    "pair": path(2),
}


def test_a_bandlimited_signal_is_rebuilt_exactly_on_its_graph_and_not_on_another():
    weights, priority = weighted(40), np.arange(40.0)
    band = eigh(np.diag(weights.sum(axis=1)) - weights, subset_by_index=(0, 9))[1]
    signals = band @ np.random.default_rng(0).normal(size=(10, 300))
    order = np.random.default_rng(1).permutation(40)
    right, wrong = sample_graph(weights, priority), sample_graph(weights[order][:, order], priority)
    assert (right.basis.shape[1], len(right.sampled)) == (10, 20)
    rebuilt = right.mixing @ signals[right.sampled]
    np.testing.assert_allclose(rebuilt, signals[right.held_out], atol=1e-7)
    assert right.score(np.cov(signals))[0] == pytest.approx(1)
    assert wrong.score(np.cov(signals))[0] < 0.2


@pytest.mark.parametrize("name", GRAPHS)
def test_the_score_is_that_of_least_squares_on_the_standardised_samples(name):
    size = len(GRAPHS[name])
    graph = sample_graph(GRAPHS[name], np.arange(float(size)))
    signals = standardize(correlated(size))
    signals[graph.held_out[1:2]] = 0
    rebuilt = reconstruct(graph.basis, graph.sampled, signals)
    expected = held_out_r2(signals, rebuilt, graph.sampled)
    for found, wanted in zip(graph.score(correlation(signals)), expected, strict=True):
        np.testing.assert_allclose(found, wanted, atol=1e-5)


@pytest.mark.parametrize("name", GRAPHS)
def test_nothing_depends_on_the_order_of_electrodes_or_the_eigensolver(name, monkeypatch):
    weights = GRAPHS[name]
    size, rng = len(weights), np.random.default_rng(0)
    future, priority = correlation(correlated(size)), rng.random(size)
    graph = sample_graph(weights, priority)
    curves = sampling_curves(graph.basis, priority, future)
    for driver in "ev", "evr", "evd":
        monkeypatch.setattr(np.linalg, "eigh", lambda a, driver=driver: eigh(a, driver=driver))
        order = rng.permutation(size)
        pairs = np.ix_(order, order)
        moved = sample_graph(7 * weights[pairs], priority[order])
        assert order[moved.sampled].tolist() == graph.sampled.tolist()
        assert moved.score(future[pairs])[0] == pytest.approx(graph.score(future)[0], abs=1e-5)
        shuffled = moved.shuffled_score(future[pairs])
        assert shuffled == pytest.approx(graph.shuffled_score(future), abs=1e-5)
        again = sampling_curves(moved.basis, priority[order], future[pairs])
        np.testing.assert_allclose(again, curves, rtol=1e-3, atol=1e-4)


@pytest.mark.parametrize("name", ["weighted", "grid and strips", "equal shafts", "ring"])
def test_oversampling_a_graph_chooses_as_brute_force_does(name):
    size = len(GRAPHS[name])
    assert_greedy(sample_graph(GRAPHS[name], np.arange(float(size))).basis, size // 2)


def test_equal_shafts_get_equal_shares_of_the_samples():
    graph = sample_graph(GRAPHS["equal shafts"], np.arange(60.0))
    assert np.bincount(graph.sampled // 10).tolist() == [5] * 6


@pytest.mark.parametrize("weights", [weighted(6), block_diag(path(2), np.zeros((4, 4)))])
def test_the_shuffled_score_is_the_mean_over_every_shuffle(weights):
    future, priority = correlation(correlated(6) + correlated(1, 1)), np.arange(6.0)
    scores = [
        sample_graph(weights[np.ix_(order, order)], priority[list(order)]).score(future)[0]
        for order in permutations(range(6))
    ]
    assert sample_graph(weights, priority).shuffled_score(future) == pytest.approx(np.mean(scores))


def test_the_curve_passes_through_the_score_at_half_of_the_electrodes():
    future, priority = correlation(correlated(30)), np.arange(30.0)
    graph = sample_graph(GRAPHS["weighted"], priority)
    curve = sampling_curves(graph.basis, priority, future)[0]
    assert curve[kept_counts(30).tolist().index(15)] == pytest.approx(graph.score(future)[0])


def test_a_second_without_signal_has_no_score():
    graph = sample_graph(path(8), np.arange(8.0))
    assert np.isnan(
        [graph.score(np.zeros((8, 8)))[0], graph.shuffled_score(np.zeros((8, 8)))]
    ).all()
