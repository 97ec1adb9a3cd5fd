import json
from functools import partial

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose

from ecog_graph import Settings
from ecog_graph.measures.graph_measures import graph_measures
from ecog_graph.results import comparison

NAMES = list("ABCDEFGHIJKL")
CONTACTS = pd.DataFrame({"name": NAMES, "soz": False})
compare_phases = partial(comparison.compare_phases, between=("preictal", "ictal"))
STANDARDIZED = Settings(standardize=True)


def noisy_graphs(seed, ictal_shift=0.0):
    noise = np.random.default_rng(seed).uniform(0.1, 0.15, (38, 12, 12))
    noise[19:] += ictal_shift
    return np.triu(noise, 1) + np.triu(noise, 1).transpose(0, 2, 1)


def edges(*changes):
    shift = np.zeros((12, 12))
    for first, second, change in changes:
        shift[NAMES.index(first), NAMES.index(second)] = change
    return shift


def windows(graphs, correlation=None, gains=1.0):
    per_electrode, whole = zip(*map(graph_measures, graphs), strict=True)
    axes = "window", "electrode", "neighbour"
    amplitude = np.full((38, 12), 50.0)
    amplitude[19:] *= gains
    return xr.Dataset(
        {name: (axes[:2], [row[name] for row in per_electrode]) for name in per_electrode[0]}
        | {name: (axes[:1], [row[name] for row in whole]) for name in whole[0]}
        | {
            "n_edges": ("window", np.full(38, 66)),
            "phase": ("window", np.repeat(["preictal", "ictal"], 19)),
            "start": ("window", np.r_[np.arange(19) / 2 - 10, np.arange(19) / 2]),
            "flag": ("window", np.full(38, "", object)),
            "adjacency": (axes, graphs),
            "correlation": (axes, noisy_graphs(99) if correlation is None else correlation),
            "amplitude": (axes[:2], amplitude),
        },
        coords={"electrode": NAMES, "neighbour": NAMES},
    )


def named(variables, verdict):
    return "".join(variables["electrode"].to_numpy()[variables["verdict"] == verdict])


def test_a_planted_rise_in_strength_is_measured_and_lies_in_its_interval():
    dataset = windows(noisy_graphs(0, edges(("A", "B", 0.5))), gains=np.r_[10, np.ones(11)])
    variables, summary = compare_phases(dataset, CONTACTS, STANDARDIZED)
    truth = np.r_[0.5, 0.5, np.zeros(10)]
    assert named(variables, "network") == "AB"
    assert_allclose(variables["strength_change"], truth, atol=0.05)
    assert ((variables["change_low"] < truth) & (truth < variables["change_high"])).all()
    assert_allclose(variables["amplitude_change_db"], np.r_[20, np.zeros(11)], atol=1e-9)
    assert variables["measure_p_corrected"].sel(measure="mean_clustering") <= 0.05
    assert variables["measure_p_corrected"].sel(measure="n_edges") == 1
    assert summary["conclusion"].startswith("Links changed at 2 of 12 electrodes")


def test_rewiring_that_leaves_every_strength_alone_is_found():
    swap = edges(("A", "B", 0.09), ("C", "D", 0.09), ("A", "C", -0.09), ("B", "D", -0.09))
    variables, _ = compare_phases(windows(noisy_graphs(0, swap)), CONTACTS, STANDARDIZED)
    assert named(variables, "network") == "ABCD"
    assert (variables["p_strength"] > 0.05).all()


@pytest.mark.parametrize(
    ("correlation_shift", "gains", "expected"),
    [
        (0.5, np.ones(12), ["network", "network"]),
        (0.5, np.full(12, 5.0), ["network", "network"]),
        (0.5, np.r_[3, np.ones(11)], ["amplitude", "network"]),
        (0.0, np.r_[np.ones(11), 3], ["amplitude", "amplitude"]),
        (0.0, np.ones(12), ["unclear", "unclear"]),
    ],
    ids=["correlations change", "all grow loud", "one grows loud", "another grows loud", "neither"],
)
def test_without_standardising_a_network_verdict_needs_correlations_to_change(
    correlation_shift, gains, expected
):
    correlation = noisy_graphs(1, edges(("A", "B", correlation_shift)))
    dataset = windows(noisy_graphs(0, edges(("A", "B", 0.5))), correlation, gains)
    variables, _ = compare_phases(dataset, CONTACTS, Settings())
    assert list(variables["verdict"].to_numpy()[:2]) == expected


def test_graphs_that_share_context_are_not_taken_as_evidence():
    dataset = windows(noisy_graphs(0, edges(("A", "B", 0.5))))
    for name, values in windows(noisy_graphs(0)).data_vars.items():
        dataset[f"local_{name}"] = values
    _, summary = compare_phases(dataset, CONTACTS, STANDARDIZED)
    assert (summary["windows_alone"], summary["n_significant"]) == (True, 0)


def test_a_flagged_window_changes_nothing():
    graphs = noisy_graphs(0)
    graphs[25, 0, 1] = graphs[25, 1, 0] = 100
    dataset = windows(graphs)
    dataset["flag"][25] = "not converged"
    flagged, _ = compare_phases(dataset, CONTACTS, Settings())
    absent, _ = compare_phases(dataset.drop_isel(window=25), CONTACTS, Settings())
    xr.testing.assert_identical(flagged, absent)


@pytest.mark.parametrize("n_usable", [0, 1, 8])
def test_too_little_data_is_said_and_not_tested(n_usable):
    dataset = windows(noisy_graphs(0, edges(("A", "B", 0.5))))
    dataset["flag"][19 + n_usable :] = "flat channel"
    contacts = CONTACTS.assign(soz=CONTACTS["name"] == "A")
    variables, summary = compare_phases(dataset, contacts, Settings())
    assert set(variables["verdict"].to_numpy()) == {"not tested"}
    assert variables["p_corrected"].isnull().all()
    assert variables["strength_change"].isnull().all() == (n_usable == 0)
    assert (summary["tested"], summary["n_significant"]) == (False, None)
    assert "needs 5 s" in json.loads(json.dumps(summary, allow_nan=False))["conclusion"]


def test_onset_zone_labels_are_matched_by_name_and_scored_beside_amplitude():
    dataset = windows(noisy_graphs(0, edges(("A", "B", 0.5))), gains=np.r_[0.5, 0.5, np.ones(10)])
    contacts = pd.DataFrame({"name": ["dropped", *NAMES[::-1]]})
    contacts["soz"] = contacts["name"].isin(["A", "B", "dropped"])
    zone = compare_phases(dataset, contacts, Settings())[1]["onset_zone"]
    assert (zone["n_labelled"], zone["auc"]["strength"], zone["auc"]["amplitude"]) == (2, 1, 0)
    assert compare_phases(dataset, CONTACTS, Settings())[1]["onset_zone"] is None
