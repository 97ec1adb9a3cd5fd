import numpy as np
import pytest
from scipy.optimize import minimize

from ecog_graph.course.fragility import fragility, perturbation_norms, state_matrix, window_seconds


def driven(state, samples, seed=0):
    signals = np.random.default_rng(seed).normal(size=(len(state), samples))
    for step in range(1, samples):
        signals[:, step] += state @ signals[:, step - 1]
    return signals


def test_the_norms_are_those_of_the_authors_software(data_dir):
    states = np.load(data_dir / "fragility" / "state_matrices.npy")
    norms = np.column_stack([perturbation_norms(state) for state in states.transpose(2, 0, 1)])
    expected = np.load(data_dir / "fragility" / "perturbation_norms.npy")
    np.testing.assert_allclose(norms, expected, rtol=0, atol=1e-8)


@pytest.mark.parametrize("size", [2, 3, 5])
def test_a_direct_search_finds_the_same_smallest_perturbation(size):
    state = np.random.default_rng(size).normal(scale=0.4, size=(size, size))
    for unit, norm in zip(np.eye(size), perturbation_norms(state), strict=True):

        def singular(change, unit=unit):
            return np.linalg.det(state + np.outer(change, unit) - 1.5 * np.eye(size))

        constraint = {"type": "eq", "fun": singular}
        found = minimize(lambda d: d @ d, np.ones(size), constraints=constraint, tol=1e-12).x
        assert abs(np.linalg.eigvals(state + np.outer(found, unit)) - 1.5).min() < 1e-6
        assert np.linalg.norm(found) == pytest.approx(norm, abs=1e-6)


def test_the_fit_is_least_squares_also_after_an_average_reference():
    signals = driven(np.random.default_rng(1).normal(scale=0.2, size=(8, 8)), 100)
    for window in signals, signals - signals.mean(axis=0):
        expected = np.linalg.lstsq(window[:, :-1].T, window[:, 1:].T, rcond=1e-10)[0].T
        np.testing.assert_allclose(state_matrix(window), expected, atol=1e-3)


def test_the_electrode_nearest_to_instability_is_the_most_fragile_in_any_unit_and_reference():
    signals = driven(np.diag([0.2, 0.2, 0.2, 0.98, 0.2, 0.2, 0.2, 0.2]), 1000)
    values = fragility(signals)
    assert values.argmax() == 3
    assert values.min() == 0
    np.testing.assert_allclose(fragility(1e-6 * (signals + signals[0])), values, atol=1e-3)


def test_a_window_without_signal_has_no_fragility():
    assert np.isnan(fragility(np.ones((4, 50)))).all()


def test_the_window_grows_only_where_electrodes_would_outnumber_samples():
    assert window_seconds(76, 400) == 0.25
    assert 256 < window_seconds(256, 500) * 500 < 1.3 * 256
