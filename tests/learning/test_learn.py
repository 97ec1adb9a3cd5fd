import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ecog_graph as eg


def clustered(seed, n_electrodes=14):
    rng = np.random.default_rng(seed)
    mixed = rng.normal(size=(n_electrodes, 3)) @ rng.normal(size=(3, 120))
    return mixed + 0.3 * rng.normal(size=mixed.shape)


def distance(first, second):
    return np.linalg.norm(first - second) / np.linalg.norm(second)


cases = given(
    seed=st.integers(0, 10**6),
    bandwidth=st.none() | st.integers(1, 14),
    mu=st.sampled_from([0.01, 0.1, 1.0, 10.0]),
)


@cases
def test_the_graph_is_a_laplacian_of_trace_n_that_keeps_its_subspace(seed, bandwidth, mu):
    graph = eg.learn_graph(clustered(seed), bandwidth=bandwidth, mu=mu)
    assert graph.converged
    assert graph.bandwidth == (bandwidth or 1 + graph.rank)
    assert graph.adjacency.min() >= 0
    np.testing.assert_array_equal(graph.adjacency, graph.adjacency.T)
    np.testing.assert_allclose(graph.laplacian.sum(axis=1), 0, atol=1e-12)
    assert np.trace(graph.laplacian) == pytest.approx(14)
    inside = graph.basis @ graph.basis.T
    leak = (np.eye(14) - inside) @ graph.laplacian @ inside
    assert np.linalg.norm(leak) < 1e-4 * np.linalg.norm(graph.laplacian)


@cases
def test_volts_and_microvolts_give_the_same_graph(seed, bandwidth, mu):
    volts, microvolts = (
        eg.learn_graph(clustered(seed) * scale, bandwidth=bandwidth, mu=mu) for scale in (1e-6, 1)
    )
    assert distance(volts.laplacian, microvolts.laplacian) < 1e-4


@cases
def test_permuting_electrodes_permutes_the_graph(seed, bandwidth, mu):
    order = np.random.default_rng(seed).permutation(14)
    plain = eg.learn_graph(clustered(seed), bandwidth=bandwidth, mu=mu)
    permuted = eg.learn_graph(clustered(seed)[order], bandwidth=bandwidth, mu=mu)
    assert distance(permuted.laplacian, plain.laplacian[order][:, order]) < 1e-4


@settings(max_examples=4)
@given(st.integers(0, 100))
def test_both_solvers_give_the_same_graph(seed):
    fast, printed = (eg.learn_graph(clustered(seed), solver=name) for name in ("fast", "cvxpy"))
    assert distance(fast.laplacian, printed.laplacian) < 1e-3  # SCS's own accuracy


def test_pure_noise_gives_a_warning_and_not_just_a_graph():
    noise = np.random.default_rng(0).normal(size=(50, 14, 120))
    with pytest.warns(eg.InputWarning, match="above the noise") as warned:
        ranks = [eg.learn_graph(window).rank for window in noise]
    assert len(warned) == ranks.count(0) >= 45  # by chance, noise sometimes passes the edge


def test_past_the_rank_the_basis_comes_from_the_unshrunk_window():
    signals = clustered(0)
    graph = eg.learn_graph(signals, bandwidth=8)
    leading = np.linalg.svd(signals - signals.mean(axis=0))[0][:, :7]
    assert graph.rank == 3
    np.testing.assert_allclose(graph.basis @ graph.basis.T @ leading, leading, atol=1e-8)


@pytest.mark.parametrize(
    ("signals", "options", "message"),
    [
        (np.ones(9), {}, "shape"),
        (clustered(0, 2), {}, "at least 3 electrodes"),
        (np.ones((4000, 76)), {}, "transpose"),
        (np.zeros((5, 50)), {}, "same signal"),
        (clustered(0) * 1j, {}, "real numbers"),
        (np.where(np.eye(14, 120, -3), np.nan, 1), {}, "first in row 3"),
        (clustered(0), {"bandwidth": 15}, "from 1 to the number of electrodes, 14"),
        (clustered(0), {"bandwidth": 2.5}, "whole number"),
        (clustered(0), {"mu": 0}, "positive"),
        (clustered(0), {"method": "tvgl"}, "Did you mean 'tv-gl'"),
        (clustered(0), {"basis": np.eye(14, 3)}, "first of them constant"),
    ],
)
def test_bad_arguments_are_refused_with_their_cause(signals, options, message):
    with pytest.raises(eg.InputError, match=message):
        eg.learn_graph(signals, **options)
