"""Choosing K and μ by forecast score, on early seconds that are then never scored."""

from collections.abc import Iterator
from dataclasses import replace
from typing import cast

import numpy as np

from ecog_graph._errors import InputError
from ecog_graph._settings import FORECAST_SECONDS, Settings
from ecog_graph._typing import FloatArray
from ecog_graph.analysis.chunk import Chunk
from ecog_graph.analysis.computations.graphs import graph_computation
from ecog_graph.analysis.plan import Plan
from ecog_graph.analysis.workers import Steps, Workers
from ecog_graph.learning.fitting import fit_window
from ecog_graph.recordings.screening import find_faults
from ecog_graph.results.info import Choice
from ecog_graph.signals.windows import correlation
from ecog_graph.validation.forecast import forecast_score

# Each spans both presets' values, in steps of about two and three.
_BANDWIDTHS = (2, 3, 5, 10, 20, 40)
_MUS = (0.03, 0.1, 0.3, 1.0, 3.0, 10.0)
_SHARE_OF_PHASE, _MAX_SECONDS = 0.4, 30.0  # so that most of a phase is left to be scored
_WINDOWS_PER_PHASE = 3  # each costs a solve for every candidate


def choose_parameters(plan: Plan, workers: Workers) -> Steps[Plan]:
    """Settle any "auto" among `bandwidth` and `mu`, with one choice for all phases."""
    settings = plan.settings
    if "auto" not in (settings.bandwidth, settings.mu):
        return plan
    bandwidths = [k for k in _BANDWIDTHS if k < len(plan.names)]
    candidates = [
        settings.model_copy(update={"bandwidth": bandwidth, "mu": mu})
        for bandwidth in (bandwidths if settings.bandwidth == "auto" else [settings.bandwidth])
        for mu in (_MUS if settings.mu == "auto" else [settings.mu])
    ]
    seen = min(_MAX_SECONDS, _SHARE_OF_PHASE * min(phase.duration for phase in plan.phases))
    trials = [(chunk, candidates) for chunk in _early_windows(plan, seen)]
    scored = yield from workers.map(_score_candidates, trials)
    scores = [row for row in scored if row is not None]
    means = np.mean(scores, axis=0) if scores else np.array([np.nan])
    if np.isnan(means).all():
        raise InputError(
            f"K and μ cannot be chosen: the first {seen:g} s of each phase hold no window with a "
            "converged graph and a next second. Lengthen the phases, or set bandwidth and mu."
        )
    best = candidates[int(np.nanargmax(means))]
    bandwidth = cast(int | None, best.bandwidth)  # no candidate says "auto"
    choice = Choice(bandwidth=bandwidth, mu=float(best.mu), seconds=seen, n_windows=len(scores))
    return replace(plan, info={**plan.info, "choice": choice})


def _early_windows(plan: Plan, seconds: float) -> Iterator[Chunk]:
    """Yield a few windows of each phase that, with their next second, end by `seconds`."""
    latest = seconds - plan.settings.window - FORECAST_SECONDS + 1e-9
    groups = list(plan.window_groups(graph_computation(plan)))
    for phase in plan.phases:
        early = [
            group[number : number + 1]
            for group in groups
            if group.phase == phase.name
            for number in np.flatnonzero(group.starts - phase.time <= latest)
        ]
        spread = np.linspace(0, len(early) - 1, min(_WINDOWS_PER_PHASE, len(early))).round()
        yield from (plan.read([early[int(index)]]) for index in np.unique(spread))


def _score_candidates(trial: tuple[Chunk, list[Settings]]) -> FloatArray | None:
    """Score each candidate on a chunk's one window, unless that is faulty or has no next second."""
    chunk, candidates = trial
    (group,) = chunk.groups
    window = next(chunk.windows(group), None)
    if window is None or window.future is None:
        return None
    flags, _ = find_faults(chunk.recorded, chunk.sfreq, group.firsts, window.signals.shape[1])
    if any(flags):
        return None
    future, past = correlation(window.future), window.with_context
    graphs = (fit_window(past, tried, chunk.sfreq, chunk.neighbours)[0] for tried in candidates)
    return np.array(
        [forecast_score(g.adjacency, future) if g.converged else np.nan for g in graphs]
    )
