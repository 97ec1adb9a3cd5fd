import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from ecog_graph.measures.graph_measures import graph_measures


def random_graph(seed, n, density):
    rng = np.random.default_rng(seed)
    weights = np.triu(rng.exponential(size=(n, n)) * (rng.random((n, n)) < density), 1)
    weights[0, 1] += 1
    return weights + weights.T


def in_order(values):
    return [values[node] for node in sorted(values)]


def assert_agrees_with_networkx(adjacency):
    n = len(adjacency)
    electrodes, whole = graph_measures(adjacency)
    graph = nx.from_numpy_array(adjacency)
    for *_, edge in graph.edges(data=True):
        edge["length"] = 1 / edge["weight"]
    edges = nx.from_numpy_array(adjacency * (adjacency > adjacency.sum() / n / (n - 1) / 2))
    distances = nx.floyd_warshall_numpy(graph, weight="length")[~np.eye(n, dtype=bool)]
    groups = [np.flatnonzero(electrodes["community"] == c) for c in range(whole["n_communities"])]

    assert_allclose(electrodes["strength"], in_order(dict(graph.degree(weight="weight"))))
    assert_array_equal(electrodes["degree"], in_order(dict(edges.degree)))
    assert_allclose(electrodes["clustering"], in_order(nx.clustering(edges, weight="weight")))
    betweenness = nx.betweenness_centrality(graph, weight="length")
    assert_allclose(electrodes["betweenness"], in_order(betweenness), atol=1e-12)
    assert_allclose(whole["mean_clustering"], nx.average_clustering(edges, weight="weight"))
    assert_allclose(whole["efficiency"], np.mean(1 / distances))
    assert_allclose(whole["algebraic_connectivity"], nx.laplacian_spectrum(graph)[1], atol=1e-9)
    assert_allclose(whole["modularity"], nx.community.modularity(graph, groups), atol=1e-12)
    if nx.is_connected(graph):
        centrality = nx.eigenvector_centrality_numpy(graph, weight="weight")
        assert_allclose(electrodes["eigenvector_centrality"], in_order(centrality), atol=1e-8)


@given(st.integers(0, 999), st.integers(3, 24), st.sampled_from([0.05, 0.2, 1.0]))
def test_measures_agree_with_networkx(seed, n, density):
    assert_agrees_with_networkx(random_graph(seed, n, density))


@pytest.mark.parametrize("graph", [nx.grid_2d_graph(4, 5), nx.cycle_graph(8), nx.complete_graph(6)])
def test_tied_shortest_paths_are_shared_as_in_networkx(graph):
    assert_agrees_with_networkx(nx.to_numpy_array(graph))


def test_planted_communities_are_found_and_numbered_from_the_largest():
    truth = np.repeat([2, 0, 1], [6, 12, 9])
    adjacency = random_graph(0, 27, 1.0) * np.where(truth[:, None] == truth, 1.0, 0.03)
    assert_array_equal(graph_measures(adjacency)[0]["community"], truth)


def test_modularity_is_as_high_as_networkx_louvain_finds():
    ours, theirs = [], []
    for seed in range(20):
        adjacency = random_graph(seed, 50, 0.15)
        graph = nx.from_numpy_array(adjacency)
        ours.append(graph_measures(adjacency)[1]["modularity"])
        theirs.append(
            nx.community.modularity(graph, nx.community.louvain_communities(graph, seed=0))
        )
    assert np.mean(ours) >= np.mean(theirs)


@given(st.integers(0, 999))
def test_permuting_electrodes_permutes_every_measure(seed):
    adjacency = random_graph(seed, 20, 0.6)
    order = np.random.default_rng(seed).permutation(20)
    electrodes, whole = graph_measures(adjacency)
    permuted_electrodes, permuted_whole = graph_measures(adjacency[np.ix_(order, order)])
    assert permuted_whole == pytest.approx(whole)
    for name, values in electrodes.items():
        assert_allclose(permuted_electrodes[name], values[order], atol=1e-9)


def test_identical_separate_components_share_the_centrality():
    electrodes, whole = graph_measures(np.kron(np.eye(2), 1 - np.eye(3)))
    assert_allclose(electrodes["eigenvector_centrality"], 6**-0.5)
    assert whole["algebraic_connectivity"] == pytest.approx(0)


def test_a_vanishing_bridge_still_carries_the_paths_between_two_groups():
    adjacency = np.kron(np.eye(2), random_graph(1, 6, 1.0))
    adjacency[0, 6] = adjacency[6, 0] = 1e-12
    graph = nx.from_numpy_array(np.divide(1, adjacency, where=adjacency > 0, out=0 * adjacency))
    expected = in_order(nx.betweenness_centrality(graph, weight="weight"))
    assert_allclose(graph_measures(adjacency)[0]["betweenness"], expected)
