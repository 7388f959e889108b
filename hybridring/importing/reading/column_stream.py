"""Any file as named columns, which are read one batch of rows at a time."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

BATCH = 16_384  # rows
Batch = tuple[Any, list[Any]]  # each row's line, and a `pyarrow.Array` for each column that was asked for


@dataclass(frozen=True)
class ColumnStream:
    names: list[str]
    read: Callable[[Sequence[int]], Iterator[Batch]]
    above: list[list[str]] = field(default_factory=list)  # the rows before the first sample
    decimal_mark: str = "."
