"""The kinds of value that scenario keys take, each with a message that says how to fix a wrong one."""

import math
from collections.abc import Callable, Mapping
from numbers import Real
from typing import Annotated, Any, ClassVar

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    SerializerFunctionWrapHandler,
    Strict,
    ValidationError,
    model_serializer,
    model_validator,
)

from hybridring import limits
from hybridring.errors import suggest
from hybridring.units import has_unit, parse_quantity


class KeyProblem(ValueError):
    """A fault that a table finds in one of its keys."""

    def __init__(self, key: str, problem: str) -> None:
        super().__init__(problem)
        self.key = key


_FIXES = {
    "missing": "missing; add it",
    "bool_type": "must be true or false, without quotes",
    "list_type": "must be a list, such as [1, 2]; a list of tables is written [[name]]",
    "dict_type": "must be a table, such as { key = value }",
    "model_type": "must be a table, written [name] or { key = value }",
}


def describe(error: ValidationError | KeyProblem) -> list[tuple[str, str]]:
    """Each fault as a dotted key and a sentence."""
    if isinstance(error, KeyProblem):
        return [(error.key, str(error))]
    faults = []
    for fault in error.errors():
        cause = fault.get("ctx", {}).get("error")
        path = [*fault["loc"], cause.key] if isinstance(cause, KeyProblem) else fault["loc"]
        dotted = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in path)
        faults.append((dotted.lstrip("."), str(cause or _FIXES.get(fault["type"], fault["msg"]))))
    return faults


class Table(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, value: Any) -> Any:
        if isinstance(value, dict) and cls.model_config["extra"] == "forbid":
            for name in value:
                if name not in cls.model_fields:
                    raise KeyProblem(name, f"unknown key; {cls._suggestion(str(name))}")
        return value

    @classmethod
    def _suggestion(cls, name: str) -> str:
        for table, field in cls.model_fields.items():
            if isinstance(field.default, Table) and name in type(field.default).model_fields:
                return f"did you mean '{table}.{name}'?"
        return suggest(name, cls.model_fields)


def key(default: Any, meaning: str) -> Any:
    """A key with its line in the manual. A default of ... makes it required."""
    return Field(default=default, description=meaning)


def shown(value: Any) -> str:
    text = f"{value:.9g}" if isinstance(value, float) else repr(value)
    return text if len(text) <= 60 else text[:57] + "..."


def number(
    dimension: str | None = None,
    *,
    least: float = -limits.MAGNITUDE,
    most: float = limits.MAGNITUDE,
    above: float | None = None,
    below: float | None = None,
) -> Callable[[Any], float]:
    def convert(value: Any) -> float:
        percentage = isinstance(value, str) and dimension == "share"
        if isinstance(value, str) and dimension:
            value = parse_quantity(value, dimension)
        if isinstance(value, str) and has_unit(value):
            raise ValueError(f"{shown(value)} has a unit, and this key takes none; write a bare SI number")
        if isinstance(value, bool) or not isinstance(value, Real):
            raise ValueError(f"{shown(value)} is not a number; write one without quotes")
        given: Any = value
        if given != given or abs(given) == math.inf:
            raise ValueError(f"{given} is not allowed; give a finite number")
        if above is not None and given <= above:
            raise ValueError(f"{shown(given)} is too small; it must be greater than {above:g}")
        if below is not None and given >= below:
            raise ValueError(f"{shown(given)} is too large; it must be less than {below:g}")
        if given < least:
            raise ValueError(f"{shown(given)} is below the limit; it must be at least {least:g}")
        if given > most:
            fix = f"it must be at most {most:,.15g}"
            if dimension == "share" and given <= 100 and not percentage:
                fix += f", or have a percent sign, as in {shown(given)}%"
            raise ValueError(f"{shown(given)} is above the limit; {fix}")
        return float(given)

    return convert


def whole(least: int, most: int) -> Callable[[Any], int]:
    bounded = number(least=least, most=most)

    def convert(value: Any) -> int:
        if not bounded(value).is_integer():
            raise ValueError(f"{value} has a fraction; give a whole number")
        return int(value)

    return convert


def one_of(*choices: str) -> BeforeValidator:
    def convert(value: Any) -> Any:
        if value not in choices:
            raise ValueError(f"{shown(value)} is unknown; {suggest(str(value), choices)}")
        return value

    return BeforeValidator(convert)


