"""The traces in a browser: what is drawn is read back from the canvas's own calls."""

import shlex

import numpy as np
import pytest

from ecog_graph.report.sections import course
from ecog_graph.report.seizure_page import render_seizure
from ecog_graph.results.stored_eeg import microvolts
from tests.report.results import ODD_NAMES, corrected, example, planted

pytestmark = pytest.mark.slow

REDRAW = """async () => {
  const pen = document.getElementById("eeg-sheet").getContext("2d");
  const [texts, traces] = [[], []];
  pen.fillText = (text) => texts.push(text);
  pen.beginPath = () => traces.push([]);
  pen.moveTo = pen.lineTo = (x, y) => traces.at(-1).push(y);
  window.dispatchEvent(new Event("resize"));
  await new Promise(requestAnimationFrame);
  return [texts, traces];
}"""


def opened(visit, result):
    page = visit(render_seizure(result))
    page.wait_for_selector("#eeg-state:has-text('between rows')")
    return page


def test_every_row_is_named_and_draws_its_samples_at_the_chosen_gain_and_zoom(visit):
    result = planted(example("odd names"), {"<b>": -2.0, "_x": 1.0})
    page = opened(visit, result)
    page.select_option("#eeg-zoom", "1")
    page.select_option("#eeg-gain", index=1)
    page.evaluate("document.getElementById('eeg-pan').value = -1.499")
    texts, lines = page.evaluate(REDRAW)
    assert texts[:4] == ["<b>", "−2.0 s", "_x", "+1.0 s"]
    assert set(ODD_NAMES) <= set(texts)

    times = result.dataset["eeg_time"].values
    expected = microvolts(result, np.array([8]))[0, times > -1.999][: len(lines[1])]
    drawn = (2 - np.array(lines[1]) / 22) * float(page.input_value("#eeg-gain"))
    assert len(drawn) == pytest.approx(200, abs=2)
    np.testing.assert_allclose(drawn, expected, atol=0.01)

    page.select_option("#eeg-band", "fast")
    assert np.std(page.evaluate(REDRAW)[1][1]) / 5 < 0.3 * np.std(lines[1])
    page.select_option("#eeg-order", "montage")
    assert page.evaluate(REDRAW)[0][0] != "<b>"


def test_clicks_offer_the_options_that_correct_the_course_and_a_drag_offers_none(visit):
    result = corrected(example("odd names"), {"L'1": -2.0, "x$A1$": -1.0}, {"L'1": -2.0, "_x": 0.0})
    page = opened(visit, result)
    page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    sheet = page.locator("#eeg-sheet")

    def options():
        return shlex.split(page.input_value("#eeg-options"))

    assert options() == ["--not-involved", "_x"]  # or a new run would lose that correction
    page.select_option("#eeg-zoom", "2")
    page.evaluate("document.getElementById('eeg-pan').value = -1.5")
    middle = (132 + sheet.bounding_box()["width"] - 12) / 2
    sheet.click(position={"x": middle, "y": 30})
    for row in (1, 2):
        sheet.click(position={"x": 10, "y": 22 * row})
    _, time, *struck = options()
    assert (options()[0], float(time)) == ("--first-change", pytest.approx(-1.5, abs=0.011))
    assert struck == ["--not-involved", "_x, L'1, x$A1$"]
    assert '"' not in page.input_value("#eeg-options")  # between those, a shell expands $A1

    sheet.click(position={"x": 10, "y": 44})
    sheet.drag_to(sheet, source_position={"x": 600, "y": 30}, target_position={"x": 400, "y": 30})
    assert float(page.input_value("#eeg-pan")) > -1.3
    assert options() == ["--first-change", time, "--not-involved", "_x, L'1"]
    page.click("#eeg-copy")
    page.wait_for_selector("#eeg-copy:has-text('Copied')")
    assert shlex.split(page.evaluate("navigator.clipboard.readText()")) == options()
    page.click("#eeg-undo")
    assert options() == ["--not-involved", "_x"]


def test_a_large_recording_keeps_the_whole_band_on_the_first_electrodes_only(monkeypatch):
    result = planted(example(), {"SA4": 0.0})
    monkeypatch.setattr(course, "_FULL_BAND_ROWS", 4)
    monkeypatch.setattr(course, "_MAX_SAMPLES", 10 * result.dataset.sizes["eeg_time"])
    rows = course.traces_section(result)["data"]["rows"]
    assert rows[0]["name"] == "SA4"
    assert [row["fullBand"] for row in rows] == [True] * 4 + [False] * 16
    assert sum(row["length"] for row in rows) <= course._MAX_SAMPLES
    assert "after the first 4 reach only 25&nbsp;Hz" in render_seizure(result)
