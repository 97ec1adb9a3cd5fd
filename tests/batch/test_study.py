"""Several analyses of a cohort in one folder, and the tables that cover them."""

import os
import re
import shutil
from pathlib import Path
from urllib.parse import unquote

import numpy as np
import pandas as pd
import pytest

import ecog_graph as eg
from ecog_graph.batch import scheduling, seizures
from ecog_graph.batch.analyses import default_name, describe
from ecog_graph.cli import main
from tests.small import small_seizure

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::ecog_graph.InputWarning")]
KEYS = ["patient", "session", "seizure", "analysis"]
SHORT = {"preictal": 2, "ictal": 2, "hop": 1}
STUDY = ["--preset", "paper", "--preset", "predictive", "--set", "band=13-30,gamma"]
BANDS = ("beta", "gamma")
ALL = [eg.Settings(p, band=band, **SHORT) for p in ("paper", "predictive") for band in BANDS]
PAPER, PREDICTIVE = eg.Settings(**SHORT), eg.Settings("predictive", **SHORT)


def write_manifest(folder, count, engel="IA"):
    rows = ["patient,seizure,file,engel,lesion,surname,notes"]
    for n in range(count):
        if not (folder / f"{n}.edf").exists():
            seizure = small_seizure(n, grid=(3, 3), strips=(), before=3, after=3)
            seizure.write(folder / "new")[0].rename(folder / f"{n}.edf")
        rows.append(f"P{n % 2},sz{n},{n}.edf,{engel if n % 2 else 'III'},=FCD,Doe,ask Jane")
    (folder / "cohort.csv").write_text("\n".join(rows))


def command(folder, *options):
    short = [f"--set={name}={value}" for name, value in SHORT.items()]
    arguments = ["run", folder / "cohort.csv", "--out", folder / "out", "--jobs=1", *short]
    with pytest.raises(SystemExit) as stop:
        main([str(argument) for argument in (*arguments, *options)])
    return stop.value.code


def batch(folder, settings, **options):
    return eg.analyze_batch(
        folder / "cohort.csv", folder / "out", settings=settings, jobs=1, **options
    )


def table(folder, name="seizures"):
    return pd.read_csv(folder / "out" / f"{name}.csv")


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def calls_of(monkeypatch, owner, name):
    calls, original = [], getattr(owner, name)
    monkeypatch.setattr(owner, name, lambda *given: calls.append(given) or original(*given))
    return calls


def switch_of(page):
    """Return where the switch on a page leads, by analysis."""
    nav = re.search(r'<nav class="analyses".*?</nav>', page.read_text("utf-8"), re.DOTALL)
    links = re.findall(r'href="([^"]+)"[^>]*>([^<]+)<', nav[0]) if nav else []
    return {name: (page.parent / unquote(url)).resolve() for url, name in links}


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    write_manifest(folder, 4)
    assert command(folder, *STUDY) == 0
    return folder


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    """P0 has two seizures, and P1 one."""
    folder = tmp_path_factory.mktemp("plain")
    write_manifest(folder, 3)
    assert command(folder) == 0
    return folder


@pytest.fixture
def small(plain, tmp_path):
    return shutil.copytree(plain, tmp_path / "copy")


def test_a_study_of_two_presets_and_two_bands_reads_back_from_its_tables(study):
    rows, electrodes, windows = (table(study, n) for n in ("seizures", "electrodes", "windows"))
    assert all(list(one)[:4] == KEYS for one in (rows, electrodes, windows))
    assert (len(rows), len(electrodes), len(windows)) == (16, 16 * 9, 16 * 4)
    assert rows.groupby(["patient", "analysis"])["seizure"].nunique().tolist() == [2] * 8
    for row in rows.itertuples():
        result = eg.load_result(study / "out" / row.folder / "graphs.nc")
        assert (result.info["seizure"], default_name(result.settings)) == (
            row.seizure,
            row.analysis,
        )
        assert (row.band_low, row.band_high) == result.settings.band
        own = "seizure == @row.seizure and analysis == @row.analysis"
        np.testing.assert_allclose(windows.query(own)["forecast_r"], result.windows["forecast_r"])
        np.testing.assert_allclose(
            electrodes.query(own)["strength_change"], result.electrodes["strength_change"]
        )
        ictal = result.windows.query("phase == 'ictal' and flag == ''")
        assert row.efficiency_ictal == pytest.approx(ictal["efficiency"].mean())
    assert set(rows["settings"]) == set(map(describe, ALL))


def test_each_analysis_has_its_consensus_and_the_last_has_the_plain_paths(study):
    assert len(list(study.rglob("across_seizures.csv"))) == 8
    assert [eg.load_result(p).settings for p in study.glob("out/*/*/graphs.nc")] == [ALL[-1]] * 4


