import pytest
from hypothesis import given
from hypothesis import strategies as st

from ecog_graph import InputError
from ecog_graph.recordings.channels import select_channels
from ecog_graph.recordings.contacts.names import canonical_name, match_names, split_name
from ecog_graph.recordings.formats.source import Channel
from ecog_graph.recordings.spec import ReadOptions

SENSORS = """ECG|EKG1|ekg l|EKGR|LEKG|ECG II|EEG EKG 01-Ref|POL ECG2|EMG1|L EMG|chin|LEOG|VEOGu|LOC|
    ROC-A1|SpO2|SaO2 X9|OSAT|Pleth|PR|Pulse Rate|EEG Rate-Ref|EEG RR-Ref|TRIG|Trigger 1|Status|
    STI 014|Event|Mark1|Photic|DC01|POL DC12|DC3|POL $A1|REF|GND|Resp|EtCO2|-|--|-1|n/a|unused|
    MKR1+|MKR2+-MKR2-|TRG|PULS+|thor+|Digital 3|EEG EKG1-G2"""
CONTACTS = """C3|LOC1|ROC1|ROC12|L'1|E1|X1|X'12|POL X3|POL 3|PreCG1|RECOG1|ECoG1|TEMP1|PR1|HR2|RR3|
    BP4|CO2|STI1|DCA1|LDC1|DC'1|REFL1|MARG1|EEG LF 01-Ref|LOC1-LOC2|G1-REF|NA1|Z2|7|PUL1|CING3|
    TRG1|THOR2|HR-A1"""


def shaft(stem, count=8, **fields):
    return [Channel(f"{stem}{i + 1}", 500, **{"unit": "uV"} | fields) for i in range(count)]


def select(channels, **options):
    return select_channels([*shaft("LA", 12), *channels], ReadOptions(**options))


def named(block):
    return [Channel(name.strip(), 500, "uV") for name in block.split("|")]


def test_sensors_are_dropped_by_name_each_with_a_reason():
    dropped = select(named(SENSORS)).dropped
    assert list(dropped) == [channel.name for channel in named(SENSORS)]
    assert dropped["EKGR"] == "not a brain channel (ECG)"


def test_contacts_are_not_mistaken_for_sensors():
    assert select(named(CONTACTS) + shaft("SPO")).dropped == {}


@pytest.mark.parametrize(
    ("channels", "is_shaft"),
    [
        (shaft("DC"), False),
        (shaft("DC") + shaft("DA") + shaft("DB"), True),
        (shaft("DC", kind="seeg"), True),
        (shaft("DC", unit="mV") + shaft("DA"), False),
        (shaft("DC0") + shaft("DA"), False),
        (shaft("DC", 2) + shaft("DA"), False),
    ],
)
def test_dc_channels_are_a_shaft_only_on_evidence(channels, is_shaft):
    assert len(select(channels).dropped) == (not is_shaft) * sum("DC" in c.name for c in channels)


def test_dropping_what_could_be_a_shaft_called_dc_is_warned_of():
    assert "by name alone: DC1" in select(shaft("DC")).notes[0]
    assert select(shaft("DC", unit="mV")).notes == []


def test_a_declared_type_or_unit_drops_a_channel_whatever_its_name():
    channels = shaft("A", 1, kind="ecg") + shaft("B", 1, unit="bpm") + shaft("C", 1, kind="eeg")
    assert list(select(channels).dropped) == ["A1", "B1"]
    assert select(channels + shaft("D", kind="seeg")).dropped["C1"].endswith("(scalp EEG)")


def test_odd_names_among_contacts_are_kept_with_a_warning():
    selection = select(named("Foo|LOC1") + shaft("ROC"))
    assert not selection.dropped
    assert "intracranial contacts: Foo, LOC1." in selection.notes[0]


TEN_TWENTY = "Fp1|Fp2|F3|F4|C3|C4|P3|P4|O1|O2|F7|F8|T3|T4|T5|T6|Fz|Cz|Pz|A1|A2"


@pytest.mark.parametrize("form", ["{}", "EEG {}-Ref", "{}-G2", "EEG {}-AVG"])
@pytest.mark.parametrize("montage", [TEN_TWENTY, "Fz|Cz", "F7|F8|T7|T8", "Cz|C3|C4"])
def test_scalp_channels_among_contacts_are_dropped_and_named(form, montage):
    scalp = named("|".join(form.format(name) for name in montage.split("|")))
    selection = select(scalp)
    assert list(selection.dropped) == [channel.name for channel in scalp]
    assert "scalp EEG, by name alone" in selection.notes[-1]


