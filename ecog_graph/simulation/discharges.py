"""What epileptic cortex adds to its background: spikes, bursts, and a seizure's discharges.

Amplitudes are in units of the background's standard deviation. Those of the fast activity follow
a clinical recording, in which it has 3 to 4 times the background's amplitude above 65 Hz, while
the slower activity falls to between a third and a fifth.
"""

from collections.abc import Iterator

import numpy as np

from ecog_graph._typing import FloatArray

RISE = 0.2  # seconds in which a change builds up on one electrode
_SPIKE_SECONDS = 0.6  # a spike and its slow wave
_SPIKES_PER_SECOND = 0.3  # at each site
_BURSTS_PER_SECOND = 0.15
_MUSCLE_PER_SECOND = 0.04
_FIELD = 9.0  # mm: a neighbour sees half of a spike or a burst
_FLATTENED = 0.3
_HIGHEST = 0.4  # of the sampling rate, as an amplifier's anti-alias filter leaves


def add_spikes(
    signals: FloatArray, sfreq: float, distances: FloatArray, rng: np.random.Generator
) -> None:
    """Add interictal spikes around one site, which is `distances` mm from the electrodes."""
    for span, time in _events(signals, sfreq, _SPIKES_PER_SECOND, (_SPIKE_SECONDS,) * 2, rng):
        ripple = np.sin(2 * np.pi * min(110, _HIGHEST * sfreq) * time) * _bump(time, 0.05, 0.02)
        wave = _spike(time) + rng.uniform(0, 0.1) * ripple
        signals[:, span] += rng.uniform(3, 8) * np.outer(_field(distances), wave)


def add_bursts(
    signals: FloatArray, sfreq: float, distances: FloatArray, rng: np.random.Generator
) -> None:
    """Add brief rhythms, from delta to gamma, each around an electrode drawn at random."""
    for span, time in _events(signals, sfreq, _BURSTS_PER_SECOND, (0.4, 2.0), rng):
        frequency = np.exp(rng.uniform(np.log(3), np.log(min(90, _HIGHEST * sfreq))))
        size = rng.uniform(2, 4) * min(1, 12 / frequency)
        wave = size * np.sin(2 * np.pi * frequency * time) * np.hanning(len(time))
        signals[:, span] += np.outer(_field(rng.choice(distances) / 1.5), wave)


def add_muscle(signals: FloatArray, sfreq: float, rng: np.random.Generator) -> None:
    """Add bursts of muscle, the same on every row."""
    for span, time in _events(signals, sfreq, _MUSCLE_PER_SECOND, (0.5, 2.0), rng):
        hiss = np.diff(rng.standard_normal(len(time) + 1))
        signals[:, span] += rng.uniform(0.2, 0.6) * hiss * np.hanning(len(time))


def add_fast_activity(
    trace: FloatArray, sfreq: float, frequency: float, rng: np.random.Generator
) -> None:
    """Flatten a trace from its first sample on, under a fast rhythm that slows and grows."""
    time = np.arange(len(trace)) / sfreq
    start = min(frequency, _HIGHEST * sfreq)
    frequencies = 12 + (start - 12) * np.exp(-time / 20)
    size = rng.uniform(0.15, 0.3) * (start / frequencies) * _wander(time, 0.25, rng)
    wave = size * np.sin(_phase(frequencies * _wander(time, 0.04, rng), sfreq, rng))
    trace += _rise(time) * (wave - (1 - _FLATTENED) * trace)


def add_herald_spike(trace: FloatArray, sfreq: float, rng: np.random.Generator) -> None:
    """Add the single spike with which fast activity often opens."""
    trace += rng.uniform(2, 4) * _spike(np.arange(len(trace)) / sfreq)


def add_rhythm(trace: FloatArray, sfreq: float, rng: np.random.Generator) -> None:
    """Add a sharp rhythm that slows from alpha to theta and grows, as where a seizure arrives."""
    time = np.arange(len(trace)) / sfreq
    frequencies = (5 + rng.uniform(4, 7) * np.exp(-time / 15)) * _wander(time, 0.04, rng)
    phase = _phase(frequencies, sfreq, rng)
    size = rng.uniform(2.2, 3.2) * (2 - np.exp(-time / 8)) * _wander(time, 0.15, rng)
    trace += _rise(time) * size * (np.sin(phase) + 0.3 * np.cos(2 * phase))


def spike_train(n_samples: int, sfreq: float, rng: np.random.Generator) -> FloatArray:
    """Return rhythmic spikes of about unit height, which quicken from 2 or 3 Hz to twice that."""
    train, at, rate = np.zeros(n_samples), 0.0, rng.uniform(2, 3)
    wave = _spike(np.arange(round(_SPIKE_SECONDS * sfreq)) / sfreq)
    while (first := round(at * sfreq)) < n_samples:
        maturity = 2 - np.exp(-at / 10)
        size = np.sqrt(maturity) * rng.lognormal(sigma=0.15)
        train[first : first + len(wave)] += size * wave[: n_samples - first]
        at += rng.lognormal(sigma=0.08) / (rate * maturity)
    return train


def join_train(
    trace: FloatArray, sfreq: float, train: FloatArray, rng: np.random.Generator
) -> None:
    """Add a spike at once, wherever in its cycle the train is, and the train from then on."""
    time = np.arange(len(trace)) / sfreq
    trace += rng.uniform(5, 8) * (_spike(time) + _rise(np.maximum(time - RISE, 0)) * train)


def _events(
    signals: FloatArray,
    sfreq: float,
    rate: float,
    seconds: tuple[float, float],
    rng: np.random.Generator,
) -> Iterator[tuple[slice, FloatArray]]:
    """Yield the samples of events that come at random, and their times from each one's start."""
    n_samples = signals.shape[1]
    for first in rng.integers(n_samples, size=rng.poisson(rate * n_samples / sfreq)):
        length = min(round(rng.uniform(*seconds) * sfreq), n_samples - first)
        yield slice(first, first + length), np.arange(length) / sfreq


def _spike(time: FloatArray) -> FloatArray:
    """Return a negative spike of about 50 ms and unit height, and the slow wave after it."""
    return (
        0.35 * _bump(time, 0.09, 0.02) - _bump(time, 0.045, 0.012) - 0.4 * _bump(time, 0.24, 0.07)
    )


def _bump(time: FloatArray, centre: float, width: float) -> FloatArray:
    return np.exp(-0.5 * ((time - centre) / width) ** 2)


def _field(distances: FloatArray) -> FloatArray:
    return _bump(distances, 0.0, _FIELD)


def _rise(time: FloatArray) -> FloatArray:
    return np.minimum(time / RISE, 1)


def _phase(frequencies: FloatArray, sfreq: float, rng: np.random.Generator) -> FloatArray:
    return 2 * np.pi * (rng.random() + np.cumsum(frequencies) / sfreq)


def _wander(time: FloatArray, spread: float, rng: np.random.Generator) -> FloatArray:
    """Return a factor near 1 that takes a new value four times a second."""
    knots = np.arange(0, time[-1] + 0.5, 0.25)
    return np.interp(time, knots, rng.lognormal(sigma=spread, size=len(knots)))
