"""The background of simulated ECoG: a random field on a network, mains and sensor noise."""

import numpy as np

from ecog_graph._typing import FloatArray, IntArray
from ecog_graph.learning.edges import laplacian

MAINS = 60.0  # Hz
_LEAK = 0.15  # added to the Laplacian's diagonal; neighbours then correlate at about 0.5


def colour(white: FloatArray, sfreq: float, rhythm: float, steepness: int = 2) -> FloatArray:
    """Give white noise a 1/f power spectrum that steepens past 30 Hz, and a peak at `rhythm`."""
    frequencies = np.fft.rfftfreq(white.shape[1], 1 / sfreq)
    power = 1 / (1 + frequencies) / (1 + (frequencies / 30) ** steepness)
    power *= 1 + 2 * np.exp(-0.5 * ((frequencies - rhythm) / 1.5) ** 2)
    return _with_spectrum(white, power)


def waxing(white: FloatArray, sfreq: float) -> FloatArray:
    """Return gains that wander by about 15% over a second or two, as real amplitudes do."""
    frequencies = np.fft.rfftfreq(white.shape[1], 1 / sfreq)
    power = 1 / (1 + (frequencies / 0.25) ** 2) ** 2
    return np.exp(0.15 * _with_spectrum(white, power))


def _with_spectrum(white: FloatArray, power: FloatArray) -> FloatArray:
    return np.fft.irfft(np.fft.rfft(white) * np.sqrt(power / power.mean()), white.shape[1])


def linked(network: FloatArray, electrodes: IntArray) -> FloatArray:
    """Return the network with a link added between every two of the electrodes."""
    tighter = network.copy()
    tighter[np.ix_(electrodes, electrodes)] += 2.0 * (1 - np.eye(len(electrodes)))
    return tighter


def mix(network: FloatArray, sources: FloatArray) -> FloatArray:
    """Mix independent sources into signals of unit variance, dependent along the edges only."""
    values, vectors = np.linalg.eigh(laplacian(network))
    mixing = (vectors / np.sqrt(values + _LEAK)) @ vectors.T
    return mixing / np.linalg.norm(mixing, axis=1, keepdims=True) @ sources


def interference(
    n_electrodes: int, n_samples: int, sfreq: float, rng: np.random.Generator
) -> FloatArray:
    """Return mains, which each electrode picks up differently, and sensor noise, in µV."""
    angle = 2 * np.pi * MAINS * np.arange(n_samples) / sfreq
    pickup = rng.uniform(10, 40, (n_electrodes, 1))
    mains = pickup * np.sin(angle + rng.normal(0, 0.3, (n_electrodes, 1)))
    return mains + rng.normal(0, 2, mains.shape)
