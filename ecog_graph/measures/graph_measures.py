"""The measures of one weighted graph."""

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import eigh

from ecog_graph._typing import FloatArray
from ecog_graph.learning.edges import edge_mask, laplacian
from ecog_graph.measures.communities import find_communities
from ecog_graph.measures.paths import betweenness, efficiency, path_lengths

_TIE = 1e-10  # eigenvalues this near are equal but for rounding


def graph_measures(
    adjacency: FloatArray, *, centralities: bool = True
) -> tuple[dict[str, NDArray], dict[str, float]]:
    """Measure a graph, with the definitions and scaling of NetworkX.

    Degree and clustering count neighbours, so they use only the weights that count as edges.
    The other measures use every weight. An edge's length is the inverse of its weight.

    Parameters
    ----------
    adjacency : ndarray, shape (electrodes, electrodes)
        Symmetric, non-negative and not all zero, with a zero diagonal.
    centralities : bool
        Whether to include betweenness and eigenvector centrality, which take half of the time.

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
    distances = path_lengths(adjacency)
    community, modularity = find_communities(adjacency)
    per_electrode = {
        "strength": adjacency.sum(axis=1),
        "degree": edges.sum(axis=1),
        "clustering": clustering,
    }
    if centralities:
        per_electrode["betweenness"] = betweenness(adjacency, distances)
        per_electrode["eigenvector_centrality"] = _eigenvector_centrality(adjacency)
    per_electrode["community"] = community
    whole_graph = {
        "algebraic_connectivity": max(float(np.linalg.eigvalsh(laplacian(adjacency))[1]), 0.0),
        "efficiency": efficiency(distances),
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
    size = len(adjacency)
    values, vectors = eigh(adjacency, subset_by_index=(size - 2, size - 1))
    if len(values) < 2 or values[0] >= values[1] * (1 - _TIE):
        values, vectors = np.linalg.eigh(adjacency)
    leading = vectors[:, values >= values[-1] * (1 - _TIE)]
    centrality = np.abs(leading @ leading.sum(axis=0))
    return centrality / np.linalg.norm(centrality)
