import numpy as np
import pandas as pd
import pytest
from scipy import stats

import ecog_graph as eg
from ecog_graph.results.groups import compare_table

AUC = "auc_involvement_soz"


def cohort(levels, values=None, patients=None):
    values = np.random.default_rng(0).random(len(levels)) if values is None else values
    patients = patients or [f"P{number}" for number in range(len(levels))]
    return pd.DataFrame({"patient": patients, "level": levels, AUC: values, "n_electrodes": 9})


def test_a_patient_counts_once_however_many_seizures_they_had():
    few = cohort(["a"] * 4 + ["b"] * 5)
    many = pd.concat([few, *[few[:1]] * 30], ignore_index=True)
    pd.testing.assert_frame_equal(compare_table(many, "x").table, compare_table(few, "x").table)


def test_the_order_of_the_rows_changes_nothing():
    rows = cohort(["a", "b"] * 15)
    shuffled = rows.sample(frac=1, random_state=1)
    pd.testing.assert_frame_equal(
        compare_table(shuffled, "x").table, compare_table(rows, "x").table
    )


def test_a_column_that_varies_within_patients_is_compared_within_them():
    rng = np.random.default_rng(0)
    values = np.repeat(rng.random(8), 2) + np.tile([0.05, 0], 8) + rng.normal(0, 0.005, 16)
    rows = cohort(["focal", "fbtc"] * 8, values, [f"P{number // 2}" for number in range(16)])
    rows.loc[16] = "lone", "focal", 100.0, 9
    comparison = compare_table(rows, "type")
    (row,) = comparison.table.itertuples()
    assert (row.design, row.group, row.n_group, row.n_versus) == ("within patients", "fbtc", 8, 8)
    paired = stats.ttest_rel(values[1::2], values[::2]).confidence_interval()
    assert (row.low, row.high) == pytest.approx(paired)
    assert row.p_corrected == 2 / 2**8
    assert "8 of 9 patients" in comparison.notes[0]


def test_each_of_several_levels_is_set_against_the_others():
    rows = cohort(["I"] * 8 + ["II"] * 8 + ["III"] * 7 + ["IV"])
    rows.loc[rows["level"] == "II", AUC] += 3
    table = compare_table(rows, "engel").table.set_index("group")
    assert table.loc["II", "difference"] == pytest.approx(
        rows[AUC][8:16].mean() - rows[AUC].drop(range(8, 16)).mean()
    )
    assert table["p_corrected"].idxmin() == "II"
    assert table["p"].isna().tolist() == [False, False, False, True]


@pytest.mark.parametrize(
    ("levels", "merges", "groups"),
    [
        (["IA", " ia", "II", "n/a", ""], None, {"IA": ["IA"], "II": ["II"]}),
        (["10", "2.0", "2"], None, {"2.0": ["2.0"], "10": ["10"]}),
        (["none", "FCD", "-"], None, {"FCD": ["FCD"], "none": ["none"]}),
        (["+", "-"], None, {"+": ["+"], "-": ["-"]}),
        (["1A", "1B", "3A"], {"I": ["1*"]}, {"I": ["1A", "1B"], "others": ["3A"]}),
        (["I", "II", "IV"], {"z": ["i"], "a": ["II", "IV"]}, {"z": ["I"], "a": ["II", "IV"]}),
        (["a*", "ab"], {"star": ["a*"]}, {"star": ["a*"], "others": ["ab"]}),
        (["9", "30", "31"], {"young": ["..30"]}, {"young": ["9", "30"], "others": ["31"]}),
        (list("1234567"), None, {"up to 4": list("1234"), "over 4": list("567")}),
    ],
)
def test_levels_are_read_and_merged_as_people_write_them(levels, merges, groups):
    assert list(compare_table(cohort(levels), "x", merges).levels.items()) == list(groups.items())


@pytest.mark.parametrize(
    ("merges", "message"),
    [
        ({"good": ["I*"], "poor": ["II"]}, "'II' is in both.*one group"),
        ({"good": ["IC"]}, "'IC'.*IA, II"),
        ({"all": ["*"]}, "two groups"),
    ],
)
def test_groups_that_cannot_be_formed_are_refused(merges, message):
    with pytest.raises(eg.InputError, match=message):
        compare_table(cohort(["IA", "II"]), "engel", merges)


def test_whoever_is_left_out_is_named_and_small_groups_are_said_to_be_so():
    merges = {"A": ["a", "z"], "B": ["b"]}
    notes = compare_table(cohort(["a", "b", "c", "n/a"]), "x", merges).notes
    for word, note in zip(("'z'", "P3", "P2", "too small"), notes, strict=True):
        assert word in note


@pytest.mark.parametrize(
    ("measure", "is_share"),
    [(AUC, True), ("share_first", True), ("mean_rewiring", True), ("amplitude_change_db", False)],
)
@pytest.mark.parametrize("levels", ["aaabbbb", "bbbaaaa"])
def test_an_interval_holds_no_difference_that_the_measure_cannot_have(measure, is_share, levels):
    values = np.array([0.0, 0.1, 0.7, 0.9, 1.0, 0.95, 1.0])
    rows = cohort(list(levels), values).rename(columns={AUC: measure})
    (row,) = compare_table(rows, "x").table.itertuples()
    in_a = rows["level"] == "a"
    welch = stats.ttest_ind(values[in_a], values[~in_a], equal_var=False).confidence_interval()
    assert np.abs(welch).max() > 1
    assert (row.low, row.high) == pytest.approx(np.clip(welch, -1, 1) if is_share else welch)
