import shutil
from pathlib import Path

import mne
import numpy as np
import pytest

import ecog_graph as eg
from ecog_graph.analysis.computations.graphs import graph_computation
from ecog_graph.analysis.preparation import prepare
from ecog_graph.recordings.events.markers import Onset
from ecog_graph.recordings.reading import open_recording
from ecog_graph.recordings.spec import RecordingSpec
from ecog_graph.signals.filtering import design_filter
from ecog_graph.simulation import simulate_seizure
from tests.small import edited, small_seizure

pytestmark = pytest.mark.filterwarnings("ignore::ecog_graph.InputWarning")
RATE, ONSET = 200, 14


def analyze(raw, onset="auto", preset="paper", **changes):
    return eg.analyze(raw, onset, eg.Settings(preset, **changes), jobs=1)


@pytest.fixture(scope="module")
def raw():
    return small_seizure().raw


@pytest.fixture(scope="module")
def result(raw):
    return analyze(raw)


def test_each_phase_has_19_windows_and_the_last_two_have_no_forecast(result):
    windows = result.windows
    assert windows["start"].tolist() == [*np.arange(-10, -0.9, 0.5), *np.arange(0, 9.1, 0.5)]
    assert windows["phase"].tolist() == ["preictal"] * 19 + ["ictal"] * 19
    assert np.flatnonzero(windows["forecast_r"].isna()).tolist() == [17, 18, 36, 37]
    assert result.adjacency.shape == (38, 16, 16)


def test_a_window_gives_what_the_steps_give_by_hand(raw, result):
    filtered = design_filter(RATE, (1, 50), 60).apply(raw.get_data())
    window, following = (filtered[:, (ONSET + s) * RATE : (ONSET + s + 1) * RATE] for s in (2, 3))
    graph = eg.learn_graph(window, effective_samples=100)
    np.testing.assert_allclose(result.adjacency[23], graph.adjacency, atol=1e-4)

    row, sampled = result.windows.loc[23], result.dataset["sampled"][23].to_numpy()
    scaled = (following - following.mean(axis=1, keepdims=True)) / following.std(axis=1)[:, None]
    each = np.corrcoef(scaled, graph.adjacency @ scaled).diagonal(16)
    assert row["forecast_r"] == pytest.approx(each.mean(), abs=1e-4)
    rebuilt = graph.basis @ np.linalg.solve(graph.basis[sampled], window[sampled])
    held = window[~sampled]
    spread = ((held - held.mean(axis=1, keepdims=True)) ** 2).sum()
    r2 = 1 - ((rebuilt[~sampled] - held) ** 2).sum() / spread
    assert row["reconstruction_r2"] == pytest.approx(r2, abs=1e-4)


@pytest.mark.slow
def test_the_callers_raw_is_unchanged_and_workers_change_nothing(raw, result):
    before = raw.copy()
    assert eg.analyze(raw, jobs=2).dataset.identical(result.dataset)
    np.testing.assert_array_equal(raw.get_data(), before.get_data())
    assert raw.annotations == before.annotations


@pytest.mark.slow
@pytest.mark.parametrize("preset", ["paper", "predictive"])
def test_the_demo_recovers_its_network_far_better_than_shuffled_graphs(preset, tmp_path):
    seizure = simulate_seizure()
    result = analyze(seizure.write(tmp_path)[0], preset=preset, layout_prior=0)
    pairs, rng = np.triu_indices(76, 1), np.random.default_rng(0)
    for phase, truth in (("preictal", seizure.preictal), ("ictal", seizure.ictal)):
        learned = result.dataset["mean_adjacency"].sel(phase_name=phase).to_numpy()
        orders = [np.arange(76), *(rng.permutation(76) for _ in range(50))]
        r = [np.corrcoef(learned[o][:, o][pairs], truth[pairs])[0, 1] for o in orders]
        assert r[0] > 0.6
        assert max(r[1:]) < 0.2
    assert result.info["simulated"]


@pytest.mark.slow
def test_the_hospital_recording_gives_38_converged_graphs_on_76_electrodes(data_dir):
    result = analyze(data_dir / "clinical" / "sample_ecog.edf")
    assert result.adjacency.shape == (38, 76, 76)
    assert result.windows["converged"].all()
    assert set(result.info["dropped"]) == {"EKGL", "EKGR"}
    assert result.info["mains"] == 60


