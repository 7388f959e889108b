"""Which column holds which quantity, and in which unit."""

import re
from collections.abc import Mapping
from typing import NamedTuple

from hybridring.data.reading import Reading, listed, quote
from hybridring.data.tables.column_choice import columns_named, not_one_column
from hybridring.data.tables.column_names import (
    BRACKETS,
    OTHER_SPEED_WORDS,
    OTHER_TIME_WORDS,
    SPEED_ABBREVIATIONS,
    VEHICLE_NAME,
    parse_name,
    words,
)
from hybridring.data.tables.known_formats import NGSIM, format_of
from hybridring.units import UNITS, canonical


class Quantity(NamedTuple):
    dimension: str | None  # None for text
    names: tuple[str, ...]  # patterns for a column's name without spaces and unit, the surest first


QUANTITIES = {
    "time": Quantity(
        "time",
        (
            "time|t|simtime|simulationtime|elapsed(time)?",
            "timestamp|datetime|epoch|timestep",
            OTHER_TIME_WORDS,
        ),
    ),
    "vehicle": Quantity(None, (VEHICLE_NAME, "(track|agent|node)id", "id|name")),
    "speed": Quantity("speed", (f"speed|velocity|{SPEED_ABBREVIATIONS}", OTHER_SPEED_WORDS)),
    "position": Quantity("length", ("position|pos|station|chainage", "x")),
    "gap": Quantity("length", ("gap|(leader|lead|distance|space|net)gap|clearance|ivs",)),
    "acceleration": Quantity("acceleration", ("acceleration|accel|a",)),
    "mode": Quantity(None, ("(driving|drive|control|controller)?mode", "state")),
    "lane": Quantity(None, ("lane(id|number|no|index)?",)),
    "length": Quantity("length", ("length",)),
    "type": Quantity(None, ("type|class",)),
    "lead": Quantity(None, ("leaderid|lead(id)?|preceding(id)?",)),
    "lead_speed": Quantity("speed", ("(lead|leader)speed",)),
    # These help to tell how far along the road a position is.
    "y": Quantity("length", ("y",)),
    "x": Quantity("length", ("x",)),
    "odometer": Quantity("length", ("odometer",)),
    "edge": Quantity(None, ("edge",)),
    # These are only found under their names in a run's own trajectory.
    "spacing_error": Quantity("length", ("spacingerror",)),
    "command": Quantity("acceleration", ()),
    "headway": Quantity("time", ()),
    "beacon_age": Quantity("time", ("beaconage",)),
}
AUXILIARY = ("y", "x", "odometer", "edge")


class Column(NamedTuple):
    at: int
    label: str
    unit: str  # nothing for text, and where neither the file nor the user gives one


def factor(quantity: str, unit: str) -> float | None:
    """To SI."""
    dimension = QUANTITIES[quantity].dimension or ""
    if dimension == "speed" and unit.lower() == "ms":
        return 1.0
    return UNITS[dimension].get(canonical(unit, dimension) or "") if dimension else None


def offered(quantity: str) -> str:
    return ", ".join(UNITS[QUANTITIES[quantity].dimension or ""])


