import resource
import shutil
from pathlib import Path

import h5netcdf
import h5py
import numpy as np
import pytest
import xarray as xr

import ecog_graph as eg
from ecog_graph.results import storage
from ecog_graph.results.schema import FORMAT_VERSION, VERSION_ATTRIBUTE
from tests.small import small_seizure

pytestmark = pytest.mark.filterwarnings("ignore::ecog_graph.InputWarning")
FIXTURES = Path(__file__).parent / "fixtures"


@pytest.fixture(scope="module")
def result():
    return eg.analyze(small_seizure().raw, jobs=1)


@pytest.fixture
def saved(result, tmp_path):
    result.save(tmp_path / "graphs.nc")
    return tmp_path / "graphs.nc"


def test_a_result_comes_back_whole(result, saved):
    loaded = eg.load_result(saved)
    xr.testing.assert_identical(loaded.dataset, result.dataset)
    assert loaded.windows.equals(result.windows)
    assert loaded.electrodes.equals(result.electrodes)
    assert loaded.settings == eg.Settings()
    assert loaded.info["versions"]["ecog_graph"] == eg.__version__


@pytest.mark.filterwarnings("ignore:numpy.ndarray size changed")
@pytest.mark.parametrize("engine", ["netcdf4", "h5netcdf"])
def test_netcdf_libraries_read_it_with_whatever_a_user_added(result, tmp_path, engine):
    added = {
        "age": 31.5,
        "site": "Zürich",
        "none": ("empty", []),
        "day": np.datetime64("2020", "ns"),
    }
    dataset = result.dataset.assign(added).assign_coords(depth=result.dataset["involved_at"])
    eg.Result(dataset.assign_attrs(visits=[1, 2], wards=["A", "B"])).save(tmp_path / "graphs.nc")
    stored = xr.load_dataset(tmp_path / "graphs.nc", engine=engine, decode_timedelta=False)
    xr.testing.assert_identical(stored, dataset.assign_attrs(visits=[1, 2], wards=["A", "B"]))
    xr.testing.assert_identical(stored, eg.load_result(tmp_path / "graphs.nc").dataset)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:numpy.ndarray size changed")
@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
def test_we_read_what_xarray_reads_also_after_another_library_saved_it(version, tmp_path):
    ours, theirs = FIXTURES / f"format-{version}.nc", tmp_path / "theirs.nc"
    edited = eg.load_result(ours).dataset.assign(age=31.5, site="Zürich").drop_encoding()
    edited.assign_attrs(remark="", visits=[1, 2]).to_netcdf(theirs, engine="netcdf4")
    for path, engine in ((ours, "h5netcdf"), (theirs, "netcdf4")):
        found = eg.load_result(path).dataset
        wanted = xr.load_dataset(path, engine=engine, decode_timedelta=False)
        xr.testing.assert_identical(found, wanted)
        assert list(found.dtypes.items()) == list(wanted.dtypes.items())


@pytest.mark.slow
def test_a_large_result_stays_on_disk_and_can_be_saved_over_itself(result, saved, monkeypatch):
    monkeypatch.setattr(storage, "_LOAD_UP_TO", 0)
    lazy = eg.load_result(saved)
    with lazy.dataset:
        np.testing.assert_array_equal(lazy.dataset["adjacency"][5], result.adjacency[5])
        lazy.save(saved)
        assert not lazy.dataset["adjacency"].variable._in_memory
    with eg.load_result(saved).dataset as again:
        xr.testing.assert_identical(again, result.dataset)


@pytest.mark.slow
@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
def test_a_stored_result_of_every_version_opens_and_draws(version, tmp_path):
    old = eg.load_result(FIXTURES / f"format-{version}.nc")
    assert old.adjacency.shape == (18, 9, 9)
    np.testing.assert_allclose(old.adjacency.sum(axis=(1, 2)), 9, rtol=1e-6)
    np.testing.assert_allclose(old.adjacency.sum(axis=2), old.dataset["strength"], rtol=1e-5)
    assert old.electrodes["name"].tolist() == old.ch_names
    indices = (
        (),
        ("epileptogenicity", "fragility"),
        ("epileptogenicity", "fragility", "direction"),
    )
    assert old.settings == eg.Settings(preictal=5, ictal=5, indices=indices[version - 1])
    assert old.info["phases"]["ictal"] == {"start": 0, "stop": 5, "shortened": ""}
    assert (
        (old.info["first_change"] is not None) == ("involved_at" in old.electrodes) == (version > 1)
    )
    old.report(tmp_path / "report.html")
    assert "simulated" in (tmp_path / "report.html").read_text(encoding="utf-8").lower()


def test_a_group_that_a_user_added_is_passed_over(result, saved):
    xr.Dataset({"x": ("t", [1])}).to_netcdf(saved, "a", group="mine", engine="h5netcdf")
    xr.testing.assert_identical(eg.load_result(saved).dataset, result.dataset)


def test_one_damaged_array_is_refused_and_not_left_out(saved):
    with h5py.File(saved) as file:
        header = h5py.h5o.get_info(file["involved_at"].id).addr
    with saved.open("r+b") as file:
        file.seek(header)
        file.write(bytes(16))
    with pytest.raises(eg.InputError, match="damaged"):
        eg.load_result(saved)


def test_a_newer_version_is_refused(saved):
    with h5netcdf.File(saved, "a") as file:
        file.attrs[VERSION_ATTRIBUTE] = FORMAT_VERSION + 1
    with pytest.raises(eg.InputError, match="Upgrade ecog_graph"):
        eg.load_result(saved)


def test_absent_damaged_and_foreign_files_are_refused(saved, tmp_path):
    (tmp_path / "cut.nc").write_bytes(saved.read_bytes()[:5000])
    xr.Dataset({"x": ("t", [1])}).to_netcdf(tmp_path / "other.nc", engine="h5netcdf")
    shutil.copy(__file__, tmp_path / "text.nc")
    causes = {"none": "not a file", "cut": "damaged", "text": "damaged", "other": "not a result"}
    for name, cause in causes.items():
        with pytest.raises(eg.InputError, match=cause):
            eg.load_result(tmp_path / f"{name}.nc")


@pytest.mark.slow
def test_a_disk_that_fills_at_any_point_raises_and_keeps_the_earlier_file(result, saved):
    before, limits = saved.read_bytes(), resource.getrlimit(resource.RLIMIT_FSIZE)
    for room in np.linspace(0, len(before) - 1, 8).astype(int):
        resource.setrlimit(resource.RLIMIT_FSIZE, (room, limits[1]))
        try:
            with pytest.raises(OSError, match="File too large"):
                result.save(saved)
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert [path.read_bytes() for path in saved.parent.iterdir()] == [before]


def test_an_edit_to_the_info_is_saved(tmp_path):
    result = eg.load_result(Path(__file__).parent / "fixtures" / "format-2.nc")
    result.info.update(patient="P7", onset=np.float32(1.5))
    result.save(tmp_path / "edited.nc")
    assert eg.load_result(tmp_path / "edited.nc").info == result.info
    result.info["patient"] = object()
    with pytest.raises(eg.InputError, match="info"):
        result.save(tmp_path / "edited.nc")
