import eeglabio.raw
import mne
import numpy as np
import pytest
import scipy.io

from ecog_graph import InputError
from ecog_graph.recordings.reading import open_recording
from tests.recordings.writers import noise


def structures(rows):
    cells = np.empty(len(rows), [(key, object) for key in rows[0]])
    cells[:] = [tuple(row.values()) for row in rows]
    return cells


def write(folder, events=(), types=("",) * 4, **fields):
    places = [
        {"labels": f"G{i + 1}", "type": kind, "X": 10.0 * i or [], "Y": 60.0, "Z": 5.0}
        for i, kind in enumerate(types)
    ]
    noise(4).data.T.astype("<f4").tofile(folder / "samples.fdt")
    eeg = {"data": "samples.fdt", "srate": 200.0, "nbchan": 4, "pnts": 2000, "trials": 1}
    eeg |= {"chanlocs": structures(places), "event": structures(events) if events else []}
    scipy.io.savemat(folder / "a.set", {"EEG": eeg | fields})
    return folder / "a.set"


def test_samples_and_positions_are_those_that_mne_reads(tmp_path):
    path = write(tmp_path)
    ours, theirs = open_recording(path), mne.io.read_raw_eeglab(path, verbose="error")
    np.testing.assert_allclose(ours.read(0, 2000), theirs.get_data())
    positions = ([ch["loc"][:3] for ch in raw.info["chs"]] for raw in (ours.raw, theirs))
    np.testing.assert_allclose(*positions)


@pytest.mark.parametrize(
    ("types", "kept"),
    [
        (("sEEG", "depth", "EEG", "EKG"), 2),
        (("EEG", "EEG", "EEG", "MISC"), 3),
        (("ECOG", "", "frontal", "EEG"), 3),
        (("MISC",) * 4, 4),
    ],
)
def test_declared_types_count_and_absent_ones_do_not(tmp_path, types, kept):
    assert open_recording(write(tmp_path, types=types)).ch_names == noise(kept).names


@pytest.mark.parametrize("kind", [-99, -99.0, "-99", "boundary"])
def test_a_lone_boundary_is_a_join_in_words_or_as_a_number(tmp_path, kind):
    path = write(tmp_path, [{"type": kind, "latency": 500.5, "duration": 4000.0}])
    for source in (path, mne.io.read_raw_eeglab(path, verbose="error")):
        assert open_recording(source).segments == [(0, 500), (500, 2000)]


def test_the_words_of_an_event_are_found_beside_its_class(tmp_path):
    events = [
        {"type": "Comment", "value": "sz onset", "latency": 601, "duration": []},
        {"type": 7, "value": [], "latency": 4001, "duration": 100},
    ]
    markers = open_recording(write(tmp_path, events)).markers
    assert [(m.time, m.text, m.duration) for m in markers] == [(3, "sz onset", 0), (20, "7", 0.5)]


@pytest.mark.parametrize("count", [1, 2])
def test_a_data_set_saved_as_hdf5_is_read(tmp_path, count):
    events = [["sz onset", "sz end"][:count], np.array([3.0, 5.0][:count]), np.zeros(count)]
    path, signal = str(tmp_path / "a.set"), noise()
    eeglabio.raw.export_set(path, signal.data / 1e6, 200, signal.names, None, events, fmt="v7.3")
    recording = open_recording(path)
    assert [(m.time, m.text) for m in recording.markers] == [(3, "sz onset"), (5, "sz end")][:count]
    np.testing.assert_allclose(recording.read(0, 2000) * 1e6, signal.data, atol=1e-4)


@pytest.mark.parametrize(("fields", "cause"), [({"trials": 2}, "epochs"), ({"pnts": 9}, "longer")])
def test_epochs_and_a_signal_file_that_does_not_fit_are_refused(tmp_path, fields, cause):
    with pytest.raises(InputError, match=cause):
        open_recording(write(tmp_path, **fields))
