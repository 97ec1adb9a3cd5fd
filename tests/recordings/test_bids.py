import contextlib
import shutil

import edfio
import mne
import mne_bids
import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from ecog_graph import InputError, InputWarning
from ecog_graph.cohort.discovery import find_recordings
from ecog_graph.recordings.bids import find_electrodes, read_sidecars
from ecog_graph.recordings.contacts.contacts import describe_contacts
from ecog_graph.recordings.events.markers import select_onsets
from ecog_graph.recordings.fingerprints import input_files
from ecog_graph.recordings.reading import open_recording
from tests.recordings.writers import noise, write_faulty_edf

ONSET = "onset\tduration\ttrial_type\n12.5\t0\tsz onset\n"


def write(root, files):
    for name, text in files.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(text, encoding="utf-8")


def test_the_hup_seizures_are_found_and_the_interictal_runs_mentioned(data_dir):
    root = data_dir / "bids" / "ds004100"
    with pytest.warns(InputWarning, match="3 of 9 runs"):
        specs = find_recordings(root)
    runs = [("HUP064", 1), *(("HUP070", n) for n in range(1, 6))]
    assert [(spec.patient, spec.session, spec.seizure) for spec in specs] == [
        (patient, "presurgery", f"task-ictal_acq-ecog_run-0{n}") for patient, n in runs
    ]
    assert len(find_recordings(root, onset=None, subjects=["sub-HUP064"])) == 2
    with pytest.raises(InputError, match=r"HUP1.*HUP064, HUP070"):
        find_recordings(root, subjects=["HUP1"])


def test_a_hup_run_gets_its_onset_bad_channels_labels_and_grid(data_dir, tmp_path):
    shutil.copytree(
        data_dir / "bids/ds004100", root := tmp_path / "a [b]", copy_function=shutil.copyfile
    )
    spec = find_recordings(root, onset=None, subjects=["HUP064"])[0]
    spec.files[0].parent.chmod(0o755)
    signal = np.random.default_rng(0).normal(size=130 * 16)
    names = read_sidecars(spec.files[0]).types
    edfio.Edf([edfio.EdfSignal(signal, 16, label=name) for name in names]).write(spec.files[0])

    recording = open_recording(spec.files[0])
    contacts = describe_contacts(recording, spec)
    table = contacts.table.set_index("name")
    assert [onset.time for onset in select_onsets(recording.markers, "auto", 130)] == [120]
    assert (len(recording.ch_names), recording.mains, contacts.space) == (86, 60, "fsaverage")
    assert list(table.query("soz").index) == ["EEG LG 23-Ref", "EEG LG 31-Ref"]
    assert table["resect"].sum() == 21
    assert table.loc["EEG LG 23-Ref", ["kind", "row", "column"]].tolist() == ["grid", 2, 6]
    assert table.loc["EEG LF 01-Ref", "y"] == 56.6861
    assert any("said to be in m," in note for note in contacts.notes)
    kinds = {file.name.rpartition("_")[2] for file in input_files(spec)}
    assert kinds == {
        *("ieeg.edf", "ieeg.json", "channels.tsv", "events.tsv"),
        *("electrodes.tsv", "coordsystem.json"),
    }


@pytest.mark.filterwarnings("ignore::RuntimeWarning")  # MNE-BIDS's remarks on converting
def test_a_data_set_written_by_mne_bids_reads_back(tmp_path):
    names = ["A1", "A2", "A3", "A4"]
    data = np.random.default_rng(0).normal(0, 1e-5, (4, 2000))
    raw = mne.io.RawArray(data, mne.create_info(names, 200, "seeg"), verbose="error")
    raw.info["bads"], raw.info["line_freq"] = ["A2"], 50
    raw.set_annotations(mne.Annotations(4.5, 0, "seizure onset"))
    located = {name: [0.03 + 0.004 * i, 0.01, 0.02] for i, name in enumerate(names)}
    path = mne_bids.BIDSPath(
        "01", "a", "monitor", space="fsaverage", root=tmp_path, datatype="ieeg"
    )
    montage = mne.channels.make_dig_montage(located, coord_frame="mni_tal")
    mne_bids.write_raw_bids(
        raw, path, montage=montage, format="BrainVision", allow_preload=True, verbose="error"
    )
    (spec,) = find_recordings(tmp_path)
    recording = open_recording(spec.files[0])
    contacts = describe_contacts(recording, spec)
    assert (spec.patient, spec.session, recording.mains) == ("01", "a", 50)
    assert [onset.time for onset in select_onsets(recording.markers, "auto", 10)] == [4.5]
    assert_allclose(recording.read(0, 2000), data[[0, 2, 3]], atol=1e-10)
    assert_allclose(contacts.table["x"], [30, 34, 38, 42])
    assert (contacts.space, set(contacts.table["kind"])) == ("fsaverage", {"depth"})


