"""One seizure of a batch, from its first chunk to its files. If it fails, it fails alone."""

import shutil
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from ecog_graph._files import atomic_path, write_csv
from ecog_graph.analysis.assembly import Blocks, assemble
from ecog_graph.analysis.choice import choose_parameters
from ecog_graph.analysis.plan import Plan
from ecog_graph.analysis.window import analyze_chunk
from ecog_graph.analysis.workers import Workers
from ecog_graph.batch.output_folder import OUTPUTS, OutputFolder, Record
from ecog_graph.batch.overview import draw_report
from ecog_graph.report.index_page import summarize
from ecog_graph.results.result import Result, load_result
from ecog_graph.results.storage import write_dataset


@dataclass
class Job:
    """Sends a plan's chunks to the workers, and publishes the result when the last is back."""

    output: OutputFolder
    workers: Workers
    folder: str
    status: Record
    advance: Callable[[float], None]  # takes a share of this seizure
    ended: Callable[[Exception | None], None]
    _failed: bool = False
    _missing: int = 0

    def start(self, make_plan: Callable[[], Plan]) -> None:
        with self._guard():
            plan = choose_parameters(make_plan(), self.workers)
            pieces = plan.pieces()
            # A comparison of two phases needs every window at hand, so only one phase streams.
            streams = plan.is_long and len(plan.phases) == 1
            spool = self.output.checkpoint(self.folder, self.status["key"]) if streams else None
            blocks = Blocks(len(pieces), spool)
            todo = [index for index in range(len(pieces)) if index not in blocks]
            self._missing = len(todo)
            if not todo:
                self._finish(plan, blocks)
            for index in todo:
                if self._failed:
                    break
                keep = partial(self._keep, plan, blocks, index, 1 / len(todo))
                self.workers.submit(analyze_chunk, plan.read(pieces[index]), keep)

    def _keep(self, plan: Plan, blocks: Blocks, index: int, share: float, outcome: Future) -> None:
        if self._failed:
            return
        with self._guard():
            blocks[index] = outcome.result()
            self.advance(share)
            self._missing -= 1
            if not self._missing:
                self._finish(plan, blocks)

    def _finish(self, plan: Plan, blocks: Blocks) -> None:
        dataset = assemble(plan, blocks)
        if blocks.folder is None:
            result = Result(dataset)
            self.workers.submit(draw_report, result, partial(self._publish_drawn, result))
            return
        with self._staged() as (graphs, *others):
            write_dataset(graphs, dataset, blocks.window_arrays())
            result = load_result(graphs)
            with result.dataset:
                self._write_views(result, draw_report(result), others)
        shutil.rmtree(blocks.folder)

    def _publish_drawn(self, result: Result, page: Future) -> None:
        with self._guard(), self._staged() as (graphs, *others):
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

    @contextmanager
    def _guard(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:  # whatever went wrong, the other seizures still run
            if not self._failed:
                self._failed = True
                self.ended(error)
