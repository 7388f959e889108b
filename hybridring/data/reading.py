"""A record of how a data file was read, and the wording that its errors share."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from typing import Any

from numpy.typing import NDArray

from hybridring.errors import InputError

EMPTY = "is empty; export the data again"
ADD_LOSS = "If packets were lost, give the channel a loss model."
_LISTED = 40  # items in a message


@dataclass
class Tally:
    count: int
    first_line: int
    advice: str = ""  # how to settle a note that casts doubt on the reading; a run warns only of those

    @property
    def where(self) -> str:
        return f" ({self.count:,}, first in line {self.first_line:,})" if self.first_line else ""


@dataclass
class Reading:
    path: Path
    layout: str = ""
    encoding: str | None = None
    column: str | None = None
    unit: str | None = None
    time_column: str | None = None
    time_unit: str | None = None
    sequence: str | None = None  # the column of sequence numbers
    vehicle: str | None = None  # whose rows were taken
    untimed: str = "it has no send times"  # why a trace has no times of sending, if it has none
    skipped: dict[str, Tally] = field(default_factory=dict)  # rows that are no samples, by reason
    notes: dict[str, Tally] = field(default_factory=dict)  # assumptions made about samples

    def skip(self, reason: str, line: int) -> None:
        self.skipped.setdefault(reason, Tally(0, line)).count += 1

    def note(self, reason: str, line: int, advice: str = "") -> None:
        tally = self.notes.setdefault(reason, Tally(0, line))
        tally.count, tally.advice = tally.count + 1, tally.advice or advice

    def skip_all(self, reason: str, lines: NDArray[Any]) -> None:
        _count(self.skipped, reason, lines)

    def note_all(self, reason: str, lines: NDArray[Any], advice: str = "") -> None:
        _count(self.notes, reason, lines, advice)

    def cause(self, error: InputError) -> str:
        """The message of one of this file's errors, without the file's name."""
        return str(error).removeprefix(str(self.path)).lstrip(":, ")

    def error(self, message: str, line: int | None = None) -> InputError:
        return InputError(f"{self.path}{f', line {line}' if line else ''}: {message}")


def _count(tallies: dict[str, Tally], reason: str, lines: NDArray[Any], advice: str = "") -> None:
    if len(lines):
        tally = tallies.setdefault(reason, Tally(0, int(lines.min()), advice))
        tally.count, tally.first_line = tally.count + len(lines), min(tally.first_line, int(lines.min()))


def listed(items: Iterable[str]) -> str:
    first = list(islice(items, _LISTED + 1))
    return ", ".join(first[:_LISTED]) + (", ..." if first[_LISTED:] else "")


def flag_of(key: str) -> str:
    """The option of `inspect` for a scenario key."""
    return f"--{key.removesuffix('_id').replace('_', '-')}"


def option_example(key: str, value: str | int) -> str:
    """How to give a value, both to `inspect` and in a scenario."""
    toml = f'"{value}"' if isinstance(value, str) else str(value)
    shell = str(value) if str(value).replace("/", "").replace("_", "").isalnum() else toml
    return f"{flag_of(key)} {shell}, or {key} = {toml} in a scenario"


def option_name(key: str, placeholder: str = "") -> str:
    """For an option whose value only the user knows."""
    return f"{flag_of(key)} {placeholder}".strip() + f" ({key} in a scenario)"


def quote(cell: str) -> str:
    return repr(cell if len(cell) <= 60 else cell[:57] + "...")
