"""Arrays that grow with a run's duration, and so keep all but their newest rows in a temporary file."""

import io
import weakref
from array import array
from collections.abc import Iterator
from tempfile import SpooledTemporaryFile

_IN_MEMORY = 2**22  # bytes


class Spool:
    """The file that many arrays share. It stays in memory while it is small."""

    def __init__(self) -> None:
        self._file = SpooledTemporaryFile(_IN_MEMORY)  # noqa: SIM115 (it lasts as long as the spool)
        weakref.finalize(self, self._file.close)

    def append(self, data: bytes | bytearray) -> int:
        """Returns its offset."""
        offset = self._file.seek(0, io.SEEK_END)
        self._file.write(data)
        return offset

    def read(self, offset: int, size: int) -> bytes:
        self._file.seek(offset)
        return self._file.read(size)

    def overwrite(self, offset: int, data: bytes) -> None:
        self._file.seek(offset)
        self._file.write(data)


class PagedRows:
    """Rows of `width` bytes, which go to the spool `per_page` at a time."""

    def __init__(self, spool: Spool, width: int, per_page: int) -> None:
        self._spool, self._width, self._page_size = spool, width, width * per_page
        self._offsets, self._tail = array("q"), bytearray()
        self.count = 0

    def append(self, row: bytes) -> None:
        self._tail += row
        self.count += 1
        if len(self._tail) == self._page_size:
            self._offsets.append(self._spool.append(self._tail))
            self._tail.clear()

    def __getitem__(self, index: int) -> bytes:
        page, start = divmod(index * self._width, self._page_size)
        if page < len(self._offsets):
            return self._spool.read(self._offsets[page] + start, self._width)
        return bytes(self._tail[start : start + self._width])

    def __setitem__(self, index: int, row: bytes) -> None:
        page, start = divmod(index * self._width, self._page_size)
        if page < len(self._offsets):
            self._spool.overwrite(self._offsets[page] + start, row)
        else:
            self._tail[start : start + self._width] = row

    def pages(self) -> Iterator[bytes]:
        """All are full but the last, and none is empty."""
        for offset in self._offsets:
            yield self._spool.read(offset, self._page_size)
        if self._tail:
            yield bytes(self._tail)
