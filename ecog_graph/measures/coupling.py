"""How closely each electrode follows others, whatever its amplitude."""

import numpy as np

from ecog_graph._typing import FloatArray

_PARTNERS = 4  # as many as a contact has neighbours on a grid


def coupling(signals: FloatArray) -> FloatArray:
    """Return each electrode's mean correlation with the four that it follows most closely.

    No gain on any electrode can move this, so it tells whether a change in a graph learned
    from unstandardised signals is more than a change of amplitude.

    Parameters
    ----------
    signals : ndarray, shape (electrodes, samples)

    Returns
    -------
    ndarray, shape (electrodes,)
        The mean of Fisher's z. A flat electrode correlates with nothing.
    """
    centred = signals - signals.mean(axis=1, keepdims=True)
    norms = np.linalg.norm(centred, axis=1, keepdims=True)
    unit = np.divide(centred, norms, out=np.zeros_like(centred), where=norms > 0)
    correlation = unit @ unit.T
    np.fill_diagonal(correlation, -np.inf)
    closest = np.sort(correlation, axis=1)[:, 1:][:, -_PARTNERS:]
    return np.arctanh(closest.clip(-0.9999, 0.9999)).mean(axis=1)
