"""A learned graph."""

from dataclasses import dataclass, field

from ecog_graph._typing import FloatArray


@dataclass(frozen=True, eq=False)
class Graph:
    """A graph learned from one window. `learn_graph` makes it.

    Attributes
    ----------
    adjacency : ndarray, shape (electrodes, electrodes)
        Symmetric, non-negative weights that sum to the number of electrodes.
    laplacian : ndarray, shape (electrodes, electrodes)
        L, the weighted degrees minus `adjacency`.
    basis : ndarray, shape (electrodes, bandwidth)
        U_K: orthonormal columns, the constant one first.
    bandwidth : int
        K, which counts the constant vector.
    converged : bool
        False if the solver stopped short of its accuracy: do not trust the graph then.
    rank : int
        How many components stand above the noise. At 0 the graph says nothing about the signals.
    effective_samples : int
        How many independent samples the noise was measured on.
    iterations : int
        How many steps the solver took.
    """

    adjacency: FloatArray = field(repr=False)
    laplacian: FloatArray = field(repr=False)
    basis: FloatArray = field(repr=False)
    bandwidth: int
    converged: bool
    rank: int
    effective_samples: int
    iterations: int
