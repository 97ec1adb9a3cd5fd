"""Faults that only the samples show: flat, duplicated, missing, clipped and noisy channels."""

import hashlib
from collections.abc import Collection, Sequence
from typing import TYPE_CHECKING

import numpy as np

from ecog_graph._typing import BoolArray, FloatArray, IntArray
from ecog_graph.recordings.contacts.names import list_names
from ecog_graph.recordings.events.vocabulary import classify_marker

if TYPE_CHECKING:
    from ecog_graph.recordings.recording import Recording

FAULTS = ("Flat at times:", "Missing samples (NaN) in")  # how a note names each
_BLOCKS = 40  # about as many as a seizure has windows
_MOST_BLOCKS_LOST = 0.2  # beyond this share, losing the channel costs less than losing the windows
_CLIPPED_SHARE = 0.002  # 20 ms in 10 s: one wave's rounded peak does not last so long
_NOISE_RATIO = 8.0  # the highest in the Kramer seizures and the two clinical files is 4.8
_PROBES, _PROBE_SAMPLES = 32, 256  # short reads, so that a day's file opens as fast as a minute's


def screen_signals(
    data: FloatArray, names: Sequence[str], keep: Collection[str] = ()
) -> tuple[dict[str, str], list[str]]:
    """Return the reason for each channel to leave out, and warnings of clipping and noise.

    `data` is unfiltered, of shape (channels, samples), and NaN where a sample is missing.
    The channels in `keep` are never left out.
    """
    recorded = np.isfinite(data).any(axis=0)
    if recorded.sum() < 2:
        return {}, []
    dropped: dict[str, str] = {}
    first_with: dict[bytes, str] = {}
    clipped, noise = [], {}
    for name, row in zip(names, data, strict=True):
        signal = row[recorded]
        present = np.isfinite(signal)
        values = signal[present]
        twin = first_with.setdefault(hashlib.sha256(signal + 0.0).digest(), name)
        lost = np.mean([not block.all() for block in np.array_split(present, _BLOCKS)])
        if lost > _MOST_BLOCKS_LOST or len(values) < 2:
            reason = "too many missing samples (NaN)"
        elif values.min() == values.max():
            reason = "flat"
        elif twin != name:
            reason = f"duplicate of {twin}"
        else:
            noise[name] = float(np.median(np.abs(np.diff(values))))
            if _is_clipped(values):
                clipped.append(name)
            continue
        if name not in keep:
            dropped[name] = reason
    return dropped, _describe(clipped, noise)


def screen_recording(recording: "Recording") -> tuple[dict[str, str], list[str]]:
    """Screen a whole recording: all of a short one, and stretches spread over a long one."""
    if recording.n_samples * len(recording.ch_names) <= 2**22:  # 32 MB, read in a moment
        data = recording.read(0, recording.n_samples)
    else:
        starts = [
            round(marker.time * recording.sfreq)
            for marker in recording.markers
            if 0 <= marker.time < recording.duration - 1 and classify_marker(marker.text) == "onset"
        ][:_PROBES]
        firsts, lasts = np.array(recording.segments or [(0, 1)]).T
        ends = np.cumsum(lasts - firsts)
        places = np.linspace(0, ends[-1], _PROBES, endpoint=False).astype(int)
        within = np.searchsorted(ends, places, side="right")
        starts += (places - ends[within] + lasts[within]).tolist()
        data = np.hstack([recording.read(start, start + _PROBE_SAMPLES) for start in starts])
    return screen_signals(data, recording.ch_names, recording.protected)


def _is_clipped(values: FloatArray) -> bool:
    """Whether samples pile up at an extreme, where an unclipped signal is at its rarest."""
    margin = 0.005 * np.ptp(values)  # a rail is not quite level after the amplifier's own filters
    for depth in (values.max() - values, values - values.min()):
        at_rail = depth <= margin
        held = np.count_nonzero(at_rail[2:] & at_rail[1:-1] & at_rail[:-2])
        just_inside = np.count_nonzero(depth <= 5 * margin) - at_rail.sum()
        if held >= max(5, _CLIPPED_SHARE * len(values)) and at_rail.sum() > just_inside:
            return True
    return False


def _describe(clipped: list[str], noise: dict[str, float]) -> list[str]:
    notes = []
    if clipped:
        notes.append(
            f"Clipping in {list_names(clipped)}: the signal sits at the amplifier's limit, which "
            "distorts these electrodes' edges."
        )
    typical = np.median(list(noise.values())) if noise else 0.0
    if noisy := [name for name, level in noise.items() if level > _NOISE_RATIO * typical > 0]:
        notes.append(
            f"Outlying noise in {list_names(noisy)}: over {_NOISE_RATIO:g} times the median "
            "electrode's. A noisy electrode loses its edges; drop it with --bad if it is faulty."
        )
    return notes


def find_faults(recorded: FloatArray, firsts: IntArray, length: int) -> tuple[list[str], BoolArray]:
    """Screen windows before any re-referencing, which would hide a fault or spread it.

    Returns each window's flag ("" for none), and which channels showed each of `FAULTS`.
    """
    flat = np.array([np.ptp(recorded[:, first : first + length], axis=1) == 0 for first in firsts])
    missing = np.isnan(recorded)
    seen = np.array([flat.any(axis=0), missing[:, ~missing.all(axis=0)].any(axis=1)])
    return ["flat channel" if channels.any() else "" for channels in flat], seen
