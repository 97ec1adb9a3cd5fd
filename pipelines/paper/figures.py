"""The figures of the synthetic experiments."""

from itertools import product

import networkx as nx
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

import ecog_graph as eg
from ecog_graph._typing import FloatArray
from ecog_graph.learning.edges import edge_mask
from ecog_graph.simulation import recovery_scores

from .plan import EXAMPLE, PROPOSED
from .tables import METHOD_NAMES

_COLOURS = {"tv-gl": "#0072b2", "esa-gl": "#d55e00"}
_ERRORS = {"e0": "Misjudged pairs, E0", "ef": "Weight error, EF"}


def draw_graph(ax: Axes, weights: FloatArray, positions: FloatArray, top: float) -> LineCollection:
    """Draw the weights above the paper's threshold, the strong ones darker and on top."""
    pairs = np.argwhere(np.triu(edge_mask(weights)))
    pairs = pairs[np.argsort(weights[*pairs.T])]
    strength = weights[*pairs.T]
    edges = LineCollection(list(positions[pairs]), array=strength, cmap="YlGnBu", clim=(0, top))
    edges.set_linewidth(list(0.4 + 1.6 * np.minimum(strength / top, 1)))
    ax.add_collection(edges)
    ax.scatter(positions[:, 0], positions[:, 1], s=22, color="#333333", zorder=3)
    ax.set_aspect("equal")
    ax.set_axis_off()
    return edges


def example_recoveries(results: pd.DataFrame, seed: int) -> Figure:
    """The first trial of the sweep over μ, at each method's best mean ρ."""
    truth, signals = EXAMPLE.draw(seed, 0)
    graphs = {"True graph": truth * len(truth) / truth.sum()}
    for method in PROPOSED:
        sweep = results.query("experiment == 'mu' and variant == 'learned basis'")
        mu = sweep.mu[sweep.rho[sweep.method == method].idxmax()]
        learned = eg.learn_graph(signals, method, EXAMPLE.bandwidth, mu, denoise=False).adjacency
        scores = recovery_scores(truth, learned)
        summary = f"ρ = {scores['rho']:.2f}, F-measure = {scores['f_measure']:.2f}"
        graphs[f"{METHOD_NAMES[method]}, μ = {mu:g}\n{summary}"] = learned
    layout = nx.kamada_kawai_layout(nx.from_numpy_array(truth))
    positions = np.array([layout[node] for node in range(len(truth))])
    figure = Figure((11, 4), layout="constrained")
    top = max(graph.max() for graph in graphs.values())
    for ax, (title, graph) in zip(figure.subplots(1, 3), graphs.items(), strict=True):
        edges = draw_graph(ax, graph, positions, top)
        ax.set_title(title)
    figure.colorbar(edges, ax=figure.axes, label="Edge weight", shrink=0.7)
    return figure


def against_mu(results: pd.DataFrame) -> Figure:
    """ρ and E0 along μ, with the basis learned and known."""
    figure = Figure((10, 4), layout="constrained")
    sweep = results[results.experiment == "mu"]
    labels = {"rho": "Correlation, ρ", "e0": _ERRORS["e0"]}
    styles = {"learned basis": ".-", "known basis": "o"}
    for ax, score in zip(figure.subplots(1, 2), labels, strict=True):
        for method, variant in product(PROPOSED, styles):
            curve = sweep[(sweep.method == method) & (sweep.variant == variant)]
            ax.errorbar(
                curve.mu,
                curve[score],
                curve[f"{score}_se"],
                fmt=styles[variant],
                color=_COLOURS[method],
                markersize=9 if variant == "known basis" else 5,
                markerfacecolor="none",
                label=f"{METHOD_NAMES[method]}, {variant}",
            )
        ax.set(xscale="log", xlabel="μ", ylabel=labels[score])
    figure.axes[0].legend(frameon=False)
    figure.suptitle("One graph of 3 clusters; N = 30, K = 3, M = 15; mean ± standard error")
    return figure


def against_bandwidth(results: pd.DataFrame) -> Figure:
    """Both errors along K, each at the μ that minimises it."""
    figure = Figure((10, 6.5), layout="constrained")
    sweep = results[results.experiment == "bandwidth"]
    titles = {"bandlimited": "Bandlimited to K", "compressible": "Compressible, Kv = 5"}
    axes = figure.subplots(2, 2, sharex=True, sharey="row")
    for ax, (error, model) in zip(axes.flat, product(_ERRORS, titles), strict=True):
        for method in PROPOSED:
            curve = sweep[(sweep.model == model) & (sweep.variant == error)]
            curve = curve[curve.method == method]
            ax.errorbar(
                curve.bandwidth,
                curve[error],
                curve[f"{error}_se"],
                fmt=".-",
                color=_COLOURS[method],
                label=METHOD_NAMES[method],
            )
        ax.set(title=titles[model] if error == "e0" else "", xlabel="K", ylabel=_ERRORS[error])
        ax.label_outer()
    axes[0, 0].legend(frameon=False)
    figure.suptitle("Graphs of 3 clusters; N = 30, M = 15; mean ± standard error")
    return figure


def exact_recovery(results: pd.DataFrame) -> Figure:
    """How often a graph meets each condition, and how often it is recovered."""
    figure = Figure((7, 4), layout="constrained")
    ax, curve = figure.subplots(), results[results.experiment == "recovery"]
    for name, label, style in [
        ("determined", "Determined by its edges", "s:"),
        ("within_printed_bound", "Within the printed bound", "^--"),
        ("within_bound", "Within the corrected bound", "v--"),
        ("recovered", "Recovered exactly", "ko-"),
    ]:
        ax.plot(curve.bandwidth, curve[name], style, label=label, markerfacecolor="none")
    ax.set(xlabel="True eigenvectors given, K", ylabel="Share of graphs")
    ax.set_title("Weighted Erdős-Rényi graphs, N = 30")
    ax.legend(frameon=False)
    return figure
