import mne
import numpy as np
import pytest

from ecog_graph.recordings.events.markers import select_onsets
from ecog_graph.recordings.reading import open_recording
from tests.recordings.writers import noise

COUNTS = np.round(noise(3).data * 10) + 5000


def write(folder, content=None, settings=(), markers=(), more=(), encoding="utf-8"):
    fields = {"DataFormat": "BINARY", "DataOrientation": "MULTIPLEXED", "NumberOfChannels": 3}
    fields |= {"DataFile": "a.eeg", "MarkerFile": "a.vmrk", "SamplingInterval": 5000}
    fields |= dict(settings)
    lines = ["Brain Vision Data Exchange Header File Version 1.0", "[Common Infos]"]
    lines += [f"{key}={value}" for key, value in fields.items()]
    lines += ["[Binary Infos]", f"BinaryFormat={fields.get('BinaryFormat', 'INT_16')}"]
    lines += ["[Channel Infos]", "Ch1=G1,,0.1,µV", "Ch2=G2,,0.0001,mV", "Ch3=G3,,0.1", *more]
    (folder / "a.vhdr").write_text("\n".join(lines), "utf-8")
    (folder / "a.eeg").write_bytes(content or COUNTS.T.astype("<i2").tobytes())
    lines = ["[Common Infos]", f"Codepage={encoding}", "[Marker Infos]"]
    lines += [f"Mk{i}={marker}" for i, marker in enumerate(markers, start=1)]
    (folder / "a.vmrk").write_text("\n".join(lines), encoding)
    return folder / "a.vhdr"


@pytest.mark.parametrize("orientation", ["MULTIPLEXED", "VECTORIZED"])
@pytest.mark.parametrize(
    ("name", "dtype"),
    [("INT_16", ">i2"), ("UINT_16", "<u2"), ("INT_32", ">i4"), ("IEEE_FLOAT_32", ">f4"), ("", "")],
)
def test_every_layout_of_the_samples_is_read(tmp_path, orientation, name, dtype):
    values = COUNTS.T if orientation == "MULTIPLEXED" else COUNTS
    if name:
        content = b"skip" + values.astype(dtype).tobytes()
        settings = {"BinaryFormat": name, "DataOffset": 4}
        settings["UseBigEndianOrder"] = "YES" if dtype[0] == ">" else "NO"
    else:
        rows = ("x " + " ".join(f"{value:.0f},0" for value in row) for row in values)
        content = "\n".join(["title", *rows]).encode()
        settings = {"DataFormat": "ASCII", "DecimalSymbol": ",", "SkipLines": 1, "SkipColumns": 1}
    path = write(tmp_path, content, settings | {"DataOrientation": orientation})
    np.testing.assert_allclose(open_recording(path).read(0, 2000), COUNTS * 1e-7)


def test_positions_are_mnes_and_a_channel_without_one_keeps_its_scale(tmp_path):
    path = write(tmp_path, more=["[Coordinates]", "Ch1=1,-90,-72", "Ch2=70,45,10", "Ch3=0,0,0"])
    ours, theirs = open_recording(path), mne.io.read_raw_brainvision(path, verbose="error")
    for mine, other in zip(ours.raw.info["chs"][:2], theirs.info["chs"], strict=False):
        np.testing.assert_allclose(mine["loc"][:3], other["loc"][:3], atol=1e-9)
    np.testing.assert_allclose(ours.read(0, 2000), COUNTS * 1e-7)


@pytest.mark.parametrize(
    ("entry", "text", "encoding"),
    [
        ("Response,sz onset", "sz onset", "utf-8"),
        ("sz onset,", "sz onset", "utf-16"),
        (",sz onset", "sz onset", "utf-8"),
        ("Seizure,onset", "Seizure/onset", "utf-8"),
        ("Stimulus,S  1", "Stimulus/S  1", "utf-8"),
        (r"Comment,приступ\1 да", "приступ, да", "cp1251"),
    ],
)
def test_a_marker_keeps_its_words_in_any_type_and_code_page(tmp_path, entry, text, encoding):
    markers = open_recording(
        write(tmp_path, markers=[f"{entry},601,40,2"], encoding=encoding)
    ).markers
    assert [(m.time, m.text, m.duration) for m in markers] == [(3, text, 0.2)]


def test_mnes_raw_has_the_same_onset_bad_span_and_joins_as_the_file(tmp_path):
    entries = ["New Segment,,1,1,0", "Bad Interval,Userdefined,201,100,0", "New Segment,,401,1,0"]
    path = write(
        tmp_path, markers=[*entries, "Stimulus,sz onset,601,1,0", "DC Correction,,801,1,0"]
    )
    for source in (path, mne.io.read_raw_brainvision(path, verbose="error")):
        recording = open_recording(source)
        assert recording.bad_spans == [(200, 300)]
        assert recording.segments == [(0, 400), (400, 800), (800, 2000)]
        for onset in ("auto", "Stimulus/sz onset"):
            assert select_onsets(recording.markers, onset, 10)[0].time == 3