@pytest.mark.slow
def test_predictive_beats_physical_neighbours_on_seizure_4_with_few_edges(data_dir, tmp_path):
    for phase in ("pre", "ict"):
        shutil.copy(data_dir / "kramer2008" / f"sz4_{phase}.dat", tmp_path)
    blind = eg.Settings("predictive", layout_prior=0)
    manifest = Path(__file__).parents[2] / "data_manifests" / "kramer2008.toml"
    table = eg.analyze_batch(manifest, tmp_path / "out", settings=blind, data_dir=tmp_path, jobs=1)
    assert table["status"].value_counts().to_dict() == {"failed": 7, "done": 1}
    windows = eg.load_result(Path(table["folder"][3], "graphs.nc")).windows
    assert windows["forecast_r"].mean() > windows["forecast_neighbours_r"].mean() + 0.03
    assert windows["n_edges"].mean() <= 450


def test_windows_of_pure_noise_or_an_unfinished_solve_are_flagged_and_left_out(raw):
    noise = np.random.default_rng(0).normal(size=raw.get_data().shape) * 1e-5
    empty = analyze(edited(raw, lambda signals: np.copyto(signals, noise))).windows
    assert (empty["flag"] == "nothing above the noise").sum() >= 35
    stopped = analyze(raw, max_iterations=2)
    assert set(stopped.windows["flag"]) == {"not converged"}
    assert not stopped.windows["converged"].any()
    assert stopped.dataset["mean_adjacency"].isnull().all()


def test_a_channel_that_goes_flat_flags_just_those_windows(raw):
    flat = edited(raw, lambda signals: signals[3, (ONSET + 2) * RATE : (ONSET + 4) * RATE].fill(0))
    result = analyze(flat)
    windows = result.windows
    assert any("Flat at times: G4." in note for note in result.info["notes"])
    assert windows.loc[windows["flag"] == "flat channel", "start"].tolist() == [2, 2.5, 3]


def test_one_missing_sample_costs_only_the_windows_that_hold_it(raw, result):
    holed = analyze(
        edited(raw, lambda signals: signals[3, (ONSET + 3) * RATE + 20 :][:1].fill(np.nan))
    )
    assert set(result.windows["start"]) - set(holed.windows["start"]) == {2.5, 3}
    assert holed.windows.set_index("start")["forecast_r"][[1.5, 2]].isna().all()
    assert [(s["start"], s["stop"]) for s in holed.info["skipped"]] == [(2.5, 4)]
    assert any("(NaN) in G4." in note for note in holed.info["notes"])
    np.testing.assert_allclose(holed.adjacency[:19], result.adjacency[:19], atol=1e-4)


@pytest.mark.slow
def test_nothing_crosses_a_join_not_even_context(raw):
    joined = raw.copy()
    joined.annotations.append(ONSET + 4, 0, "EDGE boundary")
    other = edited(joined, lambda signals: signals[:8, : (ONSET + 4) * RATE].__imul__(-3))
    first, second = (analyze(r, preset="predictive", mains=60) for r in (joined, other))
    starts = first.windows["start"]
    assert 3.5 not in starts.tolist()
    np.testing.assert_array_equal(first.adjacency[starts >= 4], second.adjacency[starts >= 4])
    assert np.abs(first.adjacency[starts == 3] - second.adjacency[starts == 3]).max() > 0.05


def plan_of(raw, onset, settings):
    spec = RecordingSpec("p", ())
    return prepare([open_recording(raw)], onset and Onset(onset, ""), spec, settings, [])


def test_chunks_filter_like_the_whole_and_context_is_causal_within_its_phase(raw):
    for onset, origin in ((ONSET, ONSET), (None, 0)):
        plan = plan_of(raw, onset, eg.Settings("predictive"))
        whole = plan.band_pass((1, 50)).apply(raw.get_data() * 1e6)
        for chunk in map(plan.read, plan.split(graph_computation(plan), 10)):
            (group,) = chunk.groups
            phase_start = origin - 10 * (group.phase == "preictal")
            for window in chunk.windows(group):
                start = origin + window.start
                first, stop = int(max(start - 8, phase_start) * RATE), int((start + 1) * RATE)
                np.testing.assert_allclose(window.with_context, whole[:, first:stop], atol=1e-9)
                if window.future is not None:
                    np.testing.assert_allclose(window.future, whole[:, stop:][:, :RATE], atol=1e-9)


