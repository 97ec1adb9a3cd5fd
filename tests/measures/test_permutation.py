import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from ecog_graph.measures.permutation import (
    ALPHA,
    MIN_BLOCKS,
    MIN_SEIZURES,
    across_seizures,
    between_blocks,
    block_weights,
    count_blocks,
    max_t_test,
)


def compare_blocks(before, after):
    return max_t_test(between_blocks(before, after))[0]


def compare_with_zero(changes):
    return max_t_test(across_seizures(changes))[0]


def test_nineteen_half_overlapping_windows_make_five_blocks_at_a_fractional_rate():
    starts = np.round(np.arange(19) * 0.5 * 999.412) / 999.412 - 10
    assert count_blocks([starts], 1.0) == 5
    used = [np.flatnonzero(row).tolist() for row in block_weights(starts, 1.0, 5)]
    assert used == [[4 * block + i for i in range(3)] for block in range(5)]


@given(st.sets(st.integers(0, 150), min_size=1), st.sampled_from([0.1, 0.3, 0.5, 1.0, 2.5]))
def test_blocks_are_never_empty_and_share_no_time_whatever_windows_are_missing(kept, hop):
    starts = np.array(sorted(kept)) * hop
    weights = block_weights(starts, 1.0, count_blocks([starts], 1.0))
    assert_allclose(weights.sum(axis=1), 1)
    for earlier, later in itertools.pairwise(weights):
        assert starts[earlier > 0].max() + 1 <= starts[later > 0].min() + 0.04


def test_p_is_the_larger_of_scipys_max_t_permutation_and_corrected_welch_tests():
    rng = np.random.default_rng(0)
    zigzag = np.array([1, -1, 1, -1, 1.0])[:, None]  # no drift, so no allowance for it
    before, after = zigzag + rng.normal(size=(2, 5, 8)) * 0.5
    after = after * np.linspace(1, 2, 8) + np.linspace(0, 7, 8)
    blocks = np.vstack([before, after])
    null = stats.permutation_test(
        (np.arange(5), np.arange(5, 10)),
        lambda a, b: abs(stats.ttest_ind(blocks[a], blocks[b])[0]).max(),
    ).null_distribution
    t, welch = stats.ttest_ind(after, before, equal_var=False)
    permuted = np.mean(null[:, None] >= abs(t) - 1e-9, axis=0)
    assert_allclose(compare_blocks(before, after).p, np.clip(8 * welch, permuted, 1))


def test_several_features_are_tested_as_a_brute_force_pseudo_f_test_would():
    rng = np.random.default_rng(0)
    blocks = np.tile([1, -1, 1, -1.0], 2)[:, None, None] + rng.normal(size=(8, 6, 3)) * 0.5
    blocks[4:] += np.linspace(0, 2, 6)[:, None]

    def pseudo_f(first):
        groups = blocks[list(first)], np.delete(blocks, first, axis=0)
        between = np.sum((groups[0].mean(axis=0) - groups[1].mean(axis=0)) ** 2, axis=1)
        return between / sum(group.var(axis=0).sum(axis=1) for group in groups)

    null = np.array([pseudo_f(first).max() for first in itertools.combinations(range(8), 4)])
    expected = np.mean(null[:, None] >= pseudo_f(range(4)) - 1e-9, axis=0)
    assert_allclose(compare_blocks(blocks[:4], blocks[4:]).p, expected)


def test_sign_flips_agree_with_scipy():
    changes = np.random.default_rng(0).normal(size=(7, 4)) + np.arange(4)
    t = stats.ttest_1samp(changes, 0)[0]

    def largest_t(signs):
        return abs(stats.ttest_1samp(changes * signs[:, None], 0)[0]).max()

    flips = stats.permutation_test((np.ones(7),), largest_t, permutation_type="samples")
    expected = np.mean(flips.null_distribution[:, None] >= abs(t) - 1e-9, axis=0)
    assert_allclose(compare_with_zero(changes).p, expected)


