"""A centre and a spread that neither spikes nor missing values disturb."""

import numpy as np

_MEDIAN_TO_DEVIATION = 1.4826  # for Gaussian noise


def median(values: np.ndarray, axis: int) -> np.ndarray:
    """Skip NaN, as `np.nanmedian` does, but faster, and without its warnings."""
    ordered = np.sort(values, axis=axis)
    if not np.isnan(ordered.take(-1, axis)).any():
        size = ordered.shape[axis]
        return (ordered.take((size - 1) // 2, axis) + ordered.take(size // 2, axis)) / 2
    count = np.count_nonzero(~np.isnan(ordered), axis=axis, keepdims=True)
    low, high = (np.take_along_axis(ordered, at, axis) for at in ((count - 1) // 2, count // 2))
    return ((low + high) / 2).squeeze(axis)


def deviation(centred: np.ndarray) -> np.ndarray:
    """Estimate the standard deviation along the first axis, of values whose median is 0."""
    return _MEDIAN_TO_DEVIATION * median(np.abs(centred), axis=0)
