from pathlib import Path

import pandas as pd
import pytest
from PIL import Image
from typer.testing import CliRunner

import ecog_graph as eg
from ecog_graph.batch.pictures import assign_pictures
from ecog_graph.cli import app
from tests.plots.implants import PIXELS, signals

pytestmark = pytest.mark.slow


def test_a_picture_reaches_only_its_own_patients_report_and_only_on_request(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = tuple(f"G{number}" for number in range(1, 13))
    signals(names).save("seizure_raw.fif", verbose=False)
    pd.DataFrame(PIXELS, names, ["x", "y"]).to_csv("pixels.csv", index_label="name")
    Image.new("RGB", (300, 200)).save("photo.png")
    Image.new("RGB", (100, 100)).save("small.png")

    def command(line):
        return CliRunner().invoke(app, line.split())

    def pictured():
        pages = tmp_path.glob("out/*/*/report.html")
        return [page.parts[-3] for page in pages if b"image/jpeg" in page.read_bytes()]

    run = "run seizure_raw.fif --out out --onset 2 --electrodes pixels.csv --jobs 1"
    run += " --set preictal=1 --set ictal=1 --patient"
    assert command(f"{run} A").exit_code == 0
    assert command(f"{run} B --picture photo.png").exit_code == 0
    assert pictured() == ["B"]
    assert "1 already finished" in command(f"{run} B").output

    def sheets():
        return sorted(path.relative_to("out").parts[0] for path in Path("out").rglob("sheet.pdf"))

    assert sheets() == []
    refused = command("report out --pdf --picture A=photo.png --picture B=small.png")
    assert refused.exit_code == 1
    assert "does not hold" in refused.output
    assert pictured() == ["A"]
    assert "failed" not in pd.read_csv("out/seizures.csv")["status"].tolist()
    assert "sheet of B was not written" in refused.output
    assert sheets() == ["A", "A"]  # of the seizure, and of the patient
    assert command(f"{run} A").exit_code == 0
    assert sheets() == ["A", "A"]
    assert command(f"{run} A --soz G1").exit_code == 0
    assert sheets() == []  # they showed a result that has been replaced


@pytest.mark.parametrize(
    ("requests", "words"),
    [
        (["a.png"], "Say whose it is"),
        (["P3=a.png"], "must be one of 'P1', 'P2'"),
        (["P1=absent.png"], "is not a file"),
        (["P1=a.png", "P1=a.png"], "twice for P1"),
    ],
)
def test_a_picture_that_is_nobodys_or_unreadable_is_refused(requests, words, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Image.new("RGB", (9, 9)).save("a.png")
    with pytest.raises(eg.InputError, match=words):
        assign_pictures(requests, ["P1", "P2"])