def test_a_bipolar_scalp_montage_is_dropped_too():
    assert len(select(named("Fp1-F7|F7-T3|T3-T5|T5-O1|Fz-Cz|Cz-Pz")).dropped) == 6


def test_shafts_named_like_scalp_regions_are_kept():
    shafts = [
        channel for stem in ("C", "F", "T", "P", "O", "A", "FP") for channel in shaft(stem, 6)
    ]
    alone = select(shafts + named("M1|M2"))
    assert (alone.dropped, alone.notes) == ({}, [])
    beside_scalp = select(shafts + named("Cz"))
    assert list(beside_scalp.dropped) == ["Cz"]
    assert "C1, C2, C3, C4, C5, C6, T1" in beside_scalp.notes[0]


def test_what_may_be_scalp_is_named_where_it_cannot_be_dropped():
    assert "scalp EEG may be: C3, C4." in select(named("C3|C4")).notes[0]
    twins = select(shaft("POL C", 6) + named("EEG C3-Ref|F3|F4|P3|P4"))
    assert "scalp EEG may be: POL C3, EEG C3-Ref." in twins.notes[0]
    only_scalp = select_channels(named(TEN_TWENTY), ReadOptions())
    assert not only_scalp.dropped
    assert TEN_TWENTY.replace("|", ", ") in only_scalp.notes[0]


def test_a_bad_contact_takes_its_bipolar_channels_with_it():
    pairs = named("RH1-RH2|RH2-RH3|RH3-RH4|RH4-RH5")
    assert list(select(pairs, bad=("rh3",)).dropped) == ["RH2-RH3", "RH3-RH4"]
    assert list(select(pairs, bad=("RH2-RH3",)).dropped) == ["RH2-RH3"]


def test_the_user_overrules_by_any_spelling_or_by_a_range():
    selection = select(named("POL DC01|EKG"), bad=("la 01", "LA3-4"), keep=("dc1",))
    assert list(selection.dropped) == ["LA1", "LA3", "LA4", "EKG"]
    assert selection.protected == ("POL DC01",)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"bad": ("LB1",)}, "no channel 'LB1'.*Did you mean"),
        ({"bad": ("LA1",), "keep": ("la1",)}, "both bad and kept"),
        ({"bad": ("LA1-12",)}, "None of the 12 channels"),
    ],
)
def test_a_list_that_cannot_be_followed_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        select([], **options)


@given(st.lists(st.text(max_size=8) | st.sampled_from(["G1", "G1 (2)", "", "unnamed"])))
def test_any_labels_are_each_kept_or_dropped_under_a_name_of_their_own(labels):
    selection = select([Channel(label, 500) for label in labels])
    kept = [selection.names[i] for i in selection.kept]
    assert sorted([*kept, *selection.dropped]) == sorted(set(selection.names))
    assert len(set(selection.names)) == len(labels) + 12


@given(
    st.sampled_from(["", "POL ", "EEG ", "eeg "]),
    st.sampled_from(["LF", "lf"]),
    st.sampled_from(["", " ", "0", " 00", "_", "-"]),
    st.integers(1, 300),
    st.sampled_from(["", "-Ref", "-REF", " "]),
)
def test_names_match_despite_prefix_case_padding_and_suffix(prefix, stem, gap, number, suffix):
    name = f"{prefix}{stem}{gap}{number}{suffix}"
    assert match_names([f"LF{number}"], ["LF0", name, f"LF{number}0"]) == {f"LF{number}": name}
    assert split_name(name) == (stem, number)


def test_different_contacts_never_share_a_spelling():
    names = ["L1", "L'1", "L10", "L101", "L11", "L1 1", "L1-1", "L1-L2", "POL 1", "1", "POLE1"]
    assert len(set(map(canonical_name, names))) == len(names)


def test_an_ambiguous_name_is_refused_unless_it_is_exact():
    assert match_names(["G1", "H1"], ["G01", "G1"]) == {"G1": "G1"}
    with pytest.raises(InputError, match="could mean 'G01' or 'G1'"):
        match_names(["g1"], ["G01", "G1"])
