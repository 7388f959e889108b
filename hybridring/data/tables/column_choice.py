"""Chooses the column that holds a quantity. If that is unclear, the error lists the candidates."""

import re
from collections.abc import Iterable

from hybridring.data.reading import listed, option_example, option_name, quote
from hybridring.data.tables.column_names import PARTIAL, PARTS, Name, words
from hybridring.data.tables.column_units import DIMENSION, ask_unit
from hybridring.data.tables.column_values import (
    counts_up,
    fraction_of,
    holds_instants,
    is_clock,
    is_constant,
    is_measured,
    rises,
)
from hybridring.data.tables.table import Table

_NEUTRAL = ("value", "values", "val", "data", "result", "measurement", "y")
_LESSER = re.compile(rf"\b(?:min|max)\b|{PARTIAL.pattern}")


def choose_column(table: Table, column: str | int | None, role: str, unit: str | None = None) -> int:
    """The index of the column that the user names, or else of the only one that fits the role."""
    key = "time_column" if role == "time" else "column"
    if column is None:
        found = time_candidates(table) if role == "time" else candidates(table, role)
        if not found and unit and len(table.names) == 2 and len(time_candidates(table)) == 1:
            found = _possible(table, role)  # the user's unit says what the one beside the clock is
            if found:
                table.note(f"only the given unit marks the column as the {role}")
        elif role == "latency" and len(found) == 1 and len(table.names) > 2:
            name = table.names[found[0]]
            if not name.suggests(role) and name.stem not in _NEUTRAL:
                advice = f"Set column to confirm {quote(table.label(found[0]))}, or to choose another."
                table.note("only its unit marks the column as the latency", advice=advice)
        problem = f"cannot tell which column holds the {role}"
    else:
        found = columns_named(table.names, column)
        problem = not_one_column(found, column)
    if len(found) == 1:
        return found[0]
    raise table.reading.error(f"{problem}. {_advice(table, found, role, key)}")


def not_one_column(found: list[int], wanted: str | int) -> str:
    return f"has {'several columns' if found else 'no column'} {quote(str(wanted))}"


def _advice(table: Table, found: list[int], role: str, key: str) -> str:
    """It offers a column as an example only if there is a reason to take that one."""
    texts = [name.text for name in table.names]
    found = found or (time_candidates(table) if role == "time" else candidates(table, role))
    eligible = found or ([] if role == "time" else _possible(table, role))
    if not eligible:
        pair = ", and no two as send and receive timestamps" * (role == "latency")
        every = _describe(table, range(len(texts)))
        message = f"No column is named as the {role}{pair}. The columns are {every}"
        if pair and len(texts) > 1:
            options = f"{option_name('sent')} and {option_name('received')}"
            message += f". If two of them are such timestamps, name them with {options}"
        return message
    named = [i for i in eligible if role == "time" or table.names[i].is_named(role)]
    first = min(named or eligible, key=lambda i: bool(_LESSER.search(table.names[i].stem)))
    example = texts[first] if texts[first] and texts.count(texts[first]) == 1 else first + 1
    sure = named or len(found) == 1 or (len(eligible) == 1 and not any(texts) and len(texts) == 2)
    message = f"Candidates: {_describe(table, eligible)}. "
    if sure:
        message += f"Choose by name or number, as in {option_example(key, example)}"
    else:
        message += f"If one of them holds it, give its name or number with {option_name(key)}"
    if not any(texts) and len(texts) == 2 and table.reading.layout.startswith("comma"):
        message += ". If the commas are decimal commas, put the column's name on a line above the numbers"
    if role != "time" and not any(table.names[index].unit for index in eligible):
        message += f". The header gives no unit, so that is needed too. {ask_unit(role)}"
    return message


def part_column(table: Table, column: str | int | None, part: str) -> int | None:
    """The column that the user names for a part of a packet log, or else the one whose name says so."""
    key = f"{part}_column" if part in ("sender", "receiver") else part
    if column is not None:
        found = columns_named(table.names, column)
        if len(found) == 1:
            return found[0]
        problem = f"{not_one_column(found, column)} for {key}"
        every = _describe(table, found or range(len(table.names)))
        raise table.reading.error(f"{problem}. Choose by name or number from {every}")
    found = [i for i, name in enumerate(table.names) if name.suggests(part)]
    if part in ("sent", "received"):
        found = [i for i in found if holds_instants(table, i)]
        found = [i for i in found if i - 1 not in found or fraction_of(table, i - 1) is None]
    elif part == "sequence":
        found = [i for i in found if table.kinds[i] != "word" or table.cells(i)[0].startswith(("0x", "#"))]
    elif part == "vehicle":  # "car" may also head that car's speeds
        found = [i for i in found if " " in table.names[i].stem or not is_measured(table, i)]
    # "seq" counts the packets of a link, which "packet_id" may not; the receiver's own count has no gaps.
    found = [i for i in found if "seq" in table.names[i].stem and "rx" not in table.names[i].stem] or found
    if len(found) > 1 and part in ("sent", "received", "sequence"):
        every = _describe(table, found)
        raise table.reading.error(
            f"has several columns for {key}: {every}. Choose one with {option_name(key)}"
        )
    return found[0] if found else None


