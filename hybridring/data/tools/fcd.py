"""Streams SUMO's floating car data from XML, plain or gzipped."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple
from xml.parsers import expat

from hybridring import limits
from hybridring.data.reading import quote
from hybridring.data.stream import Progress, head, no_progress, opened
from hybridring.errors import InputError

ROOT = "fcd-export"
_PIECE = 2**16
_TAG = re.compile(rb"(?:\xef\xbb\xbf|\xff\xfe|\xfe\xff)?\s*<[?!a-zA-Z]")


class Sample(NamedTuple):
    """One <vehicle> of one <timestep>. Its attributes are as written, and SUMO writes SI units."""

    line: int
    time: float
    attributes: dict[str, str]  # id, and whichever of speed, pos, lane, x, y and others were asked of SUMO


def is_xml(path: Path) -> bool:
    return bool(_TAG.match(head(path, 1024).replace(b"\0", b"")))


def _seconds(time: str) -> float:
    """From seconds, or from the [days:]hours:minutes:seconds of --human-readable-time. Raises ValueError."""
    parts = time.split(":")
    if len(parts) not in (1, 3, 4):
        raise ValueError(time)
    return sum(float(part) * unit for part, unit in zip(reversed(parts), (1, 60, 3600, 86_400), strict=False))


def read_fcd(path: Path, progress: Progress = no_progress) -> Iterator[Sample]:
    """The vehicles' samples in the file's order. Persons and containers are left out."""
    parser, fed = _Parser(path), 0
    with opened(path, progress) as file:
        while True:
            piece = file.read(_PIECE)
            fed += len(piece)
            yield from parser.feed(piece, fed)
            if not piece:
                return


class _Parser:
    def __init__(self, path: Path) -> None:
        self._path, self._depth = path, 0
        self._time: float | None = None
        self._samples: list[Sample] = []
        self._expat = expat.ParserCreate()
        self._expat.StartElementHandler, self._expat.EndElementHandler = self._start, self._end
        # Entities can only be declared there, so none is ever expanded or fetched.
        self._expat.StartDoctypeDeclHandler = self._refuse_doctype

    def feed(self, piece: bytes, fed: int) -> list[Sample]:
        """An empty piece ends the file."""
        self._samples = []
        try:
            self._expat.Parse(piece, not piece)
        except InputError:
            raise
        except expat.ExpatError as error:
            if not piece and self._depth:
                raise self._error(
                    f"the file is cut off before </{ROOT}>; let SUMO finish, or close its tags"
                ) from None
            raise self._error(
                f"is not valid XML ({expat.ErrorString(error.code)}); export it again"
            ) from None
        except (ValueError, LookupError):
            raise self._error("declares an encoding that cannot be read; save it as UTF-8") from None
        if fed - self._expat.CurrentByteIndex > limits.DATA_LINE_CHARS + _PIECE:
            raise self._error(
                f"has a tag or comment longer than the limit of {limits.DATA_LINE_CHARS:,} bytes; remove it"
            )
        return self._samples

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        self._depth += 1
        if self._depth == 3 and tag == "vehicle" and self._time is not None:
            if not attributes.get("id"):
                raise self._error("a <vehicle> has no id; add id to SUMO's --fcd-output.attributes")
            self._samples.append(Sample(self._expat.CurrentLineNumber, self._time, attributes))
        elif self._depth == 2:
            self._time = self._time_of(attributes) if tag == "timestep" else None
        elif self._depth == 1 and tag != ROOT:
            raise self._error(
                f"has the root element {quote(tag)}, not {ROOT!r}; give a file from SUMO's --fcd-output"
            )
        elif self._depth > limits.NESTING:
            raise self._error(f"is nested deeper than the limit of {limits.NESTING} levels; export it again")

    def _time_of(self, timestep: dict[str, str]) -> float:
        if not (time := timestep.get("time")):
            raise self._error("a <timestep> has no time; export the file again")
        try:
            return _seconds(time)
        except ValueError:
            raise self._error(f"{quote(time)} is not a time; correct it, or export the file again") from None

    def _end(self, tag: str) -> None:
        self._depth -= 1

    def _refuse_doctype(self, *_: object) -> None:
        raise self._error("has a DOCTYPE, whose entities are not expanded; remove it, as SUMO writes none")

    def _error(self, problem: str) -> InputError:
        return InputError(f"{self._path}, line {self._expat.CurrentLineNumber}: {problem}")
