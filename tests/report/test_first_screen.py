"""The first screen says what the course holds, and no more."""

import re

import numpy as np
import pytest

import ecog_graph as eg
from ecog_graph.report.sections.course import course_section
from ecog_graph.report.seizure_page import render_seizure
from ecog_graph.scenes.findings import course_findings, other_notes
from ecog_graph.scenes.layout.views import layout_of
from tests.report.results import corrected, edited, example, planted, with_regions

SPREAD = {"G9": -3.8, "G10": -3.8, "G13": -3.3, "SA1": 1.0, "SA2": 1.2, "SA3": 1.4, "G2": 6.0}


def first_screen(page):
    top = page.split("<main>")[1].split('<nav class="contents">')[0]
    return " ".join(re.sub(r"<[^>]+>", " ", top).split())


def headlines(result):
    return [finding.headline.replace("\xa0", " ") for finding in course_findings(result)]


def said(result):
    lines = (f"{f.headline}. {f.text} {dict(f.steps)}" for f in course_findings(result))
    return " ".join(lines).replace("\xa0", " ")


def test_the_findings_say_when_which_first_by_which_sign_and_where_next():
    signs = {"G13": "flattening", "G2": "edges"} | dict.fromkeys(["SA1", "SA2", "SA3"], "amplitude")
    when, first, then = course_findings(planted(example(), SPREAD, signs=signs))
    assert "3.8 s before the marker (range 3.3 to 4.3" in when.headline.replace("\xa0", " ")
    assert "7.2 s into the recording" in when.text
    assert first.headline == "Surely among the first: G9–10 and G13"
    assert "fast activity (2 of 3) and flattening (1 of 3)" in first.text
    assert "7 of 20 electrodes" in then.headline
    assert then.steps == (
        ("+1.0 to +1.4\xa0s", "SA1–3, by a rise in amplitude"),
        ("+6.0\xa0s", "G2, by changed links"),
    )


@pytest.mark.parametrize(
    ("time", "info", "words"),
    [
        (2.0, {}, "2.0 s after the marker (range 1.5 to 2.5 s)"),
        (0.1, {}, "at the marker (range 0.4 s before to 0.6 s after)"),
        (-1.0, {"onset_text": ""}, "1.0 s before the given onset"),
        (3.0, {"onset": None, "onset_text": ""}, "3.0 s after the start of the ictal file"),
    ],
)
def test_the_time_and_its_range_are_given_from_whatever_set_time_zero(time, info, words):
    assert words in headlines(planted(example(), {"G1": time}, **info))[0]


def test_sure_electrodes_are_set_apart_from_possible_ones_and_none_is_named_twice():
    result = planted(example(), SPREAD, shares={"G10": 0.5, "SA1": 0.3})
    _, sure, possible, spread = course_findings(result)
    assert sure.headline == "Surely among the first: G9 and G13"
    assert possible.headline == "Possibly among the first: G10 and SA1"
    assert spread.steps[0][1].startswith("SA2–3,")

    doubtful = course_findings(planted(example(), {"G1": 0.0}, shares={"G1": 0.5}))[1]
    assert (doubtful.headline, doubtful.caution) == ("No electrode is surely first", True)


def test_a_tie_is_never_cut_and_many_together_are_a_wide_start():
    result = planted(example(), {f"G{n}": n / 100 for n in range(1, 17)})
    assert headlines(result)[1:3] == [
        "A wide start: 16 of 20 electrodes within 1 s",
        "Surely among the first: G1–16",
    ]
    assert "wide" not in said(planted(example(), SPREAD))


def test_a_wide_start_singles_out_its_fast_activity():
    times = {f"G{n}": 0.0 for n in range(1, 13)}
    signs = dict.fromkeys(list(times)[3:], "amplitude, fast activity")
    assert "main sign at G1–3." in said(planted(example(), times, signs=signs))


def test_no_step_of_the_spread_bridges_the_unknown_gap_between_two_files():
    times = {"G1": -5.0, "G2": -0.2, "G3": 0.1}
    pair = planted(example(), times, "in preictal file", onset=None)
    assert len(course_findings(planted(example(), times))[-1].steps) == 1
    assert len(course_findings(pair)[-1].steps) == 2


def test_a_later_time_with_a_wide_range_is_called_uncertain():
    result = planted(example(), SPREAD)
    high = result.dataset["involved_high"].values + 3 * np.isin(result.ch_names, ["SA1", "G2"])
    assert "uncertain" not in said(result)
    assert re.search(r"For 2 .* uncertain", said(edited(result, involved_high=high)))


