"""A table's column of sequence numbers, and the evidence that it counts the packets of one link."""

import math
import re
from collections import defaultdict
from itertools import pairwise

import numpy as np

from hybridring.data.choices import Choices
from hybridring.data.packet_logs.links import end_columns
from hybridring.data.packet_logs.trace import Packets
from hybridring.data.reading import ADD_LOSS, option_example, option_name, quote
from hybridring.data.tables.cells import kind, whole_number
from hybridring.data.tables.column_choice import part_column
from hybridring.data.tables.table import Table

_SAMPLE = 5000  # rows
_OF_PACKETS = re.compile(r"packet|pkt|msg|message|probe|beacon|counter")
_OF_ANYTHING = re.compile(r"n|i|id|no|nr|num|number|idx|index|cnt|count|frame(?: (?:id|no|nr|num|number))?")


def read_sequence_numbers(
    table: Table, choices: Choices, packets: Packets | None = None
) -> list[int | None] | None:
    """The sequence numbers, if the table has a column that counts packets."""
    if str(choices.sequence).lower() == "none" and choices.sequence is not None:
        return None
    index = part_column(table, choices.sequence, "sequence")
    if index is None and packets is not None:
        index = _skipping_counter(table, packets)
    if index is None:
        return None
    reading, numbers = table.reading, list[int | None]()
    for (line, _), cell in zip(table.rows, table.cells(index), strict=True):
        numbers.append(whole_number(cell))
        if numbers[-1] is None and kind(cell) != "missing":
            problem = f"{quote(cell)} in {quote(table.label(index))} is not a sequence number"
            raise reading.error(f"{problem}; correct it, or ignore the column with --sequence none", line)
    ends = [end for end in end_columns(table, choices) if end is not None]
    steps = _steps(table, numbers, ends)
    if len(ends) < 2 and _rising_share(steps) < 0.7:
        _ask_for_end(table, numbers, ends, choices)
    if choices.sequence is None and _is_shared(table, numbers, ends):
        remark = f"{quote(table.label(index))} numbers several links' packets together, so it shows no loss"
        table.note(remark, advice=ADD_LOSS)
        return None
    forward = [step for step in steps if step > 0]
    if choices.sequence is None and len(forward) >= 8 and (math.gcd(*forward) > 1 or min(forward) > 20):
        remark = f"{quote(table.label(index))} never goes up by 1; its gaps are loss only with --sequence"
        table.note(remark, advice='Set sequence to this column if they are, and to "none" if they are not.')
        return None
    if choices.sequence is None and len(set(numbers)) == 1:
        return None
    reading.sequence = table.label(index)
    return numbers


def _skipping_counter(table: Table, packets: Packets) -> int | None:
    """A plain "id" may number anything. It counts packets if the clock skips wherever it does."""
    links = list(packets.links.values()) or [np.arange(len(table.rows))]
    unsure = []
    for index, name in enumerate(table.names):
        if name.unit or not (_OF_PACKETS.fullmatch(name.stem) or _OF_ANYTHING.fullmatch(name.stem)):
            continue
        numbers = np.array([whole_number(cell) for cell in table.cells(index)], dtype=float)
        steps = np.concatenate([np.diff(numbers[link]) for link in links])
        skips = steps > 1
        if np.isnan(numbers).any() or not skips.any() or np.mean(steps > 0) < 0.9 or np.median(steps) > 2:
            continue
        if _OF_PACKETS.fullmatch(name.stem):
            return index
        if packets.times is not None:
            waits = np.concatenate([np.diff(packets.times[link]) for link in links])
            single, skips = (steps == 1) & (waits > 0), skips & ~np.isnan(waits)
            if single.any() and skips.any():
                due = np.median(waits[single]) * steps[skips]
                if np.mean(np.abs(waits[skips] / due - 1) < 0.25) > 0.8:
                    return index
        unsure.append(quote(name.text))
    for label in unsure:
        remark = f"{label} skips numbers; if those are lost packets, name it with {option_name('sequence')}"
        table.note(remark, advice='If they are not, set sequence = "none".')
    return None


def _steps(table: Table, numbers: list[int | None], ends: list[int]) -> list[int]:
    """From each number to the next of the same link."""
    links = defaultdict(list)
    for (_, cells), number in zip(table.rows[:_SAMPLE], numbers, strict=False):
        if number is not None:
            links[tuple(cells[end] for end in ends if end < len(cells))].append(number)
    return [after - before for link in links.values() for before, after in pairwise(link)]


def _is_shared(table: Table, numbers: list[int | None], ends: list[int]) -> bool:
    """Whether senders, or one sender's links, take turns at one counter, and so skip each other's numbers."""
    for count in range(1, len(ends) + 1):
        owners = defaultdict(set)
        for (_, cells), number in zip(table.rows[:_SAMPLE], numbers, strict=False):
            if number is not None:
                owners[number].add(tuple(cells[end] for end in ends[:count] if end < len(cells)))
        in_turn = [owners[number] for number in sorted(owners)]
        turns = sum(before != after for before, after in pairwise(in_turn))
        if all(len(owner) == 1 for owner in in_turn) and turns > max(2, len(set().union(*in_turn))):
            return True
    return False


def _rising_share(steps: list[int]) -> float:
    return sum(step > 0 for step in steps) / len(steps) if steps else 1.0


def _ask_for_end(table: Table, numbers: list[int | None], ends: list[int], choices: Choices) -> None:
    """The counts of several links, taken as one, would show repeats and losses that never happened."""
    for index, name in enumerate(table.names[:100]):
        steps = _steps(table, numbers, [*ends, index])
        measured = name.unit or name.suggests("latency") or name.suggests("time")
        if not measured and len(steps) > min(len(numbers), _SAMPLE) / 2 and _rising_share(steps) > 0.9:
            key = "sender_column" if end_columns(table, choices)[0] is None else "receiver_column"
            problem = f"the sequence numbers count separately for each value of {quote(table.label(index))}"
            raise table.reading.error(
                f"{problem}; to tell the links apart, give {option_example(key, index + 1)}"
            )
