"""Writing a seizure's files into the output folder. They replace earlier ones together, or not."""

import shutil
from collections.abc import Callable
from functools import partial
from pathlib import Path

from ecog_graph._files import atomic_paths, write_csv
from ecog_graph.analysis.draft import Draft
from ecog_graph.analysis.workers import Steps, Workers
from ecog_graph.batch.cohort_tables import describe_result
from ecog_graph.batch.output_folder import INDEX, OUTPUTS, PATIENT_PAGE, OutputFolder, Status
from ecog_graph.batch.switch import link
from ecog_graph.results.result import Result, load_result
from ecog_graph.results.storage import write_dataset
from ecog_graph.scenes.findings import start_findings


def draw_report(folder: str, result: Result, picture: Path | None = None) -> str:
    from ecog_graph.report.seizure_page import render_seizure

    links = {"All seizures": link(INDEX, folder), "This patient": f"../{PATIENT_PAGE}"}
    return render_seizure(result, links=links, picture=picture)


def write_views(result: Result, page: str, paths: list[Path]) -> None:
    """Write the files that are drawn from a result, in the order of OUTPUTS."""
    windows, electrodes, report = paths
    write_csv(windows, result.windows)
    write_csv(electrodes, result.electrodes)
    report.write_text(page, encoding="utf-8")


def publish(
    output: OutputFolder, folder: str, status: Status, draft: Draft, workers: Workers
) -> Steps[None]:
    """Store a new result with its tables and its report, and record that it is finished."""
    dataset = draft.finish()
    if draft.blocks.folder:  # too long to hold in memory, or to send to a worker
        write = partial(write_dataset, dataset=dataset, streamed=draft.streamed())
        publish_file(output, folder, status, write)
        shutil.rmtree(draft.blocks.folder)
        return
    result = Result(dataset)
    (page,) = yield from workers.map(partial(draw_report, folder), [result])
    with atomic_paths(_paths(output, folder)) as (graphs, *views):
        write_dataset(graphs, result.dataset)
        write_views(result, page, views)
        status = _described(status, result)
    output.record(folder, status)


def publish_file(
    output: OutputFolder, folder: str, status: Status, write: Callable[[Path], object]
) -> None:
    """Have `write` make the stored result, and draw the tables and the report from that file."""
    with atomic_paths(_paths(output, folder)) as (graphs, *views):
        write(graphs)
        result = load_result(graphs)
        with result.dataset:
            write_views(result, draw_report(folder, result), views)
            status = _described(status, result)
    output.record(folder, status)


def _described(status: Status, result: Result) -> Status:
    findings = [finding.headline for finding in start_findings(result)]
    return status | describe_result(result) | Status(findings=findings)


def _paths(output: OutputFolder, folder: str) -> list[Path]:
    return [output.root / folder / name for name in OUTPUTS]
