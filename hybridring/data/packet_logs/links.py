"""The senders, receivers and vehicles that a file names, and the user's choice among them."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np

from hybridring import limits
from hybridring.data.choices import Choices
from hybridring.data.packet_logs.trace import Indices, Link
from hybridring.data.reading import Reading, listed, option_example, option_name, quote
from hybridring.data.tables.column_choice import part_column, time_candidates
from hybridring.data.tables.table import Table


def end_columns(table: Table, choices: Choices) -> tuple[int | None, int | None]:
    """The columns that name each row's sender and receiver."""
    sender = part_column(table, choices.sender_column, "sender")
    receiver = part_column(table, choices.receiver_column, "receiver")
    # A plain "vehicle" or "node" is the end that no other column names, and the sender if none does.
    party = next((i for i, name in enumerate(table.names) if name.suggests("party")), None)
    if party not in (sender, receiver) and None in (sender, receiver):
        sender, receiver = (party, receiver) if sender is None else (sender, party)
    return sender, receiver


def table_links(table: Table, choices: Choices) -> dict[Link, Indices]:
    """The rows of each link that the user wants; empty if the table names no links."""
    columns = end_columns(table, choices)
    ends = [[""] * len(table.rows) if index is None else table.cells(index) for index in columns]
    links = by_link(zip(*ends, strict=True), table.reading) if columns != (None, None) else {}
    # The row of a lost packet may leave its receiver empty, which is clear if its sender has only one.
    receivers: dict[str, list[str]] = defaultdict(list)
    for sender, receiver in links:
        receivers[sender] += [receiver] if receiver else []
    for sender, named in receivers.items():
        if len(named) == 1 and (sender, "") in links:
            links[sender, named[0]] = np.union1d(links[sender, named[0]], links.pop((sender, "")))
    return picked(links, choices, table.reading)


def by_link(ends: Iterable[Link], reading: Reading) -> dict[Link, Indices]:
    entries = defaultdict(list)
    for at, link in enumerate(ends):
        entries[link].append(at)
    if len(entries) > limits.DATA_LINKS:
        raise reading.error(f"names more links than the limit of {limits.DATA_LINKS:,}; shorten it")
    return {link: np.array(found) for link, found in entries.items()}


def picked(links: Mapping[Link, Indices], choices: Choices, reading: Reading) -> dict[Link, Indices]:
    for end, key in enumerate(("sender", "receiver")):
        if (wanted := getattr(choices, key)) is not None:
            name = pick([link[end] for link in links], wanted, key, reading)
            links = {link: entries for link, entries in links.items() if link[end] == name}
    return dict(links)


def pick(names: Iterable[str], wanted: str | int | None, key: str, reading: Reading) -> str:
    """The name that the user means, or the only one. 7 also finds the 7.0 of a spreadsheet."""
    present, what = [name for name in dict.fromkeys(names) if name], key.removesuffix("_id")
    if not present:
        raise reading.error(f"names no {what}s; leave out {option_name(key)}")
    if wanted is None and len(present) == 1:
        return present[0]
    for name in (str(wanted), f"{wanted}.0"):
        if wanted is not None and name in present:
            return name
    problem = f"holds several {what}s" if wanted is None else f"has no {what} {quote(str(wanted))}"
    raise reading.error(
        f"{problem}. Choose one of {listed(map(quote, present))}, as in {option_example(key, present[0])}"
    )


def of_links(table: Table, choices: Choices) -> Table:
    """The rows of the senders and receivers that the user names."""
    rows = np.sort(np.concatenate(list(table_links(table, choices).values())))
    return replace(table, rows=[table.rows[at] for at in rows])


def of_vehicle(table: Table, wanted: str | int | None) -> Table:
    """The rows of one vehicle, which the user must name if there are several."""
    index = part_column(table, None, "vehicle")
    index = _shares_times(table) if index is None else index
    cells = [] if index is None else table.cells(index)
    if wanted is None and len(set(cells) - {""}) < 2:
        return table
    name = table.reading.vehicle = pick(cells, wanted, "vehicle_id", table.reading)
    return replace(table, rows=[row for row, cell in zip(table.rows, cells, strict=True) if cell == name])


def _shares_times(table: Table) -> int | None:
    """A plain "id" or "node" names vehicles if several of them have rows at one time."""
    clocks = time_candidates(table)
    for index, name in enumerate(table.names):
        if clocks and (name.stem in ("id", "name") or name.suggests("party") or name.suggests("sender")):
            times, names = table.cells(clocks[0]), table.cells(index)
            if len(set(zip(times, names, strict=True))) > len(set(times)) and len(set(names)) < len(names):
                return index
    return None
