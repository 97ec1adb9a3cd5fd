"""Which experiments there are. Each row is its labels, and the job that measures it."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from .trials import Case, Cell, Job, Recovery

Row = tuple[dict[str, str | int], Job]

# name: family, N, K
GRAPHS = {
    "clustered-2": ("clustered", 20, 2),
    "clustered-3": ("clustered", 30, 3),
    "clustered-6": ("clustered", 60, 6),
    "clustered-9": ("clustered", 90, 9),
    "erdos-renyi": ("erdos-renyi", 30, 3),
    "barabasi-albert": ("barabasi-albert", 30, 3),
}
_GAUSSIAN = ("bandlimited", "inverse-laplacian")
TABLES = {
    "I": (("clustered-3", "erdos-renyi", "barabasi-albert"), _GAUSSIAN),
    "II": (("clustered-3", "clustered-6", "clustered-9"), _GAUSSIAN),
    "III": (("clustered-2", "clustered-6"), ("discrete",)),
}
PROPOSED = ("tv-gl", "esa-gl")
EXAMPLE = Case("clustered", 30, "bandlimited", 3, 15, mean=1.0, variance=0.5, one_graph=True)
_DISCRETE_SAMPLES = {"clustered-2": 120, "clustered-6": 1000}
_SPECTEMP_TRIALS = {60: 50, 90: 25}  # by N


@dataclass(frozen=True)
class Plan:
    """The size of a run."""

    seed: int
    n_trials: int = 100
    n_pilots: int = 20
    most_nodes: int = 90
    mus: tuple[float, ...] = (0.03, 0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 50, 100)
    bandwidths: tuple[int, ...] = (2, 3, 4, 5, 6, 8, 10)
    n_eigenvectors: tuple[int, ...] = (2, 3, 4, 5, 6, 7, 8, 10, 12, 16)

    @classmethod
    def quick(cls, seed: int) -> "Plan":
        return cls(seed, 2, 1, 30, mus=(0.5, 10), bandwidths=(3, 5), n_eigenvectors=(2, 12))

    def rows(self) -> list[Row]:
        return [*self._tables(), *self._checks(), *self._curves()]

    def _cell(self, case: Case, method: str, mu: float | str = "rho") -> Cell:
        return Cell(case, method, mu, self.n_trials, self.n_pilots, self.seed)

    def _cases(self) -> Iterator[tuple[str, Case]]:
        pairs = [(g, m) for graphs, models in TABLES.values() for g in graphs for m in models]
        for graph, model in dict.fromkeys(pairs):
            family, n_nodes, bandwidth = GRAPHS[graph]
            n_samples = _DISCRETE_SAMPLES[graph] if model == "discrete" else 100
            if n_nodes <= self.most_nodes:
                yield graph, Case(family, n_nodes, model, bandwidth, n_samples)

    def _tables(self) -> Iterator[Row]:
        for graph, case in self._cases():
            derotated = ("dtv-gl", "desa-gl") if case.model == "discrete" else ()
            for method in (*PROPOSED, *derotated, "spectemp", "kalofolias", "dong", "complete"):
                cell = self._cell(case, method)
                if method == "spectemp" and case.n_nodes in _SPECTEMP_TRIALS:
                    cell = replace(cell, n_trials=_SPECTEMP_TRIALS[case.n_nodes])
                yield _labels("table", graph, case, method), cell

    def _checks(self) -> Iterator[Row]:
        """Vary the cells where our values and the printed ones part."""
        for graph, case in self._cases():
            if (graph, case.model) == ("clustered-6", "discrete"):
                labels = _labels("check", graph, case, "tv-gl") | {"variant": "fixed μ"}
                yield labels, self._cell(case, "tv-gl", 0.4)
            if case.model != "inverse-laplacian":
                continue
            variants = {"one more vector": replace(case, bandwidth=case.bandwidth + 1)}
            size = self
            if case.n_nodes > 30:
                variants["true basis"] = replace(case, known_basis=True)
                variants["low-passed"] = replace(case, low_passed=True)
                size = replace(self, n_trials=30, n_pilots=5)
            for variant, varied in variants.items():
                rivals = ("kalofolias", "dong") if varied.low_passed else ()
                for method in (*PROPOSED, *rivals):
                    labels = _labels("check", graph, varied, method) | {"variant": variant}
                    yield labels, size._cell(varied, method)

    def _curves(self) -> Iterator[Row]:
        for method in PROPOSED:
            for variant, known in (("learned basis", False), ("known basis", True)):
                case = replace(EXAMPLE, known_basis=known)
                labels = _labels("mu", "clustered-3", case, method) | {"variant": variant}
                yield from ((labels, self._cell(case, method, mu)) for mu in self.mus)
            for bandwidth in self.bandwidths:
                exact = replace(EXAMPLE, bandwidth=bandwidth, one_graph=False)
                for case in (exact, replace(exact, model="compressible", signal_bandwidth=5)):
                    for error in ("e0", "ef"):
                        labels = _labels("bandwidth", "clustered-3", case, method)
                        yield labels | {"variant": error}, self._cell(case, method, error)
        for count in self.n_eigenvectors:
            job = Recovery(count, self.n_trials, self.seed)
            yield {"experiment": "recovery", "graph": "erdos-renyi", "bandwidth": count}, job


def _labels(experiment: str, graph: str, case: Case, method: str) -> dict[str, str | int]:
    return {
        "experiment": experiment,
        "graph": graph,
        "model": case.model,
        "bandwidth": case.bandwidth,
        "method": method,
    }
