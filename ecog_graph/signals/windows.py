"""Windows of signal: where they lie, and reweighting one over electrodes, frequency and time."""

import math

import numpy as np

from ecog_graph._typing import FloatArray, IntArray


def window_offsets(duration: float, window: float, hop: float) -> FloatArray:
    """Return the start, in seconds, of every whole window in an interval."""
    count = math.floor((duration - window) / hop + 1e-9) + 1
    return np.arange(max(count, 0), dtype=float) * hop


def window_samples(window: float, sfreq: float) -> int:
    """Return the length of every window. Rounding down keeps the last one inside its interval."""
    return math.floor(window * sfreq + 1e-9)


def first_samples(offsets: FloatArray, sfreq: float) -> IntArray:
    """Turn seconds into samples. Each is rounded alone, so a fractional rate does not drift."""
    return np.floor(offsets * sfreq + 0.5).astype(np.intp)


def standardize(signals: FloatArray) -> FloatArray:
    """Give each row zero mean and unit variance. A flat row becomes zeros."""
    centred = signals - signals.mean(axis=1, keepdims=True)
    centred -= centred.mean(axis=1, keepdims=True)  # rounding leaves a flat row an offset
    spread = np.sqrt(np.vecdot(centred, centred) / signals.shape[1])
    centred *= np.divide(1, spread, out=np.zeros_like(spread), where=spread > 0)[:, None]
    return centred


def correlation(signals: FloatArray) -> FloatArray:
    """Return Pearson's r between all rows; 0 for a flat one."""
    scaled = standardize(signals)
    return scaled @ scaled.T / signals.shape[1]


def whiten(signals: FloatArray, corner: float) -> FloatArray:
    """Raise the spectrum by 6 dB an octave above `corner`, in cycles a sample.

    A few slow waves hold most of the power of ECoG, and would stand in for all of its samples.
    """
    return signals[:, 1:] - np.exp(-2 * np.pi * corner) * signals[:, :-1]


def fade(signals: FloatArray, time_constant: float) -> FloatArray:
    """Let each sample's power fall by e for every `time_constant` samples of its age."""
    age = np.arange(signals.shape[1])[::-1]
    return (signals - signals.mean(axis=1, keepdims=True)) * np.exp(-age / (2 * time_constant))
