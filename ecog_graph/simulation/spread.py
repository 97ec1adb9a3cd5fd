"""A seizure that spreads along a network, over a background with spikes and bursts."""

import numpy as np
from scipy.sparse.csgraph import dijkstra
from scipy.spatial.distance import cdist

from ecog_graph._typing import FloatArray, IntArray
from ecog_graph.simulation import discharges
from ecog_graph.simulation.background import colour, linked, mix

KINDS = ("fast", "spikes", "coupling", "interictal")
_MARKER_DELAY = (2.0, 4.0)  # seconds
_FOCUS_SECONDS = 0.4  # within which the whole focus starts
_SECONDS_A_LINK = 3.0
_REACHED = 0.4  # of the electrodes
_FAST_SECONDS = 4.0  # electrodes reached later than this show a slower rhythm
_STEEPNESS = 4  # leaves about 5% of the amplitude above 65 Hz, as in clinical ECoG
_REFERENCE = 0.3  # of an electrode's amplitude


def draw_starts(
    kind: str,
    network: FloatArray,
    focus: IntArray,
    marker: int,
    n_samples: int,
    sfreq: float,
    rng: np.random.Generator,
) -> FloatArray:
    """Return the sample at which each electrode is involved, or NaN if it never is."""
    first = marker - min(rng.uniform(*_MARKER_DELAY) * sfreq, marker / 2)
    crossing = (network > 0) * _SECONDS_A_LINK * rng.lognormal(sigma=0.25, size=network.shape)
    delays = dijkstra(crossing, indices=focus, min_only=True)
    spared = np.argsort(delays, kind="stable")[max(len(focus), round(_REACHED * len(network))) :]
    # Two electrodes start together, because one alone has nothing to couple with.
    delays[rng.permutation(focus)[2:]] = rng.uniform(0, _FOCUS_SECONDS, len(focus) - 2)
    delays[spared] = np.inf
    starts = np.round(first + delays * sfreq)
    return np.where((starts < n_samples) & (kind != "interictal"), starts, np.nan)


def simulate(
    kind: str,
    white: FloatArray,
    sfreq: float,
    network: FloatArray,
    positions: FloatArray,
    focus: IntArray,
    starts: FloatArray,
    rng: np.random.Generator,
) -> tuple[FloatArray, FloatArray]:
    """Return the signals, in units of the background, and the network at their end."""
    # With a stream of its own, the seizure leaves a seed's background the same for every kind.
    seizure = np.random.default_rng(rng.integers(2**63))
    order = np.argsort(starts, kind="stable")[: np.isfinite(starts).sum()]
    firsts = starts[order].astype(int)
    sources = colour(white, sfreq, rhythm=10.0, steepness=_STEEPNESS)
    signals, final = mix(network, sources), network.copy()
    if kind == "coupling":
        _couple(signals, sources, sfreq, network, order, firsts)
        final = linked(network, order)

    distances = cdist(positions, positions)
    # Interictal spikes come from the focus, but also from cortex where no seizure starts.
    for site in (rng.choice(focus), *rng.choice(len(signals), 2)):
        discharges.add_spikes(signals, sfreq, distances[site], rng)
    discharges.add_bursts(signals, sfreq, distances, rng)

    if kind == "fast":
        frequency = seizure.uniform(80, 120)
        for electrode, first in zip(order, firsts, strict=True):
            trace = signals[electrode, first:]
            if first - firsts[0] > _FAST_SECONDS * sfreq:
                discharges.add_rhythm(trace, sfreq, seizure)
                continue
            discharges.add_fast_activity(trace, sfreq, frequency, seizure)
            if electrode in focus:
                discharges.add_herald_spike(trace, sfreq, seizure)
    if kind == "spikes":
        train = discharges.spike_train(signals.shape[1] - firsts[0], sfreq, seizure)
        for electrode, first in zip(order, firsts, strict=True):
            # All follow one train, those reached later by a few milliseconds more.
            lag = round(0.004 * (first - firsts[0]))
            own = train[first - firsts[0] - lag : len(train) - lag]
            discharges.join_train(signals[electrode, first:], sfreq, own, seizure)
    return signals, final


def reference(n_samples: int, sfreq: float, rng: np.random.Generator) -> FloatArray:
    """Return what a shared reference adds to every electrode: its own EEG, and muscle."""
    white = rng.standard_normal((1, n_samples))
    signal = _REFERENCE * colour(white, sfreq, rhythm=10.0, steepness=_STEEPNESS)
    discharges.add_muscle(signal, sfreq, rng)
    return signal


def _couple(
    signals: FloatArray,
    sources: FloatArray,
    sfreq: float,
    network: FloatArray,
    order: IntArray,
    firsts: IntArray,
) -> None:
    """Link each electrode to those before it from its first sample on, fading in without a step."""
    rise = round(discharges.RISE * sfreq)
    stops = [*(firsts[1:] + rise), signals.shape[1]]
    for count, (first, stop) in enumerate(zip(firsts, stops, strict=True), start=1):
        coupled = mix(linked(network, order[:count]), sources[:, first:stop])
        share = np.minimum(np.arange(coupled.shape[1]) / rise, 1)
        signals[:, first:stop] += share * (coupled - signals[:, first:stop])
