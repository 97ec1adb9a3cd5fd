import numpy as np
import pytest
from calibration_planting import NUISANCES, STARTS, add_nuisance, plant_seizure
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import spearmanr

from ecog_graph.course.frames import Frames
from ecog_graph.course.judgement import judge_course
from ecog_graph.simulation import simulate_seizure
from tests.course.following import SFREQ, background, course_of, frames_of, with_rhythm

FOCUS, NEXT = slice(0, 3), slice(8, 11)


def involved(course):
    return np.flatnonzero(np.isfinite(course.involved_at)).tolist()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("kind", "sign"), [("fast", "fast activity"), ("spikes", "amplitude"), ("coupling", "edges")]
)
def test_simulated_seizures_are_timed_and_ordered(kind, sign):
    errors, orders = [], []
    for seed in range(200, 205):
        seizure = simulate_seizure(seed, kind, sfreq=SFREQ, before=12, after=10)
        course = course_of(seizure.raw.get_data() * 1e6, seizure.onset)
        truth = seizure.involved_at
        reached = np.isfinite(truth)
        errors.append(abs(course.first_change - truth[reached].min()))
        found = np.nan_to_num(course.involved_at[reached], nan=np.inf)
        orders.append(spearmanr(truth[reached], found).statistic)
        assert sign in course.involved_by[np.argmax(course.involvement)]
        assert np.isfinite(course.involved_at[~reached]).mean() < 0.1
    assert np.median(errors) < 0.5
    assert np.median(orders) >= 0.8


def test_coupling_is_found_although_it_is_much_of_a_small_implant():
    for seed in range(200, 203):
        seizure = simulate_seizure(seed, "coupling", sfreq=SFREQ, after=10, grid=(4, 6), strips=())
        assert course_of(seizure.raw.get_data() * 1e6, seizure.onset).status == "timed"


@pytest.mark.parametrize("kind", STARTS)
def test_seizures_of_another_simulator_are_timed(kind):
    errors = []
    for seed in range(3):
        rng = np.random.default_rng(seed)
        signals, _ = plant_seizure(background(seed), SFREQ, kind, 11.0, rng)
        first = course_of(signals, 14).first_change
        errors.append(np.inf if first is None else abs(first + 3))
    # These two take about a second to rise out of this background, also to the eye.
    assert np.median(errors) < (1.5 if kind in ("spikes", "growing rhythm") else 0.5)


@pytest.mark.parametrize("kind", NUISANCES)
def test_what_is_no_seizure_shows_no_change(kind):
    for seed in range(3):
        signals = add_nuisance(background(seed), SFREQ, kind, 12.0, np.random.default_rng(seed))
        course = course_of(signals, 14)
        assert (course.status, course.first_change, involved(course)) == ("none", None, [])
        assert np.isfinite(course.involvement).all()


@pytest.mark.parametrize("start", [8.0, 20.0, 45.0, 59.0, 60.0, 63.0])
def test_the_start_is_found_however_late_or_early_the_marker(start):
    signals = with_rhythm(with_rhythm(background(3, 70), FOCUS, start), NEXT, start + 2)
    course = course_of(signals, 60)
    assert course.first_change == pytest.approx(start - 60, abs=0.5)
    assert involved(course) == [0, 1, 2, 8, 9, 10]
    np.testing.assert_allclose(course.involved_at[NEXT], start - 58, atol=0.5)
    assert course.baseline[1] <= start - 60
    others = np.delete(course.involvement, involved(course))
    assert course.involvement[FOCUS].min() > course.involvement[NEXT].max() > others.max()


@pytest.mark.parametrize("start", [0.0, 6.0, 13.0])
def test_a_burst_is_no_seizure_nor_is_its_end(start):
    signals = with_rhythm(background(4), slice(0, 8), start, start + 3)
    assert course_of(signals, 14).status == "none"


def test_a_burst_before_the_seizure_is_not_its_start():
    signals = with_rhythm(with_rhythm(background(4), NEXT, 9, 11), NEXT, 13)
    assert course_of(signals, 14).first_change == pytest.approx(-1, abs=0.25)


def test_a_seizure_that_is_over_by_its_marker_is_found():
    signals = with_rhythm(background(5, 50), slice(0, 6), 20, 34)
    assert course_of(signals, 40).first_change == pytest.approx(-20, abs=0.25)


def test_a_failing_contact_does_not_lead():
    signals = add_nuisance(background(6), SFREQ, "noisy contact", 4, np.random.default_rng(0))
    course = course_of(with_rhythm(signals, FOCUS, 13), 14)
    assert course.first_change == pytest.approx(-1, abs=0.25)


