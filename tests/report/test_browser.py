"""The pages, driven in headless Chromium."""

import re

import numpy as np
import pytest

from ecog_graph.cli import main
from ecog_graph.report.index_page import render_index
from ecog_graph.report.seizure_page import render_seizure
from ecog_graph.report.svg import UNIT
from ecog_graph.scenes.layout.views import layout_of
from tests.report.results import ODD_NAMES, analyze, example, report, simulated, stretched

pytestmark = pytest.mark.slow

EDGES = "#live-graph .edges path"

# Pairs of visible labels, within one figure, whose boxes overlap by more than their padding.
OVERLAPS = """() => [...document.querySelectorAll("svg")].flatMap((svg) => {
  const labels = [...svg.querySelectorAll("text")]
    .map((text) => [text.textContent, text.getBoundingClientRect()]);
  const shared = (a, b, from, to) => Math.min(a[to], b[to]) - Math.max(a[from], b[from]);
  return labels.flatMap(([first, a], i) => labels.slice(0, i)
    .filter(([, b]) => shared(a, b, "left", "right") > 1 && shared(a, b, "top", "bottom") > 2)
    .map(([second]) => [first, second]));
})"""


def curves(page):
    paths = page.locator(EDGES).evaluate_all("paths => paths.map((p) => p.getAttribute('d'))")
    return np.array([re.findall(r"-?[\d.]+", path) for path in paths], float).reshape(-1, 3, 2)


def drawn_pairs(page, result):
    positions = layout_of(result).positions * UNIT
    nearest = np.linalg.norm(curves(page)[:, ::2, None] - positions, axis=-1).argmin(axis=-1)
    return {tuple(pair) for pair in nearest.tolist()}


def strongest(adjacency, count):
    weights = np.triu(adjacency)
    return {tuple(pair) for pair in np.argwhere(weights >= np.sort(weights, None)[-count]).tolist()}


def column(page, table, number):
    return page.locator(f"{table} tbody tr > :nth-child({number})").all_text_contents()


def test_the_sliders_choose_the_window_and_the_number_of_its_edges(visit):
    page, result = visit(report()), example()
    seen = []
    for window in (3, 30):
        page.fill("#time-slider", str(window))
        assert drawn_pairs(page, result) == strongest(result.adjacency[window], 26)
        seen.append(drawn_pairs(page, result))
    assert seen[0] != seen[1]
    assert page.text_content("#live-graph strong") == "5.5 to 6.5 s, ictal"
    picture, cursor = (
        page.locator(f"#traces {part}").bounding_box() for part in ("image", ".cursor")
    )
    assert (cursor["x"] - picture["x"]) / picture["width"] == pytest.approx(15.5 / 20, abs=0.005)

    page.fill("#time-slider", "19")
    page.fill("#edge-slider", "5")
    window = result.windows.loc[19]
    assert drawn_pairs(page, result) == strongest(result.adjacency[19], 5)
    assert page.text_content("#live-graph figcaption span") == (
        f"5 strongest edges; {window.n_edges - 5} hidden; K = {window.bandwidth}"
    )


def test_arrow_keys_play_and_a_click_on_the_traces_move_through_time(visit):
    page = visit(report())
    page.clock.install()
    for key, window in (("ArrowRight", "20"), ("ArrowLeft", "19"), ("ArrowLeft", "18")):
        page.keyboard.press(key)
        assert page.input_value("#time-slider") == window
    page.click("#play")
    assert page.text_content("#play") == "Pause"
    page.clock.run_for(20_000)
    assert (page.input_value("#time-slider"), page.text_content("#play")) == ("37", "Play")
    rows = page.locator("#traces .rows")
    rows.click(position={"x": rows.bounding_box()["width"] / 4, "y": 50})
    assert page.text_content("#live-graph strong") == "−5.5 to −4.5 s, preictal"


def test_clicking_an_electrode_shows_its_neighbours_and_its_time_course(visit):
    page, result = visit(report()), example()
    page.click("#live-graph [data-electrode='5']")
    weights = result.adjacency[19, 5]
    first = result.ch_names[weights.argmax()]
    assert page.text_content("#detail-name") == "Electrode G6"
    assert page.text_content("#neighbours button") == f"{first} {weights.max() / weights.sum():.0%}"
    assert {5 in pair for pair in drawn_pairs(page, result)} == {True}
    heights = re.findall(r" ([\d.]+)h0", page.get_attribute("#strength .course", "d"))
    assert np.corrcoef(np.array(heights, float), result.dataset["strength"][:, 5])[0, 1] < -0.999

    page.click("#neighbours button")
    assert page.text_content("#detail-name") == f"Electrode {first}"
    page.keyboard.press("Escape")
    assert page.is_hidden("#detail")
    assert page.locator(EDGES).count() == 26


