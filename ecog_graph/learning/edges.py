"""Reading a weighted adjacency matrix: its Laplacian, and which weights count as edges."""

import numpy as np

from ecog_graph._typing import BoolArray, FloatArray


def laplacian(adjacency: FloatArray) -> FloatArray:
    """Return the combinatorial Laplacian, degrees minus weights, of an (N, N) adjacency."""
    return np.diag(adjacency.sum(axis=1)) - adjacency


def edge_mask(adjacency: FloatArray) -> BoolArray:
    """Mark, as the paper does, the weights above half the mean off-diagonal weight.

    Parameters
    ----------
    adjacency : ndarray, shape (N, N)
        Symmetric weights. The diagonal is ignored.

    Returns
    -------
    ndarray of bool, shape (N, N)
        True for an edge; False on the diagonal.
    """
    pairs = ~np.eye(len(adjacency), dtype=bool)
    return pairs & (adjacency > adjacency[pairs].mean() / 2)


def count_edges(adjacency: FloatArray) -> int:
    """Count the undirected edges that `edge_mask` marks."""
    return int(np.triu(edge_mask(adjacency)).sum())
