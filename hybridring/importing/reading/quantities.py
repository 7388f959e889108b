"""Which column holds which quantity, and in which unit."""

import re
from collections.abc import Mapping
from typing import NamedTuple

from hybridring.data.reading import Reading, quote
from hybridring.data.tables.column_choice import meant
from hybridring.data.tables.column_names import BRACKETS, parse_name, words
from hybridring.units import UNITS, canonical


class Role(NamedTuple):
    dimension: str | None  # None for text
    names: tuple[str, ...]  # patterns for a column's name without spaces and unit, the surest first


ROLES = {
    "time": Role(
        "time", ("time|t|simtime|simulationtime|elapsed(time)?", "timestamp|datetime|epoch|timestep")
    ),
    "vehicle": Role(None, ("(vehicle|veh|car)(id|name|number|no|nr)?", "(track|agent|node)id", "id|name")),
    "speed": Role("speed", ("speed|velocity|vel|spd|v",)),
    "position": Role("length", ("position|pos|station|chainage", "x")),
    "gap": Role("length", ("gap|(leader|lead|distance|space|net)gap|clearance|ivs",)),
    "acceleration": Role("acceleration", ("acceleration|accel|a",)),
    "mode": Role(None, ("(driving|drive|control|controller)?mode", "state")),
    "lane": Role(None, ("lane(id|number|no|index)?",)),
    "length": Role("length", ("length",)),
    "type": Role(None, ("type|class",)),
    "lead": Role(None, ("leaderid|lead(id)?|preceding(id)?",)),
    "lead_speed": Role("speed", ("(lead|leader)speed",)),
    # These help to tell how far along the road a position is.
    "y": Role("length", ("y",)),
    "x": Role("length", ("x",)),
    "odometer": Role("length", ("odometer",)),
    "edge": Role(None, ("edge",)),
    # These are only found under their names in a run's own trajectory.
    "spacing_error": Role("length", ("spacingerror",)),
    "command": Role("acceleration", ()),
    "headway": Role("time", ()),
    "beacon_age": Role("time", ("beaconage",)),
}
HELPERS = ("y", "x", "odometer", "edge")
_NGSIM = {
    **{"time": ("global time", "ms"), "vehicle": ("vehicle id", ""), "lane": ("lane id", "")},
    **{"position": ("local y", "ft"), "length": ("v length", "ft"), "type": ("v class", "")},
    **{"speed": ("v vel", "ft/s"), "acceleration": ("v acc", "ft/s^2")},
}


class Column(NamedTuple):
    at: int
    label: str
    unit: str  # nothing for text, and where neither the file nor the user gives one


def factor(role: str, unit: str) -> float | None:
    """To SI."""
    dimension = ROLES[role].dimension or ""
    if dimension == "speed" and unit.lower() == "ms":
        return 1.0
    return UNITS[dimension].get(canonical(unit, dimension) or "") if dimension else None


def offered(role: str) -> str:
    return ", ".join(UNITS[ROLES[role].dimension or ""])


def kind_of(names: list[str]) -> str:
    plain = {words(name) for name in names}
    if plain >= {"vehicle id", "global time", "local y", "v vel"}:
        return "ngsim"
    return (
        "sumo-fcd" if "timestep time" in plain or plain >= {"time", "id", "pos", "lane", "slope"} else "table"
    )


def find_columns(
    names: list[str], chosen: Mapping[str, str], units: Mapping[str, str], reading: Reading
) -> dict[str, Column]:
    """By role. `chosen` and `units` are what the user says."""
    kind, plain = kind_of(names), [words(name) for name in names]
    found = {role: _named(names, role, wanted, reading) for role, wanted in chosen.items() if wanted}
    taken = {column.at for column in found.values()}
    if len(taken) < len(found):
        raise reading.error("--column gives one column for two quantities; name another for one of them")
    for role in (role for role in ROLES if role not in chosen):
        if kind == "ngsim":
            name, unit = _NGSIM.get(role, ("?", ""))
            fitting = [Column(at, names[at], unit) for at in range(len(names)) if plain[at] == name]
        elif role in ("command", "headway") and {"spacing error", "beacon age"} <= set(plain):
            fitting = [Column(at, role, "") for at in range(len(names)) if names[at] == role]
        else:
            fitting = _fitting(names, role, taken, kind)
        if len(fitting) > 1 and role not in HELPERS:
            listed = " and ".join(quote(column.label) for column in fitting[:5])
            raise reading.error(f"{listed} may each hold the {role}; choose with --column {role}=NAME")
        if len(fitting) == 1:
            found[role] = fitting[0]
    for role in ("time", "vehicle", "speed"):
        if role not in found:
            listed = ", ".join(f"{at} {quote(name)}" for at, name in enumerate(names[:40], 1))
            mend = f"choose by name or number, as in --column {role}=NAME"
            raise reading.error(f"no column is named as the {role}; {mend}. The columns are {listed}")
    for role in units.keys() - found.keys():
        raise reading.error(
            f"--unit is given for the {role}, which no column holds; add --column {role}=NAME"
        )
    return {role: _with_unit(role, column, units.get(role), reading) for role, column in found.items()}


def _fitting(names: list[str], role: str, taken: set[int], kind: str) -> list[Column]:
    # SUMO heads all columns by the first thing that it writes, which may be a person.
    persons = kind == "sumo-fcd" and not any(name.startswith("vehicle_") for name in names)
    prefix = "(timestep|person|container)?" if persons else "(timestep|vehicle|veh)?"
    split = [(at, *_split(name, role)) for at, name in enumerate(names) if at not in taken]
    for pattern in ROLES[role].names:
        matches = re.compile(f"{prefix}({pattern})").fullmatch
        if fitting := [Column(at, names[at], unit) for at, stem, unit in split if matches(stem)]:
            return fitting
    return []


def _split(name: str, role: str) -> tuple[str, str]:
    """The name without spaces, and its unit."""
    if ROLES[role].dimension and (inside := BRACKETS.search(name[:200])):
        return words(name.replace(inside[0], " ")).replace(" ", ""), inside[1].strip().removeprefix("in ")
    parts = words(name[:200]).split()
    for start in range(max(len(parts) - 3, 1), len(parts)):
        unit = "/".join(part for part in parts[start:] if part not in ("per", "in"))
        if factor(role, unit) is not None:
            return "".join(parts[:start]), unit
    return "".join(parts), ""


def _named(names: list[str], role: str, wanted: str, reading: Reading) -> Column:
    places = meant(list(map(parse_name, names)), wanted)
    if len(places) != 1:
        problem = f"has {'several columns' if places else 'no column'} {quote(wanted)}"
        raise reading.error(
            f"{problem}; give --column a number or one of {', '.join(map(quote, names[:40]))}"
        )
    name = names[places[0]]
    known = dict(_NGSIM.values()).get(words(name), "") if kind_of(names) == "ngsim" else ""
    return Column(places[0], name or f"column {wanted}", known or _split(name, role)[1])


def _with_unit(role: str, column: Column, given: str | None, reading: Reading) -> Column:
    stated = factor(role, column.unit)
    if given and stated and stated != factor(role, given):
        mend = "leave out --unit, or correct the file"
        raise reading.error(f"{quote(column.label)} is in {column.unit}, but --unit says {given}; {mend}")
    if column.unit and not stated and not given:
        mend = f"give one of {offered(role)} as --unit {role}=UNIT, or no column: --column {role}="
        raise reading.error(f"{quote(column.unit)} in {quote(column.label)} is no unit of {role}; {mend}")
    return column._replace(unit=given or column.unit)
