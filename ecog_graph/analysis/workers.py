"""One queue for all work, in this process, on local workers or on a Dask cluster.

Tasks take and return plain data. Only the caller's process reads recordings and writes results,
so a cluster needs no shared file system, and a lost worker loses nothing but its task.
"""

import os
import signal
import threading
import time
import warnings
from collections.abc import Callable, Collection, Iterable
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, wait
from contextlib import ExitStack, suppress
from functools import partial
from pathlib import Path
from typing import Any, Self

import loky
import psutil
from threadpoolctl import threadpool_limits

from ecog_graph._ctrl_c import POLL_SECONDS, children_spared, stop_if_pressed
from ecog_graph._errors import InputError, InputWarning, import_extra
from ecog_graph._limits import ONE_THREAD
from ecog_graph._version import __version__

Callback = Callable[[Future], None]

_TASKS_PER_WORKER = 1.5  # one runs and some wait; more would only hold samples in memory
_IDLE_SECONDS = 60  # long enough for a script's next call to find the workers alive
_CONNECT_SECONDS = 10  # a scheduler that is up answers at once
# Starting workers takes about 2 s, which two of them win back on twice as much work.
_WORTHWHILE_SECONDS = 4.0
_BYTES_PER_WORKER = 2**30  # its own memory and its waiting tasks', at 256 electrodes and 2 kHz
_WORKERS_PER_CORE = 2  # a few more than there are cores cost little, so that is not corrected


class Workers:
    """A bounded queue. Callbacks run in the caller's thread, as their tasks finish.

    Unless `jobs` is given, tasks run in this process until there is enough work to repay workers.
    """

    # Over the whole process, so that a script's loop over short seizures comes to use workers.
    _expected_seconds = _spent_seconds = 0.0

    def __init__(self, jobs: int | None = None, scheduler: str | None = None) -> None:
        if jobs is not None and (not isinstance(jobs, int) or (jobs < 1 and jobs != -1)):
            raise InputError(f"jobs must be 1 or more, or -1 for every core; got {jobs!r}.")
        self._jobs = 1 if scheduler else _fit_to_machine(jobs)
        self._is_thrifty = jobs is None
        self._scheduler = scheduler
        self._client: Any = None
        self._executor: Executor | None = None
        self._pending: dict[Future, tuple[Callable[[], Any], Callback]] = {}
        self._cleanup = ExitStack()

    def __enter__(self) -> Self:
        if self._scheduler:
            self._connect(self._scheduler)
        # The same arithmetic everywhere, and no core is asked for twice.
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

    def submit(self, function: Callable[[Any], Any], argument: Any, then: Callback) -> None:
        """Queue `function(argument)`, first waiting for room."""
        stop_if_pressed()
        task = partial(function, argument)
        is_little = max(self._expected_seconds, self._spent_seconds) < _WORTHWHILE_SECONDS
        if not self._client and (self._jobs == 1 or (self._is_thrifty and is_little)):
            began = time.process_time()
            outcome = _run_here(task)
            # Slow methods take far longer than expected. One slow task may only be compiling.
            Workers._spent_seconds += min(time.process_time() - began, _WORTHWHILE_SECONDS / 2)
            then(outcome)
            return
        while len(self._pending) >= _TASKS_PER_WORKER * self._jobs:
            self._collect()
        self._start(task, then)

    def map(self, function: Callable[[Any], Any], arguments: Iterable[Any]) -> list[Any]:
        """Run every task and return the outcomes in order."""
        done: dict[int, Future] = {}
        count = 0
        for count, argument in enumerate(arguments, start=1):
            self.submit(function, argument, partial(done.__setitem__, count))
        while len(done) < count:
            self._collect()
        return [done[number].result() for number in sorted(done)]

    def drain(self) -> None:
        """Wait for every task, including those that callbacks add."""
        while self._pending:
            self._collect()

    def _collect(self) -> None:
        future = _first_done(self._pending)
        task, then = self._pending.pop(future)
        if not future.cancelled() and isinstance(future.exception(), BrokenExecutor):
            # A dead worker takes the whole pool down. Try again alone, to find the culprit.
            for other in self._pending:
                _first_done([other])
            future = self._start(task, then)
            _first_done([future])
            del self._pending[future]
        if self._client:  # clusters grow and shrink
            self._jobs = max(1, sum(self._client.nthreads().values()))
        then(future)

    def _start(self, task: Callable[[], Any], then: Callback) -> Future:
        future = self._send(task)
        self._pending[future] = task, then  # a stop kills whatever is pending
        return future

    def _send(self, task: Callable[[], Any]) -> Future:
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

        # Tasks carry their samples on purpose.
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
    warnings.warn(
        f"Using {min(cores, room)} of the {jobs} workers asked for: this machine has {cores} "
        f"core{'s' * (cores > 1)} and {memory / 2**30:.0f} GB, and a worker may need 1 GB.",
        InputWarning,
        stacklevel=2,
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


def _run_here(task: Callable[[], Any]) -> Future:
    future: Future = Future()
    try:
        future.set_result(task())
    except Exception as error:  # handed on, exactly as from a worker
        future.set_exception(error)
    return future


def _run_on_cluster(task: Callable[[], Any], version: str) -> Any:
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
