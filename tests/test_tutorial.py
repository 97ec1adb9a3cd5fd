"""The tutorial's code, run as a notebook without ipywidgets."""

import os
import re
from pathlib import Path

import nbformat
import pandas as pd
import pytest
from nbclient import NotebookClient

import ecog_graph as eg
from tests.small import small_seizure

PROJECT = Path(__file__).parents[1]
NO_WIDGETS = "import sys; sys.modules['ipywidgets'] = None"
OWN_AXES = """
import matplotlib.pyplot as plt
_, (left, right) = plt.subplots(1, 2)
eg.plots.plot_graph(result, "preictal", ax=left)
eg.plots.plot_matrix(result, ax=right)
"""


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("notebook")
    page = (PROJECT / "docs" / "tutorial.md").read_text(encoding="utf-8")
    sources = [NO_WIDGETS, *re.findall(r"```python\n(.*?)```", page, re.DOTALL), OWN_AXES]
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(s) for s in sources])
    environment = {name: value for name, value in os.environ.items() if name != "MPLBACKEND"}
    client = NotebookClient(notebook, timeout=600, resources={"metadata": {"path": str(folder)}})
    return client.execute(env=environment).cells, folder / "tutorial"


def test_no_cell_warns_and_each_figure_shows_once(run):
    for cell in run[0]:
        assert [output for output in cell.outputs if output.get("name") == "stderr"] == []
        pictures = sum("image/png" in output.get("data", {}) for output in cell.outputs)
        assert pictures == ("eg.plots." in cell.source), cell.source


def test_the_progress_bar_leaves_only_the_summary(run):
    (cell,) = (cell for cell in run[0] if "eg.analyze(" in cell.source)
    (summary,) = (out.data["text/html"] for out in cell.outputs if "text/html" in out.data)
    assert "First involved" in summary
    assert len(summary) < 3000


def test_it_ends_with_the_planted_electrodes_in_a_table_and_a_figure(run):
    focus = eg.simulation.simulate_seizure(change="fast", before=20).focus
    first = pd.read_csv(run[1] / "electrodes.csv")["name"][: len(focus)]
    assert first.isin(focus).sum() >= len(focus) - 1
    assert (run[1] / "involvement.pdf").stat().st_size > 1000


@pytest.mark.filterwarnings("ignore::ecog_graph.InputWarning")
def test_reprs_are_short_and_labels_stay_text():
    short, seizures = eg.Settings(preictal=2, ictal=2), [small_seizure(seed) for seed in (0, 1)]
    results = [eg.analyze(s.raw, settings=short, patient="<b>", jobs=1) for s in seizures]
    for value in (results[0], eg.compare_seizures(results), short, seizures[0]):
        assert len(repr(value)) < 200
    assert "&lt;b&gt;" in results[0]._repr_html_()
