import json

import pytest
from typer.testing import CliRunner

from ecog_graph.cli import app
from tests.recordings.writers import noise, write_faulty_edf


def inspect(folder, markers, *options):
    signal = noise(["G1", "G2", "G 3", "G4", "EKG"], markers=markers)
    signal.data[3] = 0
    result = CliRunner().invoke(app, ["inspect", str(write_faulty_edf(folder, signal)), *options])
    assert result.exit_code == 0, result.output
    return result


def test_json_holds_exactly_the_documented_keys(tmp_path):
    result = inspect(tmp_path, [(4.5, "sz onset")], "--json", "--bad", "g2")
    assert json.loads(result.stdout) == {
        "sfreq": 200,
        "duration": 10,
        "channels": ["G1", "G 3"],
        "dropped": {
            "G2": "marked bad by the user",
            "G4": "flat",
            "EKG": "not a brain channel (ECG)",
        },
        "markers": [{"time": 4.5, "text": "sz onset", "kind": "onset"}],
        "onsets": [4.5],
    }


@pytest.mark.parametrize(
    ("markers", "cause"),
    [([], "no onset marker"), ([(3, "sz?")], "candidates"), ([(3, "onset"), (5, "UEO")], "rivals")],
)
def test_everything_is_shown_when_no_onset_can_be_chosen(tmp_path, markers, cause):
    result = inspect(tmp_path, markers, "--json")
    shown = json.loads(result.stdout)
    assert (shown["onsets"], len(shown["markers"]), len(shown["channels"])) == ([], len(markers), 3)
    assert cause in result.stderr


def test_the_text_shows_markers_literally_and_no_patient_or_control_character(tmp_path):
    text = inspect(tmp_path, [(4.5, "sz onset"), (6, "[red]\x1b[2J")]).stdout
    for expected in ("200 Hz", "10.000 s", "G1, G2, G 3", "flat: G4", "[red]", "Onsets    4.500 s"):
        assert expected in text
    assert "\x1b" not in text
    assert "Doe" not in text
