"""A file for HDF5 to write to, which crashes the interpreter if a write fails under it."""

import io
from pathlib import Path
from typing import Any


class DeferredErrorFile(io.FileIO):
    """Holds in memory what the disk refuses, and raises the error when the `with` block ends.

    HDF5 reads back what it wrote, so the held bytes must read as if they were on the disk.
    """

    def __init__(self, path: Path) -> None:
        super().__init__(path, "w+")
        self.error: OSError | None = None
        self._held: list[tuple[int, bytes]] = []
        self._size = 0

    def write(self, data: Any, /) -> int:
        view, start = memoryview(data).cast("B"), self.tell()
        stop = start + len(view)
        try:
            while not self.error and self.tell() < stop:
                super().write(view[self.tell() - start :])
        except OSError as error:
            self.error = error
        if self.error:
            self._held.append((start, bytes(view)))
        self._size = max(self._size, self.seek(stop))
        return len(view)

    def readinto(self, buffer: Any, /) -> int:
        view, start = memoryview(buffer).cast("B"), self.tell()
        stop = max(start, min(start + len(view), self._size))
        view[:] = bytes(len(view))
        super().readinto(view)
        for first, held in self._held:
            low, high = max(first, start), min(first + len(held), stop)
            if low < high:
                view[low - start : high - start] = held[low - first : high - first]
        return self.seek(stop) - start

    def read(self, size: int | None = -1, /) -> bytes:
        buffer = bytearray(self._size if size is None or size < 0 else size)
        return bytes(buffer[: self.readinto(buffer)])

    def seek(self, offset: int, whence: int = io.SEEK_SET, /) -> int:
        if whence == io.SEEK_END:
            return super().seek(self._size + offset)
        return super().seek(offset, whence)

    def truncate(self, size: int | None = None, /) -> int:
        self._size = self.tell() if size is None else size
        try:
            super().truncate(self._size)
        except OSError as error:
            self.error = error
        return self._size

    def __exit__(self, *exception: Any) -> None:
        self.close()
        if self.error:
            raise self.error
