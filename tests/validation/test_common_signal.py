import numpy as np
import pytest

from ecog_graph.signals.windows import correlation
from ecog_graph.validation.forecast import common_share, dominates


@pytest.mark.parametrize("share", [0, 0.3, 0.8])
def test_the_share_is_the_planted_one_whatever_the_gains_and_a_flat_electrode(share):
    rng = np.random.default_rng(0)
    own, common = rng.normal(size=(10, 5000)), rng.normal(size=5000)
    signals = rng.lognormal(size=(10, 1)) * (np.sqrt(1 - share) * own + np.sqrt(share) * common)
    signals[3] = 0
    assert common_share(correlation(signals)) == pytest.approx(share, abs=0.02)


def test_one_live_electrode_shares_nothing():
    assert np.isnan(common_share(np.diag([1.0, 0, 0])))


def test_a_small_array_needs_a_larger_share_to_be_dominated():
    assert dominates(0.5, 76)
    assert not dominates(0.5, 12)
    assert dominates(0.95, 4)
