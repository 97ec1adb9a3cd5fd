"""What the course needs from each half second of signal: band powers, and a graph.

Both come from one short spectrum of the unfiltered signal, so they are the same under every preset,
and no filter smears a sudden start back in time.
"""

import itertools
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import fft, ndimage

from ecog_graph._typing import BoolArray, FloatArray, IntArray
from ecog_graph.course.robust import median
from ecog_graph.signals.windows import window_samples

FRAME_SECONDS = 0.5
HOP_SECONDS = 0.25
# Narrow enough for a rhythm to stand out in its own. A frame has a line every 2 Hz, and the limits
# lie between lines.
BANDS = ((1, 5), (5, 9), (9, 17), (17, 31), (31, 47), (47, 71), (71, 101), (101, 151), (151, 251))
IS_FAST = np.array([low > 30 for low, _ in BANDS])
EDGE_BAND = (3, 47)  # below either mains
EDGE_SCALE = 80  # edges are kept as bytes, so that 5 minutes at 256 electrodes take 47 MB

_USABLE_SHARE = 0.45  # of the sampling rate: above it, the amplifier's own filter rules
_MAINS_HZ = (50.0, 60.0)
_MAINS_REACH_HZ = (
    3.0  # the taper spreads mains over the line to each side, and strong mains further
)
_HUM = 3.0  # a line's power over that of the lines around it, on the typical electrode
_LINES_AROUND = 13  # so that the five which mains can fill are a minority
_FITTED_APART_HZ = (9, 17, 31, 71)  # slow waves and muscle need not reach an electrode alike
_MOST_PICKUP = 3.0  # of the shared signal, relative to the typical electrode
_TRULY_SHARED = 0.7  # the pickup that four electrodes in five reach, if it is the reference
_LOUD = (1.5, 3.5)  # shared power over the rest; past these, what muscle leaves would be edges
_CLOSEST = 0.9  # beyond this correlation, Fisher's z swings with every spike

Floats = NDArray[np.float32]


@dataclass(frozen=True)
class Frames:
    """Frames in time order.

    Attributes
    ----------
    times : ndarray, shape (frames,)
        The middle of each frame, in seconds.
    power : ndarray, shape (frames, electrodes, bands)
        In dB, without what most electrodes share. NaN for a band above the rate's reach, and for
        an electrode that is dead or was not recorded.
    shared : ndarray, shape (frames, bands)
        The power of what most electrodes share, in dB.
    edges : ndarray of int8, shape (frames, pairs)
        Fisher's z of each pair's correlation, times `EDGE_SCALE`, in `np.triu_indices` order.
    """

    times: FloatArray
    power: Floats
    shared: Floats
    edges: NDArray[np.int8]

    def __getitem__(self, index: slice | BoolArray) -> "Frames":
        return Frames(self.times[index], self.power[index], self.shared[index], self.edges[index])


def n_frames(seconds: float) -> int:
    return round(seconds / HOP_SECONDS)


def measure_frames(
    signals: FloatArray, firsts: IntArray, times: FloatArray, sfreq: float, mains: float | None
) -> Frames:
    """Measure the frames that start at the samples `firsts`, and have their middles at `times`.

    `signals` is (electrodes, samples), unfiltered, with NaN where nothing was recorded.
    """
    length = window_samples(FRAME_SECONDS, sfreq)
    size = fft.next_fast_len(length)
    frequencies = fft.rfftfreq(size, 1 / sfreq)
    top = min(BANDS[-1][1], _USABLE_SHARE * sfreq)
    wanted = (frequencies > BANDS[0][0]) & (frequencies < top) & ~_at_mains(frequencies, mains)
    tapered, alive = _taper(signals, firsts, length)
    # From here on, each line is two real numbers: its cosine and its sine.
    parts = np.ascontiguousarray(fft.rfft(tapered, size)[..., wanted]).view(np.float32)
    hertz = np.repeat(frequencies[wanted], 2)
    parts *= ~_humming(parts, alive, hertz)
    shared = _median_electrode(parts, alive)
    for_edges = parts.copy()
    for low, high in itertools.pairwise((0, *_FITTED_APART_HZ, np.inf)):
        lines = slice(*np.searchsorted(hertz, [low, high]))
        pickup, everyones = _pickup(parts[..., lines], shared[..., lines], alive)
        parts[..., lines] -= pickup * shared[..., lines]
        # On a small implant, coupled electrodes are much of the median, and would lose their edges.
        # So edges lose only what all electrodes have, unless that is loud enough to be artefact.
        loud = _loudness(everyones * shared[..., lines], parts[..., lines], alive)
        taken = loud * pickup + (1 - loud) * np.minimum(pickup, everyones)
        for_edges[..., lines] -= taken * shared[..., lines]
    return Frames(
        times=times,
        power=np.where(alive[..., None], _band_power(parts, hertz, top), np.nan),
        shared=_band_power(shared, hertz, top)[:, 0],
        edges=_edges(for_edges[..., slice(*np.searchsorted(hertz, EDGE_BAND))], alive),
    )


