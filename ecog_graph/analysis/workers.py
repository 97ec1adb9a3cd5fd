"""One queue for all work, in this process, on local workers or on a Dask cluster.

Tasks take and return plain data. Only the caller's process reads recordings and writes results,
so a cluster needs no shared file system, and a lost worker loses nothing but its task.

Work that needs the workers is written as `Steps`: a generator that reads from top to bottom, with
``yield from`` wherever it waits for them. While one seizure waits there, `Workers.interleave` goes
on with another, so that no worker is idle between the steps. No threads are involved.
"""

import os
import signal
import threading
import time
from collections.abc import Callable, Collection, Generator, Iterable
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, wait
from contextlib import ExitStack, suppress
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Self, TypeVar

import loky
import psutil
from threadpoolctl import threadpool_limits

from ecog_graph._ctrl_c import POLL_SECONDS, children_spared, stop_if_pressed
from ecog_graph._errors import InputError, import_extra, warn
from ecog_graph._limits import ONE_THREAD
from ecog_graph._version import __version__

if TYPE_CHECKING:
    from distributed import Client

_In = TypeVar("_In")
_Out = TypeVar("_Out")
Steps = Generator[Collection[Future], None, _Out]
"""Yields the tasks that it waits for, goes on when one is done, and returns its outcome."""

_TASKS_PER_WORKER = 1.5  # one runs and some wait; more would only hold samples in memory
_IDLE_SECONDS = 60  # long enough for a script's next call to find the workers alive
_CONNECT_SECONDS = 10  # a scheduler that is up answers at once
# Starting workers takes about 2 s, so two of them save time only on more work than this.
_WORTHWHILE_SECONDS = 4.0
_BYTES_PER_WORKER = 2**30  # its own memory and its waiting tasks', at 256 electrodes and 2 kHz
_WORKERS_PER_CORE = 2  # a few more than there are cores cost little, so that is not corrected


