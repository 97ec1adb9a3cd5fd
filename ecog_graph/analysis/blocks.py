"""The outcomes of a seizure's chunks, as they wait to be joined."""

import io
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from ecog_graph._files import atomic_path

Block = dict[str, np.ndarray]
"""Declared variables of one chunk. Blocks are joined along each variable's first dimension."""


def join_blocks(blocks: Sequence[Block]) -> Block:
    names = dict.fromkeys(name for block in blocks for name in block)
    return {name: np.concatenate([b[name] for b in blocks if name in b]) for name in names}


class Blocks:
    """Outcomes by chunk number: in memory or, given a folder, on disk to outlast a kill."""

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
        # One record with a field for each array opens several times faster than a zip of them.
        fields = [(name, values.dtype, values.shape) for name, values in block.items()]
        packed = io.BytesIO()
        np.save(packed, np.array(tuple(block.values()), fields))
        with atomic_path(self._path(index)) as partial:
            partial.write_bytes(packed.getvalue())

    def __iter__(self) -> Iterator[Block]:
        for index in range(self.count):
            if self.folder:
                record = np.load(self._path(index))
                yield {name: record[name] for name in record.dtype.names}
            else:
                yield self._held[index]

    def having(self, name: str) -> Iterator[Block]:
        """Yield, in time order, the blocks that hold a variable."""
        return (block for block in self if name in block)

    def join(self, *names: str) -> Block:
        """Return these variables whole, leaving out any that no chunk gave."""
        # A view of a record from the disk would keep all of it in memory.
        take = np.copy if self.folder else np.asarray
        return join_blocks([{n: take(b[n]) for n in b if n in names} for b in self])

    def _path(self, index: int) -> Path:
        return Path(self.folder or "") / f"{index}.npy"
