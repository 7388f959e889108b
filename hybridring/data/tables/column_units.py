"""The unit of a column. Where the file does not state it, the user is asked."""

from hybridring.data.reading import Reading, option_name, quote
from hybridring.data.tables.cells import unit_of
from hybridring.units import UNITS, canonical

DIMENSION = {"latency": "time", "speed": "speed", "time": "time"}
_OFFERED = {"latency": ["ms", "s", "us", "ns"], "speed": list(UNITS["speed"]), "time": list(UNITS["time"])}


def resolve_unit(reading: Reading, label: str, stated: str | None, given: str | None, role: str) -> str:
    """The one unit on which the file (`stated`) and the user (`given`) agree."""
    key, offered = "time_unit" if role == "time" else "unit", _OFFERED[role]
    unit = canonical(given, DIMENSION[role]) if given is not None else None
    if given is not None and unit not in offered:
        raise reading.error(f"{key} {quote(given)} is not a unit of {role}; choose from {', '.join(offered)}")
    if stated:
        stated = (unit_of(stated) or ("", stated))[1]
        if stated not in offered:
            fix = f"choose another column, or convert this one to one of {', '.join(offered)}"
            raise reading.error(
                f"{quote(label)} is in {stated}, which is not a supported unit of {role}; {fix}"
            )
        if unit and unit != stated:
            fix = f"leave out {option_name(key)}, or correct the file"
            raise reading.error(f"{quote(label)} is in {stated}, but {key} says {unit}; {fix}")
    if resolved := stated or unit:
        return resolved
    raise reading.error(f"the file does not state the unit of {quote(label)}. {ask_unit(role)}")


def ask_unit(role: str) -> str:
    """With no example, since a copied one could be wrong."""
    option = option_name("time_unit" if role == "time" else "unit", "UNIT")
    return f"Check how it was recorded, and give {option}, where UNIT is one of {', '.join(_OFFERED[role])}"
