"""Reads a log in chunks of whole lines, and passes over the lines that a question does not need."""

import codecs
import io
import re
from collections.abc import Callable, Collection, Iterator
from contextlib import suppress
from itertools import compress
from pathlib import Path

from hybridring import limits
from hybridring.errors import InputError
from hybridring.runs.compression import LogText
from hybridring.runs.format import MESSAGES
from hybridring.runs.lines import Line, parse

CHUNK_BYTES = 2**24  # at most, but for the end of a line
SCAN_BYTES = 2**18  # a chunk that stays in the processor's cache is the quickest to search

# How a run writes the start of a line. One that is written otherwise is never passed over.
_START = b'{"t":'
HEAD = rb'\{"t":[-+.0-9eE]++,"event":"'
_CONSEQUENCE = re.compile(HEAD + rb'(?:message_dropped|message_ignored|link_recovered)"')
_TIME = re.compile(rb'\{"t":([-+.\deE]+),')

Needed = re.Pattern[bytes]  # matches each line that is needed


def needing(types: Collection[str] = (), party: int | None = None) -> Needed | None:
    """The lines of `types`, or of any type, but of messages only those that `party` sends or receives."""
    unneeded = []
    if types:
        unneeded.append(rb'(?!(?:%b)")\w+",' % "|".join(types).encode())
    if party is not None:
        link = rb'"id":"[^"]*","kind":"\w+","sender":(?!%d,)\d+,"receiver":(?!%d,)\d+,' % (party, party)
        unneeded.append(rb'(?:%b)",%b' % ("|".join(MESSAGES).encode(), link))
    return _unless(unneeded)


def all_but(types: Collection[str]) -> Needed | None:
    return _unless([b'%b",' % name.encode() for name in types])


def _unless(unneeded: list[bytes]) -> Needed | None:
    return re.compile(rb"(?!%b(?:%b))" % (HEAD, b"|".join(unneeded))) if unneeded else None


class Chunk:
    """Whole lines, each with its newline, but for the last line of a log that was cut off."""

    def __init__(self, first: int, text: bytes) -> None:
        self.first, self.text = first, text  # `first` is the number of its first line, from 1
        self.raw_lines = io.BytesIO(text).readlines()
        self.count = len(self.raw_lines)
        self.last = first + self.count - 1

    def split(self, count: int) -> tuple["Chunk", "Chunk"]:
        """Its first so many lines, and the rest."""
        size = sum(map(len, self.raw_lines[:count]))
        return Chunk(self.first, self.text[:size]), Chunk(self.first + count, self.text[size:])

    def text_before(self, number: int) -> bytes:
        """That of its lines before the one of this number, as the log's digest takes them."""
        if number > self.last and not any(map(bytes.isspace, self.raw_lines)):
            return self.text
        return b"".join([raw for raw in self.raw_lines[: number - self.first] if not raw.isspace()])

    @property
    def times(self) -> tuple[float, float] | None:
        """Those of its first and last lines, if both can be read."""
        first, last = _TIME.match(self.raw_lines[0]), _TIME.match(self.raw_lines[-1])
        with suppress(ValueError):
            return first and last and (float(first[1]), float(last[1]))
        return None

    @property
    def can_pass_over(self) -> bool:
        """Where a newline was lost, a line that is needed may hide in one that is not."""
        return self.text.count(_START) == self.count

    def lines(self, needed: Needed | None = None) -> Iterator[Line]:
        """Those that are needed, damaged or not, and perhaps a few more. Blank lines are left out."""
        numbered: Iterator[tuple[int, bytes]] = enumerate(self.raw_lines, self.first)
        if needed and self.can_pass_over:
            numbered = compress(numbered, map(needed.match, self.raw_lines))
        return (parse(number, raw) for number, raw in numbered if not raw.isspace())


def read_chunks(
    path: Path, progress: Callable[[float], None] | None = None, size: int = SCAN_BYTES
) -> Iterator[Chunk]:
    """The header is a chunk of its own, so that equal events make equal chunks whatever their header.

    A line that tells what became of the message on the line before it stays in that line's chunk.
    """
    source = LogText(path)
    with io.BufferedReader(source) as file:
        number, following = 1, b""
        text = _rest_of_line(file).removeprefix(codecs.BOM_UTF8)
        while text:
            chunk = Chunk(number, _with_plain_newlines(text))
            if len(text) > limits.LOG_LINE_BYTES:
                _refuse_long_lines(path, chunk)
            yield chunk
            number = chunk.last + 1
            if progress:
                progress(source.fraction_read)
            parts = [following, file.read(min(size, CHUNK_BYTES)), _rest_of_line(file)]
            if _CONSEQUENCE.match(following := _rest_of_line(file)):
                parts, following = [*parts, following], b""
            text = b"".join(parts)


def last_time(path: Path) -> float | None:
    """That of the last sound line. Only a compressed log has to be read through for it."""
    source = LogText(path)
    with io.BufferedReader(source) as file:
        source.skip_to_last(SCAN_BYTES)
        before = last = b""
        while piece := file.read(SCAN_BYTES):
            before, last = last, piece
    events = (parse(0, raw).event for raw in reversed((before + last).splitlines()))
    return next((float(event["t"]) for event in events if event), None)


def _rest_of_line(file: io.BufferedIOBase) -> bytes:
    return file.readline(limits.LOG_LINE_BYTES + 1)


def _with_plain_newlines(text: bytes) -> bytes:
    """What an editor or git does to a file on its way is no change to the log."""
    return text.replace(b"\r\n", b"\n") if b"\r" in text else text


def _refuse_long_lines(path: Path, chunk: Chunk) -> None:
    for number, raw in enumerate(chunk.raw_lines, chunk.first):
        if len(raw) > limits.LOG_LINE_BYTES:
            problem = f"longer than the limit of {limits.LOG_LINE_BYTES // 2**20} MiB for a line"
            raise InputError(f"{path}: line {number}: {problem}; name a run folder's events.jsonl")
