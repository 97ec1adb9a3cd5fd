import itertools
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ecog_graph.course.search import Search
from tests.course.following import background, frames_of, two_seizures, with_rhythm

FOCUS = slice(0, 3)


@pytest.fixture(scope="module")
def quiet():
    return background(3, 240)[:12]


@pytest.fixture(scope="module")
def frames():
    return frames_of(two_seizures())


def search(*portions):
    searching = Search()
    for frames in portions:
        searching.add(replace(frames, edges=frames.edges[:, :0]))  # a scan has no edges
        searching = Search.from_arrays(searching.to_arrays())
    searching.finish()
    return searching.candidates


def test_each_seizure_has_its_onset_its_end_and_its_first_electrodes(frames):
    brief, long = search(frames)
    np.testing.assert_allclose([long.onset, brief.onset], [150, 40], atol=0.5)
    np.testing.assert_allclose([long.offset, brief.offset], [190, 55], atol=2.5)
    assert (sorted(long.first), sorted(brief.first)) == ([0, 1, 2], [8, 9, 10, 11])
    assert long.score > brief.score


def test_spikes_and_bursts_give_no_candidate(quiet):
    assert search(frames_of(quiet)) == []


def test_a_long_seizure_in_stages_is_one_candidate_and_the_recovery_is_none(quiet):
    signals = with_rhythm(with_rhythm(quiet, FOCUS, 40, 150), slice(0, 9), 85, 150, hertz=7)
    signals[:, 150 * 256 : 190 * 256] /= 4  # suppression, which ends as suddenly as it began
    (candidate,) = search(frames_of(signals))
    assert candidate[:2] == pytest.approx((40, 150), abs=2.5)


@pytest.mark.slow
@settings(max_examples=10)
@given(cuts=st.lists(st.integers(0, 959), max_size=6))
def test_the_portions_and_a_stop_between_them_change_nothing(frames, cuts):
    bounds = itertools.pairwise([0, *sorted(cuts), len(frames)])
    assert search(*(frames[first:stop] for first, stop in bounds)) == search(frames)


def test_another_state_after_a_long_gap_is_no_candidate(quiet):
    frames = frames_of(with_rhythm(quiet, FOCUS, 110))
    assert len(search(frames)) == 1
    assert search(frames[(frames.times < 90) | (frames.times > 130)]) == []


def test_a_rhythm_that_spreads_ranks_above_one_that_stays(quiet):
    steady = with_rhythm(quiet, FOCUS, 40, 80)
    signals = with_rhythm(with_rhythm(steady, FOCUS, 150, 190), slice(8, 11), 156, 190)
    stays, spreads = search(frames_of(signals))
    assert spreads.score > 1.5 * stays.score


def test_contacts_that_are_disconnected_for_a_while_are_no_candidate(quiet):
    signals = quiet.copy()
    signals[2:4, 40 * 256 : 100 * 256] /= 1000
    assert search(frames_of(signals)) == []
