"""Ctrl-C takes effect where we choose.

Python raises KeyboardInterrupt wherever it happens to be. Under HDF5 that leaves a file which
cannot be closed, in an executor a lock that is never freed, and in a finalizer it is dropped, so
the run goes on. Long work therefore holds a press back, and calls `stop_if_pressed` between steps.
"""

import os
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from types import FrameType

POLL_SECONDS = 0.1  # how long a wait may go without looking for a press

_held: list[Callable[[], object]] = []  # the call to the replaced handler that a press is owed


@contextmanager
def hold_ctrl_c(*, however_often: bool = False) -> Iterator[None]:
    """Hold a press back until `stop_if_pressed`, or the end of the block.

    A second press acts at once, as a way out of a slow step, unless `however_often` is set.
    """
    replaced = signal.getsignal(signal.SIGINT)
    if not callable(replaced) or not _on_main_thread():  # then nothing would be raised here
        yield
        return

    def hold(number: int, frame: FrameType | None) -> None:
        if not _held:
            _held.append(partial(replaced, number, frame))
        elif not however_often:
            replaced(number, frame)

    signal.signal(signal.SIGINT, hold)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, replaced)
        stop_if_pressed()


def stop_if_pressed() -> None:
    """Act on a held press: raise KeyboardInterrupt, unless the caller has another handler."""
    while _held and _on_main_thread():  # an enclosing block holds it again, hence the loop
        _held.pop()()


@contextmanager
def children_spared() -> Iterator[None]:
    """Let processes started here ignore Ctrl-C from birth: a terminal sends it to them too."""
    if os.name != "posix":
        yield
        return
    from multiprocessing import resource_tracker

    resource_tracker.ensure_running()  # if it started inside the block, it would lift the mask
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)


def let_exit_finish() -> None:
    """Keep a press from breaking into Python's wait for its workers. A second one kills."""
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler and _on_main_thread():
        signal.signal(signal.SIGINT, lambda number, _: signal.signal(number, signal.SIG_DFL))


def _on_main_thread() -> bool:
    return threading.current_thread() is threading.main_thread()
