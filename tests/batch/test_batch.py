import os
import shutil
from pathlib import Path

import pytest
import xarray as xr

import ecog_graph as eg
from ecog_graph.analysis import plan
from ecog_graph.batch import scheduling
from tests.small import small_seizure, write_cohort

pytestmark = pytest.mark.filterwarnings("ignore::ecog_graph.InputWarning")


def run(folder, source="cohort.csv", **options):
    return eg.analyze_batch(folder / source, folder / "out", jobs=1, **options)["status"].tolist()


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    folder = tmp_path_factory.mktemp("cohort")
    write_cohort(folder, 2)
    assert run(folder) == ["done", "done"]
    return folder


@pytest.fixture
def cohort(original, tmp_path):
    return shutil.copytree(original, tmp_path / "moved")


@pytest.mark.slow
def test_finished_work_is_skipped_even_after_a_move(cohort):
    assert run(cohort) == ["skipped", "skipped"]


def flip_a_sample(path):
    """Change a file, but neither its size nor its modification time."""
    times, content = path.stat(), bytearray(path.read_bytes())
    content[len(content) // 2] ^= 1
    path.write_bytes(content)
    os.utime(path, ns=(times.st_atime_ns, times.st_mtime_ns))


@pytest.mark.slow
@pytest.mark.parametrize(
    "name", ["1/seizure.edf", "out/P1/sz1/graphs.nc", "out/P1/sz1/report.html"]
)
def test_a_changed_input_or_damaged_output_is_redone_alone(cohort, name):
    flip_a_sample(cohort / name)
    assert run(cohort) == ["skipped", "done"]


@pytest.mark.slow
def test_settings_onsets_sidecars_and_the_algorithm_version_all_count(cohort, monkeypatch):
    options = {}
    table = cohort / "0" / "electrodes.tsv"
    for change in (
        {"settings": eg.Settings(preictal=2, ictal=2)},
        {"onset": 13},
        {"electrodes": table},
    ):
        options |= change
        assert run(cohort, **options) == ["done", "done"]
    table.write_text(table.read_text().replace("G12", "G012"))
    assert run(cohort, **options) == ["done", "done"]
    monkeypatch.setattr(scheduling, "ALGORITHM_VERSION", -1)
    assert run(cohort, **options) == ["done", "done"]
    assert run(cohort, **options) == ["skipped", "skipped"]


def test_a_bad_recording_fails_alone_keeps_its_old_result_and_recovers(cohort):
    recording, stored = cohort / "0/seizure.edf", cohort / "out/P0/sz0/graphs.nc"
    sound, before = recording.read_bytes(), stored.read_bytes()
    recording.unlink()
    assert run(cohort) == ["failed", "skipped"]
    index = (cohort / "out/index.html").read_text()
    assert "seizure.edf does not exist" in index
    assert str(cohort) not in index + (cohort / "out/.failures.json").read_text()
    assert stored.read_bytes() == before
    recording.write_bytes(sound)
    assert run(cohort) == ["skipped", "skipped"]
    assert "does not exist" not in (cohort / "out/index.html").read_text()


@pytest.mark.slow
def test_each_onset_of_a_recording_is_a_seizure_and_a_withdrawn_one_is_marked(tmp_path):
    raw = small_seizure(after=200).raw
    raw.annotations.append([60, 190], 0, ["sz offset", "sz onset"])
    raw.save(tmp_path / "stay_raw.fif", verbose="error")
    assert run(tmp_path, "stay_raw.fif") == ["done", "done"]
    results = [eg.load_result(path) for path in sorted(tmp_path.rglob("graphs.nc"))]
    assert [result.info["onset"] for result in results] == [14, 190]
    assert len(list(tmp_path.rglob("across_seizures.csv"))) == 1
    assert run(tmp_path, "stay_raw.fif") == ["skipped", "skipped"]
    assert run(tmp_path, "stay_raw.fif", onset=14) == ["done"]
    assert (tmp_path / "out/index.html").read_text().count("no longer") == 2
    assert not list(tmp_path.rglob("across_seizures.csv"))


@pytest.mark.slow
def test_a_long_recording_streams_resumes_and_equals_the_one_in_memory(tmp_path, monkeypatch):
    recording, _ = small_seizure(after=106).write(tmp_path)
    analyze_chunk, calls = plan.analyze_chunk, []

    def interrupted_once(chunk):
        calls.append(chunk.time)
        if len(calls) == 10:
            raise KeyboardInterrupt
        return analyze_chunk(chunk)

    monkeypatch.setattr(plan, "analyze_chunk", interrupted_once)
    with pytest.raises(KeyboardInterrupt):
        run(tmp_path, recording.name, onset=None)
    assert run(tmp_path, recording.name, onset=None) == ["done"]
    assert len(calls) == len(set(calls)) + 1
    (stored,) = tmp_path.rglob("graphs.nc")
    assert stored.parent.name == "recording"
    assert not list(Path(stored).parent.glob(".*"))
    streamed, held = eg.load_result(stored), eg.analyze(recording, None, jobs=1)
    assert len(streamed.windows) == 239
    xr.testing.assert_equal(streamed.dataset, held.dataset)
