"""The arrays that the workers return for each chunk, held until they are summed up."""

import io
from collections import UserDict
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np

from ecog_graph._files import atomic_path

Block = dict[str, np.ndarray]
"""The arrays of one chunk, by name. Blocks are joined along each array's first axis."""

_PLACES = " places"  # ends the name of the field that says where a packed variable's values go


def join_blocks(blocks: Sequence[Block]) -> Block:
    names = dict.fromkeys(name for block in blocks for name in block)
    return {name: np.concatenate([b[name] for b in blocks if name in b]) for name in names}


class Blocks:
    """Blocks by chunk number: in memory or, given a folder, on disk to outlast a kill."""

    def __init__(self, count: int, folder: Path | None = None) -> None:
        self.count = count
        self.folder = folder
        self._held: dict[int, Block] = {}

    def __contains__(self, index: int) -> bool:
        return self._path(index).exists() if self.folder else index in self._held

    def __setitem__(self, index: int, block: Block) -> None:
        if not self.folder:
            self._held[index] = block
            return
        block = {k: v for name, values in block.items() for k, v in _packed(name, values).items()}
        # One record with a field for each array opens several times faster than a zip of them.
        fields = [(name, values.dtype, values.shape) for name, values in block.items()]
        packed = io.BytesIO()
        np.save(packed, np.array(tuple(block.values()), fields))
        with atomic_path(self._path(index)) as partial:
            partial.write_bytes(packed.getvalue())

    def __iter__(self) -> Iterator[Mapping[str, np.ndarray]]:
        for index in range(self.count):
            yield _StoredBlock(self._path(index)) if self.folder else self._held[index]

    def having(self, name: str) -> Iterator[Mapping[str, np.ndarray]]:
        """Yield, in time order, the blocks that hold a variable."""
        return (block for block in self if name in block)

    def join(self, *names: str) -> Block:
        """Return these variables whole, leaving out any that no chunk gave."""
        # A view of a record from the disk would keep all of it in memory.
        take = np.copy if self.folder else np.asarray
        return join_blocks([{n: take(b[n]) for n in b if n in names} for b in self])

    def _path(self, index: int) -> Path:
        return Path(self.folder or "") / f"{index}.npy"


def _packed(name: str, values: np.ndarray) -> Block:
    """Of symmetric matrices, keep the upper triangle's nonzero values, and a bit for each place."""
    if values.ndim != 3 or not np.array_equal(values, values.mT):
        return {name: values}
    places = np.triu(values != 0)
    return {name: values[places], name + _PLACES: np.packbits(places, axis=2)}


class _StoredBlock(UserDict[str, np.ndarray]):
    """A block read from disk, whose matrices are unpacked only when they are asked for."""

    def __init__(self, path: Path) -> None:
        self._record = record = np.load(path)
        self.data = {n: record[n] for n in record.dtype.names if not n.endswith(_PLACES)}

    def __getitem__(self, name: str) -> np.ndarray:
        values = self.data[name]
        if name + _PLACES not in self._record.dtype.names:
            return values
        bits = self._record[name + _PLACES]
        places = np.unpackbits(bits, axis=2, count=bits.shape[1]).view(bool)
        upper = np.zeros(places.shape, values.dtype)
        upper[places] = values
        return np.where(places, upper, upper.mT)
