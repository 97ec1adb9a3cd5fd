"""A simulated seizure whose network is known."""

import math
import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ecog_graph._errors import InputError, check_choice
from ecog_graph._files import atomic_path, write_text
from ecog_graph._typing import FloatArray, IntArray
from ecog_graph.recordings.formats.source import SIMULATION_TAG
from ecog_graph.simulation import spread
from ecog_graph.simulation.background import MAINS, colour, interference, linked, mix, waxing

if TYPE_CHECKING:
    import mne
    import pandas as pd

CHANGES = ("network", "amplitude", "both", "none", *spread.KINDS)
_PITCH = 10.0  # mm between contacts
_FOCUS_GAIN = 3.0  # 9.5 dB


@dataclass(frozen=True)
class SimulatedSeizure:
    """A recording, and the truth behind it.

    Attributes
    ----------
    raw : mne.io.RawArray
        ECoG in volts, with a "seizure onset" annotation.
    onset : float
        Where that marker is, in seconds from the first sample.
    preictal, ictal : ndarray, shape (electrodes, electrodes)
        The weights of the true network before the seizure and at the end of the recording.
    focus : tuple of str
        The electrodes that change first, if any do.
    electrodes : pandas.DataFrame
        Names, positions in mm and layout. The column `soz` marks the focus.
    involved_at : ndarray, shape (electrodes,)
        When each electrode starts to change, in seconds from the marker; NaN if it never does.
    """

    raw: "mne.io.RawArray"
    onset: float
    preictal: FloatArray
    ictal: FloatArray
    focus: tuple[str, ...]
    electrodes: "pd.DataFrame"
    involved_at: FloatArray = field(default_factory=lambda: np.empty(0))

    def __repr__(self) -> str:
        return f"<SimulatedSeizure: {len(self.electrodes)} electrodes, marker at {self.onset:g} s>"

    def write(self, folder: str | os.PathLike[str]) -> tuple[Path, Path]:
        """Write the recording and its electrodes as files.

        Parameters
        ----------
        folder : path-like
            Where to write ``seizure.edf`` and ``electrodes.tsv``.

        Returns
        -------
        recording, electrodes : pathlib.Path
            The paths of those two files.
        """
        import edfio

        sfreq = self.raw.info["sfreq"]
        signals = [
            edfio.EdfSignal(trace, sfreq, label=name, physical_dimension="uV")
            for name, trace in zip(self.raw.ch_names, self.raw.get_data() * 1e6, strict=True)
        ]
        edf = edfio.Edf(
            signals,
            recording=edfio.Recording(equipment_code=SIMULATION_TAG),
            annotations=[edfio.EdfAnnotation(self.onset, None, "seizure onset")],
        )
        recording, electrodes = Path(folder, "seizure.edf"), Path(folder, "electrodes.tsv")
        with atomic_path(recording) as partial:
            edf.write(partial)
        write_text(electrodes, self.electrodes.to_csv(sep="\t", index=False, lineterminator="\n"))
        return recording, electrodes


