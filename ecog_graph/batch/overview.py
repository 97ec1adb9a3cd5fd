"""Writing the pages and the tables of an output folder from the results stored in it."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import quote

from ecog_graph._ctrl_c import stop_if_pressed
from ecog_graph._errors import InputError, warn
from ecog_graph._files import HeldOpenError, atomic_paths, write_text
from ecog_graph.batch.analyses import default_name
from ecog_graph.batch.cohort_tables import TABLES, describe_result, write_cohort_tables
from ecog_graph.batch.entry import Entry, list_entries
from ecog_graph.batch.output_folder import (
    ELECTRODES,
    GRAPHS,
    INDEX,
    OUTPUTS,
    PATIENT_PAGE,
    REPORT,
    WINDOWS,
    OutputFolder,
    Status,
    folders_holding,
    locked,
    without_prefix,
)
from ecog_graph.batch.patients import STAMP, clear_other_places, place_patients, write_patient
from ecog_graph.batch.publishing import draw_report, write_views
from ecog_graph.batch.switch import set_switch
from ecog_graph.report.index_page import PatientRow, SeizureRow, Summary, render_index
from ecog_graph.results.result import Result, load_result
from ecog_graph.results.study_measures import mean_figures

_Pages = dict[str, dict[str, str]]
"""The path of each patient's page, by the patient's folder and then by analysis."""


def complete_statuses(output: OutputFolder) -> None:
    """Add what earlier releases did not record in a status, from the result beside it."""
    for folder, status in output.statuses.items():
        if "study" in status:
            continue
        stop_if_pressed()
        try:
            result = load_result(output.root / folder / GRAPHS)
        except InputError as error:
            status |= Status(analysis="", settings="") | status
            output.fail(folder, status, str(error))
            continue
        with result.dataset:
            analysis = status.get("analysis") or _analysis(folder, result)
            output.amend(folder, Status(analysis=analysis) | describe_result(result))


def _analysis(folder: str, result: Result) -> str:
    is_plain = folder == without_prefix(folder)
    return default_name(result.settings) if is_plain else folder.split("/")[1]


def write_overview(output: OutputFolder) -> list[str]:
    """Write the index, the cohort's tables and the patients' pages that changed. Returns notes.

    A file that another program holds open stops none of the others, and is reported last.
    """
    held: list[HeldOpenError] = []
    places: dict[str, Entry] = {}
    leaders: dict[str, Summary] = {}
    foreign: list[str] = []
    try:
        _check_results(output)
        entries, twins = list_entries(output)
        places = place_patients(entries, twins)
        by_patient = defaultdict(list)
        for entry in entries:
            by_patient[entry.patient].append(entry)
        with _collecting(held):
            clear_other_places(output.root, places)
        for place, model in places.items():
            stop_if_pressed()
            with _collecting(held):
                leaders[place] = write_patient(output, place, model, by_patient[model.patient])
        with _collecting(held):
            _set_switches(output.root, entries, twins, places)
        entries = list_entries(output)[0]  # a result may have proved unreadable
        with _collecting(held):
            patients = _patient_rows(entries, _patient_pages(output.root, places), leaders)
            foreign = write_cohort_tables(output, entries, patients)
    finally:
        _write_index(output, _patient_pages(output.root, places), leaders, foreign)
    if held:
        names = " and ".join(error.filename for error in held)
        raise HeldOpenError(held[0].errno, held[0].strerror, names)
    return [
        f"{name} in the output folder is not one of our tables, so the cohort's {name} was not "
        "written. Move that file, or choose another --out."
        for name in foreign
    ]


@contextmanager
def _collecting(held: list[HeldOpenError]) -> Iterator[None]:
    """Collect the error of a file that another program holds open, and carry on."""
    try:
        yield
    except HeldOpenError as error:
        held.append(error)


def _check_results(output: OutputFolder) -> None:
    """Fail a result that a killed run left half replaced: its status describes another."""
    for folder, status in output.statuses.items():
        sound = output.is_whole(folder, [WINDOWS, ELECTRODES]) or output.is_whole(folder, [GRAPHS])
        if not sound and (output.root / folder / GRAPHS).exists():
            output.fail(folder, status, "Its files were changed. Run the analysis again.")


def _patient_pages(root: Path, places: dict[str, Entry]) -> _Pages:
    """List the patients' pages. Where an analysis has two, the one at the plain path is taken."""
    pages: _Pages = defaultdict(dict)
    for place in sorted(places, key=lambda place: "/" in place):
        if (root / place / PATIENT_PAGE).exists():
            model = places[place]
            pages[model.patient].setdefault(model.analysis, f"{place}/{PATIENT_PAGE}")
    return pages


