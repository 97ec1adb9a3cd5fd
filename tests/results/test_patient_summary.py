import copy
from functools import cache

import numpy as np
import pytest
from numpy.testing import assert_allclose

import ecog_graph as eg
from ecog_graph.results.patient_summary import compare_seizures

pytestmark = pytest.mark.filterwarnings("ignore::ecog_graph.InputWarning")
SHORT = {"preictal": 4.0, "ictal": 4.0, "hop": 1.0}


def simulate(seed, change):
    return eg.simulation.simulate_seizure(seed, change, before=5, after=5, grid=(5, 5), strips=(4,))


@cache
def analyzed(seed, change="network", preset="predictive", without=()):
    raw = simulate(seed, change).raw.drop_channels(list(without))
    return eg.analyze(raw, settings=eg.Settings(preset, **SHORT), jobs=1)


def focus_verdicts(summary):
    return summary.electrodes.set_index("name").loc[list(simulate(0, "none").focus), "verdict"]


@pytest.mark.slow
def test_six_seizures_too_short_to_test_alone_show_a_planted_change_together():
    results = [analyzed(seed) for seed in range(6)]
    summary = compare_seizures(results)
    assert not results[0].info["comparison"]["tested"]
    assert (focus_verdicts(summary) == "network").mean() > 0.5
    assert summary.repeatability["change"] > 0.5 > abs(summary.repeatability["amplitude"])


@pytest.mark.slow
def test_a_repeated_change_of_amplitude_is_put_down_to_amplitude():
    summary = compare_seizures([analyzed(seed, "amplitude", "paper") for seed in range(6)])
    assert (focus_verdicts(summary) == "amplitude").mean() > 0.5
    assert "network" not in set(summary.electrodes["verdict"])
    assert summary.amplitude_r < -0.8
    assert summary.repeatability["change_beyond_amplitude"] < summary.repeatability["change"] - 0.3


def test_five_seizures_are_described_but_not_tested():
    summary = compare_seizures([analyzed(seed) for seed in range(5)])
    assert not summary.tested
    assert "too few" in summary.conclusion
    assert set(summary.electrodes["verdict"]) == {"not tested"}
    assert summary.measures["p_corrected"].isna().all()
    changes = [analyzed(seed).electrodes["strength_change"] for seed in range(5)]
    assert_allclose(summary.electrodes["strength_change"], np.mean(changes, axis=0))
    pairwise = np.corrcoef(changes)[np.triu_indices(5, 1)]
    assert summary.repeatability["change"] == pytest.approx(pairwise.mean())


def test_the_consensus_keeps_the_true_edges_and_drops_chance_ones():
    truth = simulate(0, "network").preictal > 0
    consensus = compare_seizures([analyzed(seed) for seed in range(6)]).consensus["preictal"] > 0
    alone = analyzed(0).dataset["mean_adjacency"].to_numpy()[0] > 0.5 / 28
    assert consensus[truth].mean() > 0.95
    assert consensus[~truth].sum() < alone[~truth].sum() / 2


def test_electrodes_are_matched_by_name_when_a_seizure_lacks_one():
    summary = compare_seizures([analyzed(0), analyzed(1, without=("G2",))])
    expected = analyzed(0).electrodes.set_index("name")["strength_change"].drop("G2")
    assert summary.ch_names == list(expected.index)
    assert_allclose(summary.changes[0], expected)
    assert "G2" in summary.notes[0]


def test_a_result_without_an_onset_is_left_out_with_a_note():
    whole = copy.copy(analyzed(2))
    whole.info = whole.info | {"comparison": None, "seizure": "overnight"}
    summary = compare_seizures([analyzed(0), whole, analyzed(1)])
    assert len(summary.changes) == 2
    assert "overnight" in summary.notes[0]


def test_seizures_of_two_patients_are_pooled_only_with_a_warning():
    results = [copy.copy(analyzed(seed)) for seed in range(2)]
    for result, patient in zip(results, ("P1", "P2"), strict=True):
        result.info = result.info | {"patient": patient}
    with pytest.warns(eg.InputWarning, match="different patients .P1, P2.*apart"):
        assert "P2" in compare_seizures(results).notes[0]


@pytest.mark.parametrize(
    ("others", "message"),
    [([], "at least 2"), ([(0,)], "listed twice"), ([(0, "amplitude", "paper")], "settings")],
)
def test_seizures_that_cannot_be_compared_are_refused(others, message):
    with pytest.raises(eg.InputError, match=message):
        compare_seizures([analyzed(0), *(analyzed(*other) for other in others)])