def find_columns(
    names: list[str], chosen: Mapping[str, str], units: Mapping[str, str], reading: Reading
) -> dict[str, Column]:
    """By quantity. `chosen` and `units` are what the user says."""
    kind, plain = format_of(names), [words(name) for name in names]
    found = {
        quantity: _named(names, quantity, wanted, reading) for quantity, wanted in chosen.items() if wanted
    }
    taken = {column.at for column in found.values()}
    if len(taken) < len(found):
        raise reading.error("--column gives one column for two quantities; name another for one of them")
    for quantity in (quantity for quantity in QUANTITIES if quantity not in chosen):
        if kind == "ngsim":
            name, unit = NGSIM.get(quantity, ("?", ""))
            fitting = [Column(at, names[at], unit) for at in range(len(names)) if plain[at] == name]
        elif quantity in ("command", "headway") and {"spacing error", "beacon age"} <= set(plain):
            fitting = [Column(at, quantity, "") for at in range(len(names)) if names[at] == quantity]
        else:
            fitting = _fitting(names, quantity, taken, kind)
        if len(fitting) > 1 and quantity not in AUXILIARY:
            labels = " and ".join(quote(column.label) for column in fitting[:5])
            raise reading.error(
                f"{labels} may each hold the {quantity}; choose with --column {quantity}=NAME"
            )
        if len(fitting) == 1:
            found[quantity] = fitting[0]
    for quantity in ("time", "vehicle", "speed"):
        if quantity not in found:
            every = listed(f"{at} {quote(name)}" for at, name in enumerate(names, 1))
            fix = f"choose by name or number, as in --column {quantity}=NAME"
            raise reading.error(f"no column is named as the {quantity}; {fix}. The columns are {every}")
    for quantity in units.keys() - found.keys():
        raise reading.error(
            f"--unit is given for {quantity}, but no column holds it; add --column {quantity}=NAME"
        )
    if kind == "ngsim":  # The user's unit wins, since people convert such files and keep the names.
        found |= {quantity: found[quantity]._replace(unit=unit) for quantity, unit in units.items()}
    return {
        quantity: _with_unit(quantity, column, units.get(quantity), reading)
        for quantity, column in found.items()
    }


def _fitting(names: list[str], quantity: str, taken: set[int], kind: str) -> list[Column]:
    # SUMO heads all columns by the first thing that it writes, which may be a person.
    persons = kind == "sumo-fcd" and not any(words(name).startswith("vehicle ") for name in names)
    prefix = "(timestep|person|container)?" if persons else "(timestep|vehicle|veh)?"
    split = [(at, *_split(name, quantity)) for at, name in enumerate(names) if at not in taken]
    for pattern in QUANTITIES[quantity].names:
        matches = re.compile(f"{prefix}({pattern})").fullmatch
        if fitting := [Column(at, names[at], unit) for at, stem, unit in split if matches(stem)]:
            return fitting
    return []


def _split(name: str, quantity: str) -> tuple[str, str]:
    """The name without spaces, and its unit."""
    if QUANTITIES[quantity].dimension and (inside := BRACKETS.search(name[:200])):
        rest, unit = name.replace(inside[0], " "), inside[1].strip().removeprefix("in ")
        stem, suffix = _split_suffix(rest, quantity)
        repeats = factor(quantity, suffix) == factor(quantity, unit)  # "gap_m (m)"
        return stem if repeats else words(rest).replace(" ", ""), unit
    return _split_suffix(name, quantity)


def _split_suffix(name: str, quantity: str) -> tuple[str, str]:
    parts = words(name[:200]).split()
    for start in range(max(len(parts) - 3, 1), len(parts)):
        unit = "/".join(part for part in parts[start:] if part not in ("per", "in"))
        if factor(quantity, unit) is not None:
            return "".join(parts[:start]), unit
    return "".join(parts), ""


def _named(names: list[str], quantity: str, wanted: str, reading: Reading) -> Column:
    places = columns_named(list(map(parse_name, names)), wanted)
    if len(places) != 1:
        fix = f"give --column a number or one of {listed(map(quote, names))}"
        raise reading.error(f"{not_one_column(places, wanted)}; {fix}")
    name = names[places[0]]
    known = dict(NGSIM.values()).get(words(name), "") if format_of(names) == "ngsim" else ""
    return Column(places[0], name or f"column {wanted}", known or _split(name, quantity)[1])


def _with_unit(quantity: str, column: Column, given: str | None, reading: Reading) -> Column:
    stated = factor(quantity, column.unit)
    if given and stated and stated != factor(quantity, given):
        fix = "leave out --unit, or correct the file"
        raise reading.error(f"{quote(column.label)} is in {column.unit}, but --unit says {given}; {fix}")
    if column.unit and not stated and not given:
        problem = f"{quote(column.unit)} in {quote(column.label)} is not a unit of {quantity}"
        fix = f"give one of {offered(quantity)} as --unit {quantity}=UNIT"
        raise reading.error(f"{problem}; {fix}, or ignore the column with --column {quantity}=")
    return column._replace(unit=given or column.unit)
