"""Keeping the EEG around the first change, wide enough in band to check the course on."""

import numpy as np

from ecog_graph.analysis.blocks import Block
from ecog_graph.analysis.chunk import Chunk, Share
from ecog_graph.analysis.computation import Computation, Need
from ecog_graph.analysis.draft import Draft
from ecog_graph.results.stored_eeg import eeg_band, to_levels
from ecog_graph.signals.filtering import design_filter
from ecog_graph.signals.resampling import decimate

_LEAST_RATE = 400.0  # Hz: holds 150 Hz and the filter's slope
_BEFORE = 10.0  # seconds before the first electrode involved: a page of EEG
_BEFORE_IF_NONE = 30.0  # seconds before the marker, in which to seek what was missed
_LONGEST = 120.0  # seconds: 25 MB at 256 electrodes
_STEPS = 30  # in the amplitude of the quietest signals, so that rounding hides no fast activity
_ROWS_AT_ONCE = 16  # bounds the filter's memory


def eeg_computation(span: tuple[float, float]) -> Computation:
    # The windows overlap, so that successive chunks leave no sample out between them.
    return Computation(Need(None, window=0.5, hop=0.25, span=span), _thin_out, _keep_eeg)


def _factor(sfreq: float) -> int:
    return max(1, int(sfreq // _LEAST_RATE))


def _thin_out(chunk: Chunk, share: Share) -> Block:
    """Return a share's samples at the lower rate, and their numbers counted from time zero."""
    sfreq, (first, stop) = chunk.setup.sfreq, share.used
    factor, number = _factor(sfreq), round(chunk.time * sfreq) + first
    skipped = -number % factor
    thinned, lost = decimate(chunk.referenced[:, first + skipped : stop], factor)
    numbers = (number + skipped) // factor + lost + np.arange(thinned.shape[1])
    return {"eeg_number": numbers, "eeg_piece": thinned.T.astype(np.float32)}


def _keep_eeg(draft: Draft) -> None:
    """Filter the stretch that shows the start, and store it as 16-bit numbers."""
    plan = draft.plan
    rate = plan.setup.sfreq / _factor(plan.setup.sfreq)
    numbers = draft.blocks.join("eeg_number").get("eeg_number", np.empty(0))
    numbers = numbers[numbers >= _start(draft) * rate]
    if len(numbers) < rate:
        return
    first = numbers.min()
    last = numbers[numbers <= first + _LONGEST * rate].max()
    signals = np.full((len(plan.names), last - first + 1), np.nan, np.float32)
    for piece in draft.blocks.having("eeg_number"):
        inside = (piece["eeg_number"] >= first) & (piece["eeg_number"] <= last)
        signals[:, piece["eeg_number"][inside] - first] = piece["eeg_piece"][inside].T
    if draft.info["onset"] is None and first < 0 <= last:
        signals[:, -first - 1] = np.nan  # nothing may be filtered across the join of two files
    signals[:, ~np.isfinite(signals).all(axis=0)] = np.nan

    kernel = design_filter(rate, eeg_band(rate), draft.info["mains"])
    parts = np.array_split(signals, -(-len(signals) // _ROWS_AT_ONCE))
    for rows in parts:
        rows[:] = kernel.apply(rows.astype(float))
    step = draft.info["eeg_step"] = _quietest(signals, round(rate / 2)) / _STEPS
    levels = np.vstack([to_levels(rows / step) for rows in parts])
    draft.add(eeg=levels, eeg_time=np.arange(first, last + 1) / rate)


def _start(draft: Draft) -> float:
    """Begin before both the marker and the first electrode involved, unless they lie far apart."""
    # A seizure that is shorter than a frame has no course.
    moment = float(np.fmin.reduce(np.asarray(draft.dataset.get("involved_at", [np.nan]))))
    if np.isnan(moment):
        return -_BEFORE_IF_NONE
    return (moment if moment > _LONGEST / 2 else min(moment, 0)) - _BEFORE


def _quietest(signals: np.ndarray, length: int) -> float:
    """Return the amplitude that nine stretches in ten exceed, of those that are not flat."""
    stretches = signals[:, : signals.shape[1] // length * length].reshape(len(signals), -1, length)
    sizes = stretches.std(axis=-1)
    # Filtering leaves rounding error on a flat channel, far below any signal.
    sizes = sizes[sizes > 1e-3 * np.mean(sizes[sizes > 0])] if np.any(sizes > 0) else np.ones(1)
    return float(np.quantile(sizes, 0.1))
