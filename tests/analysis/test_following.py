import re

import numpy as np
import pandas as pd
import pytest

import ecog_graph as eg
from tests.course.following import SFREQ, as_raw, background, with_rhythm
from tests.small import small_seizure

COLUMNS = [
    "involved_at",
    "involved_by",
    "involvement",
    "involved_low",
    "involved_high",
    "lead_share",
]
FEW_GRAPHS = {"hop": 4.5}
pytestmark = pytest.mark.filterwarnings("ignore::ecog_graph.InputWarning")


def analyze(recording, onset="auto", settings=None, **options):
    return eg.analyze(recording, onset, settings or eg.Settings(**FEW_GRAPHS), jobs=1, **options)


@pytest.fixture(scope="module")
def seizure():
    return small_seizure(1, change="fast", before=70.0)


@pytest.fixture(scope="module")
def result(seizure):
    return analyze(seizure.raw)


@pytest.mark.slow
def test_the_course_is_stored_and_looks_back_a_minute(seizure, result, tmp_path):
    result.save(tmp_path / "graphs.nc")
    loaded = eg.load_result(tmp_path / "graphs.nc")
    assert loaded.info["first_change"] == pytest.approx(np.nanmin(seizure.involved_at), abs=0.5)
    course = loaded.info["course"]
    assert (course["status"], course["span"]) == ("timed", [-60, 10])
    assert course["signs"] == ["fast activity", "amplitude", "flattening", "edges"]
    assert [name for name in loaded.electrodes if name in COLUMNS] == COLUMNS
    np.testing.assert_allclose(loaded.electrodes["involved_at"], seizure.involved_at, atol=0.75)


def test_the_course_follows_neither_preset_nor_band_nor_phases(seizure, result):
    other = analyze(seizure.raw, settings=eg.Settings("predictive", band="beta", preictal=6, hop=5))
    pd.testing.assert_frame_equal(other.electrodes[COLUMNS], result.electrodes[COLUMNS], atol=1e-4)


def test_a_whole_recording_has_no_course():
    result = analyze(small_seizure().raw, None)
    assert (result.info["first_change"], result.info["course"]) == (None, None)
    assert "involved_at" not in result.electrodes


def test_a_span_marked_bad_is_unknown_and_hides_a_start_inside_it(seizure):
    raw = seizure.raw.copy()
    raw.annotations.append(seizure.onset - 6, 5, "BAD_movement")
    result = analyze(raw)
    assert (result.info["course"]["status"], result.info["first_change"]) == ("under way", None)
    assert result.dataset["course_score"].sel(course_time=slice(-6, -1)).isnull().all()


def test_a_seizure_with_nothing_before_it_is_followed_against_the_baseline(seizure):
    raw = seizure.raw.copy().crop(seizure.onset)
    baseline = small_seizure(2, change="interictal").raw.set_annotations(None)
    result = analyze(raw, 0.0, baseline=baseline)
    course = result.info["course"]
    assert (course["status"], course["distant_baseline"]) == ("under way", True)
    assert (result.electrodes.set_index("name").loc[list(seizure.focus), "involved_at"] < 1).all()


@pytest.mark.slow
def test_the_clinical_seizure_starts_before_its_marker_with_fast_activity(data_dir):
    result = analyze(data_dir / "clinical" / "sample_ecog.edf")
    assert result.info["first_change"] == pytest.approx(-3.8, abs=0.5)
    electrodes = result.electrodes.set_index("name")
    fast = {f"C{n}" for n in (33, 34, 41, 42, 49, 50, 51, 52, 57, 58, 59)} | {"BTM5", "BTP6"}
    by_score = electrodes.sort_values("involvement", ascending=False)
    for order in (by_score, by_score.sort_values("involved_at", kind="stable")):
        assert len(fast & set(order.index[:10])) >= 7
    assert electrodes.loc[["BTM1", "BTM2", "BTM3"], "involved_at"].between(0, 2).all()


def first_electrodes(result):
    return result.electrodes.query("lead_share >= 0.75")["name"].tolist()


def seizing(start=26, seconds=40):
    return with_rhythm(background(3, seconds)[:12], slice(0, 3), start)


@pytest.mark.slow
def test_a_marker_that_is_minutes_late_still_gives_the_start():
    signals = with_rhythm(seizing(40, 200), slice(6, 10), 150, hertz=6)
    result = analyze(as_raw(signals), 185)
    assert result.info["first_change"] == pytest.approx(-145, abs=0.5)
    assert first_electrodes(result) == ["G1", "G2", "G3"]


