"""How close a learned graph is to the true one, by the paper's measures."""

import numpy as np
from numpy.typing import ArrayLike

from ecog_graph.learning.edges import checked_adjacency, edge_mask, laplacian


def recovery_scores(true: ArrayLike, learned: ArrayLike) -> dict[str, float]:
    """Compare two graphs, after scaling each so that its weights sum to N.

    Every positive weight of `true` is an edge. A weight of `learned` is an edge when it exceeds
    half the mean off-diagonal weight.

    Parameters
    ----------
    true, learned : array, shape (N, N)
        Adjacency matrices.

    Returns
    -------
    dict
        "f_measure", "precision" and "recall" of the edges; "rho", the correlation between the
        Laplacians' entries; "e0", the share of node pairs misjudged; and "ef",
        ‖A - Â‖_F / (N (N - 1)).

    Examples
    --------
    >>> path = np.eye(4, k=1) + np.eye(4, k=-1)
    >>> scores = recovery_scores(path, 1 - np.eye(4))
    >>> scores["precision"], scores["recall"], scores["e0"]
    (0.5, 1.0, 0.5)
    """
    truth = checked_adjacency("true", true)
    size = len(truth)
    estimate = checked_adjacency("learned", learned, size)
    truth, estimate = truth * (size / truth.sum()), estimate * (size / estimate.sum())
    present, found = truth > 0, edge_mask(estimate)
    hits, n_pairs = (present & found).sum(), size * (size - 1)
    return {
        "f_measure": float(2 * hits / (present.sum() + found.sum())),
        "precision": float(hits / found.sum()),
        "recall": float(hits / present.sum()),
        "rho": float(np.corrcoef(laplacian(truth).ravel(), laplacian(estimate).ravel())[0, 1]),
        "e0": float((present != found).sum() / n_pairs),
        "ef": float(np.linalg.norm(truth - estimate) / n_pairs),
    }