@given(st.integers(0, 999), st.integers(MIN_BLOCKS, 8), st.sampled_from([MIN_SEIZURES, 9, 20]))
def test_an_interval_excludes_zero_exactly_when_p_is_significant(seed, n_blocks, n_seizures):
    rng = np.random.default_rng(seed)
    shift = np.linspace(-8, 8, 12)
    before, after = rng.normal(size=(2, n_blocks, 12))
    for outcome in (
        compare_blocks(before, after + shift),
        compare_with_zero(rng.normal(size=(n_seizures, 12)) + shift / 2),
    ):
        assert_array_equal(outcome.p <= ALPHA, (outcome.low > 0) | (outcome.high < 0))


def test_the_stated_minima_are_the_least_data_that_can_be_significant():
    noise = np.random.default_rng(0).normal(size=(2, 8, 1)) * 1e-3
    for n, expected in [(MIN_BLOCKS, True), (MIN_BLOCKS - 1, False)]:
        assert (compare_blocks(noise[0, :n], noise[1, :n] + 1).p[0] <= ALPHA) == expected
    for n, expected in [(MIN_SEIZURES, True), (MIN_SEIZURES - 1, False)]:
        assert (compare_with_zero(noise[0, :n] + 1).p[0] <= ALPHA) == expected


@pytest.mark.slow
@pytest.mark.parametrize(
    ("autocorrelation", "distort"),
    [
        (0.0, lambda x: x),
        (0.5, lambda x: x),
        (0.0, np.exp),
        (0.0, np.tanh),
        (0.0, lambda x: x * np.repeat([1, 2], 5)[:, None, None]),
    ],
    ids=["independent", "drifting", "skewed", "bounded", "spread doubles"],
)
def test_family_wise_error_holds_over_two_tests_when_no_mean_changes(autocorrelation, distort):
    rng = np.random.default_rng(0)
    mixing = np.linalg.cholesky(autocorrelation ** abs(np.subtract.outer(range(10), range(10))))
    errors = []
    for _ in range(500):
        edges = distort(np.tensordot(mixing, rng.normal(size=(10, 30, 20)), 1))
        tests = (between_blocks(blocks[:5], blocks[5:]) for blocks in (edges[..., 0], edges))
        errors.append(any(outcome.significant.any() for outcome in max_t_test(*tests)))
    assert np.mean(errors) <= 0.07


def test_a_constant_column_is_not_significant():
    before, after = np.random.default_rng(0).normal(size=(2, 5, 3))
    before[:, 0] = after[:, 0] = 0.1
    assert compare_blocks(before, after).p[0] == 1
    assert compare_blocks(before[:, :1], after[:, :1]).p[0] == 1


@pytest.mark.parametrize("seconds", [5, 5.5, 6.4, 7.9])
def test_a_short_phase_fills_five_blocks_as_does_the_long_one_beside_it(seconds):
    short, long = np.arange(0, seconds - 0.99, 0.5), np.arange(19) / 2
    assert count_blocks([long, short], 1.0) == 5
    assert count_blocks([long, short[:8]], 1.0) < MIN_BLOCKS


@pytest.mark.slow
def test_a_split_chosen_from_noise_passes_too_often_unless_that_is_declared():
    rng, passed = np.random.default_rng(0), []
    for _ in range(150):
        blocks = rng.normal(size=(14, 4, 6))
        halves = [(blocks[cut - 5 : cut], blocks[cut : cut + 5]) for cut in range(5, 10)]
        best = min(halves, key=lambda pair: compare_blocks(*pair).p.min())
        passed.append(
            [max_t_test(between_blocks(*best, c))[0].significant.any() for c in (False, True)]
        )
    uncorrected, corrected = np.mean(passed, axis=0)
    assert corrected <= ALPHA < 2 * ALPHA < uncorrected


def test_a_plain_change_still_passes_at_a_chosen_split():
    before, after = np.random.default_rng(0).normal(size=(2, 5, 4, 6))
    after[:, 0] += 3
    assert max_t_test(between_blocks(before, after, True))[0].significant.tolist() == [1, 0, 0, 0]