def _taper(signals: FloatArray, firsts: IntArray, length: int) -> tuple[Floats, BoolArray]:
    """Return (frames, electrodes, samples), and which electrodes are recorded and move in each."""
    cuts = np.empty((len(firsts), len(signals), length), np.float32)
    for cut, first in zip(cuts, firsts, strict=True):
        # An offset would use up the precision.
        np.subtract(signals[:, first : first + length], signals[:, first, None], out=cut)
    alive = np.all([np.ptp(half, axis=-1) > 0 for half in np.array_split(cuts, 2, axis=-1)], axis=0)
    cuts[~alive] = 0
    trend = np.linalg.qr(np.vander(np.arange(length), 2))[0].astype(np.float32)
    cuts -= cuts @ trend @ trend.T
    cuts *= (np.hanning(length + 1)[:-1] / length).astype(np.float32)
    return cuts, alive


def _at_mains(frequencies: FloatArray, mains: float | None) -> BoolArray:
    """Where no mains was found, avoid both kinds: it may come and go outside the phases."""
    lines = np.arange(mains, frequencies[-1] + mains, mains) if mains else np.array(_MAINS_HZ)
    return np.abs(frequencies[:, None] - lines).min(axis=1) < _MAINS_REACH_HZ


def _humming(parts: Floats, alive: BoolArray, hertz: FloatArray) -> BoolArray:
    """Find the lines, frame by frame, at which most electrodes still show a harmonic of mains."""
    typical = _typical_power(parts, alive)
    around = ndimage.median_filter(typical, (1, 1, _LINES_AROUND), mode="mirror")
    off = np.min([np.abs(hertz - hz * np.maximum(np.rint(hertz / hz), 1)) for hz in _MAINS_HZ], 0)
    return np.repeat(typical > _HUM * around, 2, axis=-1) & (off < 2 * _MAINS_REACH_HZ)


def _pickup(parts: Floats, shared: Floats, alive: BoolArray) -> tuple[Floats, Floats]:
    """Return how much of the shared signal each electrode has, and how much nearly all have.

    It is fitted, so muscle on the reference goes although electrodes pick it up unequally, and a
    wide seizure is not copied onto quiet electrodes. It is limited where many electrodes lack the
    signal, for then that is a seizure and not the reference.
    """
    energy = _energy(shared)[..., None]
    pickup = parts @ shared.swapaxes(1, 2) / np.where(energy > 0, energy, np.inf)
    ordered = np.sort(np.where(alive, pickup[..., 0], np.inf))
    low = ordered[np.arange(len(parts)), alive.sum(axis=1) // 5, None, None]
    most = _MOST_PICKUP * np.clip(low / _TRULY_SHARED, 0, 1) ** 2
    return np.clip(pickup, 0, most), np.clip(low, 0, _MOST_PICKUP)


def _loudness(shared: Floats, rest: Floats, alive: BoolArray) -> Floats:
    """Return, for each frame, 0 to 1 as the shared signal comes to outweigh the typical rest."""
    typical = _median_electrode(_energy(rest)[..., None], alive)
    ratio = _energy(shared)[..., None] / np.where(typical > 0, typical, np.inf)
    return np.interp(ratio, _LOUD, (0, 1)).astype(np.float32)


def _band_power(parts: Floats, hertz: FloatArray, top: float) -> Floats:
    power = np.full((*parts.shape[:-1], len(BANDS)), np.nan, np.float32)
    for band, (low, high) in enumerate(BANDS):
        if top >= low + (high - low) / 4:  # a sliver of a band is too noisy to follow
            energy = _energy(parts[..., slice(*np.searchsorted(hertz, [low, high]))])
            power[..., band] = 10 * np.log10(np.where(energy > 0, energy, np.nan))
    return power


def _edges(parts: Floats, alive: BoolArray) -> NDArray[np.int8]:
    """Correlate the electrodes with every frequency counting alike, or slow waves would decide."""
    typical = _typical_power(parts, alive)
    white = parts / np.repeat(np.sqrt(np.where(typical > 0, typical, np.inf)), 2, axis=-1)
    norms = np.sqrt(_energy(white))[..., None]
    white /= np.where(norms > 0, norms, np.inf)
    rows, columns = np.triu_indices(parts.shape[1], 1)
    pairs = np.clip((white @ white.swapaxes(1, 2))[:, rows, columns], -_CLOSEST, _CLOSEST)
    return np.rint(EDGE_SCALE * np.arctanh(pairs)).astype(np.int8)


def _typical_power(parts: Floats, alive: BoolArray) -> Floats:
    return _median_electrode(parts[..., ::2] ** 2 + parts[..., 1::2] ** 2, alive)


def _median_electrode(values: Floats, alive: BoolArray) -> Floats:
    """Return the median over the living electrodes, shape (frames, 1, lines); 0 without any."""
    living = values if alive.all() else np.where(alive[..., None], values, np.nan)
    return np.nan_to_num(median(living, axis=1))[:, None]


def _energy(parts: Floats) -> Floats:
    return np.einsum("...l,...l->...", parts, parts)
