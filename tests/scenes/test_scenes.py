"""What maps and charts hold, whichever way they are then drawn."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ecog_graph.results.queries import left_out_spans, over_time
from ecog_graph.scenes import colours
from ecog_graph.scenes.chart import axis_for
from ecog_graph.scenes.electrodes import electrode_map
from ecog_graph.scenes.layout import RADIUS, RING_RADIUS, Look, row_order
from ecog_graph.scenes.layout.views import layout_of
from ecog_graph.scenes.maps import GraphScale, arrows, difference_map, graph_map
from ecog_graph.scenes.timelines import timeline, traces
from tests.report.results import edited, example, stretched


def graph(**weights):
    adjacency = np.zeros((20, 20))
    for pair, weight in weights.items():
        i, j = map(int, pair.split("_")[1:])
        adjacency[i, j] = adjacency[j, i] = weight
    return adjacency


def ends(scene):
    positions = [tuple(position) for position in scene.layout.positions]
    return [tuple(positions.index(tuple(p)) for p in edge.points[::2]) for edge in scene.edges]


@pytest.mark.slow
def test_only_the_strongest_edges_are_drawn_and_the_rest_are_counted():
    adjacency = graph(e_0_1=1, e_2_19=4, e_5_7=2, e_3_4=1e-6)
    scene = graph_map(layout_of(example()), adjacency, GraphScale.of([adjacency]), "", 2)
    assert ends(scene) == [(5, 7), (2, 19)]
    assert scene.edges[0].width < scene.edges[1].width
    assert scene.subtitle == "2 strongest edges; 1 hidden"


@pytest.mark.slow
def test_a_difference_is_drawn_on_the_scale_of_the_graphs():
    before, after = graph(e_0_1=4, e_2_3=2), graph(e_0_1=4, e_4_5=1)
    layout, scale = layout_of(example()), GraphScale.of([before, after])
    change = difference_map(layout, {"preictal": before, "ictal": after}, np.arange(20) == 4, scale)
    assert change.outlined == {4}
    assert ends(change) == [(4, 5), (2, 3)]
    assert [edge.colour for edge in change.edges] == [colours.ORANGE, colours.BLUE]
    assert change.edges[1].width == graph_map(layout, before, scale, "").edges[0].width


@pytest.mark.slow
def test_no_curve_crosses_the_onset_or_shows_a_flagged_or_skipped_window():
    result = example("damaged")
    line = timeline(result, "efficiency").lines[0]
    sound = result.windows.query("flag == ''")
    np.testing.assert_allclose(line.y[np.isfinite(line.y)], sound["efficiency"])
    joined = np.isfinite(line.y[1:] + line.y[:-1])
    np.testing.assert_allclose(np.diff(line.x)[joined], result.settings.hop)
    assert len(left_out_spans(result)) == 2


@pytest.mark.slow
def test_a_long_recording_is_pooled_into_means_and_says_so():
    result = stretched(example("no onset"), 400)  # 4,400 windows: 11 to a pool
    ramp = np.arange(4400.0)
    series = over_time(edited(result, efficiency=ramp), "efficiency")
    np.testing.assert_allclose(series.values, ramp.reshape(400, 11).mean(axis=1))
    np.testing.assert_allclose(series.times, series.values * 0.5 + 0.5)
    assert series.note == "Means over 5.5 s"


@pytest.mark.slow
def test_a_heat_map_shows_a_value_at_its_electrode_and_time():
    result = example()
    strength = np.ones((38, 20))
    strength[28, 7] = 0
    chart = timeline(edited(result, strength=strength), "strength")
    rows, columns = np.nonzero((chart.picture == chart.scale.rgb(0.0 * np.ones(1))).all(axis=-1))
    times = np.interp(columns + 0.5, (0, chart.picture.shape[1]), (chart.x.low, chart.x.high))
    assert {chart.y.rows[row] for row in rows} == {result.ch_names[7]}
    assert times.mean() == pytest.approx(result.windows["start"][28] + 0.5, abs=0.02)


@pytest.mark.slow
def test_a_positive_signal_is_drawn_above_its_electrodes_line():
    level = np.full(example().dataset["trace_low"].shape, np.nan)
    level[3] = 40.0
    chart = traces(edited(example(), trace_low=level, trace_high=level))
    inked = np.nonzero(chart.picture[..., 0] < 128)[0] / len(chart.picture) * 20
    assert chart.subtitle.startswith("100 µV between rows")
    np.testing.assert_allclose(inked, 3.5 - 0.4, atol=0.02)


@pytest.mark.slow
def test_rows_follow_the_arrays_when_channels_are_interleaved():
    result = example()
    mixed = type(result)(result.dataset.isel(electrode=[1, 17, 0, 16, 9]))
    assert [mixed.ch_names[i] for i in row_order(mixed)] == ["G1", "G2", "G10", "SA1", "SA2"]


@given(st.lists(st.floats(-1e6, 1e6, width=32) | st.just(np.nan), max_size=5))
def test_an_axis_holds_its_values_and_has_distinct_ticks(values):
    axis = axis_for(values, "")
    assert all(axis.low <= value <= axis.high for value in values if np.isfinite(value))
    assert len({text for _, text in axis.ticks}) == len(axis.ticks) >= 2


def test_colour_scales_can_be_read_by_lightness_alone():
    def lightness(anchors):
        return colours.Scale(anchors, 0, 1, "").rgb(np.linspace(0, 1, 21)) @ (0.21, 0.72, 0.07)

    assert (np.diff(lightness(colours.SEQUENTIAL)) < 0).all()
    assert list(np.sign(np.diff(lightness(colours.DIVERGING)))) == [1] * 10 + [-1] * 10


@pytest.mark.slow
@pytest.mark.parametrize("target", [0, 5, 19])
def test_an_arrow_points_at_its_target_from_just_outside_the_contact(target):
    layout = layout_of(example())
    (arrow,) = arrows(layout, np.array([[1, target]]), np.array([0.2]))
    tip, base = arrow.head[0], arrow.head[1:].mean(axis=0)
    np.testing.assert_allclose(arrow.points[[0, 2]], [layout.places[1], base])
    distances = [np.hypot(*(point - layout.places[target])) for point in (tip, base)]
    assert RADIUS < distances[0] < RING_RADIUS < distances[1]


@pytest.mark.slow
def test_white_matter_is_marked_and_only_a_scale_of_strength_warns_of_amplitude():
    regions = np.where(example().contacts["name"] == "G3", "left cerebral white matter", "")
    result = type(example())(example().dataset.assign(contact_region=("contact", regions)))
    layout = layout_of(result)
    assert [site.name for site in layout.sites if site.shape == Look.DIAMOND] == ["G3"]
    assert dict(layout.marks)[Look.DIAMOND] == "in white matter"
    columns = ["strength_ictal", "amplitude_change_db"]
    notes = [electrode_map(layout, result.electrodes, name).scale.note for name in columns]
    assert notes == [timeline(result, "strength").scale.note, ""]
    assert "amplitude" in notes[0]
