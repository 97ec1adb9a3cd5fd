import numpy as np
import pytest

import ecog_graph as eg
from ecog_graph.recordings.reading import open_recording
from ecog_graph.recordings.screening import screen_recording, screen_signals
from tests.recordings.writers import noise, write_edf


def test_flat_duplicated_and_mostly_missing_channels_are_dropped_unless_kept():
    signal = noise(8)
    signal.data[1], signal.data[2], signal.data[4] = 7, 7, signal.data[3]
    signal.data[5, ::100] = signal.data[6, 50] = signal.data[:, 1000:1900] = np.nan
    assert screen_signals(signal.data, signal.names, keep=["G3"]) == (
        {"G2": "flat", "G5": "duplicate of G4", "G6": "too many missing samples (NaN)"},
        [],
    )


def test_clipping_and_outlying_noise_are_warned_of():
    signal = noise()
    signal.data[0] = np.minimum(signal.data[0] + 300 * np.sin(np.arange(2000) / 20), 280)
    signal.data[3] *= 20
    dropped, notes = screen_signals(signal.data, signal.names)
    assert not dropped
    assert [note.partition(":")[0] for note in notes] == ["Clipping in G1", "Outlying noise in G4"]


def test_a_slow_wave_or_coarse_steps_are_not_clipping():
    wave = np.sin(np.arange(4000) / 100)
    assert screen_signals(np.array([wave, np.round(200 * wave) / 200]), ["a", "b"]) == ({}, [])


def test_a_long_recording_keeps_a_channel_that_lives_only_in_the_seizure():
    signal = noise(8, seconds=3000, markers=[(1234, "sz onset")])
    signal.data[0] = signal.data[1, : 1234 * 200] = signal.data[1, 1244 * 200 :] = 0
    assert screen_recording(open_recording(signal.raw()))[0] == {"G1": "flat"}


def test_reading_drops_a_flat_channel_and_remembers_why(tmp_path):
    signal = noise(["G1", "G2", "G3", "ECG"])
    signal.data[1] = 0
    path = write_edf(tmp_path, signal)
    recording = open_recording(eg.read_recording(path))
    assert recording.dropped == {"ECG": "not a brain channel (ECG)", "G2": "flat"}
    assert recording.contact_names == ["G1", "G2", "G3"]
    assert open_recording(eg.read_recording(path, keep=["G2", "ECG"])).ch_names == signal.names
    with pytest.raises(eg.InputError, match="Every brain channel is flat"):
        eg.read_recording(path, bad=["G1", "G3"])
