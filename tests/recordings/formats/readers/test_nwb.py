import h5py
import numpy as np
import pynwb
import pytest

from ecog_graph.recordings.reading import open_recording
from tests.recordings.writers import noise, write_nwb


def test_columns_and_rows_of_tables_count_in_bytes_or_text(tmp_path):
    def add(file):
        file.add_electrode_column("type", "", data=[b"EEG", *[b"SEEG"] * 5])  # in reverse
        file.add_electrode_column("bad", "", data=["False", "True", *["False"] * 4])
        file.add_invalid_time_interval(101.0, 102.0, tags=["cable"])
        table = pynwb.epoch.TimeIntervals(name="notes", description="")
        table.add_column("who", "")
        table.add_column("what", "")
        table.add_row(start_time=103.0, stop_time=104.0, who="técnico".encode(), what="BAD_pop")
        file.add_time_intervals(table)
        texts = {"data": ["sz onset"], "timestamps": [105.0], "unit": "n/a"}
        file.add_acquisition(pynwb.TimeSeries(name="log", **texts))

    recording = open_recording(write_nwb(tmp_path, noise(), add=add))
    assert (list(recording.dropped), recording.bad_spans) == (
        ["G5", "G6"],
        [(200, 400), (600, 800)],
    )
    texts = [marker.text for marker in recording.markers]
    assert texts == ["BAD_invalid_times; cable", "BAD_pop; técnico", "sz onset"]


@pytest.mark.parametrize("conversion", [1.0, 1e-6])
def test_a_unit_other_than_volts_counts_once(tmp_path, conversion):
    path = write_nwb(tmp_path, noise())
    with h5py.File(path, "a") as file:
        file["acquisition/ieeg/data"].attrs.update(unit="microvolts", conversion=conversion)
    np.testing.assert_allclose(open_recording(path).read(0, 2000) * 1e6, noise().data, atol=0.01)
