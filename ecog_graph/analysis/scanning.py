"""`find_seizures`: reading a whole recording in chunks, for the search to find candidates in."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple, Self

import numpy as np
import pandas as pd
from scipy import ndimage

from ecog_graph._ctrl_c import hold_ctrl_c
from ecog_graph._errors import InputError, warn
from ecog_graph._typing import FloatArray, IntArray
from ecog_graph.analysis.progress import progress_bar
from ecog_graph.analysis.workers import Steps, Workers
from ecog_graph.course.episodes import MIN_BASELINE_SECONDS, MIN_EPISODE_SECONDS
from ecog_graph.course.frames import (
    FRAME_SECONDS,
    HOP_SECONDS,
    Frames,
    measure_frames,
    median,
    n_frames,
)
from ecog_graph.course.scores import IS_FAST, strongest
from ecog_graph.course.search import Candidate, Search
from ecog_graph.recordings.artefacts import mask_dropouts
from ecog_graph.recordings.in_memory import Given, as_readable
from ecog_graph.recordings.reading import drop_faulty_channels, open_recording
from ecog_graph.recordings.recording import Recording
from ecog_graph.recordings.spec import ReadOptions
from ecog_graph.signals.filtering import detect_mains
from ecog_graph.signals.windows import first_samples, window_samples

_MIN_CONTACTS = 2
_MIN_RATE_HZ = 40.0  # below this, only the two slowest bands are left
_CHUNK_VALUES = 500_000  # 4 MB, which stays in the processor's cache
_CHUNK_SECONDS_LIMITS = (5, 60)
_SECONDS_PER_VALUE = 3e-8  # a rough cost, for deciding whether workers repay their start
_MAINS_PROBES, _MAINS_PROBE_SECONDS = 8, 2.0
_OVERVIEW_COLUMNS = 1000
_OVERVIEW_SMOOTHING_SECONDS = 2.0  # so that single spikes do not fill the picture
_CHUNKS_BETWEEN_SAVES = 50


@dataclass
class Scan:
    """What a scan has found so far. It can be stored, and a later scan can go on from it.

    Attributes
    ----------
    overview : ndarray, shape (columns, electrodes, 2)
        The highest power in each stretch of the recording, in dB, of the slow bands and of the fast
        ones. Their mean would hide low-voltage fast activity. NaN where none was measured.
    searched : list of [start, stop]
        The spans of seconds that held usable signal.
    chunks_done : int
        How many of the recording's chunks `search` has taken.
    """

    overview: np.ndarray
    search: Search = field(default_factory=Search)
    searched: list[list[float]] = field(default_factory=list)
    chunks_done: int = 0

    def to_arrays(self) -> dict[str, np.ndarray]:
        own = {name: np.asarray(value) for name, value in vars(self).items() if name != "search"}
        return own | self.search.to_arrays()

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, np.ndarray]) -> Self:
        search, searched = Search.from_arrays(arrays), arrays["searched"].tolist()
        return cls(arrays["overview"], search, searched, int(arrays["chunks_done"]))

    def table(self, names: list[str]) -> pd.DataFrame:
        """Return the candidates, the highest score first."""
        rows = [
            (round(c.onset, 3), round(c.offset, 3), c.score, ", ".join(names[i] for i in c.first))
            for c in self.ranked()
        ]
        table = pd.DataFrame(rows, columns=["onset", "offset", "score", "first_involved"])
        return table.astype({"onset": float, "offset": float, "score": float})

    def rises(self) -> np.ndarray:
        """Return the overview's larger rise over each electrode's usual, (electrodes, columns)."""
        return strongest(self.overview - median(self.overview, axis=0)).T

    def ranked(self) -> list[Candidate]:
        return sorted(self.search.candidates, key=lambda candidate: -candidate.score)

    @property
    def searched_seconds(self) -> float:
        return sum(stop - start for start, stop in self.searched)


class _Chunk(NamedTuple):
    signals: FloatArray  # in volts
    firsts: IntArray  # the first sample of each frame
    times: FloatArray  # the middle of each frame, in seconds from the recording's first sample


@hold_ctrl_c()
def find_seizures(
    recording: Given,
    jobs: int | None = None,
    *,
    sfreq: float | None = None,
    unit: str | None = None,
) -> pd.DataFrame:
    """Search a recording of any length for changes that may be seizures, for you to review.

    An empty table does not show that the recording is free of seizures.

    Parameters
    ----------
    recording : path, mne.io.Raw, mne.Epochs or ndarray
        Two contacts or more. It is left unchanged. Gaps, and spans that are marked as bad, as
        artefact or as stimulation, are passed over. Markers of seizures play no part.
    jobs : int, optional
        How many processes to use, or -1 for one a core. By default, one a core once the work
        repays starting them.
    sfreq : float, optional
        The sampling rate in Hz, for an array or a file that does not state it.
    unit : {"V", "mV", "uV", "nV"}, optional
        The unit of such values.

    Returns
    -------
    pandas.DataFrame
        A row for each candidate, the highest score first. `onset` and `offset` are in seconds from
        the first sample. `score` ranks them, and is no probability. `first_involved` names the
        electrodes that changed within a second of the earliest.

    Raises
    ------
    InputError
        If the recording cannot be read, or holds too little signal to search.
    """
    options = ReadOptions(sfreq, unit)
    opened = open_recording(as_readable("recording", recording, options), options)
    notes = prepare_scan(opened)
    with Workers(jobs) as workers, progress_bar(label="Scanning") as advance:
        scan = workers.complete(scan_recording(opened, workers, advance))
    warn(*notes, stacklevel=3)  # past the decorator
    return scan.table(opened.ch_names)


def prepare_scan(recording: Recording) -> list[str]:
    """Drop the faulty channels, refuse what cannot be searched, and return the warnings."""
    notes = drop_faulty_channels(recording)
    if len(recording.ch_names) < _MIN_CONTACTS:
        raise InputError(
            f"Too few contacts: {len(recording.ch_names)} usable, and a scan needs "
            f"{_MIN_CONTACTS}. Export more channels, or overrule a wrong drop with --keep."
        )
    if recording.sfreq < _MIN_RATE_HZ:
        raise InputError(
            f"The sampling rate, {recording.sfreq:g} Hz, is too low for a scan, which needs "
            f"{_MIN_RATE_HZ:g} Hz. Check the rate (--sfreq)."
        )
    return list(dict.fromkeys(recording.notes + notes))


def find_mains(recording: Recording) -> float | None:
    """Trust the signal first, and the header only where the signal shows no line."""
    length = min(round(_MAINS_PROBE_SECONDS * recording.sfreq), recording.n_samples)
    starts = np.linspace(0, recording.n_samples - length, _MAINS_PROBES).astype(int).tolist()
    probes = [recording.read(start, start + length) for start in starts]
    return detect_mains(probes, recording.sfreq) or recording.mains


def scan_recording(
    recording: Recording,
    workers: Workers,
    advance: Callable[[float], None],
    earlier: Scan | None = None,
    save: Callable[[Scan], None] = lambda _: None,
) -> Steps[Scan]:
    """Measure the frames on the workers, and search them here, in time order.

    `advance` is told each share of the work that is done. `save` is now and then given a scan that
    a later call can go on from, as `earlier`.
    """
    columns = min(_OVERVIEW_COLUMNS, math.ceil(recording.duration / FRAME_SECONDS))
    scan = earlier or Scan(np.full((columns, len(recording.ch_names), 2), np.nan, np.float32))
    spans, skipped = _chunk_spans(recording), scan.chunks_done
    workers.expect((len(spans) - skipped) * _CHUNK_VALUES * _SECONDS_PER_VALUE)
    advance(skipped / max(len(spans), 1))
    waiting: dict[int, Frames] = {}

    def keep(number: int, frames: Frames) -> None:
        waiting[skipped + number] = frames
        while scan.chunks_done in waiting:  # workers may finish out of turn
            frames = waiting.pop(scan.chunks_done)
            _add_to_overview(scan, frames, recording.duration)
            scan.search.add(frames)
            scan.chunks_done += 1
            advance(1 / len(spans))
            if scan.chunks_done % _CHUNKS_BETWEEN_SAVES == 0:
                save(scan)

    measure = partial(_measure, sfreq=recording.sfreq, mains=find_mains(recording))
    yield from workers.run_each(measure, _read_chunks(recording, spans[skipped:]), keep)
    scan.search.finish()
    if scan.searched_seconds < (needed := MIN_BASELINE_SECONDS + MIN_EPISODE_SECONDS):
        raise InputError(
            f"There is too little signal to search: {scan.searched_seconds:.1f} s outside gaps and "
            f"marked spans, and a scan needs {needed:g} s. Give a longer recording."
        )
    save(scan)
    return scan


def _chunk_spans(recording: Recording) -> list[range]:
    """Return the numbers of each chunk's frames. A chunk that lies in a gap is left out."""
    rate = recording.sfreq * len(recording.ch_names)
    size = n_frames(int(np.clip(_CHUNK_VALUES / rate, *_CHUNK_SECONDS_LIMITS)))
    count = math.floor((recording.duration - FRAME_SECONDS) / HOP_SECONDS - 1e-6) + 1
    seconds = size * HOP_SECONDS
    recorded = {
        number
        for first, stop in np.reshape(recording.segments, (-1, 2)) / recording.sfreq
        for number in range(int(first / seconds), int(stop / seconds) + 1)
        if number * size < count
    }
    return [range(n * size, min((n + 1) * size, count)) for n in sorted(recorded)]


