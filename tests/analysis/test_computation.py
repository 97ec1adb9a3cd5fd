"""A computation beside the graphs, with a band and a span of its own."""

import numpy as np
import pytest

import ecog_graph as eg
from ecog_graph.analysis import preparation
from ecog_graph.analysis.computation import Computation, Need
from ecog_graph.analysis.phases.phase import Phase
from ecog_graph.signals.filtering import design_filter
from tests.small import small_seizure

pytestmark = pytest.mark.filterwarnings("ignore::ecog_graph.InputWarning")
NEED = Need((70.0, 90.0), window=0.25, hop=0.125, span=(-60, 3))


def loudness(chunk, share):
    rows = [(window.start, *window.signals.std(axis=1)) for window in chunk.windows(share)]
    return {"loudness": np.array(rows)}


def test_it_gets_its_band_over_its_span_from_the_graphs_own_readings(monkeypatch):
    raw, found, reads = small_seizure().raw, [], []
    listed, read = preparation.list_computations, Phase.read
    monkeypatch.setattr(Phase, "read", lambda *span: reads.append(span) or read(*span))

    def analyze(*extra):
        reads.clear()
        monkeypatch.setattr(preparation, "list_computations", lambda *a: [listed(*a)[0], *extra])
        return eg.analyze(raw, jobs=1).adjacency, len(reads)

    def finish(draft):
        found.append(draft.blocks.join("loudness")["loudness"])

    alone, few = analyze()
    beside, more = analyze(Computation(NEED, loudness, finish))
    np.testing.assert_array_equal(beside, alone)
    assert more == few + 1  # for the four seconds before the preictal phase
    starts, levels = found[0][:, 0], found[0][:, 1:]
    np.testing.assert_array_equal(starts, np.arange(-14, 2.76, 0.125))
    whole = design_filter(200, NEED.band, 60).apply(raw.get_data() * 1e6)
    firsts = ((starts + 14) * 200).astype(int)
    np.testing.assert_allclose(
        levels, [whole[:, first : first + 50].std(axis=1) for first in firsts]
    )
