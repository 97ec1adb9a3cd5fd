import re

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy.stats import spearmanr

from ecog_graph.report.patient_page import render_patient
from ecog_graph.report.repeats import repeats
from ecog_graph.results.patient_summary import compare_seizures
from tests.report.results import corrected, edited, example, planted

FIRST = {"G1": 0.0, "G2": 0.5, "G3": 4.0}


def seizures(*courses):
    return [
        (planted(example(), times, status, seizure=f"sz{number}"), "r.html")
        for number, (times, status) in enumerate(courses)
    ]


@pytest.mark.parametrize(
    ("others", "headline"),
    [
        ([{"G2": -3.0, "G1": -2.5}], "Among the first involved in both seizures: G1–2"),
        ([{"G2": 1.0}, {"G9": 1.0}], "Among the first involved in 2 of 3 seizures: G2"),
        ([{"G3": 0.0, "G1": 2.0}], "Different electrodes led each time"),
        ([{}], "Whether the same electrodes lead cannot be told"),
    ],
)
def test_the_patient_page_says_whether_the_same_electrodes_lead(others, headline):
    courses = [(times, "timed" if times else "none") for times in (FIRST, *others)]
    assert headline in re.sub("<[^>]+>", "", render_patient("P1", seizures(*courses), None))


def cells(section):
    columns = (column.texts for column in section.table.columns)
    return {row[0]: row[-2:] for row in zip(*columns, strict=True)}


def test_the_table_says_in_words_when_each_leader_was_involved():
    section = repeats(seizures((FIRST, "timed"), ({"G3": 0.0, "G2": 3.5}, "between files")))
    assert cells(section) == {
        "G1": ("first", "not involved"),
        "G2": ("first", "changed later"),
        "G3": ("4.0\xa0s later", "already changed"),
    }
    assert section.findings[-1].headline == "The start was not recorded in sz1"
    assert "first involved" not in section.findings[0].headline


@pytest.mark.slow
def test_no_delay_is_given_across_the_gap_between_two_files():
    courses = {"G1": -5.0, "G2": -2.0, "G3": 1.0}, {"G2": -3.0, "G3": -2.5, "G1": 0.0}
    results = [
        planted(example(kind), times, "in preictal file", onset=None)
        for kind, times in zip(("seizure", "amplitude"), courses, strict=True)
    ]
    assert cells(repeats([(result, "r.html") for result in results])) == {
        "G1": ("first", "after the gap"),
        "G2": ("3.0\xa0s later", "first"),
        "G3": ("after the gap", "first"),
    }
    assert compare_seizures(results).electrodes["median_delay"][:3].tolist() == [0, 1.5, 0.5]


def test_a_tie_of_many_electrodes_is_never_cut():
    wide = {f"G{n}": n / 100 for n in range(1, 15)}
    section = repeats(seizures((wide, "timed"), ({n: -t for n, t in wide.items()}, "timed")))
    assert section.findings[0].headline.endswith("both seizures: G1–14")
    assert "would give 9.8 such" in section.findings[0].text  # 20 * (14 / 20) ** 2


@pytest.mark.parametrize(
    ("shares", "headline", "words"),
    [
        (
            {"G2": 0.4},
            "Among the first involved in both seizures: G1",
            "possibly first in at least 2: G2.",
        ),
        (
            {"G1": 0.5, "G2": 0.4},
            "Possibly among the first involved in both seizures: G1–2",
            "Chance",
        ),
    ],
)
def test_possible_leaders_are_set_apart_from_sure_ones(shares, headline, words):
    doubtful = planted(example(), FIRST | {"G3": 5.0}, shares=shares, seizure="other")
    section = repeats([*seizures((FIRST, "timed")), (doubtful, "r.html")])
    assert section.findings[0].headline == headline
    assert words in section.findings[0].text
    assert cells(section)["G2"] == ("first", "possibly first")


@pytest.mark.parametrize(
    ("zone", "sentence"),
    [
        (["G1", "G2", "G9"], "Both first electrodes lie in the labelled onset zone"),
        (["G2"], "1 of the 2 first electrodes lies in the labelled onset zone"),
        (["G3"], "None of the 2 first electrodes lies in the labelled onset zone"),
        ([], "No onset zone is labelled"),
    ],
)
def test_one_sentence_says_whether_the_first_electrodes_are_labelled(zone, sentence):
    labelled = edited(example(), contact_soz=np.isin(example().contacts["name"], zone))
    page = render_patient("P1", [(planted(labelled, FIRST), "r.html")], None)
    assert sentence in page
    assert ("Labelled as onset zone" in page.split('id="seizures"')[0]) == bool(zone)


def test_a_correction_is_counted_and_named_beside_the_programs_own_finding():
    struck = corrected(example(), {"G2": 0.5, "G3": 4.0}, FIRST)
    both = [*seizures((FIRST, "timed")), (struck, "r.html")]
    section = repeats(both)
    assert section.findings[0].headline.endswith("both seizures: G2")
    assert cells(section)["G1"] == ("first", "struck by hand")
    assert re.search(
        "Set by hand in.*program itself found.*G1–2", render_patient("P1", both, None), re.S
    )


def test_a_seizure_whose_start_was_missed_does_not_dilute_two_whose_start_was_seen():
    section = repeats(
        seizures((FIRST, "timed"), ({"G9": 0.2}, "under way"), (FIRST | {"G3": 5.0}, "timed"))
    )
    assert section.findings[0].headline.endswith("both seizures with a recorded start: G1–2")
    assert section.table.columns[0].texts == ["G1", "G2"]


def test_compare_seizures_counts_how_often_and_how_early_each_electrode_was_involved():
    results = [planted(example(), FIRST), planted(example("amplitude"), {"G2": -3.0, "G3": -1.0})]
    summary = compare_seizures(results)
    counts = summary.electrodes.loc[:3, "n_leading":"median_delay"]
    assert_array_equal(counts, [[1, 1, 0], [2, 2, 0.25], [0, 2, 3], [0, 0, np.nan]])
    expected = spearmanr(*(result.electrodes["involvement"] for result in results)).statistic
    assert summary.repeatability["involvement"] == pytest.approx(expected)


def test_neither_a_copy_nor_a_seizure_outside_the_consensus_confirms_a_leader():
    courses = [(times, "timed") for times in (FIRST, FIRST, {"G9": 0.0}, {"G1": 1.0})]
    agreement, _, caution = repeats(seizures(*courses), ["sz0", "sz1", "sz2"]).findings
    assert agreement.headline == "Different electrodes led each time"
    assert caution.headline == "Not counted: sz1 and sz3"


def test_a_seizure_outside_the_consensus_does_not_count_towards_changing_every_time():
    passed = edited(example(), {"seizure": "a"}, p_corrected=0.001)
    other = edited(example("amplitude"), {"seizure": "b"}, p_corrected=1.0)
    shown = [(result, "r.html") for result in (passed, other, edited(passed, {"seizure": "copy"}))]
    page = render_patient("P1", shown, compare_seizures([passed, other]))
    assert "No electrode passed the test of change in every seizure" in page
