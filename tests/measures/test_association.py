import numpy as np
import pytest
from sklearn.metrics import roc_auc_score

from ecog_graph.measures.association import auc, effect_size, pearson


def test_auc_agrees_with_scikit_learn_on_tied_scores():
    rng = np.random.default_rng(0)
    labelled = rng.random(50) < 0.3
    scores = rng.integers(0, 5, 50) + 1.0 * labelled
    assert auc(scores, labelled) == pytest.approx(roc_auc_score(labelled, scores))


def test_effect_size_is_the_change_over_the_pooled_deviation():
    before, after = np.array([[1.0], [2], [3]]), np.array([[4.0], [8]])
    assert effect_size(np.array([4.0]), before, after) == pytest.approx(4 / np.sqrt(10 / 3))


def test_what_is_undefined_is_nan_not_zero():
    assert np.isnan(pearson(np.ones(5), np.arange(5.0)))
    assert np.isnan(auc(np.full(4, np.nan), np.arange(4) < 2))
    assert np.isnan(effect_size(np.ones(1), np.zeros((3, 1)), np.ones((3, 1))))