def test_the_manifests_columns_are_carried_as_text_and_identity_is_not(study):
    rows = table(study)
    after_release_2 = list(rows)[list(rows).index("mean_clustering_ictal") + 1 :]
    assert after_release_2[:3] == ["engel", "lesion", "possibly_first"]
    assert set(zip(rows["patient"], rows["engel"], rows["lesion"], strict=True)) == {
        ("P0", "III", "'=FCD"),
        ("P1", "IA", "'=FCD"),
    }
    texts = [path for path in (study / "out").rglob("*.*") if path.suffix in (".csv", ".json")]
    assert not [path for path in texts if re.search("Doe|Jane", path.read_text("utf-8"))]


def test_every_page_switches_to_the_same_page_of_each_analysis(study):
    for page in [*study.rglob("report.html"), *study.rglob("patient.html")]:
        targets = switch_of(page)
        assert set(targets) == set(map(default_name, ALL))
        assert page.resolve() in targets.values()
        assert {target.parts[-2:] for target in targets.values()} == {page.parts[-2:]}
    for page in study.rglob("*.html"):
        for url in re.findall(r'<a href="([^"#]+)"', page.read_text("utf-8")):
            assert (page.parent / unquote(url)).is_file(), (page, url)


def test_adding_a_seizure_computes_it_alone_and_opens_it_once(study, tmp_path, monkeypatch):
    folder = shutil.copytree(study, tmp_path / "copy")
    write_manifest(folder, 5, engel="IB")
    started = calls_of(monkeypatch, scheduling, "analyze_seizure")
    opened = calls_of(monkeypatch, seizures, "open_recording")
    runs = batch(folder, ALL)
    assert list(runs) == ["patient", "session", "seizure", "status", "error", "folder", "analysis"]
    assert runs.query("status != 'skipped'")["seizure"].tolist() == ["sz4"] * 4
    assert (len(started), len(opened), len(table(folder))) == (4, 1, 20)
    assert set(table(folder)["engel"]) == {"IB", "III"}


def test_a_finished_result_moves_between_the_plain_and_its_named_path(small, monkeypatch):
    started = calls_of(monkeypatch, scheduling, "analyze_seizure")
    with pytest.warns(eg.InputWarning, match="other settings .* kept in _analyses"):
        batch(small, [PAPER, PREDICTIVE], subjects="P1")
    batch(small, [PREDICTIVE, PAPER], subjects="P1")
    assert len(started) == 1
    assert eg.load_result(small / "out/P1/sz1/graphs.nc").settings == PAPER
    assert table(small).query("patient == 'P1'")["settings"].tolist() == [
        describe(PAPER),
        describe(PREDICTIVE),
    ]
    assert not table(small, "windows").duplicated([*KEYS, "start"]).any()


def test_a_plain_run_says_what_it_replaces_and_a_named_one_replaces_nothing(small, capsys):
    before = eg.load_result(small / "out/P1/sz1/graphs.nc").settings
    assert command(small, "--subject=P1", "--set=mu=1", "--analysis=soft") == 0
    assert "replaces" not in capsys.readouterr().err
    assert eg.load_result(small / "out/P1/sz1/graphs.nc").settings == before
    assert set(switch_of(small / "out/P1/sz1/report.html")) == {"soft", default_name(PAPER)}
    assert set(batch(small, PAPER)["status"]) == {"skipped"}
    assert command(small, "--subject=P1", "--set=mu=2") == 0
    assert f"other settings ({describe(PAPER)})" in capsys.readouterr().err
    assert command(small, "--subject=P0", "--analysis=soft") == 0
    assert "'soft' now mixes settings" in capsys.readouterr().err
    assert command(small, "--analysis=Soft") == 2


def test_the_later_of_a_plain_and_a_named_twin_counts(small):
    name = default_name(PAPER)
    for onset, options in ((2.5, {"analysis": name}), ("auto", {}), (2.5, {"analysis": name})):
        batch(small, PAPER, onset=onset, subjects="P1", **options)
        assert table(small).query("patient == 'P1'")["onset"].tolist() == [2.5 if options else 3]
    batch(small, PREDICTIVE, subjects="P1", analysis=name)  # the same name for other settings
    assert table(small).groupby("analysis")["settings"].nunique().tolist() == [1, 1]


@pytest.mark.parametrize("odd", ["band", "implant", "repeat"])
def test_seizures_that_match_keep_their_consensus_when_another_does_not(small, odd):
    consensus = (small / "out/P0/across_seizures.csv").read_bytes()
    raw = eg.read_recording(small / ("0.edf" if odd == "repeat" else "1.edf"))
    if odd == "implant":
        raw.rename_channels(lambda name: f"L{name}")
    raw.save(small / "odd_raw.fif", fmt="double", verbose="error")
    settings = ALL[0] if odd == "band" else PAPER
    eg.analyze_batch(small / "odd_raw.fif", small / "out", "auto", settings, patient="P0", jobs=1)
    page = (small / "out/P0/patient.html").read_text("utf-8")
    assert "2 seizures compared" in page
    assert "Left out s" in page
    assert odd == "repeat" or (small / "out/P0/across_seizures.csv").read_bytes() == consensus


