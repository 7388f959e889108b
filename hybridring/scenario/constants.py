"""`[constants]`, and the keys whose values are expressions."""

import keyword
import re
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, Annotated, Any

from pydantic import BeforeValidator

from hybridring.expressions.expression import Expression
from hybridring.expressions.parser import FUNCTIONS, TRUTHS, parse
from hybridring.expressions.syntax import ExpressionError, words_of
from hybridring.fields import KeyProblem, Table, Text, number, shown
from hybridring.scenario.signals import SIGNALS
from hybridring.units import UNITS, has_unit, parse_quantity

if TYPE_CHECKING:
    from hybridring.scenario.schema import Scenario

# The type of every key that holds an expression. By it `constants_read` finds them, so write
# `ExpressionText` or `ExpressionText | None`.
ExpressionText = Annotated[Text, "expression"]
_TAKEN = "is a name of the expression language; choose another"


def _constants(table: Any) -> Any:
    if not isinstance(table, dict):
        return table
    return {name: _constant(str(name), value) for name, value in table.items()}


def _constant(name: str, value: Any) -> float:
    if not re.fullmatch(r"[A-Za-z_][A-Za-z0-9_]*", name):
        raise KeyProblem(name, "is not a name; use letters, digits and _, and begin with a letter")
    if keyword.iskeyword(name) or name in (*SIGNALS, *FUNCTIONS, *TRUTHS):
        raise KeyProblem(name, _TAKEN)
    try:
        return number()(_in_si(value) if isinstance(value, str) and has_unit(value) else value)
    except ValueError as error:
        raise KeyProblem(name, str(error)) from None


def _in_si(text: str) -> float:
    for dimension in UNITS:
        with suppress(ValueError):
            return parse_quantity(text, dimension)
    offered = ", ".join(unit for units in UNITS.values() for unit in units)
    raise ValueError(f"{shown(text)} has an unknown unit; write a bare SI number, or one with {offered}")


Constants = Annotated[dict[str, float], BeforeValidator(_constants)]


def expression_at(
    scenario: "Scenario",
    key: str,
    text: str,
    names: Collection[str],
    modes: Sequence[str] = (),
    *,
    flags: Collection[str] = (),
    condition: bool = True,
) -> Expression:
    """The expression that a key holds, with the scenario's constants. Raises KeyProblem for that key."""
    for name in scenario.constants:
        if name in names:
            raise KeyProblem(f"constants.{name}", _TAKEN)
    try:
        expression = parse(text, list(names), scenario.constants, modes, flags=flags, condition=condition)
    except ExpressionError as error:
        raise KeyProblem(key, str(error)) from None
    if scenario.v2v and scenario.v2v.policy in ("cam", "event"):
        for name in (name for name in expression.reads if name.endswith("beacons_missed")):
            problem = f'{name} needs beacons at a fixed period, and v2v.policy is "{scenario.v2v.policy}"'
            raise KeyProblem(key, f"{problem}; use {name.replace('s_missed', '_age')}")
    return expression


def constants_read(document: Any) -> list[str]:
    """Those of a table's `constants` that an expression anywhere in it reads."""
    words = {word for text in _expressions(document) for word in words_of(text)}
    return [name for name in document.constants if name in words]


def _expressions(value: Any) -> Iterator[str]:
    if isinstance(value, list):
        for item in value:
            yield from _expressions(item)
    elif isinstance(value, Table):
        for name, field in type(value).model_fields.items():
            inner = getattr(value, name)
            if isinstance(inner, str):
                if "expression" in field.metadata or field.annotation == ExpressionText | None:
                    yield inner
            else:
                yield from _expressions(inner)
