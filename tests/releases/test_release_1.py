"""The two promises, held against what release 1 itself wrote. Never regenerate `release-1/`.

`surface.json` is `surface.describe()`. `out/` is a run on `write_inputs`, without its pages: the
patient "paper" under that preset, and the patient "predictive" under that one.
"""

import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import ecog_graph as eg
from ecog_graph.cli import main
from tests.releases import surface
from tests.small import small_seizure

RELEASE = Path(__file__).with_name("release-1")
SURFACE = json.loads((RELEASE / "surface.json").read_text(encoding="utf-8"))
PRESETS = ["paper", "predictive"]
# The solver promises 1e-4. Its count of steps is no part of a result's meaning.
TOLERANCE, UNPROMISED = 1e-3, {"iterations"}


def write_inputs(folder, seed=0):
    return small_seizure(seed, grid=(3, 4), strips=()).write(folder)


def run(*arguments):
    with pytest.raises(SystemExit) as stop:
        main([str(argument) for argument in arguments])
    assert stop.value.code == 0


def run_preset(folder, out, preset, seed=0):
    recording, electrodes = write_inputs(folder, seed)
    recording = recording.replace(recording.with_stem(f"sz{seed}"))
    options = ["--electrodes", electrodes, "--patient", preset, "--preset", preset, "--jobs", 1]
    run("run", recording, "--out", out, *options)


def seizure_folder(out, preset):
    (stored,) = (RELEASE / "out" / preset).glob("*/graphs.nc")
    return out / preset / stored.parent.name


@pytest.fixture(scope="module")
def today(tmp_path_factory):
    folder = tmp_path_factory.mktemp("today")
    for preset in PRESETS:
        run_preset(folder / "in", folder / "out", preset)
    return folder / "out"


@pytest.fixture
def old(tmp_path):
    return shutil.copytree(RELEASE / "out", tmp_path / "out")


@pytest.mark.parametrize("name", SURFACE["names"])
def test_every_public_name_takes_its_old_arguments_with_their_defaults(name):
    then, now = SURFACE["names"][name], surface.names()[name]
    if then is None:
        return
    assert all(parameter in now for parameter in then)
    by_position = [p for p in then if p["kind"].startswith("POSITIONAL")]
    assert now[: len(by_position)] == by_position
    assert all(p["default"] or p["kind"].startswith("VAR") for p in now if p not in then)


@pytest.mark.parametrize("command", SURFACE["commands"])
def test_every_command_keeps_its_flags_and_asks_for_no_more(command):
    then, now = SURFACE["commands"][command], surface.commands()[command]
    for flag, default in then.items():
        assert now[flag] in (default, str([default]))  # a flag may come to repeat
    assert "required" not in [now[flag] for flag in now.keys() - then.keys()]


@pytest.mark.parametrize("preset", PRESETS)
def test_every_setting_keeps_its_value(preset):
    assert surface.describe()["presets"][preset].items() >= SURFACE["presets"][preset].items()


def test_a_run_writes_to_the_same_paths(today):
    stored = [path.relative_to(RELEASE / "out") for path in (RELEASE / "out").glob("*/*/*")]
    pages = ["index.html", *(f"{preset}/patient.html" for preset in PRESETS)]
    pages += [path.with_name("report.html") for path in stored]
    assert [path for path in [*stored, *pages] if not (today / path).is_file()] == []


@pytest.mark.parametrize("preset", PRESETS)
@pytest.mark.parametrize("table", ["windows.csv", "electrodes.csv"])
def test_new_columns_come_after_the_old_ones(today, preset, table):
    then, now = (
        pd.read_csv(seizure_folder(out, preset) / table) for out in (RELEASE / "out", today)
    )
    assert list(now)[: len(then.columns)] == list(then)
    assert len(now) == len(then)


@pytest.mark.parametrize("preset", PRESETS)
def test_a_simulated_seizure_gives_the_same_numbers(today, preset):
    then = xr.load_dataset(seizure_folder(RELEASE / "out", preset) / "graphs.nc", engine="h5netcdf")
    now = eg.load_result(seizure_folder(today, preset) / "graphs.nc")
    assert now.info.keys() >= json.loads(then.attrs["info"]).keys()
    for name in then.variables.keys() - UNPROMISED:
        assert now.dataset[name].dims == then[name].dims, name
        old, new = then[name].to_numpy(), now.dataset[name].to_numpy()
        if old.dtype.kind == "f":
            margin = TOLERANCE * np.abs(np.nan_to_num(old)).max()
            np.testing.assert_allclose(new, old, rtol=0, atol=margin, err_msg=name)
        else:
            np.testing.assert_array_equal(new, old, err_msg=name)


def test_an_old_output_folder_redraws_and_keeps_its_results(old):
    run("report", old)
    assert (old / "index.html").is_file()
    for preset in PRESETS:
        then, now = seizure_folder(RELEASE / "out", preset), seizure_folder(old, preset)
        assert "<svg" in (now / "report.html").read_text(encoding="utf-8")
        for name in ("graphs.nc", "windows.csv", "electrodes.csv"):
            assert (now / name).read_bytes() == (then / name).read_bytes()


@pytest.mark.parametrize("preset", PRESETS)
def test_an_old_output_folder_takes_a_new_seizure(old, tmp_path, preset):
    run_preset(tmp_path / "in", old, preset, seed=1)
    assert len(list((old / preset).glob("*/graphs.nc"))) == 2
    assert len(pd.read_csv(old / preset / "across_seizures.csv")) == 12
    index = (old / "index.html").read_text(encoding="utf-8")
    assert all(f"{path.parent.name}/report.html" in index for path in old.glob("*/*/graphs.nc"))
