"""Figures of a Result. Each takes `ax`, returns the matplotlib figure, and never shows it."""

from ecog_graph.plots._brain import plot_brain, view_brain
from ecog_graph.plots._figures import (
    plot_difference,
    plot_graph,
    plot_matrix,
    plot_reconstruction,
    plot_timeline,
)

__all__ = [
    "plot_brain",
    "plot_difference",
    "plot_graph",
    "plot_matrix",
    "plot_reconstruction",
    "plot_timeline",
    "view_brain",
]
