"""The measures of one weighted graph: its shortest paths, its hubs and its communities.

The algorithms are compiled here: in NetworkX, betweenness takes hundreds of times as long.
"""

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import eigh

from ecog_graph._compiled import compiled
from ecog_graph._typing import FloatArray, IntArray
from ecog_graph.learning.edges import edge_mask, laplacian

_TIE = 1e-10  # eigenvalues this near are equal but for rounding

_ROUNDING = 1e-9  # far more than a path's length changes with the order of its sum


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


def find_communities(adjacency: FloatArray) -> tuple[IntArray, float]:
    """Return each electrode's community, numbered from the largest, and Newman's modularity.

    This is the Louvain method. NetworkX's visits the nodes in a random order. Here they are visited
    from the strongest to the weakest, so a graph always gives the same communities, in whatever
    order its electrodes come (ties in strength aside).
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


def path_lengths(adjacency: FloatArray) -> FloatArray:
    """Return the distance between all electrodes; infinite where there is no path."""
    distances = _edge_lengths(adjacency)
    np.fill_diagonal(distances, 0)
    _floyd_warshall(distances)
    return distances


def efficiency(distances: FloatArray) -> float:
    """Return the mean over pairs of the inverse of their distance, 0 for a pair with no path."""
    return float(np.mean(1 / distances[~np.eye(len(distances), dtype=bool)]))


def betweenness(adjacency: FloatArray, distances: FloatArray) -> FloatArray:
    """Return each electrode's share of the shortest paths between others, from 0 to 1."""
    n, lengths = len(adjacency), _edge_lengths(adjacency)
    # An edge longer than the distance between its ends, as most are, lies on no shortest path.
    useful = np.isfinite(lengths) & (lengths <= distances * (1 + _ROUNDING))
    starts, ends = np.append(0, useful.sum(axis=1).cumsum()), np.flatnonzero(useful) % n
    crossings = np.zeros(n)
    _brandes(np.argsort(distances), starts, ends.astype(np.uintp), lengths[useful], crossings)
    return crossings / max((n - 1) * (n - 2), 1)


def _edge_lengths(adjacency: FloatArray) -> FloatArray:
    with np.errstate(divide="ignore", over="ignore"):
        return np.ascontiguousarray(1 / np.abs(adjacency), dtype=np.float64)  # abs: -0.0


@compiled()
def _floyd_warshall(distances: FloatArray) -> None:
    """Let paths pass through four more nodes at a time, so that each row is read less often.

    Only the lower triangle is kept up to date, until the end.
    """
    size = len(distances)
    for a in range(0, size, 4):
        b, c, d = min(a + 1, size - 1), min(a + 2, size - 1), min(a + 3, size - 1)
        # First the paths from these four, in whole rows and one node at a time.
        for end in range(a, size):
            for start in range(a, min(d + 1, end)):
                distances[start, end] = distances[end, start]
        for middle in range(a, d + 1):
            for start in range(a, d + 1):
                row, there, onward = distances[start], distances[start, middle], distances[middle]
                for end in range(size * (start != middle)):
                    row[end] = min(row[end], there + onward[end])
        from_a, from_b, from_c, from_d = distances[a], distances[b], distances[c], distances[d]
        for start in range(size):
            row = distances[start]
            to_a, to_b, to_c, to_d = from_a[start], from_b[start], from_c[start], from_d[start]
            # Past the diagonal, up to whole vectors: a longer path there does no harm.
            for end in range(min(start | 15, size - 1) + 1 if start < a or start > d else 0):
                by_first = min(to_a + from_a[end], to_b + from_b[end])
                by_second = min(to_c + from_c[end], to_d + from_d[end])
                row[end] = min(row[end], min(by_first, by_second))
    for start in range(size):
        for end in range(start):
            distances[end, start] = distances[start, end]


@compiled(error_model="numpy")
def _brandes(
    orders: IntArray, starts: IntArray, ends: np.ndarray, lengths: FloatArray, crossings: FloatArray
) -> None:
    """Sum, over ordered pairs, the share of shortest paths through each node.

    Each row of `orders` lists the nodes by their distance from one source. Distances are summed
    again along the paths, so that ties are exact.
    """
    n = len(orders)
    distance, n_paths, dependency = np.empty(n), np.empty(n), np.empty(n)
    for source in range(n):
        for node in range(n):
            distance[node], n_paths[node], dependency[node] = np.inf, 0.0, 0.0
        distance[source], n_paths[source] = 0.0, 1.0
        for place in range(1, n):
            node, least, count = orders[source, place], np.inf, 0.0
            for edge in range(starts[node], starts[node + 1]):
                through, paths = distance[ends[edge]] + lengths[edge], n_paths[ends[edge]]
                count = paths if through < least else count + paths * (through == least)
                least = min(least, through)
            distance[node], n_paths[node] = least, count
        for place in range(n - 1, 0, -1):
            node = orders[source, place]
            own, share = distance[node], (1 + dependency[node]) / n_paths[node]
            distance[node] = np.inf  # so that it is no step before a nearer node
            if own < np.inf:
                for edge in range(starts[node], starts[node + 1]):
                    if distance[ends[edge]] + lengths[edge] == own:
                        dependency[ends[edge]] += n_paths[ends[edge]] * share
                crossings[node] += dependency[node]