def _set_switches(
    root: Path, entries: list[Entry], twins: list[Entry], places: dict[str, Entry]
) -> None:
    reports: dict[str, dict[str, str]] = defaultdict(dict)
    drawn = [e for e in [*entries, *twins] if e.stored and (root / e.folder / REPORT).exists()]
    for entry in drawn:
        if entry.status:
            reports[entry.seizure].setdefault(entry.analysis, f"{entry.folder}/{REPORT}")
    for entry in drawn:
        stop_if_pressed()
        set_switch(root, f"{entry.folder}/{REPORT}", entry.analysis, reports[entry.seizure])
    pages = _patient_pages(root, places)
    for place, model in places.items():
        if (root / place / PATIENT_PAGE).exists():
            set_switch(root, f"{place}/{PATIENT_PAGE}", model.analysis, pages[model.patient])


def _write_index(
    output: OutputFolder, pages: _Pages, leaders: dict[str, Summary], foreign: list[str]
) -> None:
    entries = list_entries(output)[0]
    tables = [name for name in TABLES if name not in foreign and (output.root / name).exists()]
    seizures = [_seizure_row(entry, pages) for entry in entries]
    patients = _patient_rows(entries, pages, leaders)
    columns = {heading: None for e in entries for heading in output.carried.get(e.source, {})}
    write_text(output.root / INDEX, render_index(seizures, tables[::-1], patients, list(columns)))


def _patient_rows(
    entries: list[Entry], pages: _Pages, leaders: dict[str, Summary]
) -> list[PatientRow]:
    """Sum up each analysis of each patient. `leaders` is keyed by the folder of their page."""
    grouped = defaultdict(list)
    for entry in entries:
        if not entry.withdrawn:
            grouped[entry.patient, entry.analysis].append(entry)
    rows = []
    for (patient, analysis), own in grouped.items():
        statuses = [entry.status for entry in own if entry.status]
        n_seizures = sum(status["study"]["has_onset"] for status in statuses)
        page = pages[patient].get(analysis)
        row = PatientRow(
            patient=own[0].labels["patient"],
            analysis=analysis,
            url=page and quote(page),
            n_seizures=n_seizures,
            n_recordings=len(statuses) - n_seizures,
            n_failed=sum(bool(entry.error) for entry in own),
            n_by_hand=sum(bool(status["summary"]["by_hand"]) for status in statuses),
            leaders=leaders.get(page.rpartition("/")[0], {}) if page else {},
            figures=mean_figures(status["study"]["figures"] for status in statuses),
        )
        rows.append(row)
    return rows


def _seizure_row(entry: Entry, pages: _Pages) -> SeizureRow:
    own = pages[entry.patient]
    page = own.get(entry.analysis) or next(iter(own.values()), None)
    return {
        "patient": entry.labels["patient"],
        "session": entry.labels["session"],
        "seizure": entry.labels["seizure"],
        "analysis": entry.analysis,
        "status": "failed" if entry.error else "done",
        "error": entry.error,
        "url": quote(f"{entry.folder}/{REPORT}") if entry.stored else None,
        "patient_url": page and quote(page),
        "summary": entry.status["summary"] if entry.status and not entry.error else None,
    }


def redraw(root: Path) -> list[str]:
    """Draw every page and table again. Returns the reason for each result that could not be."""
    folders = folders_holding(root, GRAPHS)
    if not folders:
        raise InputError(
            f"{root} is not the output folder of a run. Give the folder that was given to --out. "
            "For a lone graphs.nc, call load_result(path).report(page) in Python."
        )
    reasons = []
    with locked(root) as output:
        complete_statuses(output)
        for folder in folders:
            stop_if_pressed()
            try:
                _redraw_seizure(output, folder, load_result(root / folder / GRAPHS))
            except HeldOpenError as error:
                reasons.append(str(error))
            except InputError as error:
                reasons.append(str(error))
                patient, seizure = without_prefix(folder).split("/")
                guessed = Status(patient=patient, session="", seizure=seizure)
                output.fail(folder, output.statuses.get(folder, guessed), str(error))
        for stamp in root.rglob(STAMP):
            stamp.unlink()
        warn(*write_overview(output))
    return reasons


def _redraw_seizure(output: OutputFolder, folder: str, result: Result) -> None:
    status = output.statuses.get(folder, {})
    if not output.is_whole(folder, [GRAPHS]):
        # A redrawn page must not vouch for a result that a killed run left half replaced.
        status = status | {"key": "", "analysis": _analysis(folder, result)}
    with result.dataset:
        with atomic_paths([output.root / folder / name for name in OUTPUTS[1:]]) as paths:
            write_views(result, draw_report(folder, result), paths)
        info = result.info
        labels = Status(patient=info["patient"], session=info["session"], seizure=info["seizure"])
        output.record(folder, status | labels | describe_result(result))
