"""What a user can say about a file that is to be imported."""

import os
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from typing import Any, NamedTuple

from pydantic import ValidationError

from hybridring import limits
from hybridring.errors import InputError, suggest
from hybridring.fields import KeyProblem, describe, number
from hybridring.importing.reading.quantities import QUANTITIES, factor, offered
from hybridring.scenario.channels import TraceLatency

Names = str | int | Iterable[str | int] | None
EVERY = ""  # in `lengths`: the vehicles that no other entry names


class PacketLog(NamedTuple):
    keys: TraceLatency
    start: float | None  # when in the run it begins, if its clock is not the record's


class Options:
    """The keywords of `import_run`, checked and in SI units."""

    def __init__(
        self,
        *,
        columns: Mapping[str, str | int | None] | None = None,
        units: Mapping[str, str] | None = None,
        length: float | str | Mapping[str, float | str] | None = None,
        lane: Names = None,
        vehicles: Names = None,
        ring: float | str | None = None,
        start: float | str | None = None,
        end: float | str | None = None,
        period: float | str | None = None,
        sheet: str | None = None,
        packets: str | os.PathLike[str] | None = None,
        packet_options: Mapping[str, Any] | None = None,
    ) -> None:
        self.columns = _by_quantity("column", columns, QUANTITIES)  # a name, a number, or "" for no column
        self.units = _units(units)
        self.lengths = _lengths(length)  # by a vehicle's name or type
        self.lane = _names("lane", lane)
        self.vehicles = _names("vehicles", vehicles)  # from the front
        self.ring = _optional("ring", ring, number("length", above=0))
        self.start = _optional("start", start, number("time", least=0))
        self.end = _optional("end", end, number("time", least=0))
        self.period = _optional("period", period, number("time", least=limits.SHORTEST_PERIOD))
        self.sheet = sheet
        self.packets = _packet_log(packets, dict(packet_options or {}))
        if self.end is not None and self.end < (self.start or 0):
            raise InputError(f"--end: {self.end:g} s is before the start; give {self.start:g} or more")


def _units(given: Mapping[str, str] | None) -> dict[str, str]:
    units = _by_quantity("unit", given, [name for name, quantity in QUANTITIES.items() if quantity.dimension])
    for quantity, unit in units.items():
        if factor(quantity, unit) is None:
            raise InputError(f"--unit: {unit!r} is not a unit of {quantity}; choose from {offered(quantity)}")
    return units


def _lengths(given: float | str | Mapping[str, float | str] | None) -> dict[str, float]:
    lengths = given if isinstance(given, Mapping) else {} if given is None else {EVERY: given}
    return {
        str(name): _checked("length", value, number("length", least=0)) for name, value in lengths.items()
    }


def _packet_log(file: str | os.PathLike[str] | None, options: dict[str, Any]) -> PacketLog | None:
    """The options are the keys of a latency trace."""
    if file is None:
        if options:
            raise InputError(f"{next(iter(options))}: is an option of a packet log; add --packets FILE")
        return None
    for name in options.keys() & {"file", "model", "order"}:
        raise InputError(f"--packet-option {name}: is fixed by the import; leave it out")
    start = options.pop("start", None)
    try:
        keys = TraceLatency.model_validate(options | {"file": os.fspath(file), "order": "timed"})
    except (ValidationError, KeyProblem) as error:
        raise InputError("--packet-option {}: {}".format(*describe(error)[0])) from None
    return PacketLog(keys, _optional("packet-option start", start, number("time")))


def _optional(name: str, value: Any, convert: Callable[[Any], float]) -> float | None:
    return None if value is None else _checked(name, value, convert)


def _checked(name: str, value: Any, convert: Callable[[Any], float]) -> float:
    if isinstance(value, str):
        with suppress(ValueError):
            value = float(value)
    try:
        return convert(value)
    except ValueError as error:
        raise InputError(f"--{name}: {error}") from None


def _by_quantity(name: str, given: Mapping[str, Any] | None, quantities: Iterable[str]) -> dict[str, str]:
    if not isinstance(given, Mapping | None):
        raise InputError(f'{name}s: {given!r:.60} is not a mapping; give one such as {{"speed": ...}}')
    for quantity in given or ():
        if quantity not in quantities:
            problem = f"{quantity!r} is not a quantity that takes a {name}"
            raise InputError(f"--{name}: {problem}; {suggest(str(quantity), quantities)}")
    return {quantity: "" if value is None else str(value) for quantity, value in (given or {}).items()}


def _names(option: str, given: Names) -> list[str]:
    if given is None:
        return []
    parts = str(given).split(",") if isinstance(given, str | int) else map(str, given)
    names = [part.strip() for part in parts]
    if not names or not all(names) or len(set(names)) < len(names):
        raise InputError(f"--{option}: a name is empty or given twice; give each once, separated by commas")
    return names
