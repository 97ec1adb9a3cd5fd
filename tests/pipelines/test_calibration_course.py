import calibration_course as calibration
import numpy as np
import pytest

import ecog_graph as eg
from ecog_graph.course.judgement import judge_course


@pytest.mark.filterwarnings("ignore::ecog_graph.InputWarning")
def test_the_calibration_measures_what_an_analysis_gives():
    signal, marker, _ = calibration.simulated("spikes", 3)
    course = judge_course(signal.frames(marker))
    settings = eg.Settings(preictal=marker, hop=4.5)
    result = eg.analyze(signal.values, marker, settings, sfreq=signal.sfreq, unit="uV", jobs=1)
    assert result.info["first_change"] == course.first_change is not None
    np.testing.assert_array_equal(result.electrodes["involved_at"], course.involved_at)


def test_a_missed_seizure_counts_as_the_worst():
    signal, marker, _ = calibration.simulated("interictal", 3)
    truth = calibration.simulated("fast", 3)[2]
    row = calibration.accuracy([(judge_course(signal.frames(marker)), truth)])
    assert (row["not timed"], row["median error"], row["order under 0.8"]) == ("1", "inf s", "1")


def test_at_most_a_tenth_of_real_sham_onsets_show_a_change(data_dir):
    shams = list(calibration.real_shams(calibration.read_real(data_dir)))
    assert sum(course.status != "none" for _, course in shams) <= len(shams) / 10
