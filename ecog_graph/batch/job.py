"""One seizure of a batch, from its first chunk to its files. If it fails, it fails alone."""

import shutil
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from ecog_graph._files import atomic_paths, write_csv
from ecog_graph.analysis.draft import Draft
from ecog_graph.analysis.plan import Plan
from ecog_graph.analysis.seizure_run import SeizureRun
from ecog_graph.analysis.workers import Workers
from ecog_graph.batch.cohort_tables import describe_result
from ecog_graph.batch.output_folder import INDEX, OUTPUTS, PATIENT_PAGE, OutputFolder, Record
from ecog_graph.batch.switch import link
from ecog_graph.results.result import Result, load_result
from ecog_graph.results.storage import write_dataset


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


@dataclass
class Job:
    """Runs a seizure, and publishes its files."""

    output: OutputFolder
    workers: Workers
    folder: str
    status: Record
    advance: Callable[[float], None]  # takes a share of this seizure
    ended: Callable[[Exception | None], None]

    def start(self, make_plan: Callable[[], Plan]) -> None:
        spool = partial(self.output.checkpoint, self.folder, self.status["key"])
        self._run = SeizureRun(self.workers, self.advance, self._finish, self.ended, spool)
        self._run.start(make_plan)

    def take_over(self, stored: Path) -> None:
        """Publish a result that another folder already holds, in place of computing it."""
        try:
            with self._staged() as (graphs, *others):
                shutil.copyfile(stored, graphs)
                self._draw_stored(graphs, others)
        except Exception as error:  # whatever went wrong, the other seizures still run
            self.ended(error)
        self.advance(1)

    def _finish(self, draft: Draft) -> None:
        dataset = draft.finish()
        if draft.blocks.folder is None:
            result = Result(dataset)
            draw = partial(draw_report, self.folder)
            self.workers.submit(draw, result, partial(self._publish_drawn, result))
            return
        with self._staged() as (graphs, *others):
            write_dataset(graphs, dataset, draft.streamed())
            self._draw_stored(graphs, others)
        shutil.rmtree(draft.blocks.folder)

    def _draw_stored(self, graphs: Path, others: list[Path]) -> None:
        result = load_result(graphs)
        with result.dataset:
            self._write_views(result, draw_report(self.folder, result), others)

    def _publish_drawn(self, result: Result, page: Future) -> None:
        with self._run.guard(), self._staged() as (graphs, *others):
            write_dataset(graphs, result.dataset)
            self._write_views(result, page.result(), others)

    def _write_views(self, result: Result, page: str, paths: list[Path]) -> None:
        write_views(result, page, paths)
        self.status |= describe_result(result)

    @contextmanager
    def _staged(self) -> Iterator[list[Path]]:
        """Yield a path for each output. They replace the earlier files all together, or not."""
        with atomic_paths([self.output.root / self.folder / name for name in OUTPUTS]) as paths:
            yield paths
        self.output.record(self.folder, self.status)
        self.ended(None)
