"""The small inputs that release 1 read wrongly, with the right values of their README."""

import numpy as np
import pytest

from ecog_graph import InputError
from ecog_graph.recordings.events.markers import Marker, select_onsets
from ecog_graph.recordings.reading import open_recording

GRID = [f"G{i}" for i in range(1, 9)]


@pytest.fixture
def read(data_dir):
    return lambda name: open_recording(data_dir / "faults" / name)


def microvolts(recording):
    return recording.read(0, recording.n_samples) * 1e6


@pytest.mark.parametrize(
    "name",
    [
        "brainvision_zero_coordinates/a.vhdr",
        "brainvision_big_endian/a.vhdr",
        "brainvision_duplicate/a.vhdr",
        "mef_unknown_record/a.mefd",
    ],
)
def test_the_samples_are_those_in_the_plain_file(read, data_dir, name):
    plain = np.fromfile(data_dir / "faults/brainvision_ansi_markers/a.eeg", "<i2").reshape(-1, 8)
    np.testing.assert_allclose(microvolts(read(name)), plain.T / 10, atol=1e-9)


@pytest.mark.parametrize("name", ["nihon_kohden_duplicate/DA000001.EEG", "unit_in_gbk.edf"])
def test_sixteen_contacts_have_about_fifty_microvolts(read, name):
    recording = read(name)
    np.testing.assert_allclose(microvolts(recording).std(axis=1), [50] * 16, rtol=0.3)
    assert not any("unit" in note for note in recording.notes)


@pytest.mark.parametrize(
    ("name", "among"),
    [
        ("nihon_kohden_duplicate/DA000001.EEG", ["LH7", "LH7 (2)"]),
        ("brainvision_duplicate/a.vhdr", ["G1", "G1 (2)"]),
    ],
)
def test_a_duplicate_label_is_numbered(read, name, among):
    assert set(among) <= set(read(name).ch_names)


def test_types_and_names_are_the_files_own(read):
    assert read("eeglab_types/a.set").ch_names == GRID[:6]
    assert read("nwb_byte_strings/a.nwb").ch_names == GRID[:7]


@pytest.mark.parametrize(
    ("name", "time", "text"),
    [
        ("brainvision_stimulus/rec.vhdr", 20, "sz onset"),
        ("brainvision_ansi_markers/a.vhdr", 15, "début crise"),
        ("mef_channel_marker/a.mefd", 15, "sz onset"),
        ("mef_unknown_record/a.mefd", 15, "sz onset"),
        ("nwb_byte_strings/a.nwb", 15, "sz onset"),
    ],
)
def test_the_onset_has_its_time_and_text(read, name, time, text):
    recording = read(name)
    (onset,) = select_onsets(recording.markers, "auto", recording.duration)
    assert (onset.time, onset.text) == (pytest.approx(time), text)


def test_a_clinical_onset_in_two_cells_is_one_marker_and_no_onset(read):
    markers = read("nwb_clinical_onset/a.nwb").markers
    assert markers == [Marker(15, "clinical; seizure onset", 5)]
    with pytest.raises(InputError, match="no marker of an electrographic"):
        select_onsets(markers, "auto", 30)
    assert select_onsets(markers, "seizure onset", 30)[0].time == 15


def test_a_bad_span_and_a_numeric_boundary_are_found(read):
    assert read("mef_bad_span/a.mefd").bad_spans == [(2000, 2800)]
    assert read("eeglab_boundary/a.set").segments == [(0, 1100), (1100, 6000)]
