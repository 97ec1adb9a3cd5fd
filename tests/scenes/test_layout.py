import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.distance import pdist

from ecog_graph.results.implant import Implant
from ecog_graph.scenes.layout import RING_RADIUS
from ecog_graph.scenes.layout.views import lay_out

UNKNOWN = {"group": "", "kind": "unknown", "row": -1, "column": -1, "soz": False}


def contacts(*rows):
    return pd.DataFrame([UNKNOWN | dict.fromkeys("xyz", np.nan) | row for row in rows])


def array(group, kind, rows, columns):
    return [
        {"name": f"{group}{n + 1}", "group": group, "kind": kind}
        | {"row": n // columns, "column": n % columns}
        for n in range(rows * columns)
    ]


def placed(table, source="declared", view="schematic", **options):
    return lay_out(Implant(table, list(table["name"]), source), view, **options)


def test_a_grid_keeps_its_rows_and_columns_in_any_channel_order():
    table = contacts(*array("G", "grid", 3, 4))
    names = list(np.random.default_rng(0).permutation(table["name"]))
    positions = lay_out(Implant(table, names, "declared")).positions
    expected = [divmod(int(name[1:]) - 1, 4)[::-1] for name in names]
    np.testing.assert_allclose(positions - positions.min(axis=0), expected)


def test_a_dropped_contact_keeps_its_place():
    table = contacts(*array("G", "grid", 3, 3))
    whole, holed = (
        placed(table),
        lay_out(Implant(table, [f"G{n}" for n in range(2, 10)], "declared")),
    )
    assert [(s.x, s.y) for s in holed.sites] == [(s.x, s.y) for s in whole.sites]
    assert [s.name for s in holed.sites if s.electrode is None] == ["G1"]
    assert (whole.key, holed.key) == ([], ["×: contact left out."])


def test_every_array_is_labelled_with_its_name_and_kind():
    table = contacts(*array("G", "grid", 8, 8), *array("S", "strip", 1, 6))
    assert [title.text for title in placed(table).titles] == ["G · grid", "S · strip"]
    shafts = contacts(*array("A'", "depth", 1, 16), *array("B'", "depth", 1, 16))
    assert [title.text for title in placed(shafts).titles] == ["A'", "depth", "B'", "depth"]


def test_onset_zone_contacts_are_marked_and_explained():
    table = contacts(*array("S", "strip", 1, 4))
    table.loc[2, "soz"] = True
    layout = placed(table)
    assert [site.name for site in layout.sites if site.onset_zone] == ["S3"]
    assert "onset zone" in layout.key[0]


def test_positions_on_a_tilted_plane_keep_their_distances():
    flat = np.array([(x, y, 0) for x in range(3) for y in range(5)]) * 10.0
    tilted = flat @ np.linalg.qr(np.random.default_rng(0).normal(size=(3, 3)))[0] + 40
    table = contacts(
        *({"name": f"E{n}"} | dict(zip("xyz", p, strict=True)) for n, p in enumerate(tilted))
    )
    layout = placed(table, "none")
    np.testing.assert_allclose(pdist(layout.positions), pdist(flat) / 10, atol=0.06)
    assert "Projected" in layout.note


@pytest.mark.parametrize(
    ("rows", "source", "words"),
    [
        (array("G", "grid", 2, 2), "declared", "Schematic layout, as declared"),
        (array("G", "grid", 2, 2), "inferred", "Schematic layout, inferred"),
        ([{"name": name} for name in "abc"], "none", "Schematic: no layout is known"),
    ],
)
def test_a_schematic_says_that_it_is_one(rows, source, words):
    assert words in placed(contacts(*rows), source).note


@pytest.mark.parametrize(
    ("names", "labels"),
    [
        (["EEG LF 01-Ref", "EEG LF 02-Ref", "EEG LF 10-Ref"], ["1", "2", "10"]),
        (["A1-A2", "A2-A3", "A9-A10"], ["1", "2", "9"]),
        (["A1", "B1", "Cz"], ["A1", "B1", "Cz"]),
    ],
)
def test_contacts_bear_their_number_unless_that_is_ambiguous(names, labels):
    layout = placed(contacts(*({"name": name} for name in names)), "none")
    assert [site.number or site.caption for site in layout.sites] == labels


@pytest.mark.slow
@given(
    shapes=st.lists(st.tuples(st.integers(1, 8), st.integers(1, 16)), max_size=6),
    located=st.integers(0, 40),
    names=st.sets(st.text(min_size=1, max_size=20), min_size=1, max_size=12),
)
def test_no_two_contacts_overlap_and_all_lie_inside_the_map(shapes, located, names):
    rows = [{"name": f"loose {name}"} for name in sorted(names)]
    for letter, shape in zip("ABCDEF", shapes, strict=False):
        rows += array(letter, "grid" if shape[0] > 1 else "depth", *shape)
    points = np.random.default_rng(located).integers(0, 3, (located, 3)) * 10.0  # many coincide
    rows += [{"name": f"P{n}"} | dict(zip("xyz", p, strict=True)) for n, p in enumerate(points)]
    layout = placed(contacts(*rows))
    positions = layout.positions
    assert len(positions) == len(rows)
    assert (pdist(positions) >= 2 * RING_RADIUS).all()
    assert (positions >= RING_RADIUS).all()
    assert (positions + RING_RADIUS <= (layout.width, layout.height)).all()
