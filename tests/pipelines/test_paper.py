import shutil
from itertools import product
from pathlib import Path

import pandas as pd
import pytest

import ecog_graph
from pipelines.paper import brain, running
from pipelines.paper.__main__ import main
from pipelines.paper.plan import Plan
from pipelines.paper.tables import falls_short, with_printed
from pipelines.paper.trials import descend

RESULTS = Path(__file__).parents[2] / "reports" / "paper" / "results.csv"


@pytest.mark.slow
def test_quick_run_writes_everything_and_resumes_with_only_what_is_missing(tmp_path, monkeypatch):
    out, cache = tmp_path / "out", tmp_path / "cache"
    arguments = ["--quick", "--jobs", "1", "--out", str(out), "--cache", str(cache)]
    main(arguments)
    figures = {path.stem for path in out.glob("*.png")}
    assert figures == {"examples", "mu", "bandwidth", "identifiability"}
    page = (out / "tables.md").read_text(encoding="utf-8")
    assert all(words in page for words in ("Table III", "Complete graph", "(0.792)"))
    first = pd.read_csv(out / "results.csv")
    clusters = first.query("experiment == 'table' and graph == 'clustered-3'")
    rho = clusters.groupby("method").rho.mean()
    assert min(rho["tv-gl"], rho["esa-gl"]) > rho["complete"] + 0.02
    assert first.query("experiment == 'recovery'").recovered.tolist() == [0, 1]

    min(cache.iterdir()).unlink()
    ran, run_job = [], running.run_job
    monkeypatch.setattr(running, "run_job", lambda job: ran.append(job) or run_job(job))
    main(arguments)
    assert len(ran) == 1
    pd.testing.assert_frame_equal(pd.read_csv(out / "results.csv"), first)


@pytest.mark.slow
def test_outcomes_depend_on_the_seed_and_not_on_the_workers(tmp_path):
    def rho(seed, n_workers):
        rows = [row for row in Plan.quick(seed).rows() if row[0].get("method") == "kalofolias"]
        return running.measure(rows[:3], tmp_path / str(n_workers), n_workers).rho.tolist()

    assert rho(0, 2) == rho(0, 1) != rho(1, 1)


@pytest.mark.parametrize(("best", "found"), [(-7, -7), (0, 0), (9, 9), (99, 15)])
def test_the_search_for_mu_reaches_the_optimum_or_the_grids_end(best, found):
    assert descend(lambda step: abs(step - best), 0) == found


def test_the_cells_that_fall_short_are_those_that_the_manual_explains():
    cells = with_printed(pd.read_csv(RESULTS)).query("experiment == 'table'")
    assert cells.rho_printed.count() == 64
    short = {
        (cell.graph, cell.model, cell.method)
        for _, cell in cells.iterrows()
        if falls_short(cell, "rho") or falls_short(cell, "f_measure")
    }
    inverse = product(["clustered-6", "clustered-9"], ["inverse-laplacian"], ["tv-gl", "esa-gl"])
    assert short == {*inverse, ("clustered-6", "discrete", "tv-gl")}


@pytest.mark.slow
def test_a_published_cell_is_what_the_code_gives_today():
    labels = {"experiment": "table", "graph": "clustered-2", "method": "desa-gl"}
    job = next(job for row, job in Plan(0).rows() if labels.items() <= row.items())
    published = pd.read_csv(RESULTS).set_index(list(labels)).sort_index()
    cell, outcome = published.loc[[tuple(labels.values())]].iloc[0], running.run_job(job)
    for name in ("mu", "rho", "f_measure"):
        assert outcome[name] == pytest.approx(cell[name], abs=5e-4)


@pytest.mark.filterwarnings("ignore:Clipping:ecog_graph.InputWarning")
def test_brain_figures_use_the_papers_bandwidths(data_dir):
    seconds = brain.read_seconds(data_dir)
    for figure in (brain.brain_graphs(seconds), brain.reconstructions(seconds)):
        titles = " ".join(ax.get_title() for ax in figure.axes)
        assert "K = 60" in titles
        assert "K = 64" in titles


def test_missing_recordings_stop_the_run_before_it_starts(tmp_path, capsys):
    with pytest.raises(SystemExit):
        main(["--data-dir", str(tmp_path), "--cache", str(tmp_path / "cache")])
    assert "ecog-graph fetch kramer2008" in capsys.readouterr().err
    assert not (tmp_path / "cache").exists()


@pytest.mark.parametrize(
    ("file", "matters"),
    [
        ("learning/solvers/projection.py", True),
        ("signals/shrinkage.py", True),
        ("simulation/paper_models.py", True),
        ("cli/commands.py", False),
    ],
)
def test_the_cache_key_follows_the_code_that_trials_run(file, matters, tmp_path, monkeypatch):
    package = shutil.copytree(Path(ecog_graph.__file__).parent, tmp_path / "package")
    monkeypatch.setattr(ecog_graph, "__file__", str(package / "__init__.py"))
    before = running._code_digest()
    (package / file).write_bytes((package / file).read_bytes() + b"# changed")
    assert (running._code_digest() != before) == matters