@pytest.mark.parametrize("kind", ["artefact", "stimulation"])
def test_a_marked_span_is_left_out_and_named(kind):
    signals = with_rhythm(seizing(), slice(6, 11), 14, 23, hertz=45)
    assert analyze(as_raw(signals), 26).info["first_change"] == pytest.approx(-12, abs=0.5)
    result = analyze(as_raw(signals, (14, 9, kind)), 26)
    assert result.info["first_change"] == pytest.approx(0, abs=0.5)
    (span,) = result.info["course"]["left_out"]
    assert (span["kind"], span["start"], span["stop"]) == (kind, -12, -3)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("folder", "kind"), [("artefact_span", "artefact"), ("stimulation", "stimulation")]
)
def test_the_shared_inputs_with_marked_spans(data_dir, folder, kind, tmp_path):
    (path,) = (data_dir / "more_faults" / folder).rglob("*.edf")
    result = analyze(path)
    assert result.info["first_change"] == pytest.approx(0, abs=0.5)
    assert first_electrodes(result) == ["LA1", "LA2", "LA3"]
    assert [span["kind"] for span in result.info["course"]["left_out"]] == [kind]
    result.report(tmp_path / "report.html")
    assert (
        kind in (tmp_path / "report.html").read_text(encoding="utf-8").split("<section")[0].lower()
    )


@pytest.mark.slow
def test_a_change_that_the_recorder_logged_or_that_is_alike_everywhere_has_a_caution():
    def cautions(signals, *markers):
        return analyze(as_raw(signals, *markers), 26).info["course"]["cautions"]

    assert cautions(seizing(), (10, 0, "Gain/Filter Change")) == []
    (logged,) = cautions(seizing(), (26.3, 0, "Gain/Filter Change"))
    assert "coincides" in logged
    louder = background(3, 40)[:12]
    louder[:, round(26 * SFREQ) :] *= 5
    (alike,) = cautions(louder)
    assert "alike" in alike


@pytest.mark.slow
@pytest.mark.parametrize(
    ("start", "marker", "doubted"),
    [(5, 10, True), (12, 14, False), (12, 36, True), (24, 46, False)],
)
def test_a_change_soon_after_the_signal_starts_has_a_caution(start, marker, doubted):
    raw = as_raw(with_rhythm(background(3, 60)[:12], slice(0, 4), start))
    info = analyze(raw, marker).info
    assert info["first_change"] == pytest.approx(start - marker, abs=0.5)
    assert any("earlier" in text for text in info["course"]["cautions"]) == doubted
    assert analyze(raw, marker, first_change=start - marker).info["course"]["cautions"] == []


@pytest.mark.parametrize("reference", ["recorded", "average", "bipolar"])
def test_one_contacts_dropout_does_not_blank_the_others(reference):
    signals = seizing()
    signals[9, round(24 * SFREQ) : round(28 * SFREQ)] = 0
    result = analyze(as_raw(signals), 30, eg.Settings(reference=reference, **FEW_GRAPHS))
    assert result.info["course"]["status"] == "timed"
    assert result.info["first_change"] == pytest.approx(-4, abs=0.5)


def test_a_contact_that_the_seizure_makes_loud_is_not_called_noisy():
    quiet, rng = background(3, 40)[:12], np.random.default_rng(0)
    loud = quiet + 6 * (with_rhythm(quiet, slice(0, 2), 22, hertz=90) - quiet)
    loud[7] += 900 * rng.standard_normal(loud.shape[1])
    advice = [note for note in analyze(as_raw(loud), 28).info["notes"] if "--bad" in note]
    assert [re.findall(r"G\d+", note)[0] for note in advice] == ["G8"]
    assert not re.search(r"G[12]\b", advice[0])


def test_a_reviewers_start_and_struck_electrodes_stand_beside_the_programs_own():
    raw = as_raw(with_rhythm(seizing(24), slice(6, 9), 18, hertz=45))
    plain = analyze(raw, 28)
    settings = eg.Settings(align="first-change", **FEW_GRAPHS)
    result = analyze(raw, 28, settings, first_change=-4, not_involved="G7-9")
    by_hand = result.info["course"]["by_hand"]
    assert (result.info["first_change"], result.info["course"]["baseline"][1] <= -4) == (-4, True)
    assert (
        by_hand["program_first_change"] == plain.info["first_change"] == pytest.approx(-10, abs=1)
    )
    assert (first_electrodes(result), sorted(by_hand["program_first"])) == (
        ["G1", "G2", "G3"],
        ["G7", "G8", "G9"],
    )
    assert result.info["phases"]["ictal"]["start"] == -4
    assert result.ch_names == plain.ch_names
    assert result.electrodes["involved_at"][6:9].isna().all()


@pytest.mark.parametrize(
    ("correction", "cause"),
    [({"first_change": 500}, "from the marker"), ({"not_involved": "G99"}, "G99")],
)
def test_a_correction_that_cannot_hold_is_refused(correction, cause):
    with pytest.raises(eg.InputError, match=cause):
        analyze(as_raw(seizing()), 28, **correction)
