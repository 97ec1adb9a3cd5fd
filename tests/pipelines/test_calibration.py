"""The calibration in small: fewer runs, on 29 electrodes."""

from functools import partial

import pytest

import ecog_graph as eg
from pipelines import calibration, calibration_phases


@pytest.fixture(autouse=True)
def _small_implant(monkeypatch):
    small = partial(eg.simulation.simulate_seizure, grid=(5, 5), strips=(4,))
    monkeypatch.setattr(eg.simulation, "simulate_seizure", small, raising=False)


@pytest.mark.slow
@pytest.mark.parametrize("preset", calibration.PRESETS)
def test_recordings_with_no_change_rarely_show_one(preset):
    found = calibration.calibrate(preset, "none", 16)
    assert found["tested"] == 1
    assert found["any electrode"] <= 3 / 16  # at a true 5%, more has a chance of 0.7%


@pytest.mark.slow
@pytest.mark.parametrize("preset", calibration.PRESETS)
def test_a_planted_change_of_network_is_found(preset):
    assert calibration.calibrate(preset, "network", 3)["any network"] == 1


@pytest.mark.slow
def test_predictive_does_not_report_amplitude_as_a_change_of_network():
    assert calibration.calibrate("predictive", "amplitude", 5)["any network"] <= 1 / 5


@pytest.mark.slow
def test_paper_flags_a_change_of_amplitude_as_amplitude():
    found = calibration.calibrate("paper", "amplitude", 3)
    assert (found["any amplitude"], found["focus: network"]) == (1, 0)


@pytest.mark.slow
def test_a_gain_on_a_real_recording_is_not_called_a_change_of_network(data_dir):
    raw = eg.read_recording(data_dir / "kramer2008" / "sz3_pre.dat", sfreq=400, unit="uV")
    assert calibration.compare_halves(raw, 10.0, "predictive", gain=3.0) == "0 (0)"
    found = calibration.compare_halves(raw, 10.0, "paper", gain=3.0)
    assert found.endswith("(0)")
    assert not found.startswith("0")


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::ecog_graph.InputWarning")
def test_dealing_windows_into_phases_gives_the_test_that_an_analysis_runs():
    raw = eg.simulation.simulate_seizure(sfreq=200).raw
    dealt = calibration_phases.smallest_p(
        calibration_phases.learn_windows(raw, "paper"), "paper", 13, (10, 5)
    )
    analysed = calibration.analyze(raw, 14, eg.Settings(ictal=5)).electrodes["p_corrected"]
    assert dealt == pytest.approx(analysed.min())
