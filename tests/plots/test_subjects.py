"""Figures of a consensus, of a single Graph and of any value of the electrodes, and the film."""

import re
import subprocess

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from matplotlib.animation import FFMpegWriter
from matplotlib.colors import to_hex
from PIL import Image, ImageSequence

import ecog_graph as eg
from ecog_graph import plots
from ecog_graph.report.seizure_page import render_seizure
from ecog_graph.scenes import colours
from ecog_graph.scenes.electrodes import electrode_map
from ecog_graph.scenes.layout.views import layout_of
from tests.plots.implants import photographed
from tests.report.results import example

pytestmark = pytest.mark.slow


def marks(figure, kind):
    return figure.findobj(lambda artist: artist.get_gid() == kind)[0]


def middles(figure):
    paths = marks(figure, "contacts").get_paths()
    return np.array([path.get_extents().get_points().mean(axis=0) for path in paths])


def heaviest_drawn(figure):
    ends = marks(figure, "edges").get_paths()[-1].vertices[::2]
    return sorted(np.linalg.norm(middles(figure) - end, axis=1).argmin() for end in ends)


def heaviest(weights):
    return sorted(np.unravel_index(np.abs(weights).argmax(), weights.shape))


def test_a_patients_consensus_is_drawn_as_a_graph_a_difference_and_a_matrix():
    summary = eg.compare_seizures([example(), example("amplitude")])
    before, after = summary.consensus.values()
    figure = plots.plot_graph(summary, "preictal")
    assert figure.axes[0].get_title("left").startswith("Preictal consensus")
    assert heaviest_drawn(figure) == heaviest(before)
    assert heaviest_drawn(plots.plot_difference(summary)) == heaviest(after - before)
    picture = plots.plot_matrix(summary, cmap="gray", vmax=1).axes[0].images[0].get_array()
    np.testing.assert_allclose(picture[..., 0] / 255, np.minimum(after, 1), atol=0.01)
    with pytest.raises(eg.InputError, match=r"which.*ictal"):
        plots.plot_graph(summary, 3)


def test_a_single_graph_is_drawn_on_a_layout_given_as_text_or_as_a_result():
    graph = eg.learn_graph(np.random.default_rng(0).normal(size=(12, 200)).cumsum(0), bandwidth=4)
    for layout in (None, "G1-12: 3x4", photographed()):
        assert heaviest_drawn(plots.plot_graph(graph, layout=layout)) == heaviest(graph.adjacency)
    turned = middles(plots.plot_graph(graph, layout="G1-12: 3x4 rotate 90"))
    np.testing.assert_allclose(turned[[1, 4]] - turned[0], [(0, 1), (-1, 0)], atol=1e-6)
    labels = plots.plot_matrix(graph, layout="G1-12: 3x4").axes[0].get_yticklabels()
    assert labels[0].get_text() == "G1"
    with pytest.raises(eg.InputError, match=r"12 electrodes.*layout.*16"):
        plots.plot_graph(graph, layout="G1-16: 4x4")
    with pytest.raises(eg.InputError, match=r"no phases.*plot_graph"):
        plots.plot_difference(graph)


def test_figures_and_findings_give_one_count_of_edges():
    result = example()
    count = result.windows.query("phase == 'ictal' and flag == ''")["n_edges"].mean()
    caption = f"26 largest mean weights; {count:.0f} edges a window"
    assert caption in plots.plot_graph(result).axes[0].get_title("left")
    page = render_seizure(result)
    assert caption in page
    assert re.search(rf"A window has on average[^.]* {count:.0f} ", page)
    window = plots.plot_graph(result, 5).axes[0].get_title("left")
    drawn, hidden = re.search(r"(\d+) strongest edges; (\d+) hidden", window).groups()
    assert int(drawn) + int(hidden) == result.windows["n_edges"][5]


def test_every_column_of_the_electrodes_colours_the_layout():
    layout, table = layout_of(example()), example().electrodes
    for column in table:
        scene = electrode_map(layout, table, column)
        assert len(scene.fills) == len(table)
        assert scene.scale or scene.legend or not table[column].any()
    zone = electrode_map(layout, table, "soz")
    assert [fill == zone.legend["yes"] for fill in zone.fills] == list(table["soz"])


def test_own_values_reach_their_electrodes_however_they_are_given():
    result = example()
    values = np.linspace(0, 1, 20)
    by_name = pd.Series(values, result.ch_names, name="Spikes a minute")
    for given in (values, by_name[::-1], by_name.to_dict(), pd.Series(values)[::-1]):
        figure = plots.plot_electrodes(result, given, cmap="gray")
        np.testing.assert_allclose(
            marks(figure, "contacts").get_facecolors()[:, 0], values, atol=0.01
        )
    figure = plots.plot_electrodes(result, by_name[1:])
    assert to_hex(marks(figure, "contacts").get_facecolors()[0]) == colours.MISSING
    assert figure.axes[1].get_ylabel() == "Spikes a minute"


@pytest.mark.parametrize(
    ("values", "words"),
    [("rewirng", "Did you mean 'rewiring'"), ([1, 2], "20 values"), ({"G99": 1}, "names 'G99'")],
)
def test_values_that_fit_no_electrode_are_refused(values, words):
    with pytest.raises(eg.InputError, match=words):
        plots.plot_electrodes(example(), values)


@pytest.fixture
def _small_film():
    with plt.rc_context({"figure.figsize": (3.5, 4), "font.size": 7}):
        yield


@pytest.mark.usefixtures("_small_film")
def test_a_gif_has_a_frame_for_each_window_and_a_cursor_that_moves_on(tmp_path):
    plots.save_film(photographed(), tmp_path / "film.gif", fps=4)
    assert plt.get_fignums() == []
    with Image.open(tmp_path / "film.gif") as film:
        assert film.info["duration"] == 250
        frames = [np.asarray(frame.convert("RGB"), int) for frame in ImageSequence.Iterator(film)]
    assert len(frames) == len(photographed().windows)
    cursors = [
        np.nonzero(frame[-150:, :, 0] - frame[-150:, :, 2] > 30)[1].mean() for frame in frames
    ]
    assert cursors[1] - cursors[0] > 100
    assert (frames[0][50:200] != frames[1][50:200]).any()


@pytest.mark.skipif(not FFMpegWriter.isAvailable(), reason="ffmpeg is not installed")
@pytest.mark.usefixtures("_small_film")
def test_an_mp4_has_a_frame_for_each_window(tmp_path):
    plots.save_film(photographed(), tmp_path / "film.mp4")
    command = [FFMpegWriter.bin_path(), "-i", tmp_path / "film.mp4", "-f", "framecrc", "-"]
    lines = subprocess.run(command, capture_output=True, text=True, check=True).stdout.splitlines()
    assert sum(not line.startswith("#") for line in lines) == len(photographed().windows)


def test_a_film_that_cannot_be_made_says_why_and_leaves_no_file(tmp_path, monkeypatch):
    monkeypatch.setitem(plt.rcParams, "animation.ffmpeg_path", str(tmp_path / "absent"))
    for name, options, words in [
        ("film.mp4", {}, "needs ffmpeg"),
        ("film.avi", {}, "'.gif', '.mp4'"),
        ("film.gif", {"fps": 0}, "fps must be"),
        ("film.gif", {"view": "left"}, "no 3-D positions"),
    ]:
        with pytest.raises(eg.InputError, match=words):
            plots.save_film(photographed(), tmp_path / name, **options)
    assert not list(tmp_path.iterdir())
