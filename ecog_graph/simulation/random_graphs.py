"""The paper's three families of random graphs."""

from collections.abc import Callable

import numpy as np
from scipy.sparse.csgraph import connected_components
from scipy.spatial.distance import pdist, squareform

from ecog_graph._errors import InputError, check_choice
from ecog_graph._typing import FloatArray

Seed = int | np.random.Generator

_CLUSTER_SIZE = 10  # the paper's 30 nodes form 3 clusters
# These two give the densities that the paper's tables imply: see docs/paper.md.
_CLUSTER_RADIUS = 0.57
_ERDOS_RENYI_PROBABILITY = 0.13
_BRIDGE_PROBABILITY = 0.01  # as in the paper
_LINKS_PER_NEW_NODE = 3  # as in the paper
_MAX_DRAWS = 10_000  # only ends the search at sizes that are hardly ever connected


def random_graph(family: str, n_nodes: int = 30, *, seed: Seed = 0) -> FloatArray:
    """Draw a connected, unweighted graph from one of the paper's families.

    Parameters
    ----------
    family : str
        "clustered": runs of 10 nodes, each a random geometric graph (radius 0.57 in the unit
        square), with probability 0.01 of an edge between clusters. "erdos-renyi": edge
        probability 0.13. "barabasi-albert": a star of 4 nodes, then 3 edges for each new node.
    n_nodes : int
        N, at least 10. For "clustered", a multiple of 10.
    seed : int or numpy.random.Generator

    Returns
    -------
    ndarray, shape (N, N)
        The adjacency: symmetric, zeros and ones.

    Examples
    --------
    >>> int(random_graph("barabasi-albert", 30).sum()) // 2
    81
    """
    check_choice("family", family, _FAMILIES)
    step = _CLUSTER_SIZE if family == "clustered" else 1
    if not isinstance(n_nodes, int | np.integer) or n_nodes < _CLUSTER_SIZE or n_nodes % step:
        raise InputError(
            f"n_nodes must be a whole number of at least {_CLUSTER_SIZE}, and for clustered "
            f"graphs a multiple of it; got {n_nodes!r}."
        )
    rng = np.random.default_rng(seed)
    for _ in range(_MAX_DRAWS):
        adjacency = _FAMILIES[family](n_nodes, rng)
        if connected_components(adjacency)[0] == 1:
            return adjacency
    raise InputError(f"No connected {family} graph of {n_nodes} nodes came up. Try another size.")


def _clustered(n_nodes: int, rng: np.random.Generator) -> FloatArray:
    together = pdist(np.arange(n_nodes)[:, None] // _CLUSTER_SIZE) == 0
    near = pdist(rng.random((n_nodes, 2))) < _CLUSTER_RADIUS
    bridged = rng.random(len(near)) < _BRIDGE_PROBABILITY
    return squareform(np.where(together, near, bridged).astype(float))


def _erdos_renyi(n_nodes: int, rng: np.random.Generator) -> FloatArray:
    n_pairs = n_nodes * (n_nodes - 1) // 2
    return squareform((rng.random(n_pairs) < _ERDOS_RENYI_PROBABILITY).astype(float))


def _barabasi_albert(n_nodes: int, rng: np.random.Generator) -> FloatArray:
    import networkx as nx

    graph = nx.barabasi_albert_graph(n_nodes, _LINKS_PER_NEW_NODE, seed=int(rng.integers(2**31)))
    return nx.to_numpy_array(graph, nodelist=range(n_nodes))


_FAMILIES: dict[str, Callable[[int, np.random.Generator], FloatArray]] = {
    "clustered": _clustered,
    "erdos-renyi": _erdos_renyi,
    "barabasi-albert": _barabasi_albert,
}