def _read_chunks(recording: Recording, spans: list[range]) -> Iterator[_Chunk]:
    length = window_samples(FRAME_SECONDS, recording.sfreq)
    for span in spans:
        starts = np.array(span) * HOP_SECONDS
        firsts = np.minimum(first_samples(starts, recording.sfreq), recording.n_samples - length)
        signals = recording.read(int(firsts[0]), int(firsts[-1]) + length)
        recording.blank(signals, int(firsts[0]), undisturbed=True)
        yield _Chunk(signals, firsts - firsts[0], starts + FRAME_SECONDS / 2)


def _measure(chunk: _Chunk, sfreq: float, mains: float | None) -> Frames:
    microvolts = 1e6 * mask_dropouts(chunk.signals, sfreq)
    return measure_frames(microvolts, chunk.firsts, chunk.times, sfreq, mains, quick=True).usable()


def _add_to_overview(scan: Scan, frames: Frames, duration: float) -> None:
    """Note the frames' power, and the spans that they cover."""
    if not frames:
        return
    slow_and_fast = np.stack([~IS_FAST, IS_FAST], axis=1).astype(np.float32)
    n_bands = np.isfinite(frames.recorded_power) @ slow_and_fast
    power = np.nan_to_num(frames.recorded_power) @ slow_and_fast / np.maximum(n_bands, 1)
    alive = (n_bands > 0).astype(np.float32)
    smooth = partial(ndimage.uniform_filter1d, size=n_frames(_OVERVIEW_SMOOTHING_SECONDS), axis=0)
    power = smooth(power) / np.where(alive > 0, smooth(alive), np.nan)
    columns = (frames.times / duration * len(scan.overview)).astype(int)
    filled, firsts = np.unique(columns, return_index=True)
    scan.overview[filled] = np.fmax(scan.overview[filled], np.fmax.reduceat(power, firsts))
    breaks = np.flatnonzero(np.diff(frames.times) > FRAME_SECONDS) + 1
    for run in np.split(frames.times, breaks):
        start, stop = float(run[0]) - FRAME_SECONDS / 2, float(run[-1]) + FRAME_SECONDS / 2
        if scan.searched and start <= scan.searched[-1][1]:
            scan.searched[-1][1] = stop
        else:
            scan.searched.append([start, stop])
