"""One cell of a table, or one point of a curve: draw, choose μ, learn and score."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

import ecog_graph as eg
from ecog_graph._typing import FloatArray
from ecog_graph.simulation import fourier_basis, graph_signals, random_graph, recovery_scores

STEPS_PER_DECADE = 5
_WIDEST_STEP = 3 * STEPS_PER_DECADE
_SCORED, _PILOT, _SHARED_GRAPH = range(3)

Outcome = dict[str, Any]


@dataclass(frozen=True)
class Case:
    """What to simulate, and what the learner is told."""

    family: str
    n_nodes: int
    model: str
    bandwidth: int
    n_samples: int = 100
    signal_bandwidth: int | None = None  # by default `bandwidth`
    mean: float = 0.0
    variance: float = 1.0
    known_basis: bool = False
    one_graph: bool = False  # every trial draws new signals on the same graph
    low_passed: bool = False  # the signals keep only their first `bandwidth` frequencies

    def draw(self, seed: int, trial: int, stream: int = _SCORED) -> tuple[FloatArray, FloatArray]:
        """Return a trial's true adjacency and its signals."""
        rng = np.random.default_rng([seed, stream, trial])
        graph_rng = np.random.default_rng([seed, _SHARED_GRAPH]) if self.one_graph else rng
        truth = random_graph(self.family, self.n_nodes, seed=graph_rng)
        signals = graph_signals(
            truth,
            self.model,
            self.n_samples,
            bandwidth=self.signal_bandwidth or self.bandwidth,
            mean=self.mean,
            variance=self.variance,
            seed=rng,
        )
        if self.low_passed:
            band = fourier_basis(truth)[:, : self.bandwidth]
            signals = band @ (band.T @ signals)
        return truth, signals


@dataclass(frozen=True)
class Cell:
    """A method on a case. `mu` is a value, or the score whose mean the choice of μ optimises."""

    case: Case
    method: str
    mu: float | str
    n_trials: int
    n_pilots: int
    seed: int

    def score(self, truth: FloatArray, signals: FloatArray, mu: float) -> dict[str, float]:
        if self.method == "complete":
            return recovery_scores(truth, 1 - np.eye(len(truth))) | {"converged": True}
        bandwidth = self.case.bandwidth
        basis = fourier_basis(truth)[:, :bandwidth] if self.case.known_basis else None
        graph = eg.learn_graph(signals, self.method, bandwidth, mu, denoise=False, basis=basis)
        return recovery_scores(truth, graph.adjacency) | {"converged": graph.converged}

    def choose_mu(self, score: str) -> float:
        """Optimise the mean score over pilot trials, which the reported trials do not include."""
        pilots = [self.case.draw(self.seed, trial, _PILOT) for trial in range(self.n_pilots)]

        def loss(step: int) -> float:
            mu = 10 ** (step / STEPS_PER_DECADE)
            mean = float(np.mean([self.score(*pilot, mu)[score] for pilot in pilots]))
            return -mean if score == "rho" else mean

        # ESA-GL's penalty is not squared, so its μ is about 2‖L‖_F times the others'.
        start = STEPS_PER_DECADE if "esa" in self.method else 0
        return 10 ** (descend(loss, start) / STEPS_PER_DECADE)

    def run(self) -> tuple[float | None, list[dict[str, float]]]:
        if self.method in ("complete", "spectemp"):
            mu = None
        else:
            mu = self.choose_mu(self.mu) if isinstance(self.mu, str) else self.mu
        draws = (self.case.draw(self.seed, trial) for trial in range(self.n_trials))
        return mu, [self.score(*draw, mu or 1.0) for draw in draws]


@dataclass(frozen=True)
class Recovery:
    """Weighted Erdős-Rényi graphs of 30 nodes, sought from their first K true eigenvectors."""

    bandwidth: int
    n_trials: int
    seed: int

    def run(self) -> tuple[None, list[dict[str, float]]]:
        return None, [self._trial(trial) for trial in range(self.n_trials)]

    def _trial(self, trial: int) -> dict[str, float]:
        rng = np.random.default_rng([self.seed, _SCORED, trial])
        upper = np.triu(random_graph("erdos-renyi", 30, seed=rng) * rng.uniform(0.5, 1.5, (30, 30)))
        truth = (upper + upper.T) * (15 / upper.sum())
        report = eg.identifiability(fourier_basis(truth)[:, : self.bandwidth], truth)
        n_edges = np.count_nonzero(upper)
        return {
            "within_printed_bound": n_edges <= report.printed_max_edges,
            "within_bound": n_edges <= report.max_edges,
            "determined": bool(report.determined_by_edges),
            "recovered": np.abs(report.sparse_graph() - truth).max() < 1e-6,
        }


Job = Cell | Recovery


def descend(loss: Callable[[int], float], start: int) -> int:
    """Walk along the grid until no step within two of the present one has a lower loss."""
    remembered, step = cache(loss), start
    while True:
        near = (step + offset for offset in (0, -1, 1, -2, 2))
        best = min((other for other in near if abs(other) <= _WIDEST_STEP), key=remembered)
        if best == step:
            return step
        step = best


def run_job(job: Job) -> Outcome:
    """Return μ, the CPU time, and each score's mean and standard error over the trials."""
    started = time.process_time()
    with threadpool_limits(1):
        mu, trials = job.run()
    outcome: Outcome = {"mu": mu, "trials": len(trials)}
    for name in trials[0]:
        values = np.array([trial[name] for trial in trials], dtype=float)
        outcome[name] = float(values.mean())
        outcome[f"{name}_se"] = float(values.std(ddof=1) / np.sqrt(len(values)))
    return outcome | {"cpu_seconds": time.process_time() - started}
