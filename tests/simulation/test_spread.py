import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.signal import butter, sosfiltfilt
from scipy.stats import kurtosis

from ecog_graph.simulation import simulate_seizure


def band(seizure, low, high):
    filters = butter(8, (low, high), "band", fs=seizure.raw.info["sfreq"], output="sos")
    return sosfiltfilt(filters, seizure.raw.get_data())


@pytest.mark.parametrize("kind", ["fast", "spikes", "coupling"])
def test_a_seizure_starts_at_the_focus_before_its_marker_and_spares_most_electrodes(kind):
    seizure = simulate_seizure(2, kind)
    times, focus = seizure.involved_at, seizure.electrodes["soz"].to_numpy()
    assert -4 <= np.nanmin(times) <= -2
    assert times[focus].max() < np.nanmin(times[~focus])
    assert np.nanmax(times) - np.nanmin(times) > 4
    assert np.isfinite(times).sum() == 30


@pytest.mark.parametrize("kind", ["fast", "spikes"])
def test_each_electrode_leaves_the_background_at_its_stated_time(kind):
    seizure, background = simulate_seizure(4, kind), simulate_seizure(4, "interictal")
    differs = abs(seizure.raw.get_data() - background.raw.get_data()) > 20e-6
    left = np.where(differs.any(axis=1), differs.argmax(axis=1) / 400 - seizure.onset, np.nan)
    assert_array_equal(np.isnan(left), np.isnan(seizure.involved_at))
    assert np.nanmin(left - seizure.involved_at) >= 0
    assert np.nanmax(left - seizure.involved_at) < 0.3


@pytest.mark.parametrize(
    ("kind", "slow", "fast"),
    [
        ("fast", (0.2, 0.6), (2.5, 6)),
        ("spikes", (1.5, 4), (0.8, 1.3)),
        ("coupling", *[(0.8, 1.2)] * 2),
    ],
)
def test_each_kind_of_start_has_its_own_signs(kind, slow, fast):
    seizure = simulate_seizure(0, kind, after=3)
    focus = seizure.electrodes["soz"].to_numpy()
    for edges, (least, most) in (((1, 45), slow), ((68, 150), fast)):
        signals = band(seizure, *edges)
        signals = signals[focus] - signals[np.isnan(seizure.involved_at)].mean(axis=0)
        ratio = signals[:, 12 * 400 : 14 * 400].std(axis=1) / signals[:, 400:4000].std(axis=1)
        assert least < np.median(ratio) < most


def test_coupling_joins_an_electrode_to_the_focus_when_it_is_reached():
    seizure = simulate_seizure(0, "coupling")
    last, first = np.nanargmax(seizure.involved_at), np.nanargmin(seizure.involved_at)
    at = round((seizure.onset + seizure.involved_at[last]) * 400)
    pair = band(seizure, 1, 45)[[first, last]]
    before, after = (np.corrcoef(pair[:, start : start + 1200])[0, 1] for start in (at - 1200, at))
    assert after > before + 0.2
    assert seizure.ictal[first, last] > seizure.preictal[first, last]


def test_the_interictal_background_has_spikes_and_no_seizure():
    background = simulate_seizure(0, "interictal")
    assert np.isnan(background.involved_at).all()
    assert kurtosis(band(background, 1, 45), axis=1).max() > 3
    assert_array_equal(background.preictal, background.ictal)


@pytest.mark.parametrize("kind", ["fast", "spikes", "coupling", "interictal"])
@pytest.mark.parametrize("seconds", [0.001, 0.5])
def test_the_smallest_recording_can_be_simulated(kind, seconds):
    options = {"grid": (3, 3), "strips": (), "sfreq": 128, "before": seconds, "after": seconds}
    first, again = (simulate_seizure(1, kind, **options).raw.get_data() for _ in range(2))
    assert np.isfinite(first).all()
    assert_allclose(first, again, rtol=0, atol=0)