def test_the_electrode_table_sorts_by_number_and_by_name_and_selects(visit):
    page, result = visit(report()), example()
    by_change = list(result.electrodes.sort_values("strength_change")["name"])
    for expected in (by_change, by_change[::-1]):
        page.get_by_role("button", name="Strength change").click()
        assert column(page, "#electrode-table", 1) == expected
    page.click("#electrode-table thead button")
    assert column(page, "#electrode-table", 1) == result.ch_names
    page.click("#electrode-table [data-electrode='9'] button")
    assert page.text_content("#detail-name") == "Electrode G10"


def test_the_figures_show_without_javascript_as_the_script_draws_them(visit):
    plain, scripted = visit(report(), java_script_enabled=False), visit(report())
    assert plain.locator("#phases .edges path").count() == 26 + 26 + 13
    assert plain.is_visible("#traces image")
    assert plain.is_visible("#validation .chart")
    assert plain.is_hidden("#play")
    np.testing.assert_allclose(curves(plain), curves(scripted), atol=0.6)


def test_the_graphs_and_the_findings_fit_a_laptops_first_screen(visit):
    page = visit(render_seizure(analyze(simulated(grid=(8, 8), strips=(6, 6)), hop=1)))
    for part in ("#overview .keys", "#overview .findings"):
        box = page.locator(part).bounding_box()
        assert box["y"] + box["height"] <= 680
    assert page.evaluate(OVERLAPS) == []
    for width in (1366, 420):
        page.set_viewport_size({"width": width, "height": 680})
        assert page.evaluate("document.documentElement.scrollWidth") <= width


@pytest.mark.parametrize("kind", ["no onset", "bipolar shafts", "damaged", "no usable window"])
def test_unusual_results_work_and_no_labels_overlap(visit, kind):
    page = visit(report(kind))
    page.fill("#time-slider", "1")
    page.select_option("#electrode-choice", "2")
    assert page.get_attribute("#signal .course", "d").startswith("M")
    assert "NaN" not in re.sub(r"base64,[^\"]+", "", page.inner_html("#explorer"))
    assert page.evaluate(OVERLAPS) == []


def test_odd_names_stay_text_in_the_page_and_its_script(visit):
    page = visit(report("odd names"))
    assert column(page, "#electrode-table", 1) == ODD_NAMES
    for number, name in enumerate(ODD_NAMES):
        page.select_option("#electrode-choice", str(number))
        assert page.text_content("#detail-name") == f"Electrode {name}"
        assert set(page.locator("#neighbours strong").all_text_contents()) <= set(ODD_NAMES)
    assert page.locator("b").count() == 0


def test_an_hour_is_sampled_says_so_and_reaches_its_last_window(visit):
    hour = stretched(example("no onset"), 655)
    page = visit(render_seizure(hour))
    assert "240 evenly spaced windows of the 7,205" in page.inner_text("#explorer .lede")
    page.fill("#time-slider", "239")
    assert drawn_pairs(page, hour) == strongest(hour.dataset["adjacency"][-1].values, 26)


def test_the_index_switches_between_analyses_whatever_their_names(visit):
    failed = {"patient": "P", "session": "", "seizure": "1", "status": "failed", "summary": None}
    failed |= {"url": None, "patient_url": None}
    names = ["<b> #1", "paper", "β 50%"]
    page = visit(render_index([failed | {"analysis": name, "error": name} for name in names]))
    rows = page.locator("#cohort tbody tr:visible .reason")
    for name in [*names, "All side by side"]:
        page.get_by_role("link", name=name).click()
        page.locator(".analyses [aria-current]", has_text=name).wait_for()
        assert rows.all_inner_texts() == ([name] if name in names else names)


def test_the_index_sorts_and_links_to_patient_and_seizure_under_odd_names(visit, tmp_path):
    rows = ["patient,seizure,file", "../x,absent,absent.edf"]
    for folder, seizure, change in (("a", "<b>", "both"), ("b", "L'1 #2?", "amplitude")):
        simulated(change).write(tmp_path / folder)
        rows.append(f"../x,{seizure},{folder}/seizure.edf")
    (tmp_path / "cohort.csv").write_text("\n".join(rows))
    with pytest.raises(SystemExit, match="1"):
        main(["run", str(tmp_path / "cohort.csv"), "--out", str(tmp_path / "out"), "--jobs", "1"])

    page = visit(tmp_path / "out" / "index.html")
    assert "absent.edf does not exist" in page.inner_text("tr.failed")
    orders = []
    for _ in range(2):
        page.get_by_role("button", name="Forecast").click()
        orders.append(column(page, "#cohort", 2))
    assert orders[0] == [*orders[1][1::-1], "absent"]
    page.get_by_role("link", name="../x").first.click()
    assert page.text_content("h1") == "../x"
    page.wait_for_selector("#seizures")
    page.wait_for_load_state()
    assert page.locator("#seizures .map").count() == 6
    page.get_by_role("link", name="L'1 #2?").first.click()
    assert page.text_content("h1") == "../x · L'1 #2?"
