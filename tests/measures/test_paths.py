import numpy as np
import pytest
from scipy.sparse.csgraph import dijkstra

from ecog_graph.measures.graph_measures import path_lengths


@pytest.mark.parametrize("degree", [1.5, 4, 40])
@pytest.mark.parametrize("size", [2, 5, 16, 17, 50, 131])
def test_distances_equal_dijkstras_also_between_the_pieces_of_a_graph(size, degree):
    rng = np.random.default_rng(size)
    linked = np.triu(rng.random((size, size)) < degree / size, 1)
    lengths = linked * rng.lognormal(size=linked.shape)
    weights = np.divide(1, lengths, out=np.zeros_like(lengths), where=linked)
    expected = dijkstra(lengths, directed=False)
    np.testing.assert_allclose(path_lengths(weights + weights.T), expected, rtol=1e-12)
