"""Data with a known answer: the paper's random graphs, signals and scores, and a seizure."""

from typing import TYPE_CHECKING, Any

from ecog_graph.simulation.metrics import recovery_scores
from ecog_graph.simulation.random_graphs import random_graph
from ecog_graph.simulation.random_signals import fourier_basis, graph_signals

if TYPE_CHECKING:
    from ecog_graph.simulation.seizure import simulate_seizure

__all__ = ["fourier_basis", "graph_signals", "random_graph", "recovery_scores", "simulate_seizure"]


def __getattr__(name: str) -> Any:
    if name == "simulate_seizure":  # on first use, because it needs MNE
        from ecog_graph.simulation.seizure import simulate_seizure

        return simulate_seizure
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
