"""Opens a file that is too large to hold, and unpacks gzip on the way."""

import gzip
import io
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

from hybridring import limits
from hybridring.data.text import read_bytes, size
from hybridring.errors import InputError


class _Bounded(io.RawIOBase):
    def __init__(self, file: io.BufferedIOBase, path: Path) -> None:
        self._file, self._path, self._left = file, path, limits.STREAM_BYTES

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        try:
            count = self._file.readinto(buffer)
        except (EOFError, zlib.error, gzip.BadGzipFile):
            raise InputError(
                f"{self._path}: is a gzip file that is damaged or cut off; copy it again"
            ) from None
        self._left -= count
        if self._left < 0:
            raise InputError(
                f"{self._path}: holds more than the limit of {size(limits.STREAM_BYTES)}; shorten it"
            )
        return count


@contextmanager
def opened(path: Path) -> Iterator[io.BufferedReader]:
    with ExitStack() as stack:
        file: io.BufferedIOBase = stack.enter_context(_open(path))
        packed = file.read(2) == b"\x1f\x8b"
        file.seek(0)
        if packed:
            file = stack.enter_context(gzip.GzipFile(fileobj=file))
        yield io.BufferedReader(_Bounded(file, path))


def _open(path: Path) -> io.BufferedReader:
    with suppress(OSError, ValueError):
        if path.is_file():  # opening a pipe would wait for ever
            return path.open("rb")
    read_bytes(path, 0)  # which says what is wrong
    raise InputError(f"{path}: cannot be read; check the path and its permissions")


def head(path: Path, count: int) -> bytes:
    """The first bytes, unpacked."""
    with opened(path) as file:
        return file.read(count)
