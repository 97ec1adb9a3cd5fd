"""The one-page PDF. Its text is read from the figure as that is saved."""

import matplotlib.pyplot as plt
import pytest

import ecog_graph as eg
from ecog_graph.plots._canvas import TextFigure
from ecog_graph.report.repeats import repeats
from ecog_graph.report.sheet import write_patient_sheet
from ecog_graph.scenes.findings import course_findings
from tests.plots.implants import assert_legible
from tests.report.results import ODD_NAMES, edited, example, planted

pytestmark = pytest.mark.slow


@pytest.fixture
def texts(monkeypatch):
    """Collect the text of the next sheet, checking that it is legible and lies on the page."""
    found = []

    def check(figure, *_, **__):
        monkeypatch.undo()
        found.extend(assert_legible(figure))
        raise InterruptedError  # saving it as well would only take time

    monkeypatch.setattr(TextFigure, "savefig", check)

    def of(write, *arguments):
        with pytest.raises(InterruptedError):
            write(*arguments)
        return found

    return of


def test_a_pdf_name_gives_one_page_with_real_text_whatever_the_users_settings(tmp_path):
    with plt.rc_context({"text.usetex": True, "savefig.bbox": "tight"}):
        # The usual font lacks this letter, and matplotlib warns of any that it cannot draw.
        edited(example("no onset"), {"patient": "\N{MATHEMATICAL BOLD CAPITAL A}"}).report(
            tmp_path / "sheet.PDF"
        )
    pdf = (tmp_path / "sheet.PDF").read_bytes()
    assert pdf.startswith(b"%PDF")
    assert b"/Count 1 " in pdf
    assert b"/MediaBox [ 0 0 595 842 ]" in pdf
    assert b"/FontFile2" in pdf
    assert plt.get_fignums() == []


def test_a_sheet_has_the_reports_sentences_and_a_trace_for_each_of_the_first(texts, tmp_path):
    caution = "The change coincides with a $logged$ event."
    times = dict.fromkeys(example().ch_names[:17], -2.0) | {"SA3": 4.0}
    result = planted(example(), times, shares={"G2": 0.3}, course={"cautions": [caution]})
    found = texts(result.report, tmp_path / "sheet.pdf")
    page = " ".join(found)
    assert caution in page
    for finding in course_findings(result):
        assert finding.headline in page
        assert finding.text in page
    assert set(example().ch_names[:17]) <= set(found)
    assert "SIMULATED" in page
    assert "not a medical device" in page


def test_what_does_not_fit_is_counted_and_names_stay_as_typed(texts, tmp_path):
    notes = [f"Warning {number}: {'and so on ' * 20}" for number in range(12)]
    result = planted(example("odd names"), dict.fromkeys(ODD_NAMES, 1.0), notes=notes)
    found = texts(result.report, tmp_path / "sheet.pdf")
    shown = sum(text.startswith("Warning") for text in found)
    assert 0 < shown < 12
    assert f"{12 - shown} more: see the HTML report" in found
    assert set(ODD_NAMES) <= set(found)


def test_a_patients_sheet_says_who_leads_how_each_seizure_began_and_what_failed(texts, tmp_path):
    starts = {"first": {"G7": -2.0, "G3": 3.0}, "second": {"G7": 1.0, "G8": 1.5}}
    results = [planted(example(), times, seizure=label) for label, times in starts.items()]
    found = texts(write_patient_sheet, "P1", results, None, tmp_path / "a.pdf", None, ["third"])
    page = " ".join(found)
    for finding in repeats([(result, "") for result in results]).findings:
        assert finding.headline in page
    for result, label in zip(results, starts, strict=True):
        assert course_findings(result)[0].headline in page
        assert found.count(label) == 2  # over its findings, and over its map
    assert "third failed" in page


def test_a_sheet_that_cannot_be_drawn_leaves_the_earlier_one(tmp_path):
    (path := tmp_path / "sheet.pdf").write_text("earlier")
    with pytest.raises(eg.InputError, match="picture"):
        example().report(path, picture=tmp_path / "absent.png")
    assert [file.read_text() for file in tmp_path.iterdir()] == ["earlier"]
