"""What a column's values show about it: whether it is a clock, a counter or a measurement."""

from itertools import pairwise

from hybridring.data.tables.cells import split_number
from hybridring.data.tables.table import Table
from hybridring.units import UNITS


def first_numbers(table: Table, index: int) -> list[float]:
    """The first numbers of a column, near enough to show their trend."""
    numbers = [split_number(cells[index]) for _, cells in table.rows[:2000] if index < len(cells)]
    try:
        return [float(number[0].replace(",", ".")) for number in numbers if number]
    except ValueError:
        return []


def rises(table: Table, index: int) -> bool:
    values = first_numbers(table, index)
    return all(before <= after for before, after in pairwise(values)) and values[:1] < values[-1:]


def is_clock(table: Table, index: int) -> bool:
    """Whether the column hardly ever goes back."""
    values = first_numbers(table, index)
    back = sum(after < before for before, after in pairwise(values))
    return back <= len(values) / 10 and len(set(values)) > 1


def is_constant(table: Table, index: int) -> bool:
    return len(table.rows) > 1 and len(set(table.cells(index))) == 1 and bool(first_numbers(table, index))


def counts_up(table: Table, index: int) -> bool:
    """Whether the column is a clock or a counter by its values. Unnamed, the first one that rises is."""
    if table.names[index].text:
        values = first_numbers(table, index)
        return len(values) > 9 and is_clock(table, index) and len(set(values)) > 0.9 * len(values)
    return is_clock(table, index) and (index == 0 or len(table.rows) > 9)


def is_measured(table: Table, index: int) -> bool:
    values = first_numbers(table, index)
    return any(value % 1 for value in values) and len(set(values)) > len(values) / 2


def fraction_of(table: Table, index: int) -> int | None:
    """The column with the parts of a second, if this one has only the whole seconds of a timestamp."""
    if index + 1 >= len(table.names):
        return None
    whole, part = table.names[index : index + 2]
    if whole.unit != "s" or part.unit not in ("ms", "us", "ns") or whole.stem != part.stem:
        return None
    second = 1 / UNITS["time"][part.unit]
    split = not any(n % 1 for n in first_numbers(table, index))
    return index + 1 if split and all(round(second) > n for n in first_numbers(table, index + 1)) else None


def holds_instants(table: Table, index: int) -> bool:
    """A bare "sent" or "rx" may also be a count of packets or a flag."""
    name = table.names[index]
    if table.kinds[index] == "date" or name.dimension == "time":
        return True
    if name.dimension or table.kinds[index] == "word":
        return False
    if name.stem in ("sender", "receiver", "transmitter"):
        return False
    numbers = first_numbers(table, index)
    bare = name.stem.isalpha() and not name.suggests("time")
    counts = bare or any(word in name.stem for word in ("packet", "pkt", "msg", "message"))
    return name.suggests("time") or not counts or any(n % 1 or n > 1e8 for n in numbers)
