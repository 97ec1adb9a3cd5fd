"""Choosing K and μ by forecast score, on early seconds that are then never scored."""

from dataclasses import replace
from itertools import product

import numpy as np

from ecog_graph._errors import InputError
from ecog_graph._typing import FloatArray
from ecog_graph.analysis.chunk import Chunk
from ecog_graph.analysis.plan import Plan
from ecog_graph.analysis.workers import Workers
from ecog_graph.learning.fitting import fit_window
from ecog_graph.signals.scaling import correlation
from ecog_graph.validation.forecast import forecast_score

_BANDWIDTHS = (2, 3, 5, 10, 20, 40)
_MUS = (0.03, 0.1, 0.3, 1.0, 3.0, 10.0)
_SHARE_OF_PHASE = 0.4
_MOST_SECONDS = 30.0
_WINDOWS_PER_PHASE = 3

_Candidate = tuple[int | None, float]


def choose_parameters(plan: Plan, workers: Workers) -> Plan:
    """Settle any "auto" among `bandwidth` and `mu`, with one choice for all phases."""
    settings = plan.setup.settings
    if "auto" not in (settings.bandwidth, settings.mu):
        return plan
    bandwidths = [k for k in _BANDWIDTHS if k < len(plan.names)]
    candidates: list[_Candidate] = list(
        product(
            bandwidths if settings.bandwidth == "auto" else [plan.setup.bandwidth],
            _MUS if settings.mu == "auto" else [plan.setup.mu],
        )
    )
    seen = min(_MOST_SECONDS, _SHARE_OF_PHASE * min(phase.duration for phase in plan.phases))
    trials = [(chunk, candidates) for chunk in plan.early_windows(seen, _WINDOWS_PER_PHASE)]
    scores = [row for rows in workers.map(_score_candidates, trials) for row in rows]
    means = np.mean(scores, axis=0) if scores else np.array([np.nan])
    if np.isnan(means).all():
        raise InputError(
            f"K and μ cannot be chosen: the first {seen:g} s of each phase hold no window with a "
            "converged graph and a next second. Lengthen the phases, or set bandwidth and mu."
        )
    bandwidth, mu = candidates[int(np.nanargmax(means))]
    choice = {"bandwidth": bandwidth, "mu": mu, "seconds": seen, "n_windows": len(scores)}
    return replace(
        plan,
        setup=replace(plan.setup, bandwidth=bandwidth, mu=mu),
        unscored_seconds=seen,
        info=plan.info | {"choice": choice},
    )


def _score_candidates(trial: tuple[Chunk, list[_Candidate]]) -> list[FloatArray]:
    chunk, candidates = trial
    setup = chunk.setup
    rows = []
    for window in chunk.windows(chunk.filtered()):
        if window.future is None or window.flat.any():
            continue
        future, past = correlation(window.future), setup.thin(window.with_context)
        graphs = (
            fit_window(past, replace(setup.recipe(), bandwidth=bandwidth, mu=mu))[0]
            for bandwidth, mu in candidates
        )
        scores = [forecast_score(g.adjacency, future) if g.converged else np.nan for g in graphs]
        rows.append(np.array(scores))
    return rows
