import re
import shutil

import pandas as pd
import pytest

import ecog_graph as eg
from ecog_graph.cli import main
from tests.small import small_seizure, write_cohort


def command(*arguments):
    with pytest.raises(SystemExit) as stop:
        main([str(argument) for argument in arguments])
    return stop.value.code


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("run")
    recording, _ = small_seizure().write(folder)
    assert command("run", recording, "--out", folder / "out", "--jobs", 1) == 0
    (folder / "broken.edf").write_bytes(b"not an EDF file" * 50)
    small_seizure().raw.set_annotations(None).save(folder / "quiet_raw.fif", verbose="error")
    return folder


@pytest.mark.slow
def test_a_run_writes_the_documented_files(finished):
    place = finished / "out" / "seizure" / "seizure"
    result = eg.load_result(place / "graphs.nc")
    stored = pd.read_csv(place / "windows.csv")
    pd.testing.assert_series_equal(stored["forecast_r"], result.windows["forecast_r"])
    assert pd.read_csv(place / "electrodes.csv")["name"].tolist() == result.ch_names
    assert "seizure/seizure/report.html" in (finished / "out" / "index.html").read_text()


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("absent.edf", [], "does not exist"),
        ("broken.edf", [], "broken.edf"),
        ("quiet_raw.fif", [], "--onset"),
        ("seizure.edf", ["--onset", "3"], "--set preictal=3"),
        ("seizure.edf", ["--onset", "25"], "--set ictal=3"),
        ("seizure.edf", ["--bad", "G1-12,SA1-2"], "Too few electrodes"),
        ("seizure.edf", ["--set", "band=high-gamma"], "must be above 300 Hz"),
        ("seizure.edf", ["--set", "bandwidth=17"], "number of electrodes, 16"),
        ("seizure.edf", ["--set", "mu"], "NAME=VALUE"),
        ("seizure.edf", ["--preset", "fast"], "'predictive'"),
        ("seizure.edf", ["--set", "method=dtv-gl"], "alphabet"),
    ],
)
def test_unusable_input_gives_one_message_and_changes_nothing(
    finished, capsys, name, options, message
):
    before = contents(finished / "out")
    assert command("run", finished / name, "--out", finished / "out", "--jobs", 1, *options) == 2
    printed = capsys.readouterr().err
    assert printed.count("Error: ") == 1
    assert message in printed
    assert contents(finished / "out") == before


def test_another_file_of_the_same_name_does_not_replace_a_result(finished, tmp_path, capsys):
    other, _ = small_seizure(seed=1).write(tmp_path)
    assert command("run", other, "--out", finished / "out", "--jobs", 1) == 2
    assert "--patient" in capsys.readouterr().err


@pytest.mark.slow
def test_a_given_label_keeps_the_files_name_out_of_every_output(tmp_path):
    recording = small_seizure().write(tmp_path)[0].rename(tmp_path / "Jane_Doe.edf")
    assert command("run", recording, "--out", tmp_path / "out", "--patient", "P1", "--jobs", 1) == 0
    for path, content in contents(tmp_path / "out").items():
        assert b"Jane" not in content + path.as_posix().encode()


@pytest.mark.slow
def test_report_redraws_every_page_without_the_recordings(tmp_path, capsys):
    manifest, out = write_cohort(tmp_path / "in", 3), tmp_path / "out"
    assert command("run", manifest, "--out", out, "--jobs", 1, "--set", "hop=1") == 0
    pages = {path: path.read_bytes() for path in out.rglob("*.html")}
    shutil.rmtree(tmp_path / "in")
    for path in pages:
        path.unlink()
    assert command("report", out) == 0
    assert len(pages) == 6
    assert {path: path.read_bytes() for path in out.rglob("*.html")} == pages

    (out / "P1" / "sz1" / "graphs.nc").write_bytes(b"damaged")
    assert command("report", out) == 1
    assert "graphs.nc is damaged" in (out / "index.html").read_text()
    assert str(out) not in (out / "index.html").read_text()
    assert command("report", tmp_path / "in") == 2


@pytest.mark.slow
def test_the_demo_says_that_its_data_are_simulated(tmp_path):
    assert command("demo", "--out", tmp_path, "--jobs", 1) == 0
    (report,) = tmp_path.glob("demo/*/report.html")
    assert "simulated" in report.read_text(encoding="utf-8").lower()
    assert eg.load_result(report.with_name("graphs.nc")).adjacency.shape == (38, 76, 76)


def test_a_truncated_file_is_named_as_the_cause_of_a_short_phase(finished, tmp_path, capsys):
    whole = (finished / "seizure.edf").read_bytes()
    (tmp_path / "cut.edf").write_bytes(whole[: 2 * len(whole) // 3])
    assert command("run", tmp_path / "cut.edf", "--out", tmp_path / "out") == 2
    assert "truncated" in capsys.readouterr().err


@pytest.mark.slow
def test_one_seizure_too_near_the_end_is_reported_while_the_other_runs(tmp_path, capsys):
    raw = small_seizure(after=60).raw
    raw.annotations.append([40, 70], 0, ["sz offset", "sz onset"])
    raw.save(tmp_path / "two_raw.fif", verbose="error")
    assert command("run", tmp_path / "two_raw.fif", "--out", tmp_path / "out", "--jobs", 1) == 1
    assert re.search("seizure.2 failed: .*too near", capsys.readouterr().err)
    assert len(list(tmp_path.rglob("graphs.nc"))) == 1

    rows = ["patient,seizure,file,onset", "P,a,two_raw.fif,", "P,A.1,two_raw.fif,14"]
    (tmp_path / "clash.csv").write_text("\n".join(rows))
    assert command("run", tmp_path / "clash.csv", "--out", tmp_path / "clash", "--jobs", 1) == 1
    assert "would share the folder P/a.1" in capsys.readouterr().err
