"""Which column is meant, and in which unit. Where that is in doubt, the user is asked."""

from itertools import pairwise

from hybridring.data.cells import VALUES, split_number, unit_of
from hybridring.data.names import words
from hybridring.data.reading import Reading, blank, listed, quote, setting
from hybridring.data.table import Table
from hybridring.units import UNITS, canonical

DIMENSION = {"latency": "time", "speed": "speed", "time": "time"}
_OFFERED = {"latency": ["ms", "s", "us", "ns"], "speed": list(UNITS["speed"]), "time": list(UNITS["time"])}


def choose(table: Table, column: str | int | None, role: str) -> int:
    """The index of the column that the user names, or else of the only one that fits the role."""
    key = "time_column" if role == "time" else "column"
    if column is None:
        found = time_candidates(table) if role == "time" else candidates(table, role)
        problem = f"cannot tell which column holds the {role}"
    else:
        found = _meant(table, column)
        problem = f"has {'several columns' if found else 'no column'} {quote(str(column))}"
    if len(found) == 1:
        return found[0]
    usable = VALUES if role == "time" else ("number",)
    found = found or [i for i, k in enumerate(table.kinds) if k in usable] or list(range(len(table.names)))
    listed = ", ".join(_describe(table, index) for index in found[:30]) + (", ..." if found[30:] else "")
    texts = [name.text for name in table.names]
    example = texts[found[0]] if texts[found[0]] and texts.count(texts[found[0]]) == 1 else found[0] + 1
    message = f"{problem}. Candidates: {listed}. Choose by name or number, as in {setting(key, example)}"
    if not any(texts) and len(texts) == 2 and table.reading.layout.startswith("comma"):
        message += ". If the commas are decimal commas, put the column's name on a line above the numbers"
    if role != "time" and not any(table.names[index].unit for index in found):
        message += f". No name gives a unit, so that is needed too: {setting('unit', _OFFERED[role][0])}"
    raise table.reading.error(message)


def named_for(table: Table, column: str | int | None, part: str) -> int | None:
    """The column that the user names for a part of a packet log, or else the one whose name says so."""
    key = f"{part}_column" if part in ("sender", "receiver") else part
    if column is not None:
        found = _meant(table, column)
        if len(found) == 1:
            return found[0]
        problem = f"has {'several columns' if found else 'no column'} {quote(str(column))} for {key}"
        every = listed(_describe(table, index) for index in found or range(len(table.names)))
        raise table.reading.error(f"{problem}. Choose by name or number from {every}")
    found = [i for i, name in enumerate(table.names) if name.suggests(part)]
    if part in ("sent", "received"):
        found = [i for i in found if _holds_instants(table, i)]
    # "seq" counts the packets of a link, which "packet_id" may not; the receiver's own count has no gaps.
    found = [i for i in found if "seq" in table.names[i].stem and "rx" not in table.names[i].stem] or found
    if len(found) > 1 and part in ("sent", "received", "sequence"):
        every = listed(_describe(table, index) for index in found)
        raise table.reading.error(f"has several columns for {key}: {every}. Choose one with {blank(key)}")
    return found[0] if found else None


def _holds_instants(table: Table, index: int) -> bool:
    """A bare "sent" or "rx" may also be a count of packets or a flag."""
    name = table.names[index]
    if table.kinds[index] == "date" or name.dimension == "time":
        return True
    if name.dimension or table.kinds[index] == "word":
        return False
    if name.stem in ("sender", "receiver", "transmitter"):
        return False
    numbers = _numbers(table, index)
    bare = name.stem.isalpha() and not name.suggests("time")
    counts = bare or any(word in name.stem for word in ("packet", "pkt", "msg", "message"))
    return name.suggests("time") or not counts or any(n % 1 or n > 1e8 for n in numbers)


def _meant(table: Table, column: str | int) -> list[int]:
    found = matching(table, column) if isinstance(column, str) else []
    if not found and str(column).strip().isdecimal() and len(str(column)) < 10:
        found = [index for index in [int(column) - 1] if 0 <= index < len(table.names)]
    return found


def matching(table: Table, wanted: str) -> list[int]:
    """The columns of that name; failing that in any case; failing that without their unit."""
    loose = words(wanted).replace(" ", "")
    names = list(enumerate(table.names))
    return (
        [i for i, name in names if wanted and name.text == wanted.strip()]
        or [i for i, name in names if loose and words(name.text).replace(" ", "") == loose]
        or [i for i, name in names if loose and name.stem.replace(" ", "") == loose]
    )


def _describe(table: Table, index: int) -> str:
    name = table.names[index].text
    return f"{index + 1} {quote(name)}" if name else f"{index + 1} (starts {quote(table.cells(index)[0])})"


def time_candidates(table: Table) -> list[int]:
    # A date and the clock time beside it are one instant, which goes by the second column.
    dates = [i for i, k in enumerate(table.kinds) if k == "date" and not is_day_of(table, i + 1)]
    numbers = [(i, name) for i, name in enumerate(table.names) if table.kinds[i] == "number"]
    numbers = [
        (i, name) for i, name in numbers if not name.suggests("latency") and not name.suggests("speed")
    ]
    named = [i for i, name in numbers if name.suggests("time") and name.dimension in (None, "time")]
    return sorted(dates + named) or [i for i, name in numbers if name.dimension == "time"]


def is_day_of(table: Table, index: int) -> bool:
    """Whether the column left of this one holds the days of its clock times."""
    if not 0 < index < len(table.kinds) or not table.kinds[index - 1] == table.kinds[index] == "date":
        return False
    return not any(":" in cell for cell in table.cells(index - 1)[:50])


def candidates(table: Table, role: str) -> list[int]:
    names = table.names
    fitting = [
        i for i, name in enumerate(names) if name.dimension in (None, DIMENSION[role]) or name.unit == "ms"
    ]
    fitting = [i for i in fitting if not names[i].suggests("other") and table.kinds[i] != "date"]
    named = [i for i in fitting if names[i].suggests(role) or names[i].dimension == role]
    # "ping" may head the numbers of the probes as well as their times.
    named = [i for i in named if not (names[i].stem == "ping" and rises(table, i))]
    # A name with a foreign unit is taken too, so that the message can be about that unit.
    named = named or [
        i
        for i, name in enumerate(names)
        if name.suggests(role) and name.dimension == "other" and role == "speed"
    ]
    if named:
        return [i for i in named if table.kinds[i] != "word"] or named
    if len(names) == 1:
        return [0]
    numeric = [
        i for i in fitting if table.kinds[i] == "number" or (table.kinds[i] == "missing" and names[i].text)
    ]
    if role == "speed":
        return [i for i in numeric if not names[i].suggests("time") and names[i].dimension != "time"]
    numeric = [i for i in numeric if not names[i].suggests("speed")]
    return [i for i in numeric if not ((names[i].has_role or names[i].unit) and rises(table, i))]


def _numbers(table: Table, index: int) -> list[float]:
    """The first numbers of a column, near enough to show their trend."""
    numbers = [split_number(cells[index]) for _, cells in table.rows[:2000] if index < len(cells)]
    try:
        return [float(number[0].replace(",", ".")) for number in numbers if number]
    except ValueError:
        return []


def rises(table: Table, index: int) -> bool:
    values = _numbers(table, index)
    return all(before <= after for before, after in pairwise(values)) and values[:1] < values[-1:]


def settle_unit(reading: Reading, label: str, stated: str | None, given: str | None, role: str) -> str:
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
    mend = f"Give one of {', '.join(offered)}, as in {setting(key, offered[0])}"
    raise reading.error(f"the file does not state the unit of {quote(label)}. {mend}")
