"""How the map and the charts of the course show doubt, corrections and spans that were left out."""

from xml.etree import ElementTree

import numpy as np
import pytest
from numpy.testing import assert_allclose

import ecog_graph as eg
from ecog_graph.report import svg
from ecog_graph.scenes.course_views import course_chart, eeg_chart, first_rows, involvement_map
from ecog_graph.scenes.layout import Look
from ecog_graph.scenes.layout.views import layout_of
from tests.report.results import edited, example, planted

pytestmark = pytest.mark.slow


def doubtful():
    """G7 and G3 surely lead, G2 only sometimes, and SA1 follows at an uncertain time."""
    result = planted(example(), {"G2": -2.2, "G7": -2, "G3": -1.5, "SA1": 3}, shares={"G2": 0.4})
    high = result.dataset["involved_high"].copy()
    high.loc["SA1"] = 14
    return edited(result, involved_high=high.values)


def names(result, rows):
    return [result.ch_names[row] for row in rows]


def notes(chart):
    return {name: text for name, (_, text) in zip(chart.y.rows, chart.row_notes, strict=True)}


def test_the_map_sets_the_sure_apart_from_the_possible_and_its_key_names_each_mark():
    result = doubtful()
    scene = involvement_map(result, layout_of(result))
    marked = [names(result, sorted(rows)) for rows in (scene.outlined, scene.dashed, scene.queried)]
    assert marked == [["G3", "G7"], ["G2"], ["SA1"]]
    key = dict(scene.key)
    assert key[Look.BOLD].startswith("surely")
    assert key[Look.DASHED].startswith("possibly")
    assert len(ElementTree.fromstring(svg.map_key(scene, scene))) == len(key)
    sites = ElementTree.fromstring(svg.map_svg(scene)).findall(".//g[@data-electrode]")
    (dashed,) = (site for site in sites if site.get("class") == "possible")
    assert dashed.findtext("title").startswith("G2 (−2.7 to −1.7")


@pytest.mark.parametrize("draw", [course_chart, lambda *shown: eeg_chart(*shown, -5, 9.875, 100)])
def test_a_chart_draws_each_range_within_its_axis_and_says_it_in_words(draw):
    result = doubtful()
    chart = draw(result, first_rows(result, 5))
    assert chart.y.rows[:4] == ("G7", "G3", "G2", "SA1")
    ends = chart.lines[0].x.reshape(-1, 3)[:, :2]
    assert_allclose(ends, [(-2.5, -1.5), (-2, -1), (-2.7, -1.7), (2.5, 9.875)])
    assert [dots.y.tolist() for dots in chart.points if dots.hollow] == [[2.5]]
    said = notes(chart)
    assert ["surely" in text for text in said.values()] == [True, True, False, False, False]
    assert "possibly" in said["G2"]
    assert said["SA1"] == "+2.5 to +14.0\xa0s"


@pytest.mark.parametrize(("late", "sure"), [(["G3"], ["G7"]), (["G2", "G3", "G7"], ["G3", "G7"])])
def test_an_electrode_that_may_be_far_later_than_the_others_is_not_surely_first(late, sure):
    high = doubtful().dataset["involved_high"].copy()
    high.loc[late] = 10
    result = edited(doubtful(), involved_high=high.values)
    scene = involvement_map(result, layout_of(result))
    assert names(result, sorted(scene.outlined)) == sure
    assert names(result, sorted(scene.outlined | scene.dashed)) == ["G2", "G3", "G7"]


def test_a_tie_for_first_place_is_shown_whole_or_counted():
    result = planted(example(), dict.fromkeys(example().ch_names[:15], 1.0))
    rows = first_rows(result, 10)
    assert len(rows) == len(involvement_map(result, layout_of(result)).outlined) == 15
    assert course_chart(result, rows).subtitle == ""
    assert "11 more" in course_chart(result, rows[:4]).subtitle


def test_an_older_result_claims_no_certainty_and_no_range():
    result = eg.Result(
        doubtful().dataset.drop_vars(["lead_share", "involved_low", "involved_high"])
    )
    scene, chart = involvement_map(result, layout_of(result)), course_chart(result, np.arange(20))
    assert len(scene.outlined) == 3
    assert [*scene.dashed, *scene.queried, *chart.lines] == []
    assert "surely" not in str([scene.key, chart.row_notes])


@pytest.mark.parametrize(("later", "warned"), [(-1.0, False), (1.0, True)])
def test_colours_that_span_the_gap_between_two_files_say_so(later, warned):
    result = planted(example(), {"G7": -4.0, "G3": later}, "in preictal file", onset=None)
    assert ("gap" in involvement_map(result, layout_of(result)).scale.note) == warned


def test_a_correction_is_named_and_the_programs_own_times_stay_beside_it():
    by_hand = {"first_change": -2.0, "not_involved": ["G9"], "program_first_change": -6.0}
    result = planted(example(), {"G7": -2.0, "G3": 1.0}, course={"by_hand": by_hand})
    own = result.dataset["involved_at"].copy()
    own.loc["G9"] = -6.0
    result = eg.Result(result.dataset.assign(program_involved_at=own))
    chart = course_chart(result, first_rows(result, 2))
    assert notes(chart)["G9"] == "struck out by hand (program: −6.0\xa0s)"
    assert "program" not in notes(chart)["G7"]
    assert [dots.x.tolist() for dots in chart.points if "program" in dots.label] == [[-6.0]]
    labels = {rule.value: rule.label for rule in chart.rules}
    assert "by hand" in labels[-2.0]
    assert "program" in labels[-6.0]
    assert "by hand" in involvement_map(result, layout_of(result)).title


def test_spans_left_out_and_an_end_that_cuts_the_change_short_are_marked_without_users_text():
    span = {"kind": "stimulation", "text": "Dr <b>X", "electrodes": []}
    spans = [span | {"start": start, "stop": start + 1} for start in (-30, -10.5, 2)]
    course = {"left_out": spans}
    result = planted(example(), {"G7": 8.0}, "cut short", course=course)
    chart = course_chart(result, first_rows(result, 3))
    assert [(r.value, r.until) for r in chart.rules if r.until] == [(-10.125, -9.5), (2, 3)]
    drawn = svg.chart_svg(chart, 900, 200)
    assert (drawn.count("left out"), drawn.count("cut short"), drawn.count("Dr")) == (1, 1, 0)
    assert "cut short" in involvement_map(result, layout_of(result)).title
