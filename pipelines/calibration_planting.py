"""Seizures and artefacts planted in any background, for calibrating the course.

They share no code with `simulate_seizure`, so the course is tried on two kinds of simulation.
"""

import numpy as np
from scipy import signal

from ecog_graph._typing import FloatArray

STARTS = ("fast activity", "spikes", "growing rhythm", "flattening", "coupling")
NUISANCES = ("muscle", "mains", "arousal", "dead contacts", "noisy contact", "gap")
_HERTZ = {"fast activity": (20, 130), "spikes": (1.5, 5)}


def plant_seizure(
    signals: FloatArray, sfreq: float, kind: str, start: float, rng: np.random.Generator
) -> tuple[FloatArray, FloatArray]:
    """Return the signals with a seizure, and the second at which each electrode joins it, or NaN.

    Three neighbouring rows start together. Within 7 s it reaches a quarter of all, or six.
    """
    signals, times = signals.copy(), np.arange(signals.shape[1]) / sfreq
    count = max(6, len(signals) // 4)
    rows = rng.integers(len(signals) - count) + np.arange(count)[:: rng.choice([1, -1])]
    joins = np.full(len(signals), np.nan)
    joins[rows] = start + np.r_[0, 0, 0, np.sort(rng.uniform(0.5, 7, count - 3))]
    own = signal.detrend(signals - np.median(signals, axis=0))
    hertz = min(rng.uniform(*_HERTZ.get(kind, (4, 14))), 0.35 * sfreq)
    cycles = hertz * 40 * (1 - np.exp(-np.maximum(times - start, 0) / 40))  # it slows as it goes
    source = np.fft.rfft(rng.standard_normal(len(times))) / np.sqrt(len(times))
    for row in rows:
        since, trace = times - joins[row], own[row]
        size = _band(trace, sfreq, 1, 45).std()
        wave = np.sin(2 * np.pi * (cycles + rng.uniform(0, 0.2)))
        if kind == "fast activity":  # three times the background of its octave
            added = 3 * np.sqrt(2) * _band(trace, sfreq, hertz / 1.4, hertz * 1.4).std() * wave
            added -= 0.4 * trace
        elif kind == "spikes":
            age = cycles % 1 / hertz
            shape = 0.35 * _bump(age, 0.14, 0.04) - _bump(age, 0.04, 0.012)
            added = size * shape * np.interp(since, [0, 5], [4, 8])
        elif kind == "growing rhythm":
            added = size * wave * np.interp(since, [0, 2], [0, 4])
        elif kind == "flattening":
            added = -0.72 * trace
        else:  # two thirds of its power now comes from one source, with its own spectrum
            spectrum = np.convolve(np.abs(np.fft.rfft(trace)) ** 2, np.ones(15) / 15, "same")
            shared = np.fft.irfft(source * np.sqrt(spectrum), len(times))
            added = np.sqrt(2 / 3) * shared + (np.sqrt(1 / 3) - 1) * trace
        signals[row] += np.clip(since / 0.15, 0, 1) * added
    return signals, joins


def add_nuisance(
    signals: FloatArray, sfreq: float, kind: str, start: float, rng: np.random.Generator
) -> FloatArray:
    """Return the signals with something that is no seizure, from `start` seconds to the end."""
    signals, times = signals.copy(), np.arange(signals.shape[1]) / sfreq
    on = times >= start
    size = np.median(_band(signals, sfreq, 1, 45).std(axis=1))
    pickup = rng.uniform(0.5, 1.5, (len(signals), 1))
    if kind == "muscle":
        hiss = _band(rng.standard_normal(len(times)), sfreq, 15, 200)
        signals += on * pickup * size * rng.choice([1, 5]) * hiss * (1 + np.sin(3 * times) / 2)
    elif kind == "mains":
        for harmonic in range(1, min(int(0.45 * sfreq / 50), 3) + 1):
            phase = 2 * np.pi * 50.03 * harmonic * times + rng.normal(0, 0.5, pickup.shape)
            signals += on * pickup * 10 * size / harmonic * np.sin(phase)
    elif kind == "arousal":
        woken = _band(signals, sfreq, 20, 200) - 0.6 * _band(signals, sfreq, 0.5, 8)
        signals += on * woken * pickup / 1.5
    elif kind == "dead contacts":  # stuck, and disconnected
        signals[3:6, on] = signals[3:6, on][:, :1]
        signals[11:13, on] = rng.normal(0, size / 1000, (2, on.sum()))
    elif kind == "noisy contact":
        signals[5] += on * 5 * size * rng.standard_normal(len(times))
    else:
        signals[:, on & (times < start + 2)] = np.nan
    return signals


def _band(signals: FloatArray, sfreq: float, low: float, high: float) -> FloatArray:
    sections = signal.butter(3, [low, min(high, 0.48 * sfreq)], "band", fs=sfreq, output="sos")
    return signal.sosfiltfilt(sections, signals)


def _bump(times: FloatArray, centre: float, width: float) -> FloatArray:
    return np.exp(-0.5 * ((times - centre) / width) ** 2)