def test_sidecars_are_inherited_but_never_taken_from_another_run(tmp_path):
    run = "sub-1/ieeg/sub-1_task-sz_run-1"
    files = {
        "task-sz_ieeg.json": '{"PowerLineFrequency": 50, "SamplingFrequency": 1}',
        f"{run}_ieeg.json": '\ufeff{"SamplingFrequency": 512}',
        "sub-1/ieeg/sub-1_task-sz_ieeg.json": "{}",
        "sub-1/sub-1_channels.tsv": "name\tstatus\tstatus_description\n"
        "G1\tBAD\tnoisy\nG2\tgood\tresect,soz\nG3\tn/a\tnon-SOZ; not resected\n",
        f"{run}0_events.tsv": ONSET,
        "sub-1/sub-1_space-MNI305_electrodes.tsv": "",
        "sub-1/ieeg/sub-1_space-T1w_electrodes.tsv": "",
        "sub-1/ieeg/sub-1_acq-other_electrodes.tsv": "",
    }
    write(tmp_path, files)
    (spec,) = find_recordings(tmp_path)
    found = read_sidecars(spec.files[0])
    assert (found.mains, found.sfreq, found.events) == (50, 512, [])
    assert (found.bad, found.soz, found.resect) == ({"G1"}, ("G2",), ("G2",))
    assert [f.name for f in find_electrodes(spec.files[0])] == ["sub-1_space-T1w_electrodes.tsv"]


def test_only_runs_that_show_no_seizure_are_left_out(tmp_path):
    events = {"a": ONSET, "b": "onset\nsoon\n", "ictal": "", "interictal": "", "rest": "onset\n1\n"}
    for task, text in events.items():
        stem = f"sub-1/ieeg/sub-1_task-{task}"
        write(tmp_path, {f"{stem}_ieeg.edf": "", f"{stem}_events.tsv": text})
    write(tmp_path, {"derivatives/sub-2/ieeg/sub-2_task-ictal_ieeg.edf": ""})
    with pytest.warns(InputWarning, match="2 of 5 runs"):
        assert [s.seizure for s in find_recordings(tmp_path)] == ["task-a", "task-b", "task-ictal"]


def test_a_folder_without_seizures_says_what_to_give(tmp_path):
    with pytest.raises(InputError, match="no BIDS-iEEG recordings"):
        find_recordings(tmp_path)
    write(tmp_path, {"sub-1/ieeg/sub-1_task-rest_ieeg.edf": ""})
    with pytest.raises(InputError, match="--onset none"):
        find_recordings(tmp_path)


@pytest.mark.parametrize("name", ["sub-1_run-1_ses-2_ieeg.edf", "sub-1_ses-2_my clip_ieeg.edf"])
def test_a_name_that_bends_the_standard_still_gives_its_labels(tmp_path, name):
    write(tmp_path, {name: ""})
    (spec,) = find_recordings(tmp_path / name)
    assert (spec.patient, spec.session) == ("1", "2")


@pytest.mark.parametrize("text", ['"sz', '"big" one', 'said "odd"', '"', "#REF!", '"a""b', '#2 "x'])
def test_an_events_quotes_are_its_own(tmp_path, text):
    rows = f'1\t{text}\t0\n2\tsz onset\t0\n3\tover"\t0\n4\t"a\tb ""c"""\t0\n'
    write(tmp_path, {"sub-1_events.tsv": "onset\ttrial_type\tduration\n" + rows})
    events = read_sidecars(tmp_path / "sub-1_ieeg.edf").events
    assert [event.text for event in events] == [text, "sz onset", 'over"', 'a\tb "c"']


