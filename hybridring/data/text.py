"""Opens a user's file, and decodes its text."""

import codecs
import io
import re
import stat
from pathlib import Path

from hybridring.errors import InputError

# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_WIDE = ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be")
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp866", "cp850", "cp932", "gb18030", "cp949", "cp950"]
_CONTROL = re.compile(r"[\x00-\x06\x0e-\x19\x1c-\x1f]")
_ARCHIVES = (b"\x1f\x8b", b"\xfd7zXZ", b"\x28\xb5\x2f\xfd", b"7z\xbc\xaf")


def read_text(path: Path, max_bytes: int) -> tuple[str, str]:
    """The file's text, with no byte-order mark and with \\n for every line end, and its encoding."""
    return decode(read_bytes(path, max_bytes), path)


def open_file(path: Path) -> io.BufferedReader:
    try:
        if stat.S_ISREG(path.stat().st_mode):  # opening a pipe would wait for ever
            return path.open("rb")
    except FileNotFoundError:
        raise InputError(f"{path}: no such file; check the path") from None
    except (OSError, ValueError) as error:
        raise unreadable(path, error) from None
    raise InputError(f"{path}: is a folder, pipe or device; name an ordinary file")


def read_bytes(path: Path, max_bytes: int) -> bytes:
    with open_file(path) as file:
        try:
            data = file.read(max_bytes + 1)
        except OSError as error:
            raise unreadable(path, error) from None
    if len(data) > max_bytes:
        raise too_large(path, max_bytes)
    return data


def unreadable(path: Path, error: Exception) -> InputError:
    reason = getattr(error, "strerror", None) or error
    return InputError(f"{path}: cannot be read ({reason}); check the path and its permissions")


def too_large(path: Path, max_bytes: int) -> InputError:
    return InputError(f"{path}: holds more than the limit of {size_text(max_bytes)}; shorten it")


def size_text(count: int) -> str:
    return f"{count / 2**20:g} MiB" if count >= 2**20 else f"{count} bytes"


def decode(data: bytes, path: Path) -> tuple[str, str]:
    """The text and the name of its encoding."""
    if data.startswith(_ARCHIVES):
        raise InputError(f"{path}: is compressed; unpack it first")
    binary = InputError(f"{path}: is binary or damaged, not text; save it as UTF-8 text")
    encoding = _unicode_encoding(data)
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        encoding = None if encoding or b"\0" in data else _code_page(data)
        if encoding is None:
            raise binary from None
        text = data.decode(encoding, errors="replace")
    if _CONTROL.search(text):
        raise binary
    # Joined files have a mark at the start of each part; DOS tools end a file with Ctrl-Z.
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text.lstrip("\ufeff").replace("\n\ufeff", "\n").rstrip("\x1a"), encoding or "utf-8"


def _unicode_encoding(data: bytes) -> str | None:
    """The encoding that a byte-order mark names, or that the zero bytes of ASCII characters reveal."""
    for encoding in ("utf-8", *_WIDE):
        if data.startswith("\ufeff".encode(encoding)):
            return encoding
    head = data[:4096]
    if b"\0" in head:
        for encoding in _WIDE:
            sample = codecs.decode(head, encoding, "replace")
            printable = sum(" " <= character <= "~" or character in "\t\r\n" for character in sample)
            if 2 * printable > len(sample):
                return encoding
    return None


def _code_page(data: bytes) -> str | None:
    # A few lone accents or a µ are too little for statistics, and nearly always Western.
    if not re.search(rb"[\x80-\xff]{3}|[\x81\x8d\x8f\x90\x9d]", data):
        return "cp1252"
    from charset_normalizer import from_bytes

    # Rows of digits would drown the few lines that tell the code pages apart.
    sample = b"\n".join(line for line in data[: 2**20].splitlines() if not line.isascii())
    if not sample:
        return "cp1252"
    best = from_bytes(sample, cp_isolation=_CODE_PAGES, threshold=0.5).best()
    return best.encoding if best else "cp1252"
