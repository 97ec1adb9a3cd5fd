"""How much of a recording is one signal that all electrodes share, as an active reference is."""

import numpy as np

from ecog_graph._typing import FloatArray

# From this share on, any seven electrodes together predict an eighth with r near 0.5.
_DOMINANT_SHARE = 0.3
# With a quiet reference, an electrode's r with all others still sums to 5 or more, from its
# neighbours. On a small array that alone looks like a common signal.
_FROM_NEIGHBOURS = 5.0
_ALWAYS_DOMINANT = 0.9  # however few the electrodes


def common_share(correlations: FloatArray) -> float:
    """Return the mean r between electrodes that are not flat; NaN with fewer than two.

    Where each electrode is a common signal plus one of its own, this is the common signal's share
    of the variance. An average reference makes it slightly negative.
    """
    live = np.count_nonzero(np.diag(correlations))
    if live < 2:
        return np.nan
    return float((correlations.sum() - np.trace(correlations)) / (live * (live - 1)))


def dominates(share: float, n_electrodes: int) -> bool:
    """Whether a common share is large, beyond what neighbouring electrodes explain."""
    return share >= min(_DOMINANT_SHARE + _FROM_NEIGHBOURS / n_electrodes, _ALWAYS_DOMINANT)