def test_a_failure_has_a_row_but_no_numbers_and_spares_other_settings(small):
    (small / "1.edf").unlink()
    batch(small, eg.Settings(band="high-gamma", **SHORT), subjects="P0")
    batch(small, PAPER, subjects="P1")
    rows = table(small)
    assert rows.groupby("status")["seizure"].agg(list).to_dict() == {
        "done": ["sz0", "sz2"],
        "failed": ["sz0", "sz2", "sz1"],
    }
    assert rows.query("status == 'failed'")["forecast_r"].isna().all()
    assert rows["engel"].notna().all()
    assert set(table(small, "windows")["seizure"]) == {"sz0", "sz2"}


def test_a_table_saved_over_in_a_spreadsheet_does_not_reach_the_cohorts(small):
    before = (small / "out/windows.csv").read_bytes()
    (small / "out/P0/sz0/windows.csv").write_text("phase;start\nictal;0,5\n")
    batch(small, PAPER, subjects="P1")
    assert (small / "out/windows.csv").read_bytes() == before


def test_a_users_own_file_with_a_tables_name_is_never_replaced(small):
    manifest = shutil.copy(small / "cohort.csv", small / "out" / "seizures.csv")
    with pytest.warns(eg.InputWarning, match="seizures.csv .* Move"):
        eg.analyze_batch(manifest, small / "out", settings=PAPER, data_dir=small, jobs=1)
    assert Path(manifest).read_bytes() == (small / "cohort.csv").read_bytes()


def test_release_1s_results_join_the_tables(tmp_path):
    old = Path(__file__).parents[1] / "releases" / "release-1" / "out"
    shutil.copytree(old, tmp_path / "out")
    write_manifest(tmp_path, 1)
    batch(tmp_path, PAPER)
    assert table(tmp_path)["analysis"].tolist() == [default_name(PAPER), "paper", "predictive"]
    stored = pd.read_csv(next(old.glob("paper/*/electrodes.csv")))
    joined = table(tmp_path, "electrodes").query("patient == 'paper'").reset_index()
    pd.testing.assert_frame_equal(joined[list(stored)], stored, check_dtype=False)


def hold_open(monkeypatch, held):
    """As Windows does while Excel shows a file, refuse to move it or to move another onto it."""
    replace = os.replace

    def refusing(source, target):
        if held in (Path(source), Path(target)):
            raise PermissionError(13, "Access is denied", str(source), None, str(target))
        replace(source, target)

    monkeypatch.setattr(os, "replace", refusing)


@pytest.mark.parametrize("name", ["graphs.nc", "windows.csv", "report.html"])
def test_a_file_held_open_leaves_the_earlier_result_whole(small, monkeypatch, capsys, name):
    place = small / "out/P1/sz1"
    before, windows = contents(place), table(small, "windows")
    with monkeypatch.context() as patch:
        hold_open(patch, place / name)
        assert command(small, "--subject=P1", "--onset=2.5") == 1
    assert f"{place / name} cannot be replaced" in capsys.readouterr().err
    assert contents(place) == before
    assert table(small, "windows").equals(windows)
    assert table(small)["status"].tolist() == ["done", "done", "outdated"]
    assert set(batch(small, PAPER)["status"]) == {"skipped"}


def test_a_cohort_table_held_open_leaves_all_three_whole(small, monkeypatch, capsys):
    before = {path: path.read_bytes() for path in small.glob("out/*.csv")}
    with monkeypatch.context() as patch:
        hold_open(patch, small / "out/windows.csv")
        assert command(small) == 0  # nothing in it changes
        assert command(small, "--subject=P1", "--onset=2.5") == 1
    assert f"Error: {small / 'out/windows.csv'} cannot be replaced" in capsys.readouterr().err
    assert {path: path.read_bytes() for path in small.glob("out/*.csv")} == before
    assert batch(small, PAPER, onset=2.5, subjects="P1")["status"].tolist() == ["skipped"]
    assert table(small)["onset"].tolist() == [3, 3, 2.5]


def test_default_names_tell_settings_apart():
    changes = [{}, {"band": "beta"}, {"band": (4, 30)}, {"mu": 0.3}, {"reference": "bipolar"}]
    names = [default_name(eg.Settings(**change)) for change in changes]
    assert names == [
        "paper",
        "paper-beta",
        "paper-4-30Hz",
        "paper-mu0.3",
        "paper-reference_bipolar",
    ]
    many = [eg.Settings(method="esa-gl", reference="average", mu=mu, **SHORT) for mu in (1, 2)]
    assert len({default_name(settings) for settings in many}) == 2
