import numpy as np
import pytest

from ecog_graph.course.epileptogenicity import energy_ratio, epileptogenicity

RATE = 256
TIME = np.arange(24 * RATE) / RATE


def noise(electrodes, slope, seed):
    white = np.fft.rfft(np.random.default_rng(seed).normal(size=(electrodes, len(TIME))))
    signals = np.fft.irfft(white / np.maximum(np.fft.rfftfreq(len(TIME), 1 / RATE), 1) ** slope)
    return signals / signals.std()


def index_of(signals):
    firsts = np.arange(0, len(TIME) - RATE + 1, RATE // 4)
    ratios = np.array([energy_ratio(signals[:, first : first + RATE], RATE) for first in firsts])
    return epileptogenicity(ratios, firsts / RATE + 0.5)


def test_the_ratio_is_fast_energy_over_slow_and_ignores_the_rest():
    waves = {hz: np.sin(2 * np.pi * hz * TIME[:RATE]) for hz in (8, 40, 110)}
    mixed = 100 + waves[8] + 3 * waves[40] + 5 * waves[110]
    np.testing.assert_allclose(energy_ratio(np.array([mixed, 0 * mixed]), RATE), [9, np.nan], 1e-3)


@pytest.mark.parametrize("slope", [0, 0.5, 1])
@pytest.mark.parametrize("seed", range(3))
def test_planted_fast_onsets_rank_in_their_order_and_the_others_score_zero(slope, seed):
    signals = noise(12, slope, seed)
    onsets = {7: 10.0, 2: 11.5, 9: 14.0, 4: 18.0}
    for electrode, onset in onsets.items():
        signals[electrode] += 5 * np.sin(2 * np.pi * 45 * TIME) * (onset <= TIME)
    index, detected_at = index_of(signals)
    assert np.argsort(-index)[:4].tolist() == list(onsets)
    assert index.max() == 1
    assert not np.delete(index, list(onsets)).any()
    np.testing.assert_allclose(detected_at[list(onsets)], list(onsets.values()), atol=0.75)


@pytest.mark.parametrize("slope", [0, 0.5, 1])
def test_noise_and_a_slow_onset_score_zero(slope):
    signals = noise(40, slope, 5)
    signals[0] += 5 * np.sin(2 * np.pi * 6 * TIME) * (TIME >= 10)
    index, detected_at = index_of(signals)
    assert not index.any()
    assert np.isnan(detected_at).all()


def test_the_index_is_the_ratio_over_one_second_plus_the_delay_and_skips_unknown_windows():
    times = np.arange(100) / 4
    ratios = np.ones((100, 4))
    ratios[40:, 0], ratios[52:, 1], ratios[:, 3] = 20, 40, np.nan
    ratios[[5, 45], 0] = np.nan
    ratios[72:, 1] = 1000  # more than 5 s after its detection
    index, detected_at = epileptogenicity(ratios, times)
    np.testing.assert_allclose(index, [1, (40 / (1 + 3)) / 20, 0, np.nan])
    np.testing.assert_allclose(detected_at, [10, 13, np.nan, np.nan])


def test_a_baseline_sets_the_level_and_its_own_bursts_are_no_detection():
    times, ratios = np.arange(-160, 40) / 4, np.ones((200, 2))
    ratios[160:, 0], ratios[40:50, 1] = 20, 20
    index, detected_at = epileptogenicity(ratios, times, start=0)
    np.testing.assert_array_equal([index, detected_at], [[1, 0], [0, np.nan]])
