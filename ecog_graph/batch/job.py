"""One seizure of a batch, from its first chunk to its files. If it fails, it fails alone."""

import shutil
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from ecog_graph._files import atomic_path, write_csv
from ecog_graph.analysis.draft import Draft
from ecog_graph.analysis.plan import Plan
from ecog_graph.analysis.seizure_run import SeizureRun
from ecog_graph.analysis.workers import Workers
from ecog_graph.batch.output_folder import OUTPUTS, OutputFolder, Record
from ecog_graph.batch.overview import draw_report
from ecog_graph.report.index_page import summarize
from ecog_graph.results.result import Result, load_result
from ecog_graph.results.storage import write_dataset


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

    def _finish(self, draft: Draft) -> None:
        dataset = draft.finish()
        if draft.blocks.folder is None:
            result = Result(dataset)
            self.workers.submit(draw_report, result, partial(self._publish_drawn, result))
            return
        with self._staged() as (graphs, *others):
            write_dataset(graphs, dataset, draft.streamed())
            result = load_result(graphs)
            with result.dataset:
                self._write_views(result, draw_report(result), others)
        shutil.rmtree(draft.blocks.folder)

    def _publish_drawn(self, result: Result, page: Future) -> None:
        with self._run.guard(), self._staged() as (graphs, *others):
            write_dataset(graphs, result.dataset)
            self._write_views(result, page.result(), others)

    def _write_views(self, result: Result, page: str, paths: list[Path]) -> None:
        windows, electrodes, report = paths
        write_csv(windows, result.windows)
        write_csv(electrodes, result.electrodes)
        report.write_text(page, encoding="utf-8")
        self.status |= {"summary": summarize(result), "notes": result.info["notes"]}

    @contextmanager
    def _staged(self) -> Iterator[list[Path]]:
        """Yield a path for each output. None replaces an earlier file until all are written."""
        place = self.output.root / self.folder
        with ExitStack() as stack:
            yield [stack.enter_context(atomic_path(place / name)) for name in OUTPUTS]
        self.output.record(self.folder, self.status)
        self.ended(None)