def columns_named(names: list[Name], column: str | int) -> list[int]:
    """The columns that the user may mean by this name or number."""
    found = matching(names, column) if isinstance(column, str) else []
    if not found and str(column).strip().isdecimal() and len(str(column)) < 10:
        found = [index for index in [int(column) - 1] if 0 <= index < len(names)]
    return found


def matching(among: list[Name], wanted: str) -> list[int]:
    """The columns of that name; failing that in any case; failing that without their unit."""
    loose = words(wanted).replace(" ", "")
    names = list(enumerate(among))
    return (
        [i for i, name in names if wanted and name.text == wanted.strip()]
        or [i for i, name in names if loose and words(name.text).replace(" ", "") == loose]
        or [i for i, name in names if loose and name.stem.replace(" ", "") == loose]
    )


def _describe(table: Table, indices: Iterable[int]) -> str:
    def one(index: int) -> str:
        name = table.names[index].text
        return (
            f"{index + 1} {quote(name)}" if name else f"{index + 1} (starts {quote(table.cells(index)[0])})"
        )

    return listed(map(one, indices))


def time_candidates(table: Table) -> list[int]:
    # A date and the clock time beside it are one instant, which goes by the second column.
    dates = [i for i, k in enumerate(table.kinds) if k == "date" and not is_day_of(table, i + 1)]
    # A latency, a step or a headway is a time too, but not a clock.
    numbers = [
        (i, name)
        for i, name in enumerate(table.names)
        if table.kinds[i] == "number"
        and not any(map(name.suggests, ("latency", "speed", "other")))
        and not is_constant(table, i)
    ]
    named = [i for i, name in numbers if name.suggests("time") and name.dimension in (None, "time")]
    named = [i for i in named if is_clock(table, i)] or ([] if dates else named)
    return sorted(dates + named) or [i for i, name in numbers if name.dimension == "time"]


def is_day_of(table: Table, index: int) -> bool:
    """Whether the column left of this one holds the days of its clock times."""
    if not 0 < index < len(table.kinds) or not table.kinds[index - 1] == table.kinds[index] == "date":
        return False
    return not any(":" in cell for cell in table.cells(index - 1)[:50])


def candidates(table: Table, role: str) -> list[int]:
    names = table.names
    fitting = [i for i, name in enumerate(names) if _unit_fits(name, role)]
    fitting = [i for i in fitting if not names[i].suggests("other") and table.kinds[i] != "date"]
    named = [i for i in fitting if names[i].suggests(role) or names[i].dimension == role]
    # "ping" may head the numbers of the probes as well as their times.
    named = [i for i in named if not (names[i].stem == "ping" and rises(table, i))]
    if role == "speed" and not named:  # so that the message can be about the unsupported unit
        named = [i for i, name in enumerate(names) if name.suggests(role) and name.dimension == "other"]
    if named:
        return [i for i in named if table.kinds[i] != "word"] or named
    possible = _possible(table, role)
    if len(names) == 1:
        return possible if table.kinds[0] == "number" else [0]
    # Without a name that says so, only a unit of time or a name that says nothing is evidence.
    timed = [i for i in possible if role == "latency" and names[i].dimension == "time"]
    return timed or [i for i in possible if len(possible) == 1 and names[i].stem in _NEUTRAL]


def _unit_fits(name: Name, role: str) -> bool:
    return name.dimension in (None, DIMENSION[role]) or name.unit == "ms"  # "speed_ms" may mean m/s


def _possible(table: Table, role: str) -> list[int]:
    """The columns of numbers that nothing shows to be another quantity."""
    found = []
    for index, name in enumerate(table.names):
        numeric = table.kinds[index] == "number" or (table.kinds[index] == "missing" and name.text)
        others = ("other", "latency", "time") if role == "speed" else ("other", "speed", "span")
        if not numeric or not _unit_fits(name, role) or any(map(name.suggests, (*others, *PARTS))):
            continue
        if len(table.names) > 1 and (
            counts_up(table, index) or (role == "speed" and name.dimension == "time")
        ):
            continue
        if not ((name.has_role or name.unit) and is_clock(table, index)):
            found.append(index)
    return found