@pytest.mark.parametrize("hertz", [20.0, 80.0])
def test_a_seizure_that_began_before_the_recording_is_not_timed_by_its_spread(hertz):
    signals = with_rhythm(with_rhythm(background(7), FOCUS, 0, hertz=hertz), NEXT, 5, hertz=hertz)
    course = course_of(signals, 14)
    assert (course.status, course.first_change) == ("under way", None)
    assert course.involved_at[FOCUS].max() < course.involved_at[NEXT].min()


def test_a_start_inside_a_gap_is_not_timed():
    signals = with_rhythm(background(7), FOCUS, 11)
    signals[:, round(9 * SFREQ) : round(13 * SFREQ)] = np.nan
    course = course_of(signals, 14)
    assert (course.status, course.first_change) == ("under way", None)
    assert np.isnan(course.scores[40]).all()


@pytest.mark.parametrize(
    ("start", "status"), [(8, "in preictal file"), (14, "between files"), (17, "timed")]
)
def test_only_a_start_inside_the_ictal_file_of_a_pair_is_timed(start, status):
    frames = frames_of(with_rhythm(background(8), FOCUS, start), 14)
    course = judge_course(frames[frames.times != 0], paired=True)
    assert course.status == status
    assert (course.first_change is None) == (status != "timed")
    np.testing.assert_allclose(course.involved_at[FOCUS], start - 14, atol=0.25)


def test_a_distant_baseline_stands_in_for_a_missing_past():
    distant, signals = frames_of(background(9)), with_rhythm(background(10, 12), FOCUS, 0)
    assert course_of(signals, 0).status == "too short"
    course = course_of(with_rhythm(signals, NEXT, 4), 0, distant=distant)
    assert (course.status, course.distant_baseline, course.baseline) == ("under way", True, None)
    np.testing.assert_allclose(course.involved_at[involved(course)], [0] * 3 + [4] * 3, atol=0.25)
    assert course_of(background(10, 12), 0, distant=distant).status == "none"


@pytest.mark.parametrize("dead", [False, True])
def test_too_little_signal_is_not_judged(dead):
    course = course_of(background(0) * 0, 14) if dead else course_of(background(0, 4), 2)
    assert (course.status, involved(course)) == ("too short", [])
    assert np.isnan(course.involvement).all()


def test_neither_the_unit_nor_the_order_of_electrodes_matters():
    signals, _ = plant_seizure(background(2), SFREQ, "spikes", 11.0, np.random.default_rng(2))
    order = np.random.default_rng(0).permutation(len(signals))
    course, other = course_of(signals, 14), course_of(signals[order] / 1024, 14)
    assert involved(course)
    np.testing.assert_array_equal(other.involved_at, course.involved_at[order])
    np.testing.assert_allclose(other.involvement, course.involvement[order], atol=1e-3)


@pytest.mark.slow
@given(
    seed=st.integers(0, 2**32),
    electrodes=st.integers(3, 12),
    sfreq=st.sampled_from([40.0, 100.0, 128.0, 199.9, 500.0]),
    seconds=st.integers(1, 25),
    paired=st.booleans(),
    distant=st.booleans(),
)
def test_any_signal_gives_a_consistent_course(seed, electrodes, sfreq, seconds, paired, distant):
    rng = np.random.default_rng(seed)
    signals = rng.standard_normal((electrodes, round(seconds * sfreq) + 1))
    baseline = frames_of(signals, sfreq=sfreq) if distant else None
    for factor in rng.choice([10, 10, 10, 0.1, 0, np.nan], 5):
        rows = rng.random(electrodes) < rng.random()
        signals[rows, slice(*np.sort(rng.integers(1.3 * signals.shape[1], size=2)))] *= factor
    frames = frames_of(signals, rng.uniform(0, seconds), sfreq)
    course = judge_course(frames, baseline, paired)
    seen = np.isfinite(course.involved_at)
    assert seen.any() == (course.status not in ("none", "too short"))
    assert [bool(signs) for signs in course.involved_by] == seen.tolist()
    assert np.isfinite(course.involvement).all() == (course.status != "too short")
    timed = course.status in ("timed", "cut short")
    assert course.first_change == (course.involved_at[seen].min() if timed else None)
    assert not (course.scores < 0).any()


def test_fast_activity_that_glides_to_another_band_is_dated_from_its_start():
    signals = with_rhythm(background(0), FOCUS, 11, 13.5, hertz=85)
    signals = with_rhythm(signals, FOCUS, 13.5, 15, hertz=40)
    course = course_of(with_rhythm(signals, NEXT, 13), 14)
    np.testing.assert_allclose(course.involved_at[FOCUS], -3, atol=0.5)


