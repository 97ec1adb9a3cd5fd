import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ecog_graph.recordings.contacts.names import match_names, read_labels
from ecog_graph.recordings.contacts.reference import rereference
from tests.recordings.contacts.test_contacts import describe, shapes

NUMBERS = range(1, 13)


@given(
    st.sampled_from(["", "EEG ", "POL ", "SEEG "]),
    st.sampled_from(["LA", "L'", "RHIPPO", "R-A", "G"]),
    st.sampled_from(["{}", "{:02}", " {:02}"]),
    st.sampled_from(["", "-Ref", "_REF", "-G2", " - G2", "-AVG", "-Cz", "-LW12", "-Reference"]),
    st.sampled_from([16, 99]),
)
def test_a_shaft_is_read_alike_under_any_reference_and_cut(prefix, stem, digits, suffix, cut):
    cut = 99 if suffix == "_REF" else cut
    names = [f"{prefix}{stem}{digits.format(n)}{suffix}"[:cut].strip() for n in NUMBERS]
    plain = [f"{stem}{n}" for n in NUMBERS]
    assert [label[1:4] for label in read_labels(names).values()] == [(stem, n, "") for n in NUMBERS]
    assert list(match_names(plain, names).values()) == names
    assert list(match_names(names, plain).values()) == plain


@pytest.mark.parametrize(
    "form",
    ["LA{}-LA{}", "EEG LA{}-LA{}", "LA{}-{}", "EEG LA {:02}-Ref-EEG LA {:02}-Ref", "LA{} - LA{}"],
)
def test_recorded_pairs_lie_between_their_contacts_and_have_their_labels(form):
    names = [form.format(n, n + 1) for n in range(1, 8)]
    points = {"x": [20 + 4 * n for n in range(8)], "y": 5, "z": 5}
    frame = pd.DataFrame({"name": [f"LA{n}" for n in range(1, 9)]} | points)
    contacts = describe(names, electrodes=frame.assign(resect=frame["name"] == "LA8"), soz=("LA3",))
    assert contacts.table["x"].tolist() == list(range(22, 50, 4))
    assert contacts.table.query("soz")["name"].tolist() == names[1:3]
    assert contacts.table.query("resect")["name"].tolist() == names[-1:]
    assert shapes(contacts) == {"LA": ("depth", 1, 7)}
    assert rereference(names, contacts.table, "bipolar")[1] == names


def test_a_table_may_list_the_pairs_themselves():
    names = ["A1-A2", "A2-A3"]
    frame = pd.DataFrame({"name": names, "x": [21, 29], "y": 5, "z": 5})
    assert describe(names, electrodes=frame).table["x"].tolist() == [21, 29]


def test_a_pair_that_is_cut_short_ends_at_the_next_contact():
    names = [f"RHIPPO{n:02}-RHIPPO{n + 1:02}"[:16] for n in NUMBERS]
    assert [label.other for label in read_labels(names).values()] == [
        f"RHIPPO{n + 1:02}" for n in NUMBERS
    ]


@pytest.mark.parametrize("names", ["D1-1 D1-2 D1-3", "A1-L A1-R A2-L A2-R", "D1-A1 D1-A2 D1-A3"])
def test_a_hyphen_inside_a_contacts_name_is_no_reference(names):
    assert [label.contacts for label in read_labels(names.split()).values()] == [
        (name,) for name in names.split()
    ]


def test_channels_with_different_references_neither_match_nor_pair():
    assert match_names(["A1-AVG"], ["A1-Cz"]) == {}
    names = ["A1-Cz", "A2-Cz", "A3-AVG", "A4-AVG"]
    assert rereference(names, describe(names).table, "bipolar")[1] == ["A1-A2", "A3-A4"]
