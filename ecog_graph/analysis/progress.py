"""A progress bar on the terminal, and nothing when the output is a file or a pipe."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import Progress


@contextmanager
def progress_bar(total: float = 1) -> Iterator[Callable[[float], None]]:
    """Yield a function that advances the bar."""
    console = Console(stderr=True)
    hidden = not (console.is_terminal or console.is_jupyter)
    with Progress(console=console, transient=True, disable=hidden, redirect_stdout=False) as bar:
        task = bar.add_task("Learning graphs", total=total)
        yield lambda amount: bar.advance(task, amount)
