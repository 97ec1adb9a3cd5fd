import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose

import ecog_graph as eg
from ecog_graph.results.stored_eeg import microvolts

pytestmark = pytest.mark.filterwarnings("ignore::ecog_graph.InputWarning")
QUICK = eg.Settings(preictal=1, ictal=6, hop=1)


def waves(times):
    """A slow and a fast rhythm in µV, with their own phase on each of four electrodes."""
    shifts = np.arange(4)[:, None]
    return 80 * np.sin(2 * np.pi * 7 * times + shifts) + 9 * np.sin(2 * np.pi * 95 * times - shifts)


def recording(sfreq, start, stop, offset=5000):
    times = np.arange(round(start * sfreq), round(stop * sfreq)) / sfreq
    noise = np.random.default_rng(0).normal(0, 0.2, (4, len(times)))
    # The last rhythm lies above the band, and would fold into it at the lower rate.
    unwanted = (
        offset
        + 50 * np.sin(2 * np.pi * 60 * times)
        + 30 * np.sin(0.8 * np.pi * sfreq * times) * (sfreq > 800)
    )
    info = mne.create_info(["A1", "A2", "A3", "A4"], sfreq, "seeg")
    return mne.io.RawArray((waves(times) + unwanted + noise) * 1e-6, info, verbose="error")


def stored(raw, onset):
    return traces(eg.analyze(raw, onset, QUICK, jobs=1))


def traces(result):
    return result.dataset["eeg_time"].values, microvolts(result, np.arange(4))


@pytest.mark.parametrize("sfreq", [400, 999.412, 2048])
def test_the_traces_keep_fast_activity_on_time_without_mains_or_a_seam(sfreq):
    raw = recording(sfreq, -9, 7)
    times, signals = stored(raw, round(9 * sfreq) / sfreq)
    assert times[0] < -8.9
    assert times[-1] > 5.7
    assert np.isfinite(signals).all()
    inner = (times > -7) & (times < 4)
    assert_allclose(signals[:, inner], waves(times[inner]), atol=3)


@pytest.mark.slow
def test_nothing_is_filtered_across_the_join_of_two_files(tmp_path):
    recording(400, -6, 0).save(tmp_path / "pre_raw.fif", verbose="error")
    recording(400, 0, 6, offset=-5000).save(tmp_path / "ict_raw.fif", verbose="error")
    manifest = tmp_path / "pair.csv"
    manifest.write_text("patient,seizure,preictal,ictal\nP,1,pre_raw.fif,ict_raw.fif")
    eg.analyze_batch(manifest, tmp_path / "out", settings=QUICK, jobs=1)
    times, signals = traces(eg.load_result(tmp_path / "out/P/1/graphs.nc"))
    assert np.nanmax(abs(signals)) < 150
    assert times[np.isnan(signals[0])] == pytest.approx([-1 / 400])


def test_missing_samples_leave_a_gap():
    raw = recording(1000, -9, 7).set_annotations(mne.Annotations(3, 1, "BAD_cable"))
    times, signals = stored(raw, 9.0)
    missing = times[np.isnan(signals).all(axis=0)]
    assert (missing[0], missing[-1]) == pytest.approx((-6, -5), abs=0.02)
