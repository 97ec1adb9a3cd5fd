"""Arrays as the user turned and placed them, and as they lie in the head."""

import re

import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import pdist, squareform

from ecog_graph.report.seizure_page import render_seizure
from ecog_graph.results.implant import Implant
from ecog_graph.scenes.layout.template import on_template
from ecog_graph.scenes.layout.views import lay_out, layout_of, three_views
from tests.plots.implants import PIXELS, array, on, photographed
from tests.report.results import edited, example, planted

pytestmark = pytest.mark.slow


@pytest.mark.parametrize(
    ("pose", "along_row", "down_column"),
    [
        ({"rotation": 90}, (0, 1), (-1, 0)),
        ({"flip": "yes"}, (-1, 0), (0, 1)),
        ({"rotation": 30, "flip": "yes"}, (-(0.75**0.5), -0.5), (-0.5, 0.75**0.5)),
    ],
)
def test_a_turned_or_flipped_grid_keeps_its_neighbours_and_its_graphs(pose, along_row, down_column):
    plain, turned = photographed(), on(array("G", "grid", 3, 4, **pose))
    np.testing.assert_array_equal(turned.adjacency, plain.adjacency)
    pd.testing.assert_frame_equal(turned.windows, plain.windows)
    drawn = layout_of(turned).positions
    np.testing.assert_allclose(drawn[[1, 4]] - drawn[0], [along_row, down_column], atol=1e-6)
    places = plain.contacts[["row", "column"]].to_numpy()
    np.testing.assert_array_equal(np.isclose(pdist(drawn), 1), pdist(places, "cityblock") == 1)


def implant(rows, space=""):
    table = pd.DataFrame(rows).rename(columns={"type": "kind"}).assign(soz=False)
    return Implant(table, list(table["name"]), "declared", space)


def test_placed_arrays_keep_their_places_and_the_rest_are_set_beside_them():
    grid = array("G", "grid", 2, 2, rotation=0, origin_x=0, origin_y=0)
    strip = array("S", "strip", 1, 4, rotation=90, origin_x=-3, origin_y=2)
    drawn = lay_out(implant(grid + strip + array("T", "strip", 1, 4))).positions
    np.testing.assert_allclose(drawn[[4, 7]] - drawn[0], [(-3, 2), (-3, 5)], atol=1e-6)
    assert pdist(drawn).min() >= 0.8 - 1e-9


def test_a_drawing_keeps_its_shape_and_is_used_unasked():
    layout = layout_of(photographed())
    assert layout.view == "drawing"
    np.testing.assert_allclose((layout.positions - layout.origin) * layout.pitch, PIXELS)


def located(rows, points):
    return [row | dict(zip("xyz", p, strict=True)) for row, p in zip(rows, points, strict=True)]


@pytest.mark.parametrize(
    ("view", "right", "up"),
    [
        ("left", (0, -1, 0), (0, 0, 1)),
        ("right", (0, 1, 0), (0, 0, 1)),
        ("top", (1, 0, 0), (0, 1, 0)),
        ("bottom", (-1, 0, 0), (0, 1, 0)),
        ("front", (-1, 0, 0), (0, 0, 1)),
        ("back", (1, 0, 0), (0, 0, 1)),
    ],
)
def test_each_side_shows_true_places_and_is_never_a_mirror_image(view, right, up):
    points = np.random.default_rng(0).uniform(-60, 60, (8, 3))
    layout = lay_out(implant(located(array("A", "depth", 1, 8), points)), view)
    drawn = (layout.positions - layout.origin) * layout.pitch
    np.testing.assert_allclose(drawn, np.c_[points @ right, -points @ up], atol=1e-9)


@pytest.mark.parametrize("side", [-1, 1])
def test_a_slanting_grid_is_seen_squarely_from_outside_the_head(side):
    outward = np.array([0.8 * side, 0, 0.6])
    down = np.array([0.6 * side, 0, -0.8])
    points = [70 * outward + (0, 10 * c, 0) + 10 * r * down for r in range(4) for c in range(4)]
    layout = lay_out(implant(located(array("G", "grid", 4, 4), points)))
    np.testing.assert_allclose(squareform(pdist(layout.positions)), squareform(pdist(points)) / 10)
    np.testing.assert_allclose(layout.positions[1] - layout.positions[0], (side, 0), atol=1e-9)
    assert f"Seen from the {'left' if side < 0 else 'right'} and above" in layout.note


def test_grids_on_both_hemispheres_are_not_laid_over_each_other_unasked():
    square = np.array([(0, 10 * c, -10 * r) for r in range(4) for c in range(4)])
    rows = located(array("L", "grid", 4, 4), square + np.array([-60, -50, 40]))
    rows += located(array("R", "grid", 4, 4), square + np.array([60, 0, 40]))
    assert squareform(pdist(lay_out(implant(rows)).positions))[:16, 16:].min() > 2
    assert "Both hemispheres" in lay_out(implant(rows), "left").note


def test_the_glass_brain_lies_around_its_contacts_in_millimetres():
    result = edited(example(), {"space": "MNI152Lin"})
    side, _, top = three_views(on_template(Implant.of(result)), glass=True)
    outline = np.concatenate([points for points, _ in side.outline])
    front_to_back = (outline[:, 0] - side.layout.origin[0]) * side.layout.pitch
    # The template reaches from about 75 mm in front of the origin to 107 mm behind it.
    np.testing.assert_allclose([front_to_back.min(), front_to_back.max()], (-75, 107), atol=4)
    drawn = (top.layout.positions - top.layout.origin) * top.layout.pitch
    np.testing.assert_allclose(drawn, result.contacts[["x", "y"]].to_numpy() * (1, -1), atol=1e-6)


def test_the_report_has_a_glass_brain_only_for_template_positions():
    result = planted(example(), {"G1": -2.0, "G2": 1.0})
    assert 'id="brain"' not in render_seizure(result)
    x = np.r_[np.nan, result.contacts["x"][1:]]
    page = render_seizure(edited(result, {"space": "fsaverage"}, contact_x=x))
    section = page.split('id="brain"')[1].split("</section>")[0]
    assert section.count('class="glass"') == 6
    assert "Time of involvement" in section
    assert "1 electrode without a position" in section
    assert len(re.findall("data-electrode", section)) == 6 * 19


def test_crowded_positions_stay_schematic_and_get_three_views_of_their_own():
    x, y, z = np.random.default_rng(0).normal(scale=1, size=(3, 20)) + 50 * (np.arange(20) % 2)
    result = edited(example(), contact_x=x, contact_y=y, contact_z=z)
    assert layout_of(result).view == "schematic"
    section = render_seizure(result).split('id="brain"')[1].split("</section>")[0]
    assert "As implanted" in section
    assert "From behind" in section
    assert "glass brain" not in section
