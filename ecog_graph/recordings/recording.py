"""An open recording: its brain channels in volts, and what was learned while opening it."""

from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property
from typing import TYPE_CHECKING

import mne
import numpy as np

from ecog_graph._errors import InputError
from ecog_graph._typing import FloatArray
from ecog_graph.recordings.channels import NOT_BRAIN
from ecog_graph.recordings.events.disturbances import Disturbance, find_disturbances
from ecog_graph.recordings.events.markers import Marker
from ecog_graph.recordings.formats.source import TRUNCATED, Clock
from ecog_graph.recordings.timeline import Span, find_segments, is_bad_span, sample_at, span_of

if TYPE_CHECKING:
    import pandas as pd


@dataclass
class Recording:
    """A recording whose samples stay on disk until `read` asks for them.

    Attributes
    ----------
    raw : mne.io.BaseRaw
        The kept channels, in volts, with the markers as annotations.
    markers : list of Marker
        In time order, including any outside the recording.
    dropped : dict
        The reason for each channel that was left out.
    notes : list of str
        Warnings for the user. They hold no path, marker text, date or patient identity.
    all_names : list of str
        Every channel in file order, kept or dropped.
    protected : tuple of str
        Channels that the user asked to keep, whatever their signal looks like.
    start : datetime or None
        The first sample's date and time by the header. It must never reach an output.
    clock, electrodes
        The file's own time stamps and table of contacts, as `Source` has them.
    """

    raw: mne.io.BaseRaw
    markers: list[Marker]
    dropped: dict[str, str]
    notes: list[str]
    all_names: list[str]
    protected: tuple[str, ...]
    simulated: bool
    start: datetime | None = field(repr=False)
    clock: Clock = field(repr=False)
    electrodes: "pd.DataFrame | None" = field(repr=False, compare=False)

    @property
    def sfreq(self) -> float:
        """Samples a second."""
        return float(self.raw.info["sfreq"])

    @property
    def mains(self) -> float | None:
        """The mains frequency in Hz, if a header or sidecar states it."""
        return self.raw.info["line_freq"]

    @property
    def ch_names(self) -> list[str]:
        """The kept channels."""
        return list(self.raw.ch_names)

    @property
    def contact_names(self) -> list[str]:
        """Every brain contact, kept or dropped."""
        return [n for n in self.all_names if not self.dropped.get(n, "").startswith(NOT_BRAIN)]

    @property
    def n_samples(self) -> int:
        """The length of the time axis, gaps included."""
        return int(self.raw.n_times)

    @property
    def duration(self) -> float:
        """Seconds from the first sample to the end, gaps included."""
        return self.n_samples / self.sfreq

    @property
    def truncation(self) -> str:
        """The note that the file is truncated, or "". It explains a missing marker or phase."""
        return next((note for note in self.notes if note.startswith(TRUNCATED)), "")

    @cached_property
    def segments(self) -> list[Span]:
        """The ranges of samples that were recorded without interruption."""
        return find_segments(self.markers, self.sfreq, self.n_samples)

    @cached_property
    def bad_spans(self) -> list[Span]:
        """The ranges of samples that the user marked bad on all channels."""
        marked = (marker for marker in self.markers if is_bad_span(marker) and not marker.channels)
        spans = (span_of(marker, self.sfreq, self.n_samples) for marker in marked)
        return [(start, stop) for start, stop in spans if start < stop]

    @cached_property
    def bad_on_channels(self) -> list[Marker]:
        """The spans that the user marked bad on some channels only."""
        return [marker for marker in self.markers if is_bad_span(marker) and marker.channels]

    @cached_property
    def disturbances(self) -> list[Disturbance]:
        """The marked artefacts and stimulation, and the recorder's log entries, in time order."""
        markers = [marker for marker in self.markers if not is_bad_span(marker)]
        return find_disturbances(markers, set(self.ch_names))

    def blank(self, signals: FloatArray, start: int, *, undisturbed: bool = False) -> None:
        """Put NaN on the spans marked bad, in what `read` returned from sample `start`.

        With `undisturbed`, do the same for the spans marked as artefact or stimulation.
        """
        for first, last in self.bad_spans:
            signals[:, max(first - start, 0) : max(last - start, 0)] = np.nan
        spans = [(marker.time, marker.end, marker.channels) for marker in self.bad_on_channels]
        if undisturbed:
            spans += [(one.start, one.stop, one.channels) for one in self.disturbances]
        for begin, end, channels in spans:
            first, last = (max(sample_at(time, self.sfreq) - start, 0) for time in (begin, end))
            if first < min(last, signals.shape[1]):
                rows = np.isin(self.ch_names, channels) if channels else slice(None)
                signals[rows, first:last] = np.nan

    def read(self, start: int, stop: int) -> FloatArray:
        """Return samples `start` to `stop` in volts, shape (channels, samples).

        Gaps and infinite values read as NaN.
        """
        try:
            data = self.raw.get_data(start=start, stop=stop, verbose="error")
        except (OSError, ValueError, RuntimeError) as error:
            raise InputError(
                f"The samples from {start / self.sfreq:.3f} to {stop / self.sfreq:.3f} s cannot "
                "be read: the file is damaged, or has changed since it was opened. Copy or "
                "export it again."
            ) from error
        recorded = np.zeros(data.shape[1], bool)
        for first, last in self.segments:
            recorded[max(first - start, 0) : max(last - start, 0)] = True
        data[np.isinf(data) | ~recorded] = np.nan
        return data
