import re

import mne
import numpy as np
import pytest

import ecog_graph as eg
from ecog_graph.recordings.reading import open_recording
from ecog_graph.recordings.spec import ReadOptions
from ecog_graph.recordings.units import volts_per_unit
from tests.recordings import writers
from tests.recordings.writers import Signal, noise


@pytest.mark.parametrize("written", ["utf-8", "gbk", "cp932", "big5", "euc_kr", "cp1253"])
@pytest.mark.parametrize("read", ["latin-1", "cp437", "mac_roman"])
def test_micro_is_known_through_any_wrong_code_page(written, read):
    assert volts_per_unit("μV".encode(written).decode(read)) == 1e-6


@pytest.mark.parametrize(
    ("unit", "size"), [("㎷", 1e-3), ("ｍＶ", 1e-3), ("°C", None), ("µS", None), ("kV", None)]
)
def test_other_units_are_not_taken_for_microvolts(unit, size):
    assert volts_per_unit(unit) == size


@pytest.mark.parametrize(("code_page", "text"), [("gbk", "发作开始"), ("cp932", "発作")])
def test_the_spelling_of_the_unit_gives_the_code_page_of_the_markers(tmp_path, code_page, text):
    signal, unit = noise(markers=[(3, text)]), "μV".encode(code_page)
    path = writers.write_faulty_edf(tmp_path, signal, units=unit, encoding=code_page)
    assert [marker.text for marker in open_recording(path).markers] == [text]


def test_an_undecipherable_unit_is_judged_by_size_and_refuses_nothing(tmp_path):
    units = ["мкВ".encode("cp1251")] * 5 + ["mV"]
    path = writers.write_faulty_edf(tmp_path, noise([*"ABCDE", "ECG"]), units=units)
    recording = open_recording(path)
    assert (len(recording.ch_names), "µV is assumed" in recording.notes[0]) == (5, True)


@pytest.mark.parametrize(
    "write",
    [writers.write_edf, writers.write_fif, writers.write_eeglab, writers.write_brainvision,
     writers.write_nwb, writers.write_mef, writers.write_persyst, writers.write_npz],
)  # fmt: skip
def test_millivolts_stored_as_microvolts_are_named_and_the_remedy_works(tmp_path, write):
    path = write(tmp_path, Signal(noise().data / 1000, noise().names))
    (note,) = open_recording(path).notes
    assert "too small for a brain" in note
    if remedy := re.search(r"--unit (\w+)", note):
        mended = open_recording(path, ReadOptions(unit=remedy[1]))
        np.testing.assert_allclose(mended.read(0, 2000) * 1e6, noise().data, atol=0.2)
    else:  # volts that are too small have no unit to be in
        assert write in (writers.write_fif, writers.write_nwb)


@pytest.mark.parametrize(("factor", "unit"), [(1, "µV"), (1e-3, "mV"), (1e3, "nV")])
def test_a_raw_that_is_not_in_volts_is_told_its_unit(factor, unit):
    raw = mne.io.RawArray(noise().data * factor, mne.create_info(6, 200, "ecog"), verbose="error")
    assert f"probably {unit}, not V" in open_recording(raw).notes[0]


def test_the_warning_goes_once_the_raw_is_scaled(tmp_path):
    with pytest.warns(eg.InputWarning, match="too large"):
        raw = eg.read_recording(writers.write_faulty_edf(tmp_path, noise(), units="V"))
    assert len(open_recording(raw).notes) == 1
    raw.load_data(verbose="error").apply_function(lambda row: row * 1e-6)
    assert open_recording(raw).notes == []


def test_one_channel_in_the_wrong_unit_is_named(tmp_path):
    path = writers.write_faulty_edf(tmp_path, noise(), units=["uV"] * 5 + ["mV"])
    (note,) = open_recording(path).notes
    assert re.search("of G6 is too large .* probably µV, not mV", note)


def test_offsets_flat_stretches_and_a_large_seizure_are_no_wrong_unit():
    signal = noise(seconds=20)
    signal.data[0] += 200_000
    signal.data[1, :3000] = 0
    signal.data[2:, 1000:] *= 60
    assert open_recording(signal.raw()).notes == []


def test_a_unit_meant_for_other_files_does_not_spoil_a_format_with_its_own(tmp_path):
    recording = open_recording(writers.write_fif(tmp_path, noise()), ReadOptions(unit="uV"))
    assert "is not used" in recording.notes[0]
    np.testing.assert_allclose(recording.read(0, 2000) * 1e6, noise().data, rtol=1e-6)
