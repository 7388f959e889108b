"""The unit of a column. Where the file does not state it, the user is asked."""

from hybridring.data.cells import unit_of
from hybridring.data.reading import Reading, quote, setting
from hybridring.data.table import Table
from hybridring.data.trends import first_numbers
from hybridring.units import UNITS, canonical

DIMENSION = {"latency": "time", "speed": "speed", "time": "time"}
_OFFERED = {"latency": ["ms", "s", "us", "ns"], "speed": list(UNITS["speed"]), "time": list(UNITS["time"])}


def settle_unit(
    reading: Reading, label: str, stated: str | None, given: str | None, role: str, likely: str = ""
) -> str:
    """The one unit on which the file (`stated`) and the user (`given`) agree."""
    key, offered = "time_unit" if role == "time" else "unit", _OFFERED[role]
    unit = canonical(given, DIMENSION[role]) if given is not None else None
    if given is not None and unit not in offered:
        raise reading.error(f"{key} {quote(given)} is no unit of {role}; choose from {', '.join(offered)}")
    if stated:
        stated = (unit_of(stated) or ("", stated))[1]
        if stated not in offered:
            mend = f"choose another column, or convert this one to one of {', '.join(offered)}"
            raise reading.error(f"{quote(label)} is in {stated}, which is no unit of {role} here; {mend}")
        if unit and unit != stated:
            raise reading.error(
                f"{quote(label)} is in {stated}, but {key} says {unit}; leave out --{key.replace('_', '-')} "
                f"({key} in a scenario), or correct the file"
            )
    if settled := stated or unit:
        return settled
    mend = ask_unit(role, likely or offered[0])
    raise reading.error(f"the file does not state the unit of {quote(label)}. {mend}")


def likely_unit(table: Table, index: int, role: str) -> str:
    """The unit to ask about first. No reading rests on it."""
    sizes = sorted(number for number in first_numbers(table, index) if number > 0) or [1.0]
    size = sizes[len(sizes) // 2]
    if role == "latency":
        return "s" if size < 0.9 else "ms" if size < 3000 else "us" if size < 1e6 else "ns"
    if role == "time":
        return "ns" if size > 1e17 else "us" if size > 1e14 else "ms" if size > 1e11 else "s"
    return "km/h" if sizes[-1] > 70 else "m/s"


def ask_unit(role: str, likely: str) -> str:
    key = "time_unit" if role == "time" else "unit"
    others = ", ".join(unit for unit in _OFFERED[role] if unit != likely)
    return f"Check how it was recorded. If in {likely}, give {setting(key, likely)}; the others are {others}"
