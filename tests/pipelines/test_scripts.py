import subprocess
import sys
from pathlib import Path

import pytest

import ecog_graph as eg
from tests.small import small_seizure, write_cohort

pytestmark = pytest.mark.slow

PIPELINES = Path(__file__).parents[2] / "pipelines"


def script(name, *arguments):
    return subprocess.check_output([sys.executable, PIPELINES / name, *arguments], text=True)


def test_the_patient_script_writes_a_result_a_report_and_a_figure(tmp_path):
    recording, electrodes = small_seizure().write(tmp_path)
    script("patient_session.py", recording, tmp_path / "out", "--electrodes", electrodes)
    assert eg.load_result(tmp_path / "out" / "graphs.nc").info["layout_source"] == "declared"
    assert (tmp_path / "out" / "change_at_onset.pdf").read_bytes().startswith(b"%PDF")
    assert (tmp_path / "out" / "report.html").exists()


def test_the_patient_script_takes_every_seizure_and_ends_with_the_patients_page(tmp_path):
    raw = small_seizure(after=100, grid=(3, 3), strips=()).raw
    raw.annotations.append([30, 55, 70, 95], 0, ["sz offset", "sz onset"] * 2)
    raw.save(tmp_path / "stay_raw.fif", verbose="error")
    printed = script("patient_session.py", tmp_path / "stay_raw.fif", tmp_path / "out")
    page = Path(printed.splitlines()[-1].removeprefix("Open "))
    assert "3 seizures compared" in page.read_text(encoding="utf-8")
    assert len(list(page.parent.glob("*/change_at_onset.pdf"))) == 3


def test_the_cohort_script_compares_only_patients_with_several_seizures(tmp_path):
    printed = script("cohort.py", write_cohort(tmp_path, 3), tmp_path / "out")
    assert printed.count("forecast_shuffled_r") == 2
    assert printed.count("n_fell") == 1
