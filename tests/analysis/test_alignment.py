import numpy as np
import pandas as pd
import pytest

import ecog_graph as eg
from tests.small import small_seizure

pytestmark = pytest.mark.filterwarnings("ignore::ecog_graph.InputWarning")
ALIGNED = eg.Settings("predictive", align="first-change")


def test_the_phases_move_to_the_first_change_and_the_course_stays_as_it_was():
    seizure = small_seizure(change="fast", before=20, grid=(5, 5))
    with pytest.warns(eg.InputWarning) as caught:
        plain = eg.analyze(seizure.raw, settings="predictive", jobs=1)
    assert any("align=first-change" in str(warning.message) for warning in caught)
    moved = eg.analyze(seizure.raw, settings=ALIGNED, jobs=1)
    split = moved.info["split"]
    assert split == moved.info["first_change"] == plain.info["first_change"]
    assert split == pytest.approx(np.nanmin(seizure.involved_at), abs=0.5)
    assert not any("align" in note for note in moved.info["notes"])
    course = ["involved_at", "involved_by", "involvement"]
    pd.testing.assert_frame_equal(moved.electrodes[course], plain.electrodes[course])

    given = eg.analyze(seizure.raw, seizure.onset + split, "predictive", jobs=1)
    np.testing.assert_allclose(moved.adjacency, given.adjacency, atol=1e-6)
    np.testing.assert_allclose(moved.windows["start"], given.windows["start"] + split)
    ours, eager = moved.electrodes["p_corrected"], given.electrodes["p_corrected"]
    assert ours.mean() > eager.mean()


def test_without_a_change_the_phases_stay_at_the_marker_and_that_is_said():
    result = eg.analyze(small_seizure(change="none").raw, settings=ALIGNED, jobs=1)
    assert (result.info["split"], result.info["phases"]["ictal"]["start"]) == (None, 0)
    assert "The phases stay at the marker: no lasting change was found." in result.info["notes"]


def test_the_real_seizure_is_tested_once_its_phases_are_aligned(data_dir):
    result = eg.analyze(data_dir / "clinical" / "sample_ecog.edf", settings=ALIGNED, jobs=1)
    assert result.info["phases"]["preictal"]["shortened"] == "the recording starts there"
    assert result.info["comparison"]["tested"]