@pytest.mark.slow
def test_the_choice_of_k_and_mu_is_the_best_on_early_seconds_which_are_then_not_scored(raw):
    chosen = analyze(raw, bandwidth="auto", mu="auto")
    windows, made = chosen.windows, chosen.info["choice"]
    assert set(windows["bandwidth"]) == {made["bandwidth"]}
    assert set(windows["mu"]) == {made["mu"]}
    # The choice saw seconds 0 to 4 of each phase; a window from second 3 forecasts second 4 to 5.
    scored = windows.dropna(subset="forecast_r")["start"]
    assert scored.tolist() == [*np.arange(-7, -1.9, 0.5), *np.arange(3, 8.1, 0.5)]

    def early_score(bandwidth, mu):
        table = analyze(raw, bandwidth=bandwidth, mu=mu).windows.set_index("start")
        return table["forecast_r"][[-10, -9, -8, 0, 1, 2]].mean()

    rivals = [early_score(bandwidth, mu) for bandwidth in (2, 10) for mu in (0.03, 0.3, 10)]
    assert early_score(made["bandwidth"], made["mu"]) >= max(rivals) > min(rivals) + 0.02


@pytest.mark.slow
def test_yardsticks_are_scored_on_the_same_windows(raw):
    names = ("correlation", "glasso", "coherence")
    windows = analyze(raw, yardsticks=names, preictal=3, ictal=3).windows
    for name in (*names, "shuffled"):
        assert windows[f"forecast_{name}_r"].isna().equals(windows["forecast_r"].isna())
    assert windows["forecast_glasso_r"].mean() > windows["forecast_shuffled_r"].mean() + 0.1


def test_a_band_sees_its_own_network():
    rng = np.random.default_rng(0)
    slow, fast = (
        design_filter(RATE, b, None).apply(rng.normal(size=(6, 2000))) for b in ((8, 13), (35, 70))
    )
    signals = np.repeat(slow, 2, axis=0) + np.tile(fast, (2, 1)) + 0.1 * rng.normal(size=(12, 2000))
    raw = mne.io.RawArray(signals * 1e-5, mne.create_info(12, RATE, "ecog"), verbose="error")
    for band, partner in (("alpha", np.arange(12) ^ 1), ("gamma", (np.arange(12) + 6) % 12)):
        learned = analyze(raw, None, band=band, window=2, hop=2, bandwidth=1, denoise=False)
        np.testing.assert_array_equal(learned.adjacency.mean(axis=0).argmax(axis=1), partner)


@pytest.mark.parametrize("reference", ["average", "bipolar"])
def test_a_reference_removes_what_all_electrodes_share(raw, reference):
    shared = np.random.default_rng(0).normal(size=raw.n_times) * 1e-3
    plain, loud = (
        analyze(r, preset="predictive", reference=reference, mains=60, preictal=2, ictal=2)
        for r in (raw, edited(raw, lambda signals: signals.__iadd__(shared)))
    )
    np.testing.assert_allclose(plain.adjacency, loud.adjacency, atol=1e-4)


def test_several_seizures_are_listed_and_the_batch_call_is_named(raw):
    long = small_seizure(after=200).raw
    long.annotations.append([60, 190], 0, ["sz offset", "sz onset"])
    with pytest.raises(eg.InputError, match=r"(?s)2 seizures.*analyze_batch.*190"):
        analyze(long)


def test_a_layout_of_only_some_electrodes_is_no_yardstick(raw, tmp_path):
    table = small_seizure().electrodes
    for placed, has_yardstick in ((table, True), (table[table["type"] == "strip"], False)):
        placed.to_csv(tmp_path / "electrodes.csv", index=False)
        short = eg.Settings(preictal=2, ictal=2)
        result = eg.analyze(raw, settings=short, electrodes=tmp_path / "electrodes.csv", jobs=1)
        assert result.windows["forecast_neighbours_r"].notna().any() == has_yardstick


@pytest.mark.filterwarnings("ignore::ecog_graph.InputWarning")
def test_a_long_analysis_waits_on_disk_gives_the_same_result_and_leaves_no_file(
    monkeypatch, tmp_path
):
    raw, settings = small_seizure(before=3, after=3).raw, eg.Settings(preictal=2, ictal=2)
    held = eg.analyze(raw, settings=settings, jobs=1)
    monkeypatch.setattr("ecog_graph.analysis.steps._MAX_WINDOWS_IN_MEMORY", 1)
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    untouched = tmp_path.stat().st_mtime_ns
    assert eg.analyze(raw, settings=settings, jobs=1).dataset.identical(held.dataset)
    assert tmp_path.stat().st_mtime_ns > untouched
    assert not list(tmp_path.iterdir())
