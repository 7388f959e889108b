"""Writes a report or figure whole or not at all, and never over a file that something else made."""

import os
import re
import secrets
from contextlib import suppress
from pathlib import Path

from hybridring.errors import InputError

GENERATOR = "hybridring"
Out = str | os.PathLike[str] | None

# Where each format's metadata names the program that made it.
_MARKS = (
    rb'\A<!doctype html>\s.{0,200}<meta name="generator" content="%b">',
    rb"\A\x89PNG.{0,200}tEXtSoftware\x00%b",
    rb"\A<\?xml.{0,1500}<cc:Agent>\s*<dc:title>%b</dc:title>",
    rb"\A%%PDF.*/Creator \(%b\)\s*/Producer \(Matplotlib",
)
_LARGEST = 2**27  # bytes; nothing of ours comes near


def require_replaceable(path: Path) -> None:
    if path.is_dir():
        raise InputError(f"{path}: is a folder; give --out a file's name")
    if os.path.lexists(path) and not _is_ours(path):
        raise InputError(
            f"{path}: exists, and hybridring did not draw it; move it, or give --out another name"
        )
    folder = next(parent for parent in path.absolute().parents if os.path.lexists(parent))
    if not folder.is_dir() or not os.access(folder, os.W_OK):
        problem = "is read-only" if folder.is_dir() else "is not a folder"
        raise InputError(f"{path}: cannot be written, as {folder} {problem}; give --out a place elsewhere")


def write(path: Path, content: bytes) -> Path:
    require_replaceable(path)
    target = path.resolve()  # a link stays a link
    partial = target.with_name(f".{secrets.token_hex(8)}.partial")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        partial.write_bytes(content)
        partial.replace(target)
    except OSError as error:
        raise InputError(
            f"{path}: cannot be written: {error.strerror}; give --out a place elsewhere"
        ) from None
    finally:
        with suppress(OSError):
            partial.unlink()
    return path


def _is_ours(path: Path) -> bool:
    if not path.is_file() or path.stat().st_size > _LARGEST:
        return False
    content = path.read_bytes()
    return any(re.match(mark % GENERATOR.encode(), content, re.DOTALL) for mark in _MARKS)