def test_a_result_without_ranges_claims_no_certainty():
    result = planted(example(), SPREAD, course={"first_change_range": None})
    text = said(eg.Result(result.dataset.drop_vars(["lead_share", "involved_low"])))
    assert "First involved: G9–10 and G13" in text
    assert not re.search("Surely|Possibly|range", text)


@pytest.mark.parametrize(
    ("status", "times", "words"),
    [
        ("under way", SPREAD, "already under way"),
        ("between files", SPREAD, "between the two files"),
        ("none", {}, "does not rule one out"),
        ("too short", {}, "Too little was"),
    ],
)
def test_a_start_that_was_not_seen_gets_a_reason_and_no_first_electrode(status, times, words):
    result = planted(example(), times, status)
    assert words in said(result)
    assert "among the first" not in said(result)
    assert course_findings(result)[0].caution
    assert (course_section(result, layout_of(result))["map"] is None) == (not times)


def test_a_change_that_is_cut_short_keeps_its_time_and_electrodes_under_a_caution():
    when, first, _ = course_findings(planted(example(), {"G1": 8.5}, "cut short"))
    assert re.search("8.5 s after the marker .* cut short", when.headline)
    assert when.caution
    assert "ends 1.5 s later" in when.text
    assert first.headline.endswith(": G1")


def test_spans_left_out_are_named_nearest_first():
    spans = [
        {"start": t, "stop": t + 1, "kind": "artefact", "electrodes": []}
        for t in (-50, -40, -30, -20)
    ]
    spans.append(spans[0] | {"start": -6, "stop": -5, "kind": "stimulation", "electrodes": ["G3"]})
    text = said(planted(example(), SPREAD, course={"left_out": spans}))
    assert "stimulation on G3 at −6.0 to −5.0 s, artefact at −20.0 to −19.0 s" in text
    assert "and 2 more" in text


def test_a_correction_is_said_to_be_by_hand_beside_the_programs_own_finding():
    result = corrected(example(), {"G13": -3.0, "SA1": 1.0}, SPREAD | {"G2": np.nan}, -3.0)
    when, first, correction, _ = course_findings(result)
    assert when.headline.endswith("3.0 s before the marker (set by hand)")
    assert first.headline.endswith(": G13")
    assert re.search("by hand: .*G9–10 and SA2–3 marked as not involved", correction.headline)
    assert re.search("3.8 s before the marker.* G9–10 and G13", correction.text)

    assert "set by hand" in headlines(corrected(example(), {}, {"G1": 0.0}, 2.0))[0]
    assert "other electrodes" in headlines(corrected(example(), {}, {"G1": 0.0}))[0]


@pytest.mark.slow
def test_the_page_keeps_the_programs_times_and_calls_a_given_onset_no_marker():
    result = corrected(example(), {"G13": -3.0}, {"G9": -3.8, "G13": -3.3}, -3.0)
    page = render_seizure(edited(result, {"onset_text": ""}))
    table = page.split('id="electrode-table"')[1].split("</table>")[0]
    assert re.search(r">G9</th>.*−3\.8</td><td>not involved: set by hand", table)
    assert re.search(r">G13</th>.*−3\.0</td>.*−3\.5 to −2\.5.*−3\.3</td>", table)
    assert "by hand" in page.split('id="methods-text"')[1].split("</p>")[0]
    assert page.count("marker") == page.count("<dt>align</dt><dd>marker")  # the setting's value
    assert "set by hand" in result._repr_html_()


@pytest.mark.slow
def test_the_first_screen_keeps_cautions_and_moves_other_remarks_on_the_method_down():
    doubt = "The change is <b>alike</b> on every electrode."
    result = planted(example(), SPREAD, course={"cautions": [doubt]}, notes=[doubt, "Other."])
    assert other_notes(result) == ["Other."]
    page = render_seizure(
        edited(result, p_corrected=1.0, forecast_r=0.6, forecast_neighbours_r=0.9)
    )
    top = first_screen(page)
    assert top.count("&lt;b&gt;alike") == 1
    assert "do not beat physical neighbours" in top
    for words in ("means do not differ clearly", "K sets"):
        assert words not in top
        assert words in page
    assert "links changed clearly" not in page  # beside a plain seizure, that would read as "none"


def test_findings_speak_anatomy_where_it_is_known():
    result = with_regions(planted(example(), SPREAD), G9="left amygdala", G10="left amygdala")
    assert headlines(result)[1].endswith(": left amygdala (G9–10) and G13")


def test_the_large_chart_begins_ten_seconds_before_the_first_electrode_and_the_small_show_all():
    result = planted(example(), {"G1": 4.0})
    section = course_section(result, layout_of(result))
    assert (section["chart"].x.low, section["signs"][0].x.low) == (-6.125, -10.125)
    assert section["chart"].picture.shape[:2] == (20, 64)
