"""Shortest paths, where an edge's length is the inverse of its weight.

Brandes's algorithm is compiled here: in NetworkX, betweenness takes tens of times as long.
"""

import numpy as np

from ecog_graph._compiled import compiled
from ecog_graph._typing import FloatArray


def path_measures(adjacency: FloatArray) -> tuple[FloatArray, float]:
    """Return each electrode's betweenness, from 0 to 1, and the graph's global efficiency.

    Efficiency is the mean over pairs of the inverse of their distance, 0 for a pair with no path.
    """
    n = len(adjacency)
    with np.errstate(divide="ignore", over="ignore"):
        lengths = np.ascontiguousarray(1 / np.abs(adjacency), dtype=np.float64)  # abs: -0.0
    crossings, closeness = _brandes(lengths)
    return crossings / max((n - 1) * (n - 2), 1), closeness / (n * (n - 1))


@compiled()
def _brandes(lengths: FloatArray) -> tuple[FloatArray, float]:
    """Sum, over ordered pairs, the share of shortest paths through each node, and 1 / distance."""
    n = len(lengths)
    crossings, closeness = np.zeros(n), 0.0
    distance, n_paths, dependency = np.zeros(n), np.zeros(n), np.zeros(n)
    order = np.arange(n)  # nodes already reached, nearest first, then the rest
    parent = np.arange(n)  # the step before on the shortest path; -1 if several tie
    for source in range(n):
        for node in range(n):
            distance[node], n_paths[node], dependency[node] = np.inf, 0.0, 0.0
            order[node] = node
        distance[source], n_paths[source] = 0.0, 1.0
        reached, nearest = 0, source
        while nearest >= 0:
            node = order[nearest]
            order[nearest], order[reached] = order[reached], node
            reached += 1
            nearest, least = -1, np.inf
            for place in range(reached, n):
                other = order[place]
                through = distance[node] + lengths[node, other]
                if through < distance[other]:
                    distance[other], n_paths[other] = through, n_paths[node]
                    parent[other] = node
                elif through == distance[other]:
                    n_paths[other] += n_paths[node]
                    parent[other] = -1
                if distance[other] < least:
                    nearest, least = place, distance[other]
        for place in range(reached - 1, 0, -1):
            node = order[place]
            share = (1 + dependency[node]) / n_paths[node]
            if parent[node] >= 0:
                dependency[parent[node]] += n_paths[node] * share
            else:
                for other in order[:place]:
                    if distance[other] + lengths[node, other] == distance[node]:
                        dependency[other] += n_paths[other] * share
            crossings[node] += dependency[node]
            closeness += 1 / distance[node]
    return crossings, closeness
