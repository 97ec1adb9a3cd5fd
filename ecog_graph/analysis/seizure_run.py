"""The one loop over a seizure's chunks, for `analyze` and for batches."""

from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from ecog_graph.analysis.alignment import align_phases
from ecog_graph.analysis.blocks import Blocks
from ecog_graph.analysis.choice import choose_parameters
from ecog_graph.analysis.chunk import analyze_chunk
from ecog_graph.analysis.draft import Draft
from ecog_graph.analysis.plan import Plan
from ecog_graph.analysis.workers import Workers

# A window's time, and how it grows with the electrodes: see docs/performance.md.
_WINDOW_SECONDS, _AT_ELECTRODES, _GROWTH = 0.03, 76, 2


@dataclass
class SeizureRun:
    """Sends a plan's chunks to the workers, and calls `done` with the last, or `fail` once."""

    workers: Workers
    advance: Callable[[float], None]  # takes a share of this seizure
    done: Callable[[Draft], None]
    fail: Callable[[Exception], None]
    spool: Callable[[], Path] | None = None  # where a long recording's chunks may wait
    _failed: bool = False
    _missing: int = 0

    def start(self, make_plan: Callable[[], Plan]) -> None:
        with self.guard():
            plan = choose_parameters(align_phases(make_plan(), self.workers), self.workers)
            readings = plan.readings()
            blocks = Blocks(len(readings), self.spool() if self.spool and plan.is_long else None)
            todo = [index for index in range(len(readings)) if index not in blocks]
            self._missing = len(todo)
            self.workers.expect(_rough_seconds(plan) * len(todo) / max(len(readings), 1))
            if not todo:
                self.done(Draft(plan, blocks))
            for index in todo:
                if self._failed:
                    break
                keep = partial(self._keep, plan, blocks, index, 1 / len(todo))
                self.workers.submit(analyze_chunk, plan.read(readings[index]), keep)

    def _keep(self, plan: Plan, blocks: Blocks, index: int, share: float, outcome: Future) -> None:
        if self._failed:
            return
        with self.guard():
            blocks[index] = outcome.result()
            self.advance(share)
            self._missing -= 1
            if not self._missing:
                self.done(Draft(plan, blocks))

    @contextmanager
    def guard(self) -> Iterator[None]:
        """Let whatever goes wrong fail this seizure alone."""
        try:
            yield
        except Exception as error:
            if not self._failed:
                self._failed = True
                self.fail(error)


def _rough_seconds(plan: Plan) -> float:
    return plan.n_windows * _WINDOW_SECONDS * (len(plan.names) / _AT_ELECTRODES) ** _GROWTH
