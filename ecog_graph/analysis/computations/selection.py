"""Which computations an analysis runs. They finish in this order."""

from ecog_graph._settings import FORECAST_SECONDS, Settings
from ecog_graph.analysis.computation import Computation, Need
from ecog_graph.analysis.computations.eeg import eeg_computation
from ecog_graph.analysis.computations.following import course_computation, course_span
from ecog_graph.analysis.computations.graph_summary import sum_up_graphs
from ecog_graph.analysis.computations.graphs import learn_graphs
from ecog_graph.analysis.computations.indices import index_computations
from ecog_graph.analysis.phases.phase import Phase


def list_computations(
    settings: Settings,
    phases: list[Phase],
    sfreq: float,
    n_electrodes: int,
    course: Computation | None = None,
) -> list[Computation]:
    """`course` is given if it was followed beforehand."""
    graphs = Need(settings.band, settings.window, settings.hop, settings.context, FORECAST_SECONDS)
    computations = [Computation(graphs, learn_graphs, sum_up_graphs)]
    if span := course.need.span if course else course_span(phases):
        computations += [course or course_computation(span), eeg_computation(span)]
    return computations + index_computations(settings, phases, sfreq, n_electrodes)
