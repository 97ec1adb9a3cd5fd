import numpy as np
import pytest
from scipy.fft import dct, idct

from ecog_graph.learning.transform import principal_basis
from ecog_graph.signals.filtering import design_filter
from ecog_graph.signals.shrinkage import detect_band, plan_shrinkage

WHITE = (0.0, 0.5)


@pytest.mark.parametrize("sfreq", [400, 999.412, 2048])
@pytest.mark.parametrize("n_electrodes", [76, 128, 256])
def test_band_passed_noise_has_no_rank_and_a_planted_rank_is_found(sfreq, n_electrodes):
    rng = np.random.default_rng(n_electrodes)
    length = int(sfreq)
    filtered = design_filter(sfreq, (1, 50), 60).apply(
        rng.normal(size=(n_electrodes + 5, 6 * length))
    )
    noise, sources = filtered[5:], filtered[:5]
    planted = noise + 0.5 * rng.normal(size=(n_electrodes, 5)) @ sources
    for second in range(1, 5):
        window = slice(second * length, (second + 1) * length)
        for band in ((1 / sfreq, 50 / sfreq), detect_band(noise[:, window])):
            assert plan_shrinkage(noise[:, window], band).rank <= 2
            assert plan_shrinkage(planted[:, window], band).rank == 5


def test_counting_every_sample_would_take_band_passed_noise_for_signal():
    noise = design_filter(400, (1, 50), None).apply(
        np.random.default_rng(0).normal(size=(76, 2000))
    )
    assert plan_shrinkage(noise[:, 800:1200], WHITE).rank > 10


def test_white_noise_keeps_every_sample():
    assert detect_band(np.random.default_rng(0).normal(size=(20, 500))) == WHITE


def test_shrinkage_comes_within_two_percent_of_the_oracle_that_knows_the_truth():
    rng = np.random.default_rng(3)
    left = np.linalg.qr(np.column_stack([np.ones(200), rng.normal(size=(200, 4))]))[0][:, 1:]
    right = np.linalg.qr(rng.normal(size=(400, 4)))[0]
    truth = left * (20 * np.array([4, 3, 2, 1.5])) @ right.T
    noise = rng.normal(size=truth.shape)
    noisy = truth + noise - noise.mean(axis=0)
    shrunk = plan_shrinkage(noisy, WHITE).apply(noisy, principal_basis(noisy)[:, 1:])
    u, values, vt = np.linalg.svd(noisy, full_matrices=False)
    u, values, vt = u[:, :4], values[:4], vt[:4]
    oracle, truncated = u * np.diag(u.T @ truth @ vt.T) @ vt, u * values @ vt
    ours, best, plain = (np.linalg.norm(x - truth) for x in (shrunk, oracle, truncated))
    assert ours < 1.02 * best < plain


def test_a_stated_noise_level_gives_the_edge_that_the_median_finds_on_average():
    windows = idct(np.random.default_rng(4).normal(size=(100, 76, 100)), n=1000, norm="ortho")
    stated = plan_shrinkage(windows[0], (0.001, 0.05), noise_level=windows.std())
    found = [plan_shrinkage(window, (0.001, 0.05)).noise_edge for window in windows]
    assert stated.noise_edge == pytest.approx(np.mean(found), rel=0.01)


@pytest.mark.parametrize("band", [(0.0, 0.25), (0.05, 0.25), (0.05, 0.5)])
@pytest.mark.parametrize("shape", [(3, 101), (8, 1844), (9, 1844), (9, 1800), (12, 309)])
def test_singular_values_are_those_of_the_cosines_in_the_band_at_any_length(shape, band):
    signals = np.random.default_rng(shape).normal(size=shape)
    first, stop = (round(2 * edge * shape[1]) for edge in band)
    cosines = dct(signals - signals.mean(axis=0), norm="ortho")[:, first:stop]
    found = plan_shrinkage(signals, band)
    assert found.effective_samples == cosines.shape[1]
    np.testing.assert_allclose(found.singular_values, np.linalg.svdvals(cosines)[:-1], rtol=1e-10)
