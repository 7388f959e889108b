"""`--vary KEY=A,B,C`: lists of TOML values, and ranges."""

import math
import re
from collections.abc import Iterable, Iterator
from fractions import Fraction
from typing import Any

from hybridring import limits
from hybridring.errors import InputError
from hybridring.fields import shown
from hybridring.scenario.toml_text import parse_value
from hybridring.units import UNITS, canonical, parse_quantity

_QUANTITY = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*([^\s\d.,:][^\s:]*)?\s*")
_TOKEN = re.compile(r""""(?:[^"\\]|\\.)*"|'[^']*'|[][{},]""")


class Values:
    """The values that a text lists. Ranges are counted first and made later, so a huge one costs nothing."""

    def __init__(self, text: str) -> None:
        self._items = [_range(item) or (1, [parse_value(item)]) for item in _split(text)]

    def __len__(self) -> int:
        return sum(count for count, _ in self._items)

    def __iter__(self) -> Iterator[Any]:
        return (value for _, values in self._items for value in values)


def parse_vary(items: Iterable[str]) -> dict[str, str]:
    """Each key with the text of its values."""
    texts: dict[str, str] = {}
    for item in items:
        key, equals, text = (part.strip() for part in item.partition("="))
        if not (equals and key):
            raise InputError(f"--vary {shown(item)}: write KEY=VALUES, such as v2v.latency=0:0.2:0.05")
        if key in texts:
            raise InputError(f"--vary {key}: is given twice; list all its values in one, as {key}=A,B,C")
        texts[key] = text
    return texts


def too_many() -> InputError:
    return InputError(
        f"the study has more runs than the limit of {limits.SWEEP_RUNS:,}; "
        "take a longer step, or fewer values or seeds"
    )


def _split(text: str) -> Iterator[str]:
    """At the commas outside quotes, tables and lists."""
    depth, commas = 0, []
    for token in _TOKEN.finditer(text):
        depth += (token[0] in ("[", "{")) - (token[0] in ("]", "}"))
        if token[0] == "," and depth == 0:
            commas.append(token.start())
    for start, end in zip([-1, *commas], [*commas, len(text)], strict=True):
        if not (item := text[start + 1 : end].strip()):
            raise InputError(f"{shown(text)} lacks a value; write A,B,C or START:STOP:STEP")
        yield item


def _range(text: str) -> tuple[int, Iterable[Any]] | None:
    """The count and values of START:STOP[:STEP], both ends included. None if the text is no range."""
    parts = [match for part in text.split(":") if (match := _QUANTITY.fullmatch(part[:100]))]
    if len(parts) not in (2, 3) or len(parts) != text.count(":") + 1:
        return None
    unit, numbers = _in_si(text, parts)
    if not all(map(math.isfinite, numbers)):
        raise too_many()
    # Exact decimals, so that 0:0.3:0.1 reaches 0.3 and gives the floats that typing them would.
    start, stop, step = (Fraction(repr(number)) for number in [*numbers, 1.0][:3])
    if len(parts) == 2 and (unit or (stop - start).denominator != 1):
        raise InputError(f"the range {text} needs a step; write START:STOP:STEP")
    if not step or (stop - start) / step < 0:
        raise InputError(f"the range {text} never reaches its end; write START:STOP:STEP, as 0:0.2:0.05")
    count = int((stop - start) / step) + 1
    if count > limits.SWEEP_RUNS:
        raise too_many()
    kind = int if start.denominator == step.denominator == 1 else float
    values = (kind(start + k * step) for k in range(count))
    return count, (f"{value} {unit}" for value in values) if unit else values


def _in_si(text: str, parts: list[re.Match[str]]) -> tuple[str, list[float]]:
    """The first unit of the parts' dimension, if they have units, and their numbers in it."""
    if not any(part[2] for part in parts):
        return "", [float(part[1]) for part in parts]
    for dimension, units in UNITS.items():
        if all(canonical(part[2], dimension) if part[2] else float(part[1]) == 0 for part in parts):
            if dimension == "share":
                return "%", [float(part[1]) for part in parts]
            return next(iter(units)), [parse_quantity(p[0], dimension) if p[2] else 0.0 for p in parts]
    raise InputError(f"the range {text} needs known units of one kind on every number, as 0:200ms:50ms")
