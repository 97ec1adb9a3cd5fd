"""What a set of eigenvectors says about its graph: the paper's Section V."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.spatial.distance import squareform

from ecog_graph._errors import InputError
from ecog_graph._typing import FloatArray
from ecog_graph.learning.edges import checked_adjacency, laplacian
from ecog_graph.learning.learn import checked_basis
from ecog_graph.learning.solvers.projection import valid_adjacency

_ROUNDING = 1e-7  # the feasibility tolerance of SciPy's linear programmes
_REWEIGHTINGS = 12  # bounds the work; the search ends once the weights stand still


@dataclass(frozen=True, eq=False)
class Identifiability:
    """The Laplacians of trace N that have K given eigenvectors. `identifiability` makes it.

    Attributes
    ----------
    matrix, target : sparse array of shape (K N + 1, N (N - 1) / 2 + K - 1), and ndarray
        F and b of F x = b. x holds the weights, in the order of ``numpy.triu_indices(N, 1)``,
        then the eigenvalues after the first.
    rank : int
        The rank of F.
    dimension : int
        The dimension of the feasible set: the unknowns, less the rank.
    single_point : bool
        Whether the feasible set is one point. From 3 nodes on it never is: the complete graph
        has every basis as eigenvectors, and so has its mixture with any feasible graph.
    max_edges, printed_max_edges : int
        The sparsity bound of Proposition 3 in undirected edges: counted with the rank of F, and
        as printed, with its rows. Necessary to recover every graph that sparse; not sufficient.
    determined_by_edges : bool or None
        Whether the given graph is the only feasible one with no edge outside its own. If not, a
        sparser graph has the same eigenvectors. None when no graph was given.
    """

    matrix: sparse.csc_array = field(repr=False)
    target: FloatArray = field(repr=False)
    rank: int
    dimension: int
    single_point: bool
    max_edges: int
    printed_max_edges: int
    determined_by_edges: bool | None
    _size: int = field(repr=False)

    def sparse_graph(self) -> FloatArray:
        """Search the feasible set, with rising eigenvalues, for its sparsest graph.

        The trace fixes the ℓ1 norm, so this solves reweighted linear programmes: a local search,
        meant for a few tens of nodes. It slows steeply beyond 50.

        Returns
        -------
        ndarray, shape (N, N)
            Weights that sum to N.
        """
        from scipy.optimize import linprog

        n_unknowns = self.matrix.shape[1]
        n_pairs = self._size * (self._size - 1) // 2
        rising = -np.diff(np.eye(n_unknowns - n_pairs, n_unknowns, k=n_pairs), axis=0)
        # Start from the graph on which the first eigenvectors are smoothest.
        cost = np.append(np.zeros(n_pairs), 1 / np.arange(1, n_unknowns - n_pairs + 1))
        weights = np.zeros(n_pairs)
        for _ in range(_REWEIGHTINGS):
            found = linprog(cost, rising, np.zeros(len(rising)), self.matrix, self.target)
            if not found.success:
                raise RuntimeError(f"The linear programme failed: {found.message}")
            previous, weights = weights, found.x[:n_pairs] * (found.x[:n_pairs] > _ROUNDING)
            if np.allclose(weights, previous, atol=_ROUNDING):
                break
            cost = np.append(1 / (weights + weights.mean()), np.zeros(n_unknowns - n_pairs))
        return valid_adjacency(squareform(weights))


def identifiability(basis: ArrayLike, adjacency: ArrayLike | None = None) -> Identifiability:
    """Tell how far K eigenvectors of a Laplacian determine its graph.

    Parameters
    ----------
    basis : array, shape (N, K)
        U_K: orthonormal eigenvectors by rising eigenvalue, the constant one first.
    adjacency : array, shape (N, N), optional
        A graph that has these eigenvectors. Without it, the bounds assume a connected graph.

    Returns
    -------
    Identifiability
        The equations, their rank, and the bounds on a graph that they could single out.

    Examples
    --------
    >>> from ecog_graph.simulation import fourier_basis
    >>> path = np.eye(8, k=1) + np.eye(8, k=-1)
    >>> report = identifiability(fourier_basis(path)[:, :5], path)
    >>> report.rank, report.dimension, report.single_point, report.determined_by_edges
    (23, 9, False, True)
    >>> bool(np.allclose(report.sparse_graph(), path * 8 / path.sum()))
    True
    """
    if np.ndim(basis) != 2 or np.shape(basis)[0] < 2:
        raise InputError(f"basis must have the shape (N, K), N ≥ 2; got {np.shape(basis)}.")
    vectors = checked_basis(basis, np.shape(basis)[0], None)
    size, bandwidth = vectors.shape
    matrix = _equations(vectors)
    # In a basis that begins with U_K, the equations clear the off-diagonal entries of K - 1 rows
    # of L and fix its trace. That holds for every U_K, so no decomposition of F is needed.
    rank = (bandwidth - 1) * (size - bandwidth) + bandwidth * (bandwidth - 1) // 2 + 1
    determined, components = None, 1
    if adjacency is not None:
        weights = checked_adjacency("adjacency", adjacency, size)
        determined = _determined_by_edges(matrix, vectors, weights)
        components = int(sparse.csgraph.connected_components(weights > 0)[0])
    nonzero_eigenvalues = max(bandwidth - components, 0)
    return Identifiability(
        matrix=matrix,
        target=np.append(np.zeros(bandwidth * size), size),
        rank=rank,
        dimension=matrix.shape[1] - rank,
        single_point=matrix.shape[1] == rank,
        max_edges=max((rank - 1) // 2 - nonzero_eigenvalues, 0),
        printed_max_edges=bandwidth * size // 2 - nonzero_eigenvalues,
        determined_by_edges=determined,
        _size=size,
    )


def _equations(basis: FloatArray) -> sparse.csc_array:
    """Build F: L u_k = λ_k u_k for each column in turn, then the trace."""
    size, bandwidth = basis.shape
    first, second = np.triu_indices(size, 1)
    nodes = sparse.eye_array(size, format="csc")
    incidence = nodes[:, first] - nodes[:, second]
    edges = sparse.vstack([incidence * (vector[first] - vector[second]) for vector in basis.T])
    eigenvalues = -sparse.block_diag(np.hsplit(basis, bandwidth), format="csc")[:, 1:]
    # Each edge adds to two degrees; the printed row counts it once.
    trace = np.append(np.full(len(first), 2.0), np.zeros(bandwidth - 1))
    return sparse.csc_array(sparse.vstack([sparse.hstack([edges, eigenvalues]), trace[None]]))


def _determined_by_edges(matrix: sparse.csc_array, basis: FloatArray, weights: FloatArray) -> bool:
    """Whether the columns of F for the graph's edges and for the eigenvalues are independent."""
    image = laplacian(weights / weights.max()) @ basis
    if np.abs(image - basis * (basis * image).sum(axis=0)).max() > _ROUNDING:
        raise InputError(
            "The columns of basis are not eigenvectors of this graph's Laplacian. A learned basis "
            "only spans some: give ecog_graph.simulation.fourier_basis(adjacency)[:, :K]."
        )
    used = np.append(squareform(weights, checks=False) > 0, np.ones(basis.shape[1] - 1, bool))
    if used.sum() > matrix.shape[0]:
        return False
    return bool(np.linalg.matrix_rank(matrix[:, used].toarray(), rtol=1e-10) == used.sum())
