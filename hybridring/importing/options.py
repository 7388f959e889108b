"""What a user can say about a file that is to be imported."""

import os
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, NamedTuple

from pydantic import ValidationError

from hybridring import limits
from hybridring.errors import InputError, suggest
from hybridring.fields import KeyProblem, describe, number
from hybridring.importing.reading.quantities import ROLES, factor, offered
from hybridring.scenario.channels import TraceLatency

Names = str | int | Iterable[str | int] | None
EVERY = ""  # in `lengths`: the vehicles that no other entry names


class PacketLog(NamedTuple):
    keys: TraceLatency
    start: float | None  # when in the run it begins, if its clock is not the record's


@dataclass(frozen=True)
class Options:
    columns: dict[str, str]  # by role: a name or a number, or nothing for no column
    units: dict[str, str]  # by role
    lengths: dict[str, float]  # by a vehicle's name or type
    lane: list[str]
    vehicles: list[str]  # from the front
    ring: float | None
    start: float | None
    end: float | None
    period: float | None
    sheet: str | None
    packets: PacketLog | None = None


def make_options(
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
) -> Options:
    lengths = length if isinstance(length, Mapping) else {} if length is None else {EVERY: length}
    size, time = number("length", above=0), number("time", least=0)
    options = Options(
        _by_role("column", columns, ROLES),
        _by_role("unit", units, [name for name, role in ROLES.items() if role.dimension]),
        {str(name): _checked("length", value, number("length", least=0)) for name, value in lengths.items()},
        _names("lane", lane),
        _names("vehicles", vehicles),
        None if ring is None else _checked("ring", ring, size),
        None if start is None else _checked("start", start, time),
        None if end is None else _checked("end", end, time),
        None if period is None else _checked("period", period, number("time", least=limits.SHORTEST_PERIOD)),
        sheet,
        _packet_log(packets, dict(packet_options or {})),
    )
    for role, unit in options.units.items():
        if factor(role, unit) is None:
            raise InputError(f"--unit: {unit!r} is no unit of {role}; choose from {offered(role)}")
    if options.end is not None and options.end < (options.start or 0):
        raise InputError(f"--end: {options.end:g} s is before the start; give {options.start:g} or more")
    return options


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
    return PacketLog(keys, None if start is None else _checked("packet-option start", start, number("time")))


def _checked(name: str, value: Any, convert: Callable[[Any], float]) -> float:
    if isinstance(value, str):
        with suppress(ValueError):
            value = float(value)
    try:
        return convert(value)
    except ValueError as error:
        raise InputError(f"--{name}: {error}") from None


def _by_role(name: str, given: Mapping[str, Any] | None, roles: Iterable[str]) -> dict[str, str]:
    if not isinstance(given, Mapping | None):
        raise InputError(f'{name}s: {given!r:.60} is no mapping; give one such as {{"speed": ...}}')
    for role in given or ():
        if role not in roles:
            raise InputError(f"--{name}: {role!r} is not read with a {name}; {suggest(str(role), roles)}")
    return {role: "" if value is None else str(value) for role, value in (given or {}).items()}


def _names(option: str, given: Names) -> list[str]:
    if given is None:
        return []
    parts = str(given).split(",") if isinstance(given, str | int) else map(str, given)
    names = [part.strip() for part in parts]
    if not names or not all(names) or len(set(names)) < len(names):
        raise InputError(f"--{option}: a name is empty or given twice; give each once, with commas between")
    return names