def test_an_events_text_beats_its_type_or_code(tmp_path):
    rows = "onset\ttrial_type\tvalue\n1\tComment\tsz onset\n2\tspike\tLA1\n3\tStimulus\t7\n"
    write(tmp_path, {"sub-1_events.tsv": rows})
    events = read_sidecars(tmp_path / "sub-1_ieeg.edf").events
    assert [event.text for event in events] == ["sz onset", "spike", "Stimulus"]


@pytest.mark.parametrize(
    ("kind", "text"),
    [("events", "onset\tduration\n#N/A\t0\n"), ("channels", "name\tstatus\nG1\t#N/A\n")],
)
def test_a_spreadsheets_error_is_not_an_empty_cell(tmp_path, kind, text):
    write(tmp_path, {f"sub-1_{kind}.tsv": text})
    with pytest.raises(InputError, match=r"row 2: .* spreadsheet error #N/A"):
        read_sidecars(tmp_path / "sub-1_ieeg.edf")


def test_labels_have_their_own_columns_and_slips_in_them_are_noted(tmp_path):
    rows = "name\ttype\tSOZ\tresected\nG1\tECOG\tTrue\t0\nG2\tSEGG\tmaybe\t1\n"
    write(tmp_path, {"sub-1_channels.tsv": rows})
    found = read_sidecars(tmp_path / "sub-1_ieeg.edf")
    assert (found.soz, found.resect) == (("G1",), ("G2",))
    assert "'SEGG'" in found.notes[0]
    assert "neither yes nor no for G2" in found.notes[1]


@pytest.mark.parametrize(
    ("labels", "rows", "dropped"),
    [
        ("A1 A2 A3", "A1-G2 A2-G2 A3-G2", ["A2"]),
        ("A1-A2 A2-A3 A3-A4", "A1 A2 A3 A4", ["A1-A2", "A2-A3"]),
        ("A1 A1 A3", "A1-0 A1-1 A3", ["A1 (2)"]),
        (
            "RightHippocampus " * 3,
            "RightHippocampus1 RightHippocampus2 RightHippocampus3",
            ["RightHippocampus (2)"],
        ),
    ],
)
def test_a_bad_row_finds_its_channels_however_they_are_labelled(tmp_path, labels, rows, dropped):
    lines = [f"{row}\t{'bad' if i == 1 else 'good'}\n" for i, row in enumerate(rows.split())]
    write(tmp_path, {"sub-1_channels.tsv": "name\tstatus\n" + "".join(lines)})
    path = write_faulty_edf(tmp_path, noise(labels.split()), "sub-1_ieeg.edf")
    assert list(open_recording(path).dropped) == dropped


def test_participants_columns_are_carried_unless_they_could_identify_someone(tmp_path):
    table = "participant_id\tengel\tage\thand\textra\nsub-1\t1A\t31\tn/a\tjane doe\n"
    run = "sub-{0}/ses-a/ieeg/sub-{0}_ses-a_task-ictal_ieeg.edf"
    files = {"participants.tsv": table + "sub-2\t3A\tn/a\tn/a\t\n"}
    write(tmp_path, files | {run.format(n): "" for n in (1, 2, 3)})
    with pytest.warns(InputWarning, match=r"participants.tsv: Not carried.*'extra' \(names\)"):
        specs = find_recordings(tmp_path) + find_recordings(tmp_path / run.format(2))
    second = {"engel": "3A", "age": "n/a"}
    assert [dict(s.carried) for s in specs] == [{"engel": "1A", "age": "31"}, second, {}, second]

    write(tmp_path, {"participants.tsv": table + "sub-1\t3A\t31\n"})
    with pytest.warns(InputWarning, match="row 3.*not carried"):
        assert not find_recordings(tmp_path)[0].carried


HEADERS = {"events.tsv": "onset\tduration\n", "channels.tsv": "name\tstatus\n", "ieeg.json": ""}
PIECES = st.sampled_from([*'\t\n"{}[:1,', "n/a", "1e999", "bad", '"PowerLineFrequency"'])


@example("events.tsv", "1e999")
@given(st.sampled_from(list(HEADERS)), st.lists(PIECES).map("".join))
def test_any_sidecar_gives_finite_events_or_our_error(tmp_path_factory, kind, text):
    write(root := tmp_path_factory.mktemp("bids"), {f"sub-1_{kind}": HEADERS[kind] + text})
    with contextlib.suppress(InputError):
        assert all(np.isfinite(e.time) for e in read_sidecars(root / "sub-1_ieeg.edf").events)
