"""How much of a recording is one signal that all electrodes share, as an active reference is."""

import numpy as np

from ecog_graph._typing import FloatArray

# Seizures with a quiet reference have about 0.1. From this share on, any seven electrodes together
# predict an eighth with r near 0.5, whatever the graph.
DOMINANT_SHARE = 0.3


def common_share(correlations: FloatArray) -> float:
    """Return the mean r between electrodes that are not flat; NaN with fewer than two.

    Where each electrode is a common signal plus one of its own, this is the common signal's share
    of the variance. An average reference makes it slightly negative.
    """
    live = np.count_nonzero(np.diag(correlations))
    if live < 2:
        return np.nan
    return float((correlations.sum() - np.trace(correlations)) / (live * (live - 1)))