@pytest.mark.slow
@settings(max_examples=12)
@given(
    seed=st.integers(0, 3),
    kind=st.sampled_from(["fast", "spikes"]),
    cut=st.integers(1, 4 * round(SFREQ)),
    late=st.floats(-1, 1),
)
def test_neither_the_frames_places_nor_the_cut_move_a_finding(seed, kind, cut, late):
    seizure = simulate_seizure(seed, kind, sfreq=SFREQ, before=24, after=10, grid=(5, 6), strips=())
    signals = seizure.raw.get_data() * 1e6
    course = course_of(signals, seizure.onset)
    other = course_of(signals[:, cut:], seizure.onset - cut / SFREQ + late)
    low, high = course.first_change_range
    assert low <= other.first_change + late <= high
    assert other.first_change + late == pytest.approx(course.first_change, abs=0.75)
    moved = np.abs(other.involved_at + late - course.involved_at) > 1
    assert moved.sum() <= len(involved(course)) / 10
    assert (other.lead_share[course.lead_share == 1] > 0).all()


def test_a_faint_electrode_is_less_sure_than_a_strong_one():
    quiet = background(3)
    signals = with_rhythm(quiet, FOCUS, 12)
    shares = np.array([[0.2], [0.24], [0.28], [0.32], [0.36], [0.4]])
    signals[8:14] += shares * (with_rhythm(quiet, slice(8, 14), 12) - quiet)[8:14]
    course = course_of(signals, 14)
    widths, unsure = course.involved_high - course.involved_low, course.lead_share % 1 > 0
    assert (course.lead_share[FOCUS] == 1).all()
    assert unsure[8:14].any()
    assert widths[unsure].min() > 2 > widths[FOCUS].max()


@pytest.mark.parametrize(("electrodes", "seizing"), [(3, 2), (4, 4), (8, 7), (24, 22)])
def test_a_seizure_is_found_on_a_small_implant_and_on_most_contacts(electrodes, seizing):
    course = course_of(with_rhythm(background(1)[:electrodes], slice(0, seizing), 12), 14)
    assert course.first_change == pytest.approx(-2, abs=0.5)
    assert set(involved(course)) >= set(range(seizing))


@pytest.mark.slow
def test_flattening_on_most_contacts_is_not_discounted_as_waking():
    found = []
    for seed in range(8):
        signals = background(seed)
        signals[:20, round(12 * SFREQ) :] *= 10 ** (-10 / 20)
        found.append(course_of(signals, 14).first_change == pytest.approx(-2, abs=1))
    assert np.mean(found) > 0.5


def test_frequent_bursts_in_the_baseline_do_not_hide_a_seizure_on_the_same_contacts():
    quiet = background(0, 36)
    spans = [*((start, start + 1) for start in np.arange(0, 22, 2.5)), (24, np.inf)]
    rhythm = sum(with_rhythm(quiet, FOCUS, *span) - quiet for span in spans)
    assert course_of(quiet + 2 * rhythm, 26).first_change == pytest.approx(-2, abs=1)


def test_a_change_that_the_end_cuts_off_is_timed_and_is_no_baseline():
    course = course_of(with_rhythm(background(1), slice(0, 5), 21), 23)
    assert (course.status, involved(course)) == ("cut short", [0, 1, 2, 3, 4])
    assert course.first_change == pytest.approx(-2, abs=0.5)
    assert course.baseline[1] <= -2


def test_contacts_that_are_connected_again_show_no_change():
    signals = background(4)
    signals[2:5, : round(13 * SFREQ)] /= 1000
    assert course_of(signals, 14).status == "none"


def test_a_contact_with_a_low_gain_can_still_lead():
    signals = with_rhythm(background(4), FOCUS, 13)
    signals[0] /= 1000
    assert course_of(signals, 14).involved_at[0] == pytest.approx(-1, abs=0.5)


@pytest.mark.parametrize("number", [1, 4])
def test_kramers_seizures_begin_on_one_strip_before_the_gap(data_dir, number):
    before, after = (
        frames_of(np.loadtxt(data_dir / f"kramer2008/sz{number}_{part}.dat"), marker, 400.0, 60.0)
        for part, marker in (("pre", 10), ("ict", 0))
    )
    both = map(np.concatenate, zip(vars(before).values(), vars(after).values(), strict=True))
    course = judge_course(Frames(*both), paired=True)
    assert course.status == "in preictal file"
    assert set(np.argsort(course.involved_at)[:2] + 1) == {71, 72}
