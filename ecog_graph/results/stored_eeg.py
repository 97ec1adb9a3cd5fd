"""How a Result holds the EEG around the first change: as 16-bit multiples of a step."""

from typing import TYPE_CHECKING

import numpy as np

from ecog_graph._typing import FloatArray, IntArray
from ecog_graph.signals.resampling import decimate

if TYPE_CHECKING:
    from ecog_graph.results.result import Result

NO_SAMPLE = -32768
_BAND = (1.0, 150.0)  # Hz, as clinicians read intracranial EEG
_HIGHEST = 0.375  # of the rate: what `decimate` leaves untouched


def eeg_band(rate: float) -> tuple[float, float]:
    return _BAND[0], min(_BAND[1], _HIGHEST * rate)


def eeg_rate(result: "Result") -> float:
    times = result.dataset["eeg_time"].values
    return float((len(times) - 1) / (times[-1] - times[0]))


def to_levels(steps: FloatArray) -> np.ndarray:
    """Round numbers of steps to 16 bits."""
    return np.nan_to_num(steps.round().clip(-32767, 32767), nan=NO_SAMPLE).astype(np.int16)


def at_lower_rate(levels: np.ndarray, factor: int) -> tuple[np.ndarray, int]:
    """Decimate one electrode's levels. Also returns how many new samples each end loses."""
    thinned, lost = decimate(np.where(levels == NO_SAMPLE, np.nan, levels)[None], factor)
    return to_levels(thinned[0]), lost


def microvolts(result: "Result", rows: IntArray, samples: slice = slice(None)) -> FloatArray:
    """Return these electrodes' signals, with NaN where nothing was recorded."""
    levels = result.dataset["eeg"][rows, samples].values
    return np.where(levels == NO_SAMPLE, np.nan, levels * result.info["eeg_step"])