def simulate_seizure(
    seed: int = 0,
    change: str = "network",
    *,
    sfreq: float = 400.0,
    before: float = 14.0,
    after: float = 14.0,
    grid: tuple[int, int] = (8, 8),
    strips: tuple[int, ...] = (6, 6),
) -> SimulatedSeizure:
    """Simulate ECoG on a grid and strips, with a known network that changes at onset.

    The signals are a Gaussian Markov random field on the network, with a 1/f spectrum, a
    rhythm and slowly wandering amplitudes, under 60 Hz mains and sensor noise. The network links
    physical neighbours and a few distant pairs. It depends on the layout alone, so different
    seeds are like seizures of one patient. This is a test signal, not a model of epilepsy.

    Parameters
    ----------
    seed : int
        Seed of the signals.
    change : {"network", "amplitude", "both", "none", "fast", "spikes", "coupling", "interictal"}
        What happens at onset. "network": a corner of the grid and the end of the first strip
        link up tightly and the rhythm slows, while every electrode keeps its amplitude.
        "amplitude": those electrodes become three times as loud, and nothing else changes.

        "fast", "spikes" and "coupling" are seizures that spread. They start on those electrodes
        2 to 4 s before the marker (but no more than half of `before`), and travel along the
        network to two fifths of all electrodes, at about 3 s a link. "fast": a spike, then
        low-voltage fast activity; the last electrodes reached show an alpha or theta rhythm
        instead. "spikes": rhythmic spikes that quicken. "coupling": the electrodes link up
        tightly, and keep their amplitude and spectrum. Their background has interictal spikes,
        bursts, and a shared reference with muscle on it. "interictal" is that background alone.
    sfreq : float
        Sampling rate, a whole number of Hz.
    before, after : float
        Seconds before and after the marker. The recording is rounded up to whole seconds.
    grid : (int, int)
        Rows and columns of the grid.
    strips : tuple of int
        Contacts on each strip.

    Returns
    -------
    SimulatedSeizure
        The recording, its electrodes and the truth.

    Examples
    --------
    >>> seizure = simulate_seizure(seed=1, change="amplitude")
    >>> seizure.preictal.shape, bool((seizure.preictal == seizure.ictal).all())
    ((76, 76), True)
    """
    import mne

    check_choice("change", change, CHANGES)
    if not (sfreq > 2 * MAINS and float(sfreq).is_integer()):
        raise InputError(f"sfreq must be a whole number above {2 * MAINS:g} Hz; got {sfreq}.")
    if not (0 < before < math.inf and 0 < after < math.inf):
        raise InputError(f"before and after must be positive seconds; got {before} and {after}.")
    if min(grid) < 3 or min(strips, default=2) < 2 or len(strips) > 26:
        raise InputError(
            "The grid must be at least 3 by 3, with up to 26 strips of at least 2 contacts; "
            f"got grid={grid} and strips={strips}."
        )

    electrodes = _lay_out(grid, strips)
    focus = _choose_focus(grid, strips)
    electrodes["soz"] = electrodes.index.isin(focus)
    anatomy = np.random.default_rng(0)
    preictal = _resting_network(electrodes, anatomy)
    microvolts = 60 * anatomy.lognormal(sigma=0.1, size=(len(electrodes), 1))

    rng = np.random.default_rng(seed)
    n_samples, onset = math.ceil(before + after) * int(sfreq), round(before * sfreq)
    white = rng.standard_normal((len(electrodes), n_samples))
    if change in spread.KINDS:
        positions = electrodes[["x", "y", "z"]].to_numpy()
        starts = spread.draw_starts(change, preictal, focus, onset, n_samples, sfreq, rng)
        signals, ictal = spread.simulate(
            change, white, sfreq, preictal, positions, focus, starts, rng
        )
    else:
        starts = np.where(electrodes["soz"] & (change != "none"), onset, np.nan)
        signals, ictal = mix(preictal, colour(white, sfreq, rhythm=10.0)), preictal.copy()
    if change in ("network", "both"):
        ictal = linked(preictal, focus)
        signals[:, onset:] = mix(ictal, colour(white, sfreq, rhythm=6.0))[:, onset:]
    if change in ("amplitude", "both"):
        signals[focus, onset:] *= _FOCUS_GAIN
    signals *= microvolts * waxing(rng.standard_normal(white.shape), sfreq)
    if change in spread.KINDS:  # after the gains, because it is the same on every electrode
        signals += microvolts.mean() * spread.reference(n_samples, sfreq, rng)
    signals += interference(len(electrodes), n_samples, sfreq, rng)

    names = list(electrodes["name"])
    raw = mne.io.RawArray(signals * 1e-6, mne.create_info(names, sfreq, "ecog"), verbose="error")
    raw.info["description"] = SIMULATION_TAG
    raw.set_annotations(mne.Annotations(onset / sfreq, 0.0, "seizure onset"))
    leading = tuple(names[i] for i in focus)
    return SimulatedSeizure(
        raw, onset / sfreq, preictal, ictal, leading, electrodes, (starts - onset) / sfreq
    )


def _lay_out(grid: tuple[int, int], strips: tuple[int, ...]) -> "pd.DataFrame":
    """Place the contacts on a plane, the strips under the grid."""
    import pandas as pd

    groups = [("G", "grid", *grid)]
    groups += [(f"S{chr(ord('A') + i)}", "strip", 1, length) for i, length in enumerate(strips)]
    contacts, top = [], 0
    for group, kind, rows, columns in groups:
        for index, (row, column) in enumerate(np.ndindex(rows, columns), start=1):
            position = (-60.0, _PITCH * column - 50, 50 - _PITCH * (top + row))
            contacts.append((f"{group}{index}", *position, group, kind, row + 1, column + 1))
        top += rows + 1
    return pd.DataFrame(contacts, columns=["name", "x", "y", "z", "group", "type", "row", "column"])


def _choose_focus(grid: tuple[int, int], strips: tuple[int, ...]) -> IntArray:
    """Take the grid's bottom left corner and the first two contacts of the first strip."""
    indices = np.arange(math.prod(grid)).reshape(grid)
    corner = indices[-2:, : min(3, grid[1] // 2)].ravel()
    return np.append(corner, indices.size + np.arange(2 if strips else 0))


def _resting_network(electrodes: "pd.DataFrame", rng: np.random.Generator) -> FloatArray:
    """Link physical neighbours, and one distant pair for every twelve contacts."""
    positions = electrodes[["x", "y", "z"]].to_numpy()
    steps = np.triu(np.linalg.norm(positions[:, None] - positions, axis=-1)) / _PITCH
    weights = np.where(np.isclose(steps, 1), rng.uniform(0.7, 1.3, steps.shape), 0.0)
    distant = rng.permutation(np.flatnonzero(steps >= 3))[: len(steps) // 12]
    weights.flat[distant] = 1.3
    return weights + weights.T
