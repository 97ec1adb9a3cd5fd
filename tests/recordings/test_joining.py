import datetime

import edfio
import numpy as np
import pytest

import ecog_graph as eg
from ecog_graph.recordings.joining import open_joined
from ecog_graph.recordings.reading import open_recording
from ecog_graph.recordings.spec import ReadOptions

RATE = 200
NAMES = ["G1", "G2", "G3", "G4", "G5"]
SIGNALS = np.random.default_rng(0).normal(0, 5, (5, 30 * RATE)).cumsum(axis=1)


def write(path, first, last, *, clock=None, rows=range(5), rate=RATE):
    """Write some seconds of SIGNALS, which hold an onset at 9 s. `clock` is the stated start."""
    signals = [
        edfio.EdfSignal(
            SIGNALS[row, first * RATE : last * RATE],
            rate,
            label=NAMES[row],
            physical_dimension="uV",
            physical_range=(-2000, 2000),
        )
        for row in rows
    ]
    marks = [edfio.EdfAnnotation(9 - first, None, "sz onset")] if first <= 9 < last else []
    start = datetime.time(10, 0, first if clock is None else clock)
    day = edfio.Recording(startdate=datetime.date(2020, 1, 2))
    edfio.Edf(signals, starttime=start, recording=day, annotations=marks).write(path)
    return path


def join(*paths):
    return open_joined(paths, ReadOptions())


def test_parts_in_any_order_equal_the_whole_recording(tmp_path):
    whole = open_recording(write(tmp_path / "whole.edf", 0, 30))
    joined = join(
        write(tmp_path / "c.edf", 20, 30),
        write(tmp_path / "a.edf", 0, 8),
        write(tmp_path / "b.edf", 8, 20, rows=[4, 3, 2, 1, 0]),
    )
    assert (joined.markers, joined.segments) == (whole.markers, whole.segments)
    np.testing.assert_array_equal(joined.read(5, 25 * RATE), whole.read(5, 25 * RATE))


@pytest.mark.filterwarnings("ignore::ecog_graph.InputWarning")
def test_a_seizure_that_crosses_two_files_gives_the_whole_recordings_graphs(tmp_path):
    parts = [write(tmp_path / "a.edf", 0, 10), write(tmp_path / "b.edf", 10, 20)]
    short = eg.Settings(preictal=2, ictal=2)
    whole = eg.analyze(write(tmp_path / "whole.edf", 0, 20), settings=short, jobs=1)

    def run():
        return eg.analyze_batch(parts, tmp_path / "out", settings=short, join=True, jobs=1)

    (folder,) = run()["folder"]
    np.testing.assert_array_equal(eg.load_result(f"{folder}/graphs.nc").adjacency, whole.adjacency)
    assert run()["status"].tolist() == ["skipped"]
    write(parts[1], 10, 21)
    assert run()["status"].tolist() == ["done"]


def test_a_pause_between_files_keeps_its_length(tmp_path):
    joined = join(write(tmp_path / "a.edf", 0, 5), write(tmp_path / "b.edf", 8, 20))
    assert joined.segments == [(0, 5 * RATE), (8 * RATE, 20 * RATE)]
    assert [marker.time for marker in joined.markers if marker.text == "sz onset"] == [9]
    assert "File 2 starts 3.000 s late" in " ".join(joined.notes)


@pytest.mark.parametrize(("resumed", "segments"), [(5, 1), (15, 2)])
def test_without_start_times_the_signal_shows_whether_files_continue(tmp_path, resumed, segments):
    joined = join(write(tmp_path / "a.edf", 0, 5), write(tmp_path / "b.edf", resumed, 20, clock=0))
    assert len(joined.segments) == segments
    assert "no start times" in joined.notes[0]


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ({"rate": 100}, "rates are 200 and 100 Hz"),
        ({"rows": range(4)}, "only one of them has G5"),
        ({"clock": 7}, "b.edf starts 3.000 s before a.edf ends"),
    ],
)
def test_files_that_cannot_be_consecutive_are_refused(tmp_path, fault, cause):
    with pytest.raises(eg.InputError, match=cause):
        join(write(tmp_path / "a.edf", 0, 10), write(tmp_path / "b.edf", 10, 20, **fault))
