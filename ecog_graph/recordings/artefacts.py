"""Find where a signal is held or interpolated, and where it jumps as no brain's does.

Signals are unfiltered and as recorded, in any unit, of shape (channels, samples). The figures
beside the thresholds are from the Kramer seizures, two clinical files and three seizures of a dog.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ecog_graph._typing import BoolArray, FloatArray, IntArray
from ecog_graph.signals.filtering import true_runs

_MIN_HELD_SAMPLES, _SHORTEST_HOLD = 4, 0.02  # samples and seconds: less happens by chance
_SURE_HOLD = 0.25  # seconds; a live contact holds a value for 0.08 at most, and that when clipped
_LONGEST_DROPOUT = 1.0  # seconds; from there on a dead stretch flags its windows instead
_NEARBY = 0.05  # seconds: long enough to hold the other flank of an epileptic spike
_JUMP = 6.0  # times the largest step nearby; the flanks of a smooth wave reach 3
_SURE_POP = 20.0  # the same ratio; the sharpest epileptic spikes reach 14
_LONE_POP = 150.0  # that ratio times the ratio to every other contact's step; spikes reach 65
_POP_RATE = 500.0  # Hz: at about this rate, a pop takes no more than _POP_STEPS steps
_POP_STEPS = 3
_FEW_CHANNELS = 4  # enough that they do not all repeat a value by chance
_CURVE_STEPS, _CURVE_SECONDS = 16, 0.1  # the least that a block tested for smoothness holds
_MIN_CURVE_LEVELS = 8  # a signal that spans fewer stored levels is nearly flat, and so fits a curve


def find_filler(signals: FloatArray, sfreq: float) -> BoolArray:
    """Mark the samples where every channel is held or interpolated, as when a gap is padded."""
    return _find_held(signals, sfreq) | _find_interpolated(signals, sfreq)[0]


def _find_held(signals: FloatArray, sfreq: float) -> BoolArray:
    """Mark the samples where every channel holds its value."""
    # A few channels rule out nearly every sample, so only the rest are looked at on all.
    few = signals[:_FEW_CHANNELS]
    still = ((few[:, 1:] > few[:, :-1]) | (few[:, 1:] < few[:, :-1])).sum(axis=0) == 0
    before, after = signals[:, :-1][:, still], signals[:, 1:][:, still]
    moves = ((after > before) | (after < before)).any(axis=0)
    still[still] = ~moves & (after == before).any(axis=0)
    filler = np.zeros(signals.shape[1], bool)
    for first, last in true_runs(still):
        start, stop = first, last + 1
        # One value on all channels, such as zero, is no chance even for two samples.
        alike = len(signals) >= _FEW_CHANNELS and np.ptp(signals[:, start]) == 0
        filler[start:stop] = alike or stop - start >= _shortest(sfreq)
    return filler


def _find_interpolated(signals: FloatArray, sfreq: float) -> tuple[BoolArray, BoolArray]:
    """Mark the samples that are interpolated on every channel, and those that are on each.

    Interpolation bridges a gap with a line or a cubic, from which the stored values differ only by
    their rounding. No brain's signal is so smooth for two blocks in a row.
    """
    length = 4 * (max(round(_CURVE_SECONDS * sfreq), _CURVE_STEPS) // 4)
    filler, curves = np.zeros(signals.shape[1], bool), np.zeros(signals.shape, bool)
    if signals.shape[1] <= 2 * length:
        return filler, curves
    windows, level = sliding_window_view(signals, length + 1, axis=1), _level_size(signals)
    blocks = windows[:, ::length]
    # A cubic's fourth difference is zero. That of five samples rules out nearly every block.
    five = np.ascontiguousarray(blocks[..., :: length // 4])
    fourth = np.abs(five @ [1.0, -4.0, 6.0, -4.0, 1.0])
    smooth = fourth <= 16 * (level[:, None] + 1e-6 * np.abs(five[..., 2]))
    smooth[smooth] = _fits_cubic(blocks[smooth], level[np.nonzero(smooth)[0]])
    for channel in np.flatnonzero((smooth[:, 1:] & smooth[:, :-1]).any(axis=1)):
        for first, last in true_runs(smooth[channel]):
            start, stop = first * length, last * length + 1
            extent = np.ptp(signals[channel, start:stop])
            if last - first > 1 and extent > _MIN_CURVE_LEVELS * level[channel]:
                # Slide the first and the last block outwards, for as long as they stay smooth.
                before = windows[channel, max(start - length, 0) : start][::-1]
                after = windows[channel, stop - length : stop]
                earlier = np.argmin([*_fits_cubic(before, level[channel]), False])
                later = np.argmin([*_fits_cubic(after, level[channel]), False])
                curves[channel, start - earlier : stop + later] = True
    everywhere = np.all(smooth | np.isnan(fourth), axis=0)
    for start, stop in true_runs(np.any(curves, axis=0)):
        filler[start:stop] = everywhere[-(-start // length) : (stop - 1) // length].mean() > 0.5
    return filler, curves


def _level_size(signals: FloatArray) -> FloatArray:
    """Return the step between each channel's stored values. It is tiny if they are not rounded."""
    steps = np.diff(np.sort(signals[:, :: max(signals.shape[1] // 1000, 1)]))
    return np.nan_to_num(steps.min(axis=1, where=steps > 0, initial=np.inf), posinf=0.0)


def _fits_cubic(blocks: FloatArray, level: FloatArray) -> BoolArray:
    """Judge whether each row differs from a cubic by no more than rounding to `level` explains."""
    cubics = np.linalg.qr(np.vander(np.linspace(-1, 1, blocks.shape[1]), 4))[0]
    error = np.abs(blocks - blocks @ cubics @ cubics.T).max(axis=1)
    return error <= level + 1e-6 * np.abs(blocks).max(axis=1)  # single precision rounds too


def mask_dropouts(signals: FloatArray, sfreq: float) -> FloatArray:
    """Return the signals with NaN for filler and single channels' dropouts: a copy, if it has any.

    A dropout is an interpolated stretch, or a briefly held value. A longer dead stretch stays, but
    a jump at its edge gets a NaN, so that no filter spreads it.
    Clipping stays too: the signal reaches its limit and leaves it without a jump.
    """
    filler, curves = _find_interpolated(signals, sfreq)
    lost = curves | (filler | _find_held(signals, sfreq))
    masked = np.where(lost, np.nan, signals) if lost.any() else signals
    nearby = max(round(_NEARBY * sfreq), _MIN_HELD_SAMPLES)
    holds = _holds(masked, _shortest(sfreq))
    if holds and masked is signals:
        masked = signals.copy()
    for channel, start, stop in holds:
        row, seconds = signals[channel], (stop - start) / sfreq
        enters = _jumps(row[max(start - nearby, 0) : start + 1][::-1])
        leaves = _jumps(row[stop - 1 : stop + nearby])
        brief = seconds < _LONGEST_DROPOUT and start > 0 and stop < len(row)
        sure = seconds >= _SURE_HOLD
        if brief and ((enters and leaves) or (sure and not _is_limit(row, row[start]))):
            masked[channel, start:stop] = np.nan
        elif sure:
            masked[channel, [start - 1] * enters + [stop] * leaves] = np.nan
    return masked


def find_dead(signals: FloatArray, sfreq: float, firsts: IntArray, length: int) -> BoolArray:
    """Mark, shape (windows, channels), where a value is held for over half a window or second."""
    most = min(length, _LONGEST_DROPOUT * sfreq) / 2
    dead = np.zeros((len(firsts), len(signals)), bool)
    for channel, start, stop in _holds(signals, max(int(most), _MIN_HELD_SAMPLES)):
        dead[:, channel] |= np.minimum(stop, firsts + length) - np.maximum(start, firsts) > most
    return dead


def find_pops(signals: FloatArray, sfreq: float) -> BoolArray:
    """Mark the channels that jump to another level.

    An epileptic spike can rise as steeply, but it falls steeply too, or shows on other contacts.
    """
    stride = max(round(sfreq / _POP_RATE), 1)
    thinned = np.ascontiguousarray(signals[:, ::stride])
    nearby = max(round(_NEARBY * sfreq / stride), _MIN_HELD_SAMPLES)
    popped, steps = np.zeros(len(signals), bool), _changes(thinned, 1)
    moving = steps[:, ::nearby][steps[:, ::nearby] > 0]
    if not moving.size or len(signals) < 2:
        return popped
    usual = np.median(moving)
    jumps = _changes(thinned, _POP_STEPS)
    large = jumps[:, nearby:-nearby] > _SURE_POP * usual
    channels, times = np.unravel_index(np.flatnonzero(large), large.shape)
    # A seizure has thousands of large steps, and the step before rules out nearly all of them.
    abrupt = jumps[channels, times + nearby] >= _JUMP * steps[channels, times + nearby - 1]
    channels, times = channels[abrupt], times[abrupt] + nearby
    around = np.r_[-nearby:0, _POP_STEPS : _POP_STEPS + nearby]
    size = jumps[channels, times]
    beside = steps[channels[:, None], times[:, None] + around]
    # Clipping hides a spike's other flank, so a swing away from a held value does not count.
    clipped = ~beside[:, nearby - _POP_STEPS : nearby].any(axis=1)
    sudden = np.where(clipped, 0, size / beside.max(axis=1, initial=usual))
    kept = sudden >= _JUMP
    channels, times, size, sudden = channels[kept], times[kept], size[kept], sudden[kept]
    alone = size / np.maximum(np.sort(np.nan_to_num(jumps[:, times]), axis=0)[-2], usual)
    popped[channels[(sudden >= _SURE_POP) | (sudden * alone >= _LONE_POP)]] = True
    return popped


def _changes(signals: FloatArray, lag: int) -> FloatArray:
    changes = signals[:, lag:] - signals[:, :-lag]
    return np.abs(changes, out=changes)


def _shortest(sfreq: float) -> int:
    return max(round(_SHORTEST_HOLD * sfreq), _MIN_HELD_SAMPLES)


def _holds(signals: FloatArray, shortest: int) -> list[list[int]]:
    """Return the channel, start and stop of each run of at least `shortest` equal samples."""
    still = signals[:, 1:] == signals[:, :-1]
    # Few channels ever hold _MIN_HELD_SAMPLES samples, and only those are searched.
    possible = np.flatnonzero((still[:, 2:] & still[:, 1:-1] & still[:, :-2]).any(axis=1))
    edges = np.diff(still[possible], prepend=False, append=False)
    rows, times = np.unravel_index(np.flatnonzero(edges), edges.shape)
    channels, starts, stops = possible[rows[::2]], times[::2], times[1::2] + 1
    return np.c_[channels, starts, stops][stops - starts >= shortest].tolist()


def _jumps(away: FloatArray) -> bool:
    """Whether the first step away from a held value dwarfs those after it."""
    steps = np.abs(np.diff(away))
    return len(steps) >= _MIN_HELD_SAMPLES - 1 and bool(steps[0] > _JUMP * steps[1:].max() > 0)


def _is_limit(row: FloatArray, value: float) -> bool:
    """Whether a value may be the amplifier's limit: at an end of the range, and far from zero."""
    low, high = np.nanmin(row), np.nanmax(row)
    at_end = min(value - low, high - value) <= (high - low) / 100  # a limit is not quite level
    return bool(at_end and abs(value) >= max(-low, high) / 2)
