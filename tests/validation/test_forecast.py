import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ecog_graph.signals.windows import correlation
from ecog_graph.validation.forecast import forecast_score, shuffled_score, yardstick_weights

PAIRS = np.kron(np.eye(5), [[0, 1], [1, 0]])


def paired_signals():
    rng = np.random.default_rng(0)
    return np.repeat(rng.normal(size=(5, 800)), 2, axis=0) + 0.3 * rng.normal(size=(10, 800))


@given(st.integers(0, 10**6))
def test_the_score_equals_its_definition_and_a_lone_electrode_scores_zero(seed):
    rng = np.random.default_rng(seed)
    future = rng.normal(size=(7, 60)) * rng.lognormal(size=(7, 1)) + rng.normal(size=60)
    weights = np.triu(rng.normal(size=(7, 7)), 1)
    weights[0] = 0
    weights += weights.T
    scaled = (future - future.mean(axis=1, keepdims=True)) / future.std(axis=1, keepdims=True)
    each = [np.corrcoef(scaled[i], weights[i] @ scaled)[0, 1] for i in range(1, 7)]
    assert forecast_score(weights, correlation(future)) == pytest.approx(sum(each) / 7)


def test_the_true_graph_scores_high_and_its_shuffles_low():
    future = correlation(paired_signals())
    assert forecast_score(PAIRS, future) > 0.9
    assert shuffled_score(PAIRS, future) < 0.3


@pytest.mark.parametrize("name", ["correlation", "glasso", "coherence"])
def test_each_yardstick_finds_planted_pairs(name):
    weights = yardstick_weights(name, paired_signals(), 200.0, (1, 50))
    np.testing.assert_allclose(weights, weights.T, atol=1e-9)
    np.testing.assert_array_equal(weights.argmax(axis=1), PAIRS.argmax(axis=1))
