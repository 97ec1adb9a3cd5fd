"""Finding faulty channels from their samples, before a reference can hide or spread a fault."""

import hashlib
from collections.abc import Collection, Sequence
from itertools import compress
from typing import TYPE_CHECKING

import numpy as np

from ecog_graph._typing import BoolArray, FloatArray, IntArray
from ecog_graph.recordings.artefacts import find_dead, find_filler, find_pops, mask_dropouts
from ecog_graph.recordings.contacts.names import list_names
from ecog_graph.recordings.events.markers import LONGEST_SEIZURE

if TYPE_CHECKING:
    from ecog_graph.recordings.recording import Recording

_REMEDY = "To analyse those times without these electrodes, drop them with --bad."
FAULTS = {  # the note on each, given the channels
    "flat": f"Flat at times: {{}}. {_REMEDY}",
    "missing": f"Missing samples (NaN) in {{}}. {_REMEDY}",
    "dropout": f"Dropouts in {{}}: held or interpolated values count as missing. {_REMEDY}",
    "filler": "At times all channels are held or interpolated: this is a recorder's "
    "filler, which counts as a gap.",
    "pop": "Sudden jumps in {}, as from a popping contact, an electrical artefact or the sharpest "
    "spikes of a seizure. They distort the graphs around them. If the traces show an artefact, "
    "mark those times BAD; use --bad only for a contact that also jumps between seizures.",
}
_BLOCKS = 40  # about as many as a seizure has windows
_MOST_BLOCKS_LOST = 0.2  # beyond this share, losing the channel costs less than losing the windows
_CLIPPED_SHARE = 0.002  # 20 ms in 10 s: one wave's rounded peak does not last so long
_NOISE_RATIO = 8.0  # the highest in the Kramer seizures and the two clinical files is 4.8
_NOISY_SHARE = 0.85  # of the blocks; a faulty contact is noisy in all, but for chance
_FAINT_RATIO = 50.0  # in those files, no contact is ever under a quarter of the median one
_FEWEST_STEPS = 25  # fewer can all be small by chance
_MOVING_SHARE = 0.2  # noise in the last bit moves a signal more often; a held one is called flat
_TRIGGER_LEVELS = 16  # a contact takes hundreds of values in a second
_PROBES, _PROBE_SAMPLES = 32, 256  # short reads, so that a day's file opens as fast as a minute's


def screen_signals(
    data: FloatArray, names: Sequence[str], sfreq: float, keep: Collection[str] = ()
) -> tuple[dict[str, str], list[str]]:
    """Return the reason for each channel to leave out, and warnings of clipped or faint ones.

    `data` is unfiltered, of shape (channels, samples), and NaN where a sample is missing.
    The channels in `keep` are never left out.
    """
    masked = mask_dropouts(data, sfreq)
    if np.isnan(masked).all():
        masked = data  # all filler, so every channel is flat
    recorded = np.isfinite(masked).any(axis=0)
    if recorded.sum() < 2:
        return {}, []
    dropped: dict[str, str] = {}
    first_with: dict[bytes, str] = {}
    clipped, steps = [], {}
    if not recorded.all():
        data, masked = data.compress(recorded, axis=1), masked.compress(recorded, axis=1)
    like_trigger = _find_triggers(data)
    for index, name in enumerate(names):
        signal, present = data[index], np.isfinite(masked[index])
        values = signal[present]
        twin = first_with.setdefault(hashlib.sha256((signal + 0.0).tobytes()).digest(), name)
        blocks = () if present.all() else np.array_split(present, _BLOCKS)
        lost = sum(not block.all() for block in blocks) / _BLOCKS
        if like_trigger[index]:
            reason = "flat but for a few steps, like a trigger"
        elif lost > _MOST_BLOCKS_LOST or len(values) < 2:
            reason = f"too many {'missing samples (NaN)' if np.isnan(signal).any() else 'dropouts'}"
        elif values.min() == values.max():
            reason = "flat"
        elif twin != name:
            reason = f"duplicate of {twin}"
        else:
            steps[name] = np.abs(np.diff(values))
            if _is_clipped(values):
                clipped.append(name)
            continue
        if name not in keep:
            dropped[name] = reason
    return dropped, _describe_clipped_and_faint(clipped, steps)


