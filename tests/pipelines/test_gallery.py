import re
import runpy
import sys
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

pytestmark = pytest.mark.slow

PROJECT = Path(__file__).parents[2]


@pytest.mark.filterwarnings("ignore::ecog_graph.InputWarning")
def test_the_gallerys_code_makes_every_image_that_it_shows(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "argv", ["gallery.py", str(tmp_path)])
    runpy.run_path(PROJECT / "pipelines" / "gallery.py", run_name="__main__")
    plt.close("all")
    page = (PROJECT / "docs" / "figures.md").read_text("utf-8")
    shown = set(re.findall(r"\(images/gallery/(.*?)\)", page))
    assert {path.name for path in tmp_path.iterdir()} == shown
    assert {path.name for path in (PROJECT / "docs" / "images" / "gallery").iterdir()} == shown
