import re
import warnings

import numpy as np
import pytest

import ecog_graph as eg
from ecog_graph.analysis.computations.next_second import sample_layout
from ecog_graph.signals.windows import correlation
from ecog_graph.validation.through_graph import sample_graph
from pipelines.compare_presets import kramer_seizures, learned, plan_seizure, scored_windows
from tests.report.results import analyze, example, simulated
from tests.small import edited

SCORES = [f"graph_reconstruction{name}_r2" for name in ("", "_shuffled", "_neighbours")]
SHORT = {"preictal": 3, "ictal": 3}


@pytest.mark.slow
@pytest.mark.parametrize("seizure", range(3))
def test_real_graphs_rebuild_the_next_second_better_than_every_yardstick(data_dir, seizure):
    plan = plan_seizure(kramer_seizures(data_dir)[seizure], eg.Settings("predictive"))
    setup, rng, rows = plan, np.random.default_rng(0), []
    layout = sample_layout(setup.neighbours, setup.names)
    for _, window in scored_windows(plan)[::2]:
        graph = sample_graph(learned(window, setup), window.signals.std(axis=1))
        future = correlation(window.future)
        drawn = [graph.from_basis(graph.basis, rng.permutation(76)[:38]) for _ in range(9)]
        random = np.quantile([each.score(future)[0] for each in drawn], 0.75)
        rows.append(
            [graph.score(future)[0], layout.score(future)[0], graph.shuffled_score(future), random]
        )
    ours, neighbours, shuffled, random = np.mean(rows, axis=0)
    assert ours >= 0.35
    assert ours > max(neighbours, random)
    assert shuffled < 0


def test_every_window_with_a_next_second_is_scored_with_each_yardstick():
    result = example("predictive")
    windows = result.windows
    for name in [*SCORES, "graph_reconstruction_correlation_r2"]:
        assert windows[name].notna().equals(windows["forecast_r"].notna())
    each = result.dataset["graph_held_out_r2"].to_pandas()
    np.testing.assert_allclose(each.mean(axis=1), windows[SCORES[0]], atol=1e-6)
    scored = windows[SCORES[0]].notna().to_numpy()
    assert (each.isna().to_numpy() == result.dataset["graph_sampled"])[scored].all()


def test_the_example_shown_has_the_score_given_for_it():
    for _, phase in example().dataset.groupby("phase_name"):
        true, rebuilt = (phase[f"graph_example_{n}"].values[0] for n in ("true", "reconstructed"))
        place = phase["graph_example_window"].item(), phase["graph_example_electrode"].item()
        r2 = 1 - np.mean((true - rebuilt) ** 2) / true.var()
        assert r2 == pytest.approx(phase["graph_held_out_r2"].values[place], abs=1e-4)
        assert phase["phase"].values[place[0]] == phase["phase_name"].item()


def test_the_order_of_the_channels_changes_no_score(tmp_path):
    seizure = simulated()
    table, settings = seizure.write(tmp_path)[1], eg.Settings("predictive", **SHORT)
    moved = seizure.raw.copy().pick(np.random.default_rng(0).permutation(seizure.raw.ch_names))
    with warnings.catch_warnings(action="ignore", category=eg.InputWarning):
        first, second = (
            eg.analyze(raw, settings=settings, electrodes=table, jobs=1)
            for raw in (seizure.raw, moved)
        )
    assert first.ch_names != second.ch_names
    assert first.windows[SCORES].notna().any().all()
    np.testing.assert_allclose(first.windows[SCORES], second.windows[SCORES], atol=1e-3)


def test_a_shared_reference_is_named_with_its_share_and_the_remedy_removes_it():
    def add_reference(signals):
        signals += 4 * signals.std() * np.random.default_rng(0).normal(size=signals.shape[1])

    def notes(result):
        return [note for note in result.info["notes"] if "common to the electrodes" in note]

    raw = edited(simulated().raw, add_reference)
    result = analyze(raw, **SHORT)
    (note,) = notes(result)
    share = result.windows.groupby("phase")["common_share"].median()["preictal"]
    assert 0.8 < share < 1
    assert re.search(f"{share:.0%} .* preictal", note)
    assert "reference=average" in note
    assert not notes(analyze(raw, reference="average", **SHORT))
    assert not notes(example())
