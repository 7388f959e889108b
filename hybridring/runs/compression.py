"""A log's file, which may be compressed with gzip or zstd. Its first bytes say which, whatever its name."""

import gzip
import io
import sys
import zlib
from pathlib import Path
from typing import Any

from hybridring.errors import InputError
from hybridring.runs.format import LOG

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

LOG_NAMES = {"none": LOG, "gzip": f"{LOG}.gz", "zstd": f"{LOG}.zst"}

_GZIP_MAGIC = b"\x1f\x8b"
_ZSTD_MAGIC = (b"\x28\xb5\x2f\xfd", b"\x50\x2a\x4d\x18")  # pzstd begins with the second, a skippable frame
_LEVEL = 1  # on a log, higher ones take several times as long, and save a fifth at most
_GZIP_FRAMING = 16 + zlib.MAX_WBITS  # its header has no time and no name


def find_log(folder: Path) -> Path | None:
    """The plain one comes first, since `gzip --keep` and `zstd` leave it beside their copy."""
    return next((path for name in LOG_NAMES.values() if (path := folder / name).is_file()), None)


def compression_of(path: Path) -> str:
    with path.open("rb") as file:
        start = file.read(4)
    return "gzip" if start.startswith(_GZIP_MAGIC) else "zstd" if start in _ZSTD_MAGIC else "none"


class LogFile:
    """A new log. All that `write` was given can be read back, even if the process is then killed."""

    def __init__(self, path: Path, compression: str) -> None:
        self._file = path.open("xb", buffering=0)
        self._compressor: Any = None
        if compression == "gzip":
            self._compressor = zlib.compressobj(_LEVEL, wbits=_GZIP_FRAMING)
            self._flush_mode, self._end_mode = zlib.Z_SYNC_FLUSH, zlib.Z_FINISH
        elif compression == "zstd":
            option = zstd.CompressionParameter
            self._compressor = zstd.ZstdCompressor(
                options={option.compression_level: _LEVEL, option.checksum_flag: 1}
            )
            self._flush_mode, self._end_mode = self._compressor.FLUSH_BLOCK, self._compressor.FLUSH_FRAME

    def write(self, text: bytes, last: bool = False) -> None:
        if self._compressor:
            mode = self._end_mode if last else self._flush_mode
            text = self._compressor.compress(text) + self._compressor.flush(mode)
        unwritten = memoryview(text)
        while unwritten:
            unwritten = unwritten[self._file.write(unwritten) :]

    def close(self) -> None:
        self._file.close()


class LogText(io.RawIOBase):
    """The plain text of a log. A compressed one that was cut off, as by a kill, ends where it was cut."""

    def __init__(self, path: Path) -> None:
        self._path, self._file, self._size = path, path.open("rb"), path.stat().st_size
        self._source: Any = self._file
        compression = compression_of(path)
        if compression == "gzip":
            self._source = gzip.GzipFile(fileobj=self._file)
        elif compression == "zstd":
            self._source = zstd.ZstdFile(self._file)

    @property
    def fraction_read(self) -> float:
        return min(self._file.tell() / max(self._size, 1), 1.0)

    def skip_to_last(self, size: int) -> bool:
        """Moves to that many bytes before the end, if the file is plain and longer than that."""
        if moved := self._source is self._file and self._size > size:
            self._file.seek(self._size - size)
        return moved

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        try:
            return int(self._source.readinto1(buffer))
        except EOFError:
            return 0
        except (gzip.BadGzipFile, zlib.error, zstd.ZstdError) as error:
            raise InputError(
                f"{self._path}: cannot be decompressed ({error}); restore the original file, or unpack "
                f"what is left of it to {LOG}"
            ) from None

    def close(self) -> None:
        if hasattr(self, "_source"):  # not if the file could not be opened
            self._source.close()
            self._file.close()
        super().close()
