"""The measures of one weighted graph."""

import numpy as np
from numpy.typing import NDArray

from ecog_graph._typing import FloatArray
from ecog_graph.learning.edges import edge_mask, laplacian
from ecog_graph.measures.communities import find_communities
from ecog_graph.measures.paths import path_measures


def graph_measures(adjacency: FloatArray) -> tuple[dict[str, NDArray], dict[str, float]]:
    """Measure a graph, with the definitions and scaling of NetworkX.

    Degree and clustering count neighbours, so they use only the weights that count as edges.
    The other measures use every weight. An edge's length is the inverse of its weight.

    Parameters
    ----------
    adjacency : ndarray, shape (electrodes, electrodes)
        Symmetric, non-negative and not all zero, with a zero diagonal.

    Returns
    -------
    per_electrode : dict of ndarray, shape (electrodes,)
        strength, degree, clustering, betweenness, eigenvector_centrality and community.
    whole_graph : dict of float
        algebraic_connectivity, efficiency, modularity, n_communities and mean_clustering.
    """
    adjacency = np.asarray(adjacency, dtype=np.float64)
    edges = edge_mask(adjacency)
    clustering = _clustering(adjacency * edges)
    betweenness, efficiency = path_measures(adjacency)
    community, modularity = find_communities(adjacency)
    per_electrode = {
        "strength": adjacency.sum(axis=1),
        "degree": edges.sum(axis=1),
        "clustering": clustering,
        "betweenness": betweenness,
        "eigenvector_centrality": _eigenvector_centrality(adjacency),
        "community": community,
    }
    whole_graph = {
        "algebraic_connectivity": max(float(np.linalg.eigvalsh(laplacian(adjacency))[1]), 0.0),
        "efficiency": efficiency,
        "modularity": modularity,
        "n_communities": int(community.max()) + 1,
        "mean_clustering": float(clustering.mean()),
    }
    return per_electrode, whole_graph


def _clustering(weights: FloatArray) -> FloatArray:
    """Onnela's coefficient: the mean geometric weight of the triangles an electrode could close."""
    roots = np.cbrt(weights / weights.max())
    degree = np.count_nonzero(weights, axis=1)
    return np.sum((roots @ roots) * roots, axis=1) / np.maximum(degree * (degree - 1), 1)


def _eigenvector_centrality(adjacency: FloatArray) -> FloatArray:
    """Return the leading eigenvector. Separate components that tie for the lead share it."""
    values, vectors = np.linalg.eigh(adjacency)
    leading = vectors[:, values >= values[-1] * (1 - 1e-10)]  # equal but for rounding
    centrality = np.abs(leading @ leading.sum(axis=0))
    return centrality / np.linalg.norm(centrality)
