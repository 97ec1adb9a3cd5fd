"""The epileptogenicity index of Bartolomei, Chauvel and Wendling (2008).

It is high where fast activity replaces slower rhythms, early and strongly.
"""

import numpy as np
from scipy import fft

from ecog_graph._typing import BoolArray, FloatArray

SLOW_BAND, FAST_BAND = (3.5, 12.4), (12.4, 97.0)
WINDOW_SECONDS, HOP_SECONDS = 1.0, 0.25
_SUMMED_SECONDS = 5.0
_DELAY_OFFSET_SECONDS = 1.0
# Bias and threshold have no agreed values, and the ratio's resting level differs tenfold between
# recordings. Ours count in an electrode's own running mean: the ratio must pass twice that mean,
# and stay there. Lower values raise alarms on steady noise, and many more between seizures.
_BIAS, _THRESHOLD = 1.0, 15.0


def energy_ratio(signals: FloatArray, sfreq: float) -> FloatArray:
    """Return each row's energy in the fast band over that in the slow band; NaN if it has none."""
    centred = signals - signals.mean(axis=1, keepdims=True)
    energy = np.abs(fft.rfft(centred * np.hanning(signals.shape[1]))) ** 2
    frequencies = fft.rfftfreq(signals.shape[1], 1 / sfreq)
    slow, fast = (
        energy[:, (frequencies >= low) & (frequencies < high)].sum(axis=1)
        for low, high in (SLOW_BAND, FAST_BAND)
    )
    return np.divide(fast, slow, out=np.full(len(signals), np.nan), where=slow > 0)


def epileptogenicity(
    ratios: FloatArray, times: FloatArray, start: float = -np.inf
) -> tuple[FloatArray, FloatArray]:
    """Weigh the fast activity of each electrode by how early it comes.

    Parameters
    ----------
    ratios : ndarray, shape (windows, electrodes)
        The energy ratio in time order, NaN where it is unknown.
    times : ndarray, shape (windows,)
        In seconds.
    start : float
        Earlier windows, such as a baseline's, only set the level that the ratio rises from.

    Returns
    -------
    index : ndarray, shape (electrodes,)
        The ratio over the 5 s from the detection, divided by 1 s plus the delay after the earliest
        detection. The largest is 1. It is 0 without a detection, and NaN without a known ratio.
    detected_at : ndarray, shape (electrodes,)
        NaN without a detection.
    """
    strength, detected_at = np.full((2, ratios.shape[1]), np.nan)
    for electrode, series in enumerate(ratios.T):
        known = np.isfinite(series)
        values, when = series[known], times[known]
        rise = _first_rise(values, when >= start)
        if rise is not None:
            detected_at[electrode] = when[rise]
            # The mean ranks as the sum does, and is fair to 5 s that a gap or the end cuts short.
            strength[electrode] = values[rise:][when[rise:] < when[rise] + _SUMMED_SECONDS].mean()
    index = np.where(np.isfinite(ratios).any(axis=0), 0.0, np.nan)
    found = np.isfinite(detected_at)
    if found.any():
        delay = detected_at[found] - detected_at[found].min()
        weighted = strength[found] / (_DELAY_OFFSET_SECONDS + delay)
        index[found] = weighted / weighted.max()
    return index, detected_at


def _first_rise(ratios: FloatArray, watched: BoolArray) -> int | None:
    """Run the Page-Hinkley test. Return the window after the minimum that precedes its alarm."""
    running_mean = np.cumsum(ratios) / np.arange(1, len(ratios) + 1)
    relative = np.divide(ratios, running_mean, out=np.ones(len(ratios)), where=running_mean > 0)
    total = np.cumsum(np.where(watched, relative - 1, 0) - _BIAS)
    alarms = np.flatnonzero(total - np.minimum.accumulate(total) > _THRESHOLD)
    return int(np.argmin(total[: alarms[0]])) + 1 if len(alarms) else None
