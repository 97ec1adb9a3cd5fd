"""Communities by the Louvain method.

NetworkX's version visits nodes in a random order, so one graph can give different communities.
"""

import numpy as np

from ecog_graph._compiled import compiled
from ecog_graph._typing import FloatArray, IntArray


def find_communities(adjacency: FloatArray) -> tuple[IntArray, float]:
    """Return each electrode's community, numbered from the largest, and Newman's modularity.

    Electrodes are visited from the strongest to the weakest, not at random, so a graph always
    gives the same communities, in whatever order its electrodes come (ties in strength aside).
    """
    order = np.argsort(-adjacency.sum(axis=1), kind="stable")
    shares = np.ascontiguousarray(adjacency[np.ix_(order, order)] / adjacency.sum())
    labels, between = np.arange(len(shares)), shares  # the graph whose nodes are the communities
    while True:
        merged = _move_nodes(between, np.arange(len(between)))
        if len(np.unique(merged)) == len(between):
            break
        # Single electrodes may fit better elsewhere once their communities have merged.
        labels = np.unique(_move_nodes(shares, merged[labels]), return_inverse=True)[1]
        members = np.eye(labels.max() + 1)[labels]
        between = members.T @ shares @ members
    modularity = np.trace(between) - np.sum(between.sum(axis=1) ** 2)
    by_size = np.argsort(np.argsort(-np.bincount(labels), kind="stable"))
    return by_size[labels][np.argsort(order)], float(modularity)


@compiled()
def _move_nodes(shares: FloatArray, labels: IntArray) -> IntArray:
    """Move nodes between communities, in place, while modularity rises. `shares` sums to 1."""
    n = len(shares)
    strength, total, link = np.zeros(n), np.zeros(n), np.zeros(n)
    for node in range(n):
        for other in range(n):
            strength[node] += shares[node, other]
        total[labels[node]] += strength[node]
    moved = True
    while moved:
        moved = False
        for node in range(n):
            total[labels[node]] -= strength[node]
            for community in range(n):
                link[community] = -strength[node] * total[community]
            for other in range(n):
                if other != node:
                    link[labels[other]] += shares[node, other]
            for community in range(n):
                if link[community] > link[labels[node]] + 1e-12:  # rounding must not cycle
                    labels[node], moved = community, True
            total[labels[node]] += strength[node]
    return labels
