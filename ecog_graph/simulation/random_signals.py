"""Random signals on a graph, from the paper's four models."""

import numpy as np
from numpy.typing import ArrayLike

from ecog_graph._errors import InputError, check_choice
from ecog_graph._typing import FloatArray
from ecog_graph.learning.edges import checked_adjacency, laplacian
from ecog_graph.learning.learn import check_count
from ecog_graph.simulation.random_graphs import Seed

_MODELS = ("bandlimited", "compressible", "inverse-laplacian", "discrete")
_TAIL_EXPONENT = 4  # the paper's 2β


def fourier_basis(adjacency: ArrayLike) -> FloatArray:
    """Return the eigenvectors of a graph's Laplacian.

    Parameters
    ----------
    adjacency : array, shape (N, N)
        The graph's weights.

    Returns
    -------
    ndarray, shape (N, N)
        U, with columns by rising eigenvalue. The first is constant, also when the graph is not
        connected, so that the first K columns can be given to `learn_graph` as its `basis`.
    """
    matrix = laplacian(checked_adjacency("adjacency", adjacency))
    # Subtracting a constant lowers the constant vector's eigenvalue, and no other.
    basis = np.linalg.eigh(matrix - matrix.max())[1]
    largest = np.abs(basis).argmax(axis=0)
    return basis * np.sign(basis[largest, np.arange(len(basis))])


def graph_signals(
    adjacency: ArrayLike,
    model: str = "bandlimited",
    n_samples: int = 100,
    *,
    bandwidth: int = 3,
    mean: float = 0.0,
    variance: float = 1.0,
    seed: Seed = 0,
) -> FloatArray:
    """Draw signals y = U s on a graph.

    Parameters
    ----------
    adjacency : array, shape (N, N)
    model : str
        "bandlimited": the first K entries of s are Gaussian, the rest 0. "compressible": the
        same, but entry k > K is (K/k)⁴. "discrete": the first K take K evenly spaced values (at
        least 2), all equally likely. "inverse-laplacian": s is Gaussian with covariance Λ⁺.
    n_samples : int
        M.
    bandwidth : int
        K. It plays no part in "inverse-laplacian".
    mean, variance : float
        Of the random entries of s; in "inverse-laplacian", before they are divided by √λ.
    seed : int or numpy.random.Generator

    Returns
    -------
    ndarray, shape (N, M)

    Examples
    --------
    >>> path = np.eye(6, k=1) + np.eye(6, k=-1)
    >>> int(np.linalg.matrix_rank(graph_signals(path, "bandlimited", bandwidth=3)))
    3
    """
    check_choice("model", model, _MODELS)
    weights = checked_adjacency("adjacency", adjacency)
    if not isinstance(n_samples, int | np.integer) or n_samples < 1:
        raise InputError(f"n_samples must be a positive whole number; got {n_samples!r}.")
    if not (0 < variance < np.inf and np.isfinite(mean)):
        raise InputError(f"mean must be finite and variance positive; got {mean} and {variance}.")
    basis, rng, spread = fourier_basis(weights), np.random.default_rng(seed), np.sqrt(variance)
    if model == "inverse-laplacian":
        eigenvalues = np.diag(basis.T @ laplacian(weights) @ basis)
        nonzero = eigenvalues > 1e-10 * eigenvalues[-1]  # a zero eigenvalue, but for rounding
        draws = rng.normal(mean, spread, (nonzero.sum(), n_samples))
        return basis[:, nonzero] / np.sqrt(eigenvalues[nonzero]) @ draws

    check_count("bandwidth", bandwidth, len(basis), "nodes")
    spectrum = np.zeros((len(basis), n_samples))
    if model == "discrete":
        alphabet = np.linspace(-1, 1, max(bandwidth, 2))
        alphabet = mean + spread * alphabet / alphabet.std()
        spectrum[:bandwidth] = rng.choice(alphabet, (bandwidth, n_samples))
    else:
        spectrum[:bandwidth] = rng.normal(mean, spread, (bandwidth, n_samples))
    if model == "compressible":
        tail = np.arange(bandwidth + 1, len(basis) + 1)
        spectrum[bandwidth:] = (bandwidth / tail[:, None]) ** _TAIL_EXPONENT
    return basis @ spectrum
