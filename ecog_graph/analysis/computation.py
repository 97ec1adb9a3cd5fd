"""A computation declares the signal that it needs, so that one reading can serve them all."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ecog_graph.analysis.blocks import Block
    from ecog_graph.analysis.chunk import Chunk, Share
    from ecog_graph.analysis.draft import Draft

Band = tuple[float, float]


@dataclass(frozen=True)
class Need:
    """Windows of a signal. Times are in seconds."""

    band: Band | None  # in Hz, with mains notched; None for the signal unfiltered
    window: float
    hop: float
    context: float = 0.0  # before each window
    horizon: float = 0.0  # after it
    # From the onset, as far as no other seizure lies. None is each phase by itself.
    span: tuple[float, float] | None = None
    baseline: bool = False  # with a span: whether the phase "baseline" is wanted too


@dataclass(frozen=True)
class Computation:
    """`work` runs on a worker for each chunk; `finish` runs once, and adds to the result."""

    need: Need
    work: Callable[["Chunk", "Share"], "Block"] | None  # None if there is nothing to read
    finish: Callable[["Draft"], None]
