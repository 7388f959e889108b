"""The account of how a data file was read, and the wording that its errors share."""

from dataclasses import dataclass, field
from pathlib import Path

from hybridring.errors import InputError


@dataclass
class Tally:
    count: int
    first_line: int


@dataclass
class Reading:
    path: Path
    layout: str = ""
    encoding: str | None = None
    column: str | None = None
    unit: str | None = None
    time_column: str | None = None
    time_unit: str | None = None
    skipped: dict[str, Tally] = field(default_factory=dict)  # rows that are no samples, by reason
    notes: dict[str, Tally] = field(default_factory=dict)  # samples that took some judgement

    def skip(self, reason: str, line: int) -> None:
        self.skipped.setdefault(reason, Tally(0, line)).count += 1

    def note(self, reason: str, line: int) -> None:
        self.notes.setdefault(reason, Tally(0, line)).count += 1

    def error(self, message: str, line: int | None = None) -> InputError:
        return InputError(f"{self.path}{f', line {line}' if line else ''}: {message}")


def setting(key: str, value: str | int) -> str:
    """How to give an option, both to `inspect` and in a scenario."""
    toml = f'"{value}"' if isinstance(value, str) else str(value)
    shell = str(value) if str(value).replace("/", "").replace("_", "").isalnum() else toml
    return f"--{key.replace('_', '-')} {shell}, or {key} = {toml} in a scenario"


def quote(cell: str) -> str:
    return repr(cell if len(cell) <= 60 else cell[:57] + "...")
