"""Picks events out of a log by type, vehicle and time."""

import math
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import Any

from hybridring.errors import InputError, suggest
from hybridring.fields import number, whole
from hybridring.runs.chunks import Needed, needing
from hybridring.runs.folder import RunFolder
from hybridring.runs.format import FIELDS, Event
from hybridring.runs.lines import Line

Types = str | Iterable[str] | None
Time = float | str | None


def checked_time(name: str, value: Any) -> float:
    """Seconds, from a number or from text such as "20" or "1.5 min"."""
    if isinstance(value, str):
        with suppress(ValueError):
            value = float(value)
    try:
        return number("time", least=0)(value)
    except ValueError as error:
        raise InputError(f"{name}: {error}") from None


def checked_vehicle(run: RunFolder, vehicle: Any, least: int = 1) -> int:
    """Its number. A vehicle of an imported run may be given by its name, unless that is such a number."""
    count, names = run.count, run.imported.names if run.imported else ()
    digits = isinstance(vehicle, str) and vehicle.isdecimal() and len(vehicle) < 20
    number = int(vehicle) if digits else vehicle
    with suppress(ValueError):
        return whole(1 if names else least, count)(number)
    if isinstance(vehicle, str) and vehicle in names:
        return names.index(vehicle) + 1
    advice = (
        f"choose from 1 to {count}, or a name such as {names[-1]!r}"
        if names
        else f"choose from {least} to {count}"
    )
    raise InputError(f"vehicle {number!r} does not exist; {advice}")


def select(
    run: RunFolder, type: Types = None, vehicle: int | str | None = None, start: Time = None, end: Time = None
) -> Iterator[tuple[int, Event]]:
    """The matching events with their line numbers. Both times are included; vehicle 0 is the coordinator."""
    types = {
        part.strip() for name in ([type] if isinstance(type, str) else type or ()) for part in name.split(",")
    }
    for name in sorted(types - FIELDS.keys()):
        raise InputError(f"type: {name!r} is not an event type; {suggest(name, FIELDS)}")
    party = None if vehicle is None else checked_vehicle(run, vehicle, least=0)
    first = 0.0 if start is None else checked_time("start", start)
    last = math.inf if end is None else checked_time("end", end)
    if last < first:
        raise InputError(f"end: {last:g} s is before the start; give {first:g} or more")

    def matching() -> Iterator[tuple[int, Event]]:  # apart, so that a bad filter is refused at the call
        for line, event in run.undamaged(_lines_between(run, needing(types, party), first, last)):
            if event["t"] > last:
                return
            wanted = event["t"] >= first and (not types or event["event"] in types)
            if wanted and (party is None or _concerns(event, party)):
                yield line, event

    return matching()


def _lines_between(run: RunFolder, needed: Needed | None, first: float, last: float) -> Iterator[Line]:
    for chunk in run.chunks():
        earliest, latest = chunk.times or (first, last)
        if earliest > last:
            return
        if latest >= first:
            yield from chunk.lines(needed)


def events(
    run: RunFolder, type: Types = None, vehicle: int | str | None = None, start: Time = None, end: Time = None
) -> Iterator[Event]:
    return (event for _, event in select(run, type, vehicle, start, end))


def _concerns(event: Event, party: int) -> bool:
    if event["event"] == "command_issued":
        return party == 0 or party in event["leaders"]
    if event["event"] == "platoon_formed":
        return party in (0, event["vehicle"], *event["members"])
    return party in map(event.get, ("vehicle", "sender", "receiver", "lead"))
