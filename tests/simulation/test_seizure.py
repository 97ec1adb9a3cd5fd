import mne
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.signal import welch

from ecog_graph import InputError
from ecog_graph.recordings.reading import open_recording
from ecog_graph.simulation.seizure import simulate_seizure


def phases(seizure):
    raw = seizure.raw.copy().filter(1, 50, verbose="error").notch_filter(60, verbose="error")
    return np.split(raw.get_data(), [round(seizure.onset * raw.info["sfreq"])], axis=1)


def test_a_seed_fixes_the_signals_and_all_seeds_share_the_network():
    first, again, other = (simulate_seizure(seed, before=2, after=2) for seed in (1, 1, 2))
    assert_array_equal(first.raw.get_data(), again.raw.get_data())
    assert not np.allclose(first.raw.get_data(), other.raw.get_data(), atol=1e-6)
    assert_array_equal(first.ictal, other.ictal)


def test_the_network_has_every_physical_neighbour_and_some_distant_pairs():
    seizure = simulate_seizure(before=1, after=1)
    positions = seizure.electrodes[["x", "y", "z"]].to_numpy()
    lengths = np.linalg.norm(positions[:, None] - positions, axis=-1)[np.triu(seizure.preictal) > 0]
    assert (np.sum(lengths == 10), np.sum(lengths >= 30), len(lengths)) == (122, 6, 128)


def test_partial_correlations_of_each_phase_reveal_its_stated_network():
    seizure = simulate_seizure(grid=(4, 4), strips=(4,), before=100, after=100)
    for signals, truth in zip(phases(seizure), (seizure.preictal, seizure.ictal), strict=True):
        precision = np.linalg.inv(np.corrcoef(signals))
        partial = -precision / np.sqrt(np.outer(precision.diagonal(), precision.diagonal()))
        pairs = np.triu_indices(20, 1)
        strongest = np.argsort(partial[pairs])[-np.count_nonzero(truth[pairs]) :]
        assert np.mean(truth[pairs][strongest] > 0) > 0.9


@pytest.mark.parametrize(
    ("change", "gain", "rewired"),
    [("none", 1, False), ("network", 1, True), ("amplitude", 3, False), ("both", 3, True)],
)
def test_each_kind_of_change_changes_only_what_it_names(change, gain, rewired):
    seizure = simulate_seizure(change=change, grid=(4, 4), strips=(), before=100, after=100)
    before, after = phases(seizure)
    focus = np.isin(seizure.raw.ch_names, seizure.focus)
    assert_allclose(after.std(axis=1) / before.std(axis=1), np.where(focus, gain, 1), rtol=0.15)
    assert (abs(np.corrcoef(after) - np.corrcoef(before)).max() > 0.15) == rewired
    assert (seizure.ictal != seizure.preictal).any() == rewired


def test_power_falls_with_frequency_under_a_mains_line():
    _, power = welch(simulate_seizure().raw.get_data(), 400, nperseg=400)
    power = power.mean(axis=0)
    assert power[2] > 5 * power[20] > 25 * power[55]
    assert power[60] > 20 * power[55]


def test_the_written_files_hold_the_signals_the_onset_and_the_focus(tmp_path):
    seizure = simulate_seizure(before=2.25, after=2, grid=(3, 3), strips=(2,))
    recording, electrodes = seizure.write(tmp_path / "new")
    raw = mne.io.read_raw_edf(recording, verbose="error")
    assert_allclose(raw.get_data(), seizure.raw.get_data(), atol=2e-8)
    assert list(raw.annotations.onset) == [2.25]
    assert tuple(pd.read_csv(electrodes, sep="\t").query("soz")["name"]) == seizure.focus


@pytest.mark.parametrize(
    "options",
    [{"change": "netwrok"}, {"sfreq": 100}, {"sfreq": 400.5}, {"before": 0}, {"grid": (2, 8)}],
)
def test_an_impossible_simulation_is_refused_by_the_name_of_the_option(options):
    with pytest.raises(InputError, match=next(iter(options))):
        simulate_seizure(**options)


def test_the_signals_are_known_as_simulated_in_memory_and_on_disk(tmp_path):
    seizure = simulate_seizure(before=1, after=1, grid=(3, 3), strips=())
    assert open_recording(seizure.raw).simulated
    assert open_recording(seizure.write(tmp_path)[0]).simulated


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        ("network", (-7.130892399, 48.531681161, 48.883920447)),
        ("amplitude", (-7.130892399, 137.588648208, 66.642744075)),
        ("both", (-7.130892399, 154.618450539, 66.625379044)),
        ("none", (-7.130892399, 42.855080384, 48.893940005)),
    ],
)
def test_the_changes_of_release_1_keep_the_samples_that_it_gave(change, expected):
    seizure = simulate_seizure(3, change, grid=(3, 4), strips=(4,), before=2, after=2)
    signals = seizure.raw.get_data() * 1e6
    assert_allclose((signals[8, 100], signals[8, 1200], abs(signals).mean()), expected, atol=1e-8)
    assert np.sum(seizure.involved_at == 0) == (0 if change == "none" else len(seizure.focus))
