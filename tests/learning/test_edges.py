import networkx as nx
import numpy as np
from scipy.spatial.distance import squareform

from ecog_graph.learning.edges import count_edges, edge_mask, laplacian

# The mean is 2, so the weight 1 lies exactly on the threshold.
ADJACENCY = squareform([6.0, 3.5, 1.25, 1.0, 0.25, 0.0])


def test_the_laplacian_matches_networkx():
    expected = nx.laplacian_matrix(nx.from_numpy_array(ADJACENCY)).toarray()
    np.testing.assert_allclose(laplacian(ADJACENCY), expected)


def test_edges_are_the_weights_above_half_the_off_diagonal_mean():
    assert np.array_equal(edge_mask(ADJACENCY + 9 * np.eye(4)), ADJACENCY > 1)
    assert count_edges(ADJACENCY) == 3


def test_an_empty_graph_has_no_edges():
    assert count_edges(np.zeros((4, 4))) == 0
