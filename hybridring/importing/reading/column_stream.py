"""Any file as named columns, which are read one batch of rows at a time."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

from hybridring.data.tables.cells import possible_marks

BATCH = 16_384  # rows
Batch = tuple[Any, list[Any]]  # each row's line, and a `pyarrow.Array` for each column that was asked for


@dataclass(frozen=True)
class ColumnStream:
    names: list[str]
    read: Callable[[Sequence[int]], Iterator[Batch]]
    above: list[list[str]] = field(default_factory=list)  # the rows before the first sample
    decimal_mark: str = "."


def decimal_mark(numbers: Iterable[str], semicolons: bool = False) -> str:
    """The one that most cells prove. If none does, a comma in a file with semicolons is a decimal comma."""
    cells = {cell for cell in numbers if "." in cell or "," in cell}
    proven = list(map(possible_marks, cells))
    if {"."} in proven or {","} in proven:
        return "," if proven.count({","}) > proven.count({"."}) else "."
    return "," if semicolons and any("," in cell for cell in cells) else "."
