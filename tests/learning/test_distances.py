import numpy as np
import pytest

from ecog_graph.learning.methods import squared_distances, total_variation

KINDS = [(total_variation, 1), (squared_distances, 2)]


@pytest.mark.parametrize("unit", [1e-6, 1])
@pytest.mark.parametrize(("distances", "power"), KINDS)
def test_distances_are_summed_differences_over_their_mean_in_any_unit(distances, power, unit):
    signals = np.random.default_rng(0).normal(size=(7, 25))
    sums = (np.abs(signals[:, None] - signals) ** power).sum(axis=2)
    np.testing.assert_allclose(distances(unit * signals), sums / (sums.sum() / 42))


@pytest.mark.parametrize("distances", [total_variation, squared_distances])
def test_equal_signals_are_at_distance_zero(distances):
    assert np.array_equal(distances(np.tile(np.arange(9.0), (4, 1))), np.zeros((4, 4)))
