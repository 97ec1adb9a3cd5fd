import numpy as np
import pytest

from ecog_graph import InputError
from ecog_graph.recordings.events.markers import Marker
from ecog_graph.recordings.reading import open_recording
from tests.recordings.amplifiers import write_blackrock
from tests.recordings.writers import noise


@pytest.mark.parametrize(
    ("name", "segments"), [("NEURALCD", [(0, 100)]), ("BRSMPGRP", [(0, 100), (150, 300)])]
)
def test_a_real_file_has_its_gap_and_the_samples_at_its_end(data_dir, name, segments):
    path = data_dir / f"formats/blackrock/test_{name}_raw.ns3"
    recording = open_recording(path)
    assert (recording.sfreq, len(recording.ch_names), recording.segments) == (2000, 128, segments)
    last = np.frombuffer(path.read_bytes()[-100 * 256 :], "<i2").reshape(100, 128).T
    ours = recording.read(recording.n_samples - 100, recording.n_samples)
    np.testing.assert_allclose(ours, last * 5 / 8192)  # its header gives 5,000 mV for 8,192


@pytest.mark.parametrize("version", [2, 3])
def test_blocks_that_touch_are_one_run_and_a_comment_in_a_pause_is_kept(tmp_path, version):
    signal = noise(markers=[(6, "paused"), (10, "début crise")])
    blocks = [(0, 0), (300, 1.5), (1000, 8)]
    path = write_blackrock(tmp_path, signal, blocks=blocks, version=version, utf16=version == 2)
    recording = open_recording(path)
    assert recording.segments == [(0, 1000), (1600, 2600)]
    assert recording.markers[1:] == [Marker(6, "paused"), Marker(10, "début crise")]
    data = np.hstack([recording.read(*segment) for segment in recording.segments])
    np.testing.assert_allclose(data * 1e6, signal.data, atol=0.13)


def test_a_clock_that_was_reset_makes_a_join_and_places_no_comment(tmp_path):
    signal = noise(markers=[(2, "sz onset")])
    recording = open_recording(write_blackrock(tmp_path, signal, blocks=[(0, 0), (1000, -3)]))
    assert recording.segments == [(0, 1000), (1000, 2000)]
    assert [marker.text for marker in recording.markers] == ["EDGE boundary"]
    assert "clock was reset" in recording.notes[0]


def test_a_truncated_file_is_refused(tmp_path):
    path = write_blackrock(tmp_path, noise())
    path.write_bytes(path.read_bytes()[:-500])
    with pytest.raises(InputError, match="truncated"):
        open_recording(path)
