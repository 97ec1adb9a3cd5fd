"""What is added to a finished folder on request: a patient's picture in the reports, and sheets.

Neither is part of a result. The picture is not stored.
"""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from ecog_graph._ctrl_c import stop_if_pressed
from ecog_graph._errors import InputError, check_choice
from ecog_graph._files import HeldOpenError, write_text
from ecog_graph.batch.entry import list_entries
from ecog_graph.batch.output_folder import GRAPHS, REPORT, SHEET, locked
from ecog_graph.batch.overview import write_overview
from ecog_graph.batch.patients import load_patient, patient_members, place_patients
from ecog_graph.batch.publishing import draw_report
from ecog_graph.results.result import load_result
from ecog_graph.scenes.layout.picture import read_picture


def assign_pictures(requests: Sequence[str], patients: Iterable[str]) -> dict[str, Path]:
    """Read each "[PATIENT=]FILE", and check that the file is a picture and whose it is."""
    known, pictures = sorted(set(patients)), {}
    for request in requests:
        patient, named, file = request.partition("=")
        if named and not Path(request).is_file():
            check_choice("The patient of --picture", patient, known)
        elif len(known) == 1:
            patient, file = known[0], request
        else:
            raise InputError(
                f"There are {len(known)} patients, and a picture shows one. Say whose it is: "
                f"--picture PATIENT={Path(request).name}."
            )
        if patient in pictures:
            raise InputError(f"--picture was given twice for {patient}. Give one for each patient.")
        read_picture(file)
        pictures[patient] = Path(file)
    return pictures


def stored_patients(root: Path) -> list[str]:
    with locked(root) as output:
        return [status["patient"] for status in output.statuses.values()]


def add_pictures(root: Path, pictures: dict[str, Path]) -> list[str]:
    """Draw these patients' reports again. Returns the reason for each that stays as it was."""
    reasons = []
    with locked(root) as output:
        for folder, status in list(output.statuses.items()):
            stop_if_pressed()
            # Recording the new page marks all the seizure's files as finished, so check them first.
            if status["patient"] not in pictures or not output.is_whole(folder):
                continue
            try:
                result = load_result(root / folder / GRAPHS)
                with result.dataset:
                    page = draw_report(folder, result, pictures[status["patient"]])
                write_text(root / folder / REPORT, page)
            except (InputError, HeldOpenError) as error:
                reasons.append(f"The report of {folder} has no picture. {error}")
            else:
                output.record(folder, status)
        write_overview(output)
    return reasons


def write_sheets(root: Path, pictures: dict[str, Path]) -> tuple[int, list[str]]:
    """Write a PDF sheet for each finished seizure, and for each patient.

    Returns how many were written, and the reason for each that could not be.
    """
    from ecog_graph.report.sheet import write_patient_sheet

    count, reasons = 0, []

    @contextmanager
    def sheet_in(folder: str) -> Iterator[Path]:
        nonlocal count
        stop_if_pressed()
        try:
            yield root / folder / SHEET
            count += 1
        except (InputError, HeldOpenError) as error:
            reasons.append(f"The sheet of {folder} was not written. {error}")

    with locked(root) as output:
        entries, twins = list_entries(output)
        for entry in [*entries, *twins]:
            if entry.status and not entry.error:
                with sheet_in(entry.folder) as path:
                    result = load_result(root / entry.folder / GRAPHS)
                    with result.dataset:
                        result.report(path, picture=pictures.get(entry.labels["patient"]))
        for place, model in place_patients(entries, twins).items():
            own = [entry for entry in entries if entry.patient == model.patient]
            members = patient_members(place, model, own)
            seizures, summary = load_patient(output, place, model, members)
            if results := [result for result, _ in seizures]:
                patient = model.labels["patient"]
                picture = pictures.get(patient)
                failed = [
                    entry.seizure.partition("/")[2]
                    for entry in own
                    if entry.error and entry.analysis == model.analysis and not entry.withdrawn
                ]
                with sheet_in(place) as path:
                    write_patient_sheet(patient, results, summary, path, picture, failed)
    return count, reasons