class Workers:
    """A bounded queue of tasks.

    Unless `jobs` is given, tasks run in this process until there is enough work to repay workers.
    """

    # Over the whole process, so that a script's loop over short seizures comes to use workers.
    _expected_seconds = _spent_seconds = 0.0

    def __init__(self, jobs: int | None = None, scheduler: str | None = None) -> None:
        if jobs is not None and (not isinstance(jobs, int) or (jobs < 1 and jobs != -1)):
            raise InputError(f"jobs must be 1 or more, or -1 for every core; got {jobs!r}.")
        self._jobs = 1 if scheduler else _fit_to_machine(jobs)
        self._starts_on_demand = jobs is None
        self._scheduler = scheduler
        self._client: Client | None = None
        self._executor: Executor | None = None
        # For each running attempt: its task, and the future that gets the last attempt's outcome.
        self._pending: dict[Future, tuple[Callable[[], object], Future]] = {}
        self._cleanup = ExitStack()

    def __enter__(self) -> Self:
        if self._scheduler:
            self._connect(self._scheduler)
        # One thread here too: it rounds as the workers do, and leaves the other cores to them.
        import scipy.linalg  # noqa: F401  (the limit reaches only libraries that are loaded)

        self._cleanup.enter_context(threadpool_limits(1))
        return self

    def __exit__(self, *_: object) -> None:
        if self._pending and isinstance(self._executor, loky.ProcessPoolExecutor):
            self._executor.shutdown(kill_workers=True)
        self._cleanup.close()

    def expect(self, seconds: float) -> None:
        """Say roughly how much work is coming."""
        Workers._expected_seconds += seconds

    def map(self, function: Callable[[_In], _Out], arguments: Iterable[_In]) -> Steps[list[_Out]]:
        """Run `function` on each argument, and return the outcomes in order."""
        outcomes: dict[int, _Out] = {}
        yield from self.run_each(function, arguments, outcomes.__setitem__)
        return [outcomes[number] for number in sorted(outcomes)]

    def run_each(
        self,
        function: Callable[[_In], _Out],
        arguments: Iterable[_In],
        keep: Callable[[int, _Out], None],
    ) -> Steps[None]:
        """Run `function` on each argument, and `keep` each outcome, by number, when it comes.

        Arguments are taken only as the queue has room, so few are in memory at a time.
        """
        running: dict[Future, int] = {}

        def keep_finished() -> None:
            for future in [future for future in running if future.done()]:
                keep(running.pop(future), future.result())

        for number, argument in enumerate(arguments):
            while not self._has_room():
                yield [outcome for _, outcome in self._pending.values()]
            running[self._submit(partial(function, argument))] = number
            del argument  # its samples need not wait in memory beside the next ones
            keep_finished()
        while running:
            yield running
            keep_finished()

    def complete(self, steps: Steps[_Out]) -> _Out:
        """Take steps to their end, and return their outcome."""
        try:
            while True:
                awaited = next(steps)
                while not _any_done(awaited):
                    self._collect()
        except StopIteration as end:
            return end.value

    def interleave(self, several: Iterable[Steps[None]]) -> None:
        """Take several sets of steps to their end. A new one starts when the others all wait."""
        unstarted = iter(several)
        waiting: dict[Steps[None], Collection[Future]] = {}
        while True:
            stop_if_pressed()
            steps = next((steps for steps in waiting if _any_done(waiting[steps])), None)
            if steps is None and self._has_room():
                steps = next(unstarted, None)
            if steps is not None:
                try:
                    waiting[steps] = next(steps)
                except StopIteration:
                    waiting.pop(steps, None)
            elif self._pending:
                self._collect()
            else:
                return

    def _has_room(self) -> bool:
        return len(self._pending) < _TASKS_PER_WORKER * self._jobs

    def _submit(self, task: Callable[[], object]) -> Future:
        """Queue a task, or run it at once if no workers are in use."""
        stop_if_pressed()
        outcome: Future = Future()
        is_little = max(self._expected_seconds, self._spent_seconds) < _WORTHWHILE_SECONDS
        if not self._client and (self._jobs == 1 or (self._starts_on_demand and is_little)):
            began = time.process_time()
            outcome.set_result(task())
            # Slow methods take far longer than expected. One slow task may only be compiling.
            Workers._spent_seconds += min(time.process_time() - began, _WORTHWHILE_SECONDS / 2)
            return outcome
        self._pending[self._send(task)] = task, outcome
        return outcome

    def _collect(self) -> None:
        """Wait for one task, and pass its outcome on."""
        attempt = _first_done(self._pending)
        task, outcome = self._pending.pop(attempt)
        if not attempt.cancelled() and isinstance(attempt.exception(), BrokenExecutor):
            # A dead worker takes the whole pool down. Try again alone, to find the culprit.
            for other in self._pending:
                _first_done([other])
            attempt = self._send(task)
            self._pending[attempt] = task, outcome  # so that Ctrl-C kills it
            _first_done([attempt])
            del self._pending[attempt]
        if self._client:  # clusters grow and shrink
            self._jobs = max(1, sum(self._client.nthreads().values()))
        try:
            outcome.set_result(attempt.result())
        except Exception as error:  # it is raised in the steps that wait for this task
            outcome.set_exception(error)

    def _send(self, task: Callable[[], object]) -> Future:
        if self._client and self._executor:
            return self._executor.submit(_run_on_cluster, task, __version__)
        # Workers outlive one call, so a script that loops over seizures starts them once.
        with children_spared():
            self._executor = loky.get_reusable_executor(
                self._jobs, timeout=_IDLE_SECONDS, initializer=_become_worker, env=ONE_THREAD
            )
            try:
                return self._executor.submit(task)
            except BrokenExecutor as error:
                failed: Future = Future()
                failed.set_exception(error)
                return failed

    def _connect(self, address: str) -> None:
        distributed = import_extra("distributed", "dask", "--scheduler")
        import dask

        # Dask warns of large tasks. Ours carry their samples so that workers need no files.
        quiet = {"distributed.admin.large-graph-warning-threshold": "2GB"}
        self._cleanup.enter_context(dask.config.set(quiet))
        try:
            client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            self._cleanup.close()
            raise InputError(
                f"No Dask scheduler answers at {address!r}. Give its address as tcp://HOST:PORT, "
                "or leave --scheduler out to use this machine's cores."
            ) from error
        self._client = self._cleanup.enter_context(client)
        self._executor = client.get_executor(pure=False)
        self._jobs = max(1, sum(client.nthreads().values()))


def _fit_to_machine(jobs: int | None) -> int:
    """Return how many workers to use, and warn if that is fewer than were asked for."""
    cores, memory = loky.cpu_count(), _memory_bytes()
    room = max(1, memory // _BYTES_PER_WORKER)
    if jobs is None or jobs == -1:
        return min(cores, room)
    if jobs <= min(_WORKERS_PER_CORE * cores, room):
        return jobs
    warn(
        f"Using {min(cores, room)} of the {jobs} workers asked for: this machine has {cores} "
        f"core{'s' * (cores > 1)} and {memory / 2**30:.0f} GB, and a worker may need 1 GB."
    )
    return min(cores, room)


def _memory_bytes() -> int:
    """Return the machine's memory, or the limit of the container that this runs in."""
    limits = [int(psutil.virtual_memory().total)]
    for file in ("memory.max", "memory/memory.limit_in_bytes"):
        with suppress(OSError, ValueError):  # not Linux, or no limit
            limits.append(int(Path("/sys/fs/cgroup", file).read_text(encoding="ascii")))
    return min(limits)


def _first_done(futures: Collection[Future]) -> Future:
    while True:
        done = wait(futures, POLL_SECONDS, return_when=FIRST_COMPLETED).done
        stop_if_pressed()
        if done:
            return done.pop()


def _any_done(futures: Collection[Future]) -> bool:
    return any(future.done() for future in futures)


def _run_on_cluster(task: Callable[[], object], version: str) -> object:
    if version != __version__:
        raise InputError(
            f"A Dask worker has ecog_graph {__version__}, and this machine {version}. Install the "
            "same version on both."
        )
    with threadpool_limits(1):
        return task()


def _become_worker() -> None:
    """Leave Ctrl-C to the parent, and do not outlive it if it is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    parent = os.getppid()

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(1)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
