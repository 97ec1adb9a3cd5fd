import numpy as np
import pandas as pd
import pytest

import ecog_graph as eg
from tests.small import small_seizure

pytestmark = pytest.mark.filterwarnings("ignore::ecog_graph.InputWarning")
ALIGNED = eg.Settings("predictive", align="first-change")


@pytest.mark.slow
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


@pytest.mark.slow
def test_the_real_seizure_is_tested_once_its_phases_are_aligned(data_dir):
    result = eg.analyze(data_dir / "clinical" / "sample_ecog.edf", settings=ALIGNED, jobs=1)
    assert result.info["phases"]["preictal"]["shortened"] == "the recording starts there"
    assert result.info["comparison"]["tested"]


@pytest.mark.slow
@pytest.mark.parametrize("join", [12, 24])
def test_a_pair_is_split_inside_its_ictal_file_or_says_why_not(join, tmp_path):
    seizure = small_seizure(change="fast", before=20, after=20, grid=(5, 5))
    raw, began = seizure.raw.set_annotations(None), np.nanmin(seizure.involved_at) + 20 - join
    raw.copy().crop(0, join, include_tmax=False).save(tmp_path / "a_raw.fif", verbose="error")
    raw.copy().crop(join).save(tmp_path / "b_raw.fif", verbose="error")
    (tmp_path / "pair.csv").write_text("patient,seizure,preictal,ictal\nP,1,a_raw.fif,b_raw.fif")
    settings = eg.Settings(align="first-change", ictal=16, hop=2)
    eg.analyze_batch(tmp_path / "pair.csv", tmp_path / "out", settings=settings, jobs=1)
    info = eg.load_result(tmp_path / "out/P/1/graphs.nc").info
    assert (info["phases"]["preictal"]["stop"], info["skipped"]) == (0, [])
    if began > 0:
        assert info["phases"]["ictal"]["start"] == pytest.approx(began, abs=0.5)
    else:
        assert any("that phase holds some seizure" in note for note in info["notes"])
