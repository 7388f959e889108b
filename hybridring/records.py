"""The conventions that let one model run both as Python and as compiled code.

The model is plain functions on records. A record's fields are numbers, flags, tuples of floats, `Floats`,
other records and lists of them. A field of type `Any` exists in Python only.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Annotated, Any, TypeVar, dataclass_transform

T = TypeVar("T")
Function = TypeVar("Function", bound=Callable[..., Any])

Floats = Annotated[Any, "floats"]  # a numpy array, or a memoryview of one, which Python indexes faster
UNSET: Any = None  # in place of a record that is set later, or never read
PRIMITIVES: list[Callable[..., Any]] = []


@dataclass_transform(eq_default=False, kw_only_default=True, field_specifiers=(field,))
def record(cls: type[T]) -> type[T]:
    return dataclass(slots=True, eq=False, repr=False, kw_only=True)(cls)


def primitive(function: Function) -> Function:
    """Marks a function that only Python can run. `compiled/primitives.py` has its counterpart."""
    PRIMITIVES.append(function)
    return function


@record
class Draws:
    """Random numbers, or numbers that stand in for them, taken one by one from blocks."""

    blocks: Any = None  # an endless iterator over arrays of floats
    block: Floats = ()
    used: int = 0


def draw(draws: Draws) -> float:
    if draws.used == len(draws.block):
        refill(draws)
    draws.used += 1
    number: float = draws.block[draws.used - 1]
    return number


@primitive
def refill(draws: Draws) -> None:
    draws.block, draws.used = next(draws.blocks).data, 0
