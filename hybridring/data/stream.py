"""Reads a data file as a stream, and unpacks gzip on the way."""

import gzip
import io
import os
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from hybridring import limits
from hybridring.data.text import open_file, too_large, unreadable
from hybridring.errors import InputError

Progress = Callable[[float], None]  # is called with the fraction done


def no_progress(fraction: float) -> None:
    pass


class _Unpacked(io.RawIOBase):
    def __init__(self, file: io.BufferedReader, path: Path, progress: Progress) -> None:
        self._file, self._path, self._progress = file, path, progress
        self._size, self._left = os.fstat(file.fileno()).st_size, limits.STREAM_BYTES
        try:
            packed = file.peek(2).startswith(b"\x1f\x8b")
        except OSError as error:
            raise unreadable(path, error) from None
        self._source: io.BufferedIOBase = gzip.GzipFile(fileobj=file) if packed else file

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        try:
            count = self._source.readinto(buffer)
        except (EOFError, zlib.error, gzip.BadGzipFile):
            problem = "is a gzip file that is damaged or cut off"
            raise InputError(f"{self._path}: {problem}; copy it again") from None
        except OSError as error:
            raise unreadable(self._path, error) from None
        self._left -= count
        if self._left < 0:
            raise too_large(self._path, limits.STREAM_BYTES)
        self._progress(self._file.tell() / max(self._size, 1))
        return count


@contextmanager
def opened(path: Path, progress: Progress = no_progress) -> Iterator[io.BufferedReader]:
    with open_file(path) as file:
        yield io.BufferedReader(_Unpacked(file, path, progress))


def read_unpacked(path: Path) -> bytes:
    """All of a file that must fit in memory."""
    data = bytearray()
    with opened(path) as file:
        while piece := file.read(2**20):
            data += piece
            if len(data) > limits.DATA_FILE_BYTES:
                raise too_large(path, limits.DATA_FILE_BYTES)
    return bytes(data)


def head(path: Path, count: int) -> bytes:
    """The first bytes, unpacked."""
    with opened(path) as file:
        return file.read(count)
