import subprocess
import sys

import networkx as nx
import numpy as np
import pytest
from sklearn.metrics import precision_recall_fscore_support

from ecog_graph import InputError
from ecog_graph.simulation import fourier_basis, graph_signals, random_graph, recovery_scores

TRUTH = random_graph("erdos-renyi")
LAPLACIAN = np.diag(TRUTH.sum(axis=1)) - TRUTH


@pytest.mark.parametrize(
    ("family", "density"),
    [("clustered", 0.189), ("erdos-renyi", 0.134), ("barabasi-albert", 0.179)],
)
def test_graphs_are_connected_seeded_and_as_dense_as_the_papers(family, density):
    graphs = np.array([random_graph(family, seed=seed) for seed in range(100)])
    assert all(nx.is_connected(nx.from_numpy_array(graph)) for graph in graphs)
    assert np.array_equal(graphs, graphs.transpose(0, 2, 1))
    assert graphs.mean() * 30 / 29 == pytest.approx(density, abs=0.01)
    assert np.array_equal(graphs[0], random_graph(family, seed=0))
    assert not np.array_equal(graphs[0], graphs[1])


@pytest.mark.parametrize("adjacency", [TRUTH, 1e-9 * np.kron(np.eye(2), TRUTH)])
def test_fourier_basis_diagonalises_the_laplacian_with_the_constant_first(adjacency):
    matrix = (np.diag(adjacency.sum(axis=1)) - adjacency) / adjacency.max()
    basis = fourier_basis(adjacency)
    expected = np.diag(np.linalg.eigvalsh(matrix))
    np.testing.assert_allclose(basis.T @ matrix @ basis, expected, atol=1e-10)
    np.testing.assert_allclose(basis[:, 0], len(basis) ** -0.5)


@pytest.mark.parametrize("model", ["bandlimited", "compressible", "discrete"])
def test_spectrum_follows_the_model(model):
    signals = graph_signals(TRUTH, model, 20_000, bandwidth=5, mean=1, variance=0.5)
    spectrum = fourier_basis(TRUTH).T @ signals
    np.testing.assert_allclose(spectrum[:5].mean(axis=1), 1, atol=0.02)
    np.testing.assert_allclose(np.cov(spectrum[:5]), 0.5 * np.eye(5), atol=0.02)
    tail = (5 / np.arange(6, 31)) ** 4 * (model == "compressible")
    assert np.abs(spectrum[5:] - tail[:, None]).max() < 1e-10
    assert (len(np.unique(spectrum[:5].round(6))) == 5) == (model == "discrete")


def test_inverse_laplacian_signals_have_that_covariance():
    covariance = np.cov(graph_signals(TRUTH, "inverse-laplacian", 50_000))
    expected = np.linalg.pinv(LAPLACIAN, rtol=1e-10)
    assert np.linalg.norm(covariance - expected) < 0.04 * np.linalg.norm(expected)


def test_scores_match_their_definitions_at_any_scale():
    upper = np.triu(TRUTH + np.random.default_rng(0).normal(0, 0.5, TRUTH.shape), 1).clip(0)
    learned, pairs = upper + upper.T, np.triu_indices(30, 1)
    found = learned[pairs] > learned[pairs].mean() / 2
    precision, recall, f_measure, _ = precision_recall_fscore_support(
        TRUTH[pairs] > 0, found, average="binary"
    )
    other = np.diag(learned.sum(axis=1)) - learned
    assert recovery_scores(3 * TRUTH, 1e-6 * learned) == pytest.approx(
        {
            "f_measure": f_measure,
            "precision": precision,
            "recall": recall,
            "rho": (LAPLACIAN * other).sum() / np.linalg.norm(LAPLACIAN) / np.linalg.norm(other),
            "e0": (found != TRUTH[pairs]).mean(),
            "ef": np.linalg.norm(TRUTH / TRUTH.sum() - learned / learned.sum()) / 29,
        }
    )


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: random_graph("clusterd"), "Did you mean 'clustered'"),
        (lambda: random_graph("clustered", 25), "multiple"),
        (lambda: graph_signals(TRUTH, bandwidth=31), "bandwidth"),
        (lambda: graph_signals(TRUTH, n_samples=0), "n_samples"),
        (lambda: graph_signals(TRUTH, variance=-1), "variance"),
        (lambda: graph_signals(np.triu(TRUTH)), "symmetric"),
        (lambda: fourier_basis(LAPLACIAN), "not the Laplacian"),
        (lambda: fourier_basis(nx.path_graph(3)), "shape"),
        (lambda: recovery_scores(TRUTH, 0 * TRUTH), "no edge"),
        (lambda: recovery_scores(TRUTH, np.nan * TRUTH), "finite"),
    ],
)
def test_bad_input_is_refused(call, words):
    with pytest.raises(InputError, match=words):
        call()


@pytest.mark.slow
def test_mne_is_imported_only_for_a_seizure():
    code = "import sys, ecog_graph.simulation as s; assert 'mne' not in sys.modules"
    subprocess.run([sys.executable, "-c", f"{code}; s.simulate_seizure"], check=True)