def variant(
    tag: str, tables: Mapping[str, type[Table]], *, default: str | None = None, shorthand: str | None = None
) -> BeforeValidator:
    """A table whose `tag` key picks its schema. A bare value stands for the default's `shorthand` key."""

    def convert(value: Any) -> Any:
        if isinstance(value, Table):
            return value
        if not isinstance(value, dict):
            if shorthand is None:
                raise ValueError(f"{shown(value)} is not a table; write {{ {tag} = ..., ... }}")
            value = {shorthand: value}
        name = value.get(tag, default)
        if not isinstance(name, str) or name not in tables:
            problem = "missing" if name is None else f"{shown(name)} is unknown"
            raise KeyProblem(tag, f"{problem}; {suggest(str(name or ''), tables)}")
        return tables[name].model_validate({**value, tag: name})

    return BeforeValidator(convert)


def _text(value: Any) -> str:
    if not isinstance(value, str):
        raise ValueError(f"{shown(value)} is not text; put it in quotes")
    if len(value) > limits.TEXT_CHARS:
        raise ValueError(f"is above the limit of {limits.TEXT_CHARS} characters; shorten it")
    if "\0" in value or value.encode(errors="replace").decode() != value:
        raise ValueError(f"{shown(value)} holds a character that is not text; remove it")
    return value


def _column(value: Any) -> str | int:
    return _text(value) if isinstance(value, str) else whole(1, 100_000)(value)


Number = Annotated[float, BeforeValidator(number())]
Positive = Annotated[float, BeforeValidator(number(above=0, least=1e-9))]
NotNegative = Annotated[float, BeforeValidator(number(least=0))]
Probability = Annotated[float, BeforeValidator(number("share", least=0, most=1))]
Time = Annotated[float, BeforeValidator(number("time", least=0, most=limits.DURATION))]
Period = Annotated[
    float, BeforeValidator(number("time", above=0, least=limits.SHORTEST_PERIOD, most=limits.DURATION))
]
Length = Annotated[float, BeforeValidator(number("length", least=0))]
PositiveLength = Annotated[float, BeforeValidator(number("length", above=0, least=1e-6))]
Speed = Annotated[float, BeforeValidator(number("speed", least=0, most=limits.SPEED))]
PositiveSpeed = Annotated[float, BeforeValidator(number("speed", above=0, least=1e-6, most=limits.SPEED))]
Acceleration = Annotated[float, BeforeValidator(number("acceleration", above=0, least=1e-9))]
NegativeAcceleration = Annotated[float, BeforeValidator(number("acceleration", below=0, most=-1e-9))]
VehicleNumber = Annotated[int, BeforeValidator(whole(1, limits.VEHICLES))]
Flag = Annotated[bool, Strict()]
Text = Annotated[str, BeforeValidator(_text)]
Column = Annotated[str | int, BeforeValidator(_column)]
Label = Annotated[str, BeforeValidator(lambda value: _text(str(value) if type(value) is int else value))]
ClockOffset = Annotated[
    float, BeforeValidator(number("time", least=-limits.CLOCK_OFFSET, most=limits.CLOCK_OFFSET))
]


class DataFile(Table):
    file: Text = key(..., "Path of the data file, relative to the scenario.")
    column: Column | None = key(
        None, "The column of values, by name or by number from 1. Needed if several columns fit."
    )
    unit: Text | None = key(None, "The unit of that column. Needed if the header gives none.")
    time_column: Column | None = key(None, "The time column. Needed if several columns fit.")
    time_unit: Text | None = key(None, "The unit of the time column. Needed if the header gives none.")
    sheet: Column | None = key(None, "The sheet of a workbook, by name or by number from 1.")
    sent: Column | None = key(None, "The column of send times.")
    received: Column | None = key(None, "The column of receive times.")
    sequence: Column | None = key(None, 'The column of sequence numbers, or `"none"` to ignore them.')
    offset: ClockOffset | None = key(
        None, "Correction added to each latency if the sender's and receiver's clocks differ, s."
    )
    sender: Label | None = key(None, "Read only the rows of this sender, as the file names it.")
    receiver: Label | None = key(None, "Read only the rows of this receiver.")
    vehicle_id: Label | None = key(None, "Read only the rows of this vehicle.")
    sender_column: Column | None = key(None, "The column that names the senders.")
    receiver_column: Column | None = key(None, "The column that names the receivers.")

    _always_written: ClassVar[tuple[str, ...]] = ("file", "column", "unit")

    @model_serializer(mode="wrap")
    def _without_unused(self, write: SerializerFunctionWrapHandler) -> dict[str, Any]:
        """A log's header holds these keys only when they are used, so that older logs keep their bytes."""
        optional = DataFile.model_fields.keys() - self._always_written
        return {
            name: value for name, value in write(self).items() if value is not None or name not in optional
        }
