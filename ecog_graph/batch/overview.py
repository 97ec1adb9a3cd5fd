"""Writing the pages of an output folder from the results stored in it."""

import json
import re
from collections import defaultdict
from pathlib import Path
from urllib.parse import quote

from ecog_graph._ctrl_c import stop_if_pressed
from ecog_graph._errors import InputError
from ecog_graph._files import write_csv, write_text
from ecog_graph.batch.output_folder import GRAPHS, LABELS, REPORT, OutputFolder, Record, locked
from ecog_graph.report.index_page import render_index, summarize
from ecog_graph.results.result import Result, load_result

INDEX = "index.html"
_PATIENT_PAGE = "patient.html"
_PATIENT_TABLE = "across_seizures.csv"
_PATIENT_STAMP = ".drawn-from.json"
_NOT_ON_PATIENT_PAGE = ["adjacency", "trace_low", "trace_high"]  # and most of a result's memory


def draw_report(result: Result) -> str:
    from ecog_graph.report.seizure_page import render_seizure

    links = {"All seizures": f"../../{INDEX}", "This patient": f"../{_PATIENT_PAGE}"}
    return render_seizure(result, links=links)


def write_overview(output: OutputFolder) -> None:
    """Write the index, and the page of each patient whose results have changed."""
    by_patient = defaultdict(list)
    for folder in sorted(output.statuses, key=_in_reading_order):
        if (output.root / folder / GRAPHS).exists():
            by_patient[folder.partition("/")[0]].append(folder)
    try:
        for place, folders in by_patient.items():
            stop_if_pressed()
            _write_patient(output, output.root / place, folders)
    finally:
        entries = [
            _entry(output, folder, drawn=folder in by_patient.get(folder.partition("/")[0], ()))
            for folder in sorted({*output.statuses, *output.failures}, key=_in_reading_order)
        ]
        write_text(output.root / INDEX, render_index(entries))


def redraw(root: Path) -> dict[str, str]:
    """Draw every page again. Returns the reason for each result that could not be opened."""
    if not any(root.glob(f"*/*/{GRAPHS}")):
        raise InputError(
            f"{root} is not the output folder of a run. Give the folder that was given to --out. "
            "For a lone graphs.nc, call load_result(path).report(page) in Python."
        )
    unreadable = {}
    with locked(root) as output:
        for path in sorted(root.glob(f"*/*/{GRAPHS}")):
            stop_if_pressed()
            folder = path.parent.relative_to(root).as_posix()
            try:
                _redraw_seizure(output, folder, load_result(path))
            except InputError as error:
                unreadable[folder] = str(error)
                patient, _, seizure = folder.partition("/")
                guessed = {"patient": patient, "session": "", "seizure": seizure}
                output.fail(folder, output.statuses.get(folder, guessed), str(error))
        for stamp in root.glob(f"*/{_PATIENT_STAMP}"):
            stamp.unlink()
        write_overview(output)
    return unreadable


def _redraw_seizure(output: OutputFolder, folder: str, result: Result) -> None:
    place, status = output.root / folder, output.statuses.get(folder, {})
    # A redrawn page must not vouch for a result that a killed run left half replaced.
    key = status.get("key") if output.is_finished(folder, status.get("key", ""), [GRAPHS]) else None
    with result.dataset:
        write_text(place / REPORT, draw_report(result))
        write_csv(place / "windows.csv", result.windows)
        write_csv(place / "electrodes.csv", result.electrodes)
        labels = {name: value for name, value in result.info.items() if name in (*LABELS, "notes")}
        output.record(folder, status | labels | {"key": key, "summary": summarize(result)})


def _write_patient(output: OutputFolder, place: Path, folders: list[str]) -> None:
    current = [folder for folder in folders if folder not in output.failures]
    stamp = json.dumps({folder: output.statuses[folder]["digests"][GRAPHS] for folder in current})
    drawn = place / _PATIENT_STAMP
    if (place / _PATIENT_PAGE).exists() and drawn.exists() and drawn.read_text() == stamp:
        return
    from ecog_graph.report.patient_page import render_patient
    from ecog_graph.results.patient_summary import compare_seizures

    seizures = []
    for folder in current:
        try:
            with load_result(output.root / folder / GRAPHS).dataset as dataset:
                light = Result(dataset.drop_vars(_NOT_ON_PATIENT_PAGE))
            seizures.append((light, quote(f"{folder.partition('/')[2]}/{REPORT}")))
        except InputError as error:
            output.fail(folder, output.statuses[folder], str(error))
    try:
        summary = compare_seizures([result for result, _ in seizures])
        write_csv(place / _PATIENT_TABLE, summary.electrodes)
    except InputError:  # one seizure, or unlike settings: the page shows them side by side only
        summary = None
        (place / _PATIENT_TABLE).unlink(missing_ok=True)
    patient = output.statuses[folders[0]]["patient"]
    write_text(place / _PATIENT_PAGE, render_patient(patient, seizures, summary))
    write_text(drawn, stamp)


def _entry(output: OutputFolder, folder: str, drawn: bool) -> Record:
    status, failure = output.statuses.get(folder, {}), output.failures.get(folder)
    if not drawn and not failure:
        failure = status | {"error": f"Its {GRAPHS} is gone. Run the analysis again."}
    page = f"{folder.partition('/')[0]}/{_PATIENT_PAGE}"
    return {
        **{name: (status or failure or {})[name] for name in LABELS},
        "status": "failed" if failure else "done",
        "error": failure["error"] if failure else "",
        "url": quote(f"{folder}/{REPORT}") if drawn else None,
        "patient_url": quote(page) if (output.root / page).exists() else None,
        "summary": None if failure else status["summary"],
    }


def _in_reading_order(folder: str) -> list[str]:
    """Sort seizure 10 after seizure 9."""
    return [part.zfill(12) if part.isdigit() else part for part in re.split(r"(\d+)", folder)]
