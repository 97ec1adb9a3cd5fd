"""Arrays that stay on disk. They hold no open file, so they can be copied and sent to workers."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True)
class BinaryArray:
    """An array at a known place in a file."""

    path: Path
    shape: tuple[int, ...]
    dtype: np.dtype
    offset: int = 0
    order: Literal["C", "F"] = "C"

    def __getitem__(self, index: Any) -> NDArray:
        mapped = np.memmap(self.path, self.dtype, "r", self.offset, self.shape, self.order)
        return np.array(mapped[index])


@dataclass(frozen=True)
class Hdf5Array:
    """A data set in an HDF5 file."""

    path: Path
    shape: tuple[int, ...]
    dtype: np.dtype
    name: str

    def __getitem__(self, index: Any) -> NDArray:
        import h5py

        with h5py.File(self.path, "r") as file:
            return np.asarray(file[self.name][index])


Array = NDArray | BinaryArray | Hdf5Array


@dataclass(frozen=True)
class ArrayReader:
    """Reads channels from a matrix. `lines` gives each channel's place on the other axis."""

    values: Array
    time_axis: int
    lines: Sequence[int]

    def __call__(self, picks: Sequence[int], start: int, stop: int) -> NDArray:
        wanted = np.array([self.lines[pick] for pick in picks])
        across, along = slice(wanted.min(), wanted.max() + 1), slice(start, stop)
        block = self.values[across, along] if self.time_axis else self.values[along, across].T
        return block[wanted - wanted.min()]
