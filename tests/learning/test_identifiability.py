import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linprog

from ecog_graph import InputError, identifiability
from ecog_graph.learning.edges import laplacian
from ecog_graph.simulation import fourier_basis, random_graph


def weighted_graph(size=30, seed=0):
    rng = np.random.default_rng(seed)
    upper = np.triu(random_graph("erdos-renyi", size, seed=rng) * rng.uniform(0.5, 1.5, size))
    upper *= rng.uniform(0.8, 1.2, upper.shape)
    return (upper + upper.T) * size / (2 * upper.sum())


def unknowns(adjacency, basis):
    eigenvalues = np.diag(basis.T @ laplacian(adjacency) @ basis)
    return np.append(adjacency[np.triu_indices(len(adjacency), 1)], eigenvalues[1:])


@given(st.integers(0, 10_000), st.integers(2, 12), st.integers(1, 12), st.booleans())
def test_the_graph_solves_the_system_whose_rank_is_as_stated(seed, size, bandwidth, weighted):
    rng = np.random.default_rng(seed)
    upper = np.triu(rng.random((size, size)) ** weighted * (rng.random((size, size)) < 0.3), 1)
    upper[0, 1] = 1
    adjacency = (upper + upper.T) * size / (2 * upper.sum())
    basis = fourier_basis(adjacency)[:, :bandwidth]
    report = identifiability(basis, adjacency)
    assert report.rank == np.linalg.matrix_rank(report.matrix.toarray(), rtol=1e-10)
    assert report.single_point == (size == 2)
    for graph in (adjacency, (1 - np.eye(size)) / (size - 1)):
        np.testing.assert_allclose(report.matrix @ unknowns(graph, basis), report.target, atol=1e-9)


def test_the_system_is_appendix_b_but_for_the_trace_row():
    basis = fourier_basis([[0, 1, 2], [1, 0, 4], [2, 4, 0]])[:, :2]
    duplication = np.array(
        [
            [-1, 1, 0, 1, -1, 0, 0, 0, 0],
            [-1, 0, 1, 0, 0, 0, 1, 0, -1],
            [0, 0, 0, 0, -1, 1, 0, 1, -1],
        ]
    ).T
    b = np.kron(basis.T, np.eye(3)) @ duplication
    q = np.append(np.zeros(3), basis[:, 1])
    expected = np.vstack([np.column_stack([-b, -q]), [2, 2, 2, 0]])
    np.testing.assert_allclose(identifiability(basis).matrix.toarray(), expected, atol=1e-12)


@pytest.mark.parametrize("bandwidth", [1, 3, 6])
def test_dimension_is_that_of_the_feasible_sets_vertices(bandwidth):
    rng = np.random.default_rng(0)
    upper = np.triu(rng.random((6, 6)), 1)
    report = identifiability(fourier_basis(upper + upper.T)[:, :bandwidth])
    n_unknowns = report.matrix.shape[1]
    rising = -np.diff(np.eye(n_unknowns)[15:], axis=0)
    points = np.array(
        [
            linprog(cost, rising, np.zeros(len(rising)), report.matrix, report.target).x
            for cost in np.vstack([np.eye(n_unknowns), -np.eye(n_unknowns)])
        ]
    )
    assert np.linalg.matrix_rank(points - points[0], tol=1e-6) == report.dimension


@pytest.mark.parametrize("seed", range(3))
def test_a_sparse_graph_is_recovered_exactly_from_enough_eigenvectors(seed):
    truth = weighted_graph(seed=seed)
    report = identifiability(fourier_basis(truth)[:, :14], truth)
    assert report.determined_by_edges
    assert (truth > 0).sum() / 2 <= report.max_edges < report.printed_max_edges
    np.testing.assert_allclose(report.sparse_graph(), truth, atol=1e-7)


@pytest.mark.parametrize("seed", range(3))
def test_too_few_eigenvectors_also_fit_a_sparser_graph(seed):
    truth = weighted_graph(seed=seed)
    basis = fourier_basis(truth)[:, :2]
    report = identifiability(basis, truth)
    assert report.determined_by_edges is False
    assert (truth > 0).sum() / 2 > report.printed_max_edges
    other = report.sparse_graph()
    assert (other > 0).sum() < (truth > 0).sum()
    np.testing.assert_allclose(report.matrix @ unknowns(other, basis), report.target, atol=1e-5)


@pytest.mark.parametrize("components", [1, 2])
def test_the_printed_bound_counts_components(components):
    truth = np.kron(np.eye(components), weighted_graph(30 // components))
    report = identifiability(fourier_basis(truth)[:, :5], truth)
    assert 2 * report.printed_max_edges == 5 * (30 - 2) + 2 * components


def test_without_a_graph_nothing_is_said_about_one():
    assert identifiability(fourier_basis(weighted_graph())[:, :3]).determined_by_edges is None


def test_bad_input_is_refused():
    truth = weighted_graph()
    basis = fourier_basis(truth)[:, :4]
    for arguments, words in [
        ((basis[:, 0],), "shape"),
        ((basis[:, 1:],), "constant"),
        ((basis, weighted_graph(seed=1)), "not eigenvectors"),
        ((basis, laplacian(truth)), "not the Laplacian"),
        ((basis, truth[:5, :5]), r"\(30, 30\)"),
    ]:
        with pytest.raises(InputError, match=words):
            identifiability(*arguments)
