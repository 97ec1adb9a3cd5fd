import contextlib

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from ecog_graph import InputError
from ecog_graph.recordings.contacts.declared_layout import parse_layout
from ecog_graph.recordings.contacts.electrode import Electrode
from ecog_graph.recordings.contacts.layout_inference import Shape, infer_shape
from ecog_graph.recordings.contacts.ranges import resolve_names
from ecog_graph.recordings.spec import Group


def test_a_layout_lists_its_contacts_row_by_row():
    assert parse_layout("front = G1-G2, G4-3: 2 x 2, LA01-03: depth; 65-66: 1x2") == (
        Group("front", "grid", ("G1", "G2", "G4", "G3"), 2),
        Group("LA", "depth", ("LA1", "LA2", "LA3"), 3),
        Group("65-66", "strip", ("65", "66"), 2),
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("G1-60: 8x8", "60 contacts"),
        ("G1-4: strip; g04-6: strip", "in the layout twice"),
        ("8x8", "not a group of contacts"),
        ("a = G1-2: strip; a = G3-4: strip", "Two groups"),
    ],
)
def test_a_wrong_layout_is_refused_with_the_cause(text, message):
    with pytest.raises(InputError, match=message):
        parse_layout(text)


PIECES = [*"G1 -,;:=x\n", "4", "G1-4", ": 2x2", ": strip", "0x0", "depth"]


@settings(max_examples=200)
@given(st.lists(st.sampled_from(PIECES), max_size=8).map("".join) | st.text())
def test_any_text_gives_full_groups_or_our_error(text):
    with contextlib.suppress(InputError):
        assert all(len(group.contacts) % group.columns == 0 for group in parse_layout(text))


def test_ranges_expand_unless_they_name_a_channel():
    available = ["EEG G 01-Ref", "EEG G 02-Ref", "EEG G 03-Ref", "A1-A2", "A1", "A2"]
    assert resolve_names(["G1-2", "A1-A2"], available) == ([*available[:2], "A1-A2"], [])
    assert resolve_names(["G3 G1", "G3-4", "X"], available) == (available[2::-2], ["G4", "X"])
    assert resolve_names(["A2"], available) == (["A2", "A1-A2"], [])


def on_a_head(shape, count, rng, pitch=10.0):
    """Positions of a grid or strip bent over a sphere, turned at random, with 0.7 mm of error."""
    row, column = (pitch * (n - n.mean()) / 80 for n in shape.places(np.arange(count)))
    points = 80 * np.c_[np.sin(row), np.cos(row) * np.sin(column), np.cos(row) * np.cos(column)]
    return Rotation.random(None, rng).apply(points) + rng.normal(0, 0.07 * pitch, (count, 3))


def infer(xyz, index=None):
    index = np.arange(len(xyz)) if index is None else index
    return infer_shape("G", index, [Electrode(tuple(p)) for p in xyz[index]], [], False)[0]


@pytest.mark.parametrize("winding", [False, True])
@pytest.mark.parametrize("size", [(8, 8), (4, 8), (8, 4), (2, 8), (8, 2), (4, 5), (2, 4), (6, 8)])
def test_positions_reveal_a_grid_even_with_a_contact_missing(size, winding):
    rng, shape, count = np.random.default_rng(0), Shape("grid", size[1], winding), np.prod(size)
    for _ in range(3):
        index = np.delete(np.arange(count), rng.integers(count))
        assert infer(on_a_head(shape, count, rng), index) == shape


@pytest.mark.parametrize("count", [4, 6, 8, 12, 16])
def test_spacing_tells_a_strip_from_a_shaft(count):
    rng = np.random.default_rng(count)
    assert infer(on_a_head(Shape("strip"), count, rng)) == Shape("strip")
    assert infer(on_a_head(Shape("strip"), count, rng, pitch=3.5)) == Shape("depth")


def test_a_roughly_located_strip_is_not_taken_for_a_small_grid():
    rng = np.random.default_rng(0)
    for count in (4, 6, 8) * 30:
        xyz = on_a_head(Shape("strip"), count, rng) + rng.normal(0, 1.2, (count, 3))
        assert infer(xyz) == Shape("strip")


def test_a_shaft_with_clustered_contacts_is_still_one_line():
    depth = np.arange(15) * 3.5 + np.arange(15) // 5 * 9
    assert infer(np.c_[depth, np.ones(15), np.ones(15)]) == Shape("depth")


@pytest.mark.parametrize("count", [16, 32, 64])
def test_scrambled_positions_get_no_shape(count):
    rng = np.random.default_rng(count)
    for _ in range(5):
        assert infer(rng.permutation(on_a_head(Shape("grid", 8), count, rng))) is None