def find_noisy(data: FloatArray, names: Sequence[str]) -> list[str]:
    """Name the channels that are far noisier than the median one in nearly all of `data`.

    A seizure makes its electrodes as outlying as a faulty contact, but only while it lasts.
    """
    stride = max(data.shape[1] // (2 * _FEWEST_STEPS * _BLOCKS), 1)  # a median needs no more
    steps = np.abs(data[:, 1::stride] - data[:, :-1:stride])
    steps = np.nan_to_num(steps[:, np.isfinite(steps).any(axis=0)])
    count = min(steps.shape[1] // _FEWEST_STEPS, _BLOCKS)
    if not count:
        return []
    levels = np.array([np.median(block, axis=1) for block in np.array_split(steps, count, axis=1)])
    typical = np.median(levels, axis=1)
    outlying = levels[typical > 0] > _NOISE_RATIO * typical[typical > 0, None]
    return list(compress(names, outlying.sum(axis=0) > _NOISY_SHARE * len(outlying)))


def describe_noisy(names: Sequence[str], seizure_free: bool) -> list[str]:
    """Return the warning of noisy channels, if there are any."""
    advice = (
        "A noisy electrode loses its edges; drop it with --bad if it is faulty."
        if seizure_free
        else "A seizure can cause this, so compare the traces with some from between seizures."
    )
    level = f"over {_NOISE_RATIO:g} times the median electrode's"
    return [f"Outlying noise in {list_names(names)}: {level}. {advice}"] if names else []


def screen_recording(recording: "Recording") -> tuple[dict[str, str], list[str]]:
    """Screen a whole recording: all of a short one, and stretches spread over a long one."""
    names, sfreq = recording.ch_names, recording.sfreq
    whole = recording.n_samples * len(names) <= 2**22  # 32 MB, read in a moment
    data = recording.read(0, recording.n_samples) if whole else _probe(recording)
    dropped, notes = screen_signals(data, names, sfreq, recording.protected)
    sound = [name not in dropped for name in names]
    # A file that is short, and has no signal before a marked onset, may be seizure throughout.
    onsets = [marker.time for marker in recording.markers if marker.starts_seizure]
    first_onset = min(onsets, default=recording.duration - LONGEST_SEIZURE)
    seizure_free = first_onset > recording.duration / 4
    notes += describe_noisy(find_noisy(data[sound], list(compress(names, sound))), seizure_free)
    kept = [name not in {*dropped, *recording.protected} for name in names]
    if whole and any(kept):  # probes are too short for this, and jump where they are joined
        length = max(round(sfreq), 2 * _FEWEST_STEPS)
        seen = find_faults(data[kept], sfreq, np.arange(0, data.shape[1], length // 2), length)[1]
        faults = describe_faults(seen, list(compress(names, kept)))
        notes += [note for fault, note in faults.items() if fault != "missing"]
    return dropped, notes


def _probe(recording: "Recording") -> FloatArray:
    starts = [
        round(marker.time * recording.sfreq)
        for marker in recording.markers
        if 0 <= marker.time < recording.duration - 1 and marker.starts_seizure
    ][:_PROBES]
    firsts, lasts = np.array(recording.segments or [(0, 1)]).T
    ends = np.cumsum(lasts - firsts)
    places = np.linspace(0, ends[-1], _PROBES, endpoint=False).astype(int)
    within = np.searchsorted(ends, places, side="right")
    starts += (places - ends[within] + lasts[within]).tolist()
    return np.hstack([recording.read(start, start + _PROBE_SAMPLES) for start in starts])


def _find_triggers(data: FloatArray) -> BoolArray:
    """Mark the channels that step between a few levels, unless most do: then all are coarse."""
    like_trigger = np.mean(data[:, 1:] == data[:, :-1], axis=1) > 0.5
    for channel in np.flatnonzero(like_trigger):
        levels = np.unique(data[channel])
        like_trigger[channel] = 1 < np.isfinite(levels).sum() <= _TRIGGER_LEVELS
    return like_trigger & (like_trigger.mean() < 0.5)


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


def _describe_clipped_and_faint(clipped: list[str], steps: dict[str, FloatArray]) -> list[str]:
    notes = []
    if clipped:
        notes.append(
            f"Clipping in {list_names(clipped)}: the signal sits at the amplifier's limit, which "
            "distorts these electrodes' edges."
        )
    typical = np.median([np.median(sizes) for sizes in steps.values()]) if steps else 0.0
    if faint := [name for name, sizes in steps.items() if _fades(sizes, typical / _FAINT_RATIO)]:
        notes.append(
            f"Nearly flat, at least at times: {list_names(faint)}, at under 1/{_FAINT_RATIO:g} of "
            "the median electrode. Drop a disconnected contact with --bad."
        )
    return notes


def _fades(steps: FloatArray, level: float) -> bool:
    """Whether a channel's steps stay under `level` for a whole block, without being held."""
    count = min(max(len(steps) // _FEWEST_STEPS, 1), _BLOCKS)
    bounds = np.arange(count + 1) * len(steps) // count
    means, moving = (np.add.reduceat(x, bounds[:-1]) / np.diff(bounds) for x in (steps, steps > 0))
    return bool(np.any((means < level) & (moving > _MOVING_SHARE)))


def find_faults(
    recorded: FloatArray, sfreq: float, firsts: IntArray, length: int
) -> tuple[list[str], BoolArray]:
    """Return each window's flag ("" for none), and which channels showed each of `FAULTS`."""
    masked, filler = mask_dropouts(recorded, sfreq), find_filler(recorded, sfreq)
    dead, missing = find_dead(masked, sfreq, firsts, length), np.isnan(recorded)
    seen = {
        "flat": dead.any(axis=0),
        "missing": (missing & ~missing.all(axis=0)).any(axis=1),
        "dropout": (np.isnan(masked) & ~missing & ~filler).any(axis=1),
        "filler": np.full(len(recorded), filler.any()),
        "pop": find_pops(masked, sfreq),
    }
    flags = ["flat channel" if channels.any() else "" for channels in dead]
    return flags, np.array([seen[fault] for fault in FAULTS])


def describe_faults(seen: BoolArray, names: Sequence[str]) -> dict[str, str]:
    """Return the note on each fault that `find_faults` saw."""
    return {
        fault: note.format(list_names(compress(names, channels)))
        for (fault, note), channels in zip(FAULTS.items(), seen, strict=True)
        if channels.any()
    }
