"""The checks of `Messages` on a whole block: each beacon is sent in turn, and arrives when it is due."""

from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np

from hybridring.forensics.audit.messages import CLOCK_ROUNDING, Messages, Sent
from hybridring.forensics.groups import greatest_before, occurrence
from hybridring.forensics.log_blocks import LogBlock
from hybridring.forensics.wording import LinkKey
from hybridring.runs.message_columns import (
    DELIVERED,
    DROPPED,
    IGNORED,
    SENT,
    Floats,
    Integers,
    MessageColumns,
)
from hybridring.units import NS

_NUMBERS = 2**40  # of one link, so that a link and a number make one key


class Copies(NamedTuple):
    """The beacons under way, a duplicated one twice."""

    key: Integers
    latency: Floats
    t: Floats  # of the sending
    line: Integers

    def at(self, places: Any) -> "Copies":
        return Copies(self.key[places], self.latency[places], self.t[places], self.line[places])


class Deliveries:
    """A block's beacons, which `matched_deliveries` has found in order."""

    def __init__(
        self, block: LogBlock, carried: dict[int, Sent], accepted: Integers, sent_on: Integers, left: Copies
    ) -> None:
        """`accepted` has the rows of the accepted deliveries; `sent_on`, their sendings' lines."""
        self._block, self._carried, self._left = block, carried, left
        beacons = block.beacons
        by_link = np.argsort(beacons.series.place[accepted], kind="stable")
        rows, self._sent_on = accepted[by_link], sent_on[by_link]
        self.line, self.t = beacons.line[rows], beacons.t[rows]
        ends = np.searchsorted(beacons.series.place[rows], np.arange(len(beacons.links) + 1)).tolist()
        self.on_link = dict(zip(beacons.links, map(slice, ends, ends[1:]), strict=True))

    def newest_before(self, link: LinkKey, line: int) -> tuple[Sent, float] | None:
        """As `Messages.newest` would have it after that line, if it was delivered in this block."""
        own = self.on_link.get(link)
        if own is None or not (count := int(self.line[own].searchsorted(line, "right"))):
            return None
        last = own.start + count - 1
        return self._sending(int(self._sent_on[last])), float(self.t[last])

    def hand_over(self, messages: Messages) -> None:
        beacons = self._block.beacons
        prefixes, place, _ = beacons.series
        counts = np.bincount(place[beacons.type == SENT], minlength=len(prefixes)).tolist()
        for prefix, link, count in zip(prefixes, beacons.links, counts, strict=True):
            messages.numbers[prefix] = messages.numbers.get(prefix, 0) + count
            if newest := self.newest_before(link, self._block.chunk.last):
                messages.newest[link] = newest
        due = defaultdict(list)
        for line, latency in zip(self._left.line.tolist(), self._left.latency.tolist(), strict=True):
            due[line].append(latency)
        for line in sorted({*due, *self._carried}):
            event = self._sending(line).event
            if line in due:
                messages.flying[event["id"]] = Sent(event, line, due[line])
            else:
                del messages.flying[event["id"]]

    def _sending(self, line: int) -> Sent:
        return self._carried.get(line) or Sent(self._block.beacon(line), line, [])


def matched_deliveries(block: LogBlock, messages: Messages) -> Deliveries | None:
    """None if anything is wrong."""
    beacons = block.beacons
    prefixes, link, number = beacons.series
    if number.max() >= _NUMBERS or any(prefix.endswith("c") for prefix in prefixes):
        return None
    sent, delivered = np.flatnonzero(beacons.type == SENT), np.flatnonzero(beacons.type == DELIVERED)
    first_number = np.array([messages.numbers.get(prefix, 0) for prefix in prefixes])[link]
    if not np.array_equal(number[sent], first_number[sent] + occurrence(link[sent])):
        return None

    key = link * _NUMBERS + number
    late = delivered[(number < first_number)[delivered]]  # sent before this block
    ids = dict(zip(key[late].tolist(), (row.id for row in beacons.rows_at(late)), strict=True))
    carried = {one: messages.flying[name] for one, name in ids.items() if name in messages.flying}
    lost = np.isnan(beacons.latency[sent])
    copies = _copies(beacons, key, sent[~lost], carried)
    copy = copies.key.searchsorted(key[delivered]) + occurrence(key[delivered])
    if copy.max(initial=-1) >= len(copies.key):
        return None
    due, latency = copies.at(copy), beacons.latency[delivered]
    on_time = (due.latency == latency) & (abs(due.t + latency - beacons.t[delivered]) <= CLOCK_ROUNDING)
    if not (on_time & (due.key == key[delivered]) & (due.line < beacons.line[delivered])).all():
        return None

    fresh = np.rint(latency * NS) <= messages.max_age
    held = np.array([messages.newest[one][0].line if one in messages.newest else 0 for one in beacons.links])
    newest = np.maximum(held[link[delivered]], greatest_before(link[delivered], due.line * fresh))
    accepted = fresh & (due.line > newest)
    if not (
        _are_followed(beacons, key, sent[lost], DROPPED)
        and _are_followed(beacons, key, delivered[~accepted], IGNORED)
    ):
        return None
    left = copies.at(np.delete(np.arange(len(copies.key)), copy))
    by_line = {sending.line: sending for sending in carried.values()}
    return Deliveries(block, by_line, delivered[accepted], due.line[accepted], left)


def _copies(beacons: MessageColumns, key: Integers, sent: Integers, carried: dict[int, Sent]) -> Copies:
    """By key, and the copies of one beacon in the order in which they are due."""
    again = beacons.floats("duplicate_latency")
    twice = sent[~np.isnan(again[sent])]
    parts = [
        (key[rows], latency[rows], beacons.t[rows], beacons.line[rows])
        for rows, latency in ((sent, beacons.latency), (twice, again))
    ]
    earlier = [(k, latency, one.event["t"], one.line) for k, one in carried.items() for latency in one.due]
    columns = zip(*parts, *([zip(*earlier, strict=True)] if earlier else []), strict=True)
    copies = Copies(*map(np.concatenate, columns))
    return copies.at(np.lexsort((copies.latency, copies.key)))


def _are_followed(beacons: MessageColumns, key: Integers, rows: Integers, by_type: int) -> bool:
    """Whether the lines of that type are just those after these rows, with the same beacon and time."""
    following = np.flatnonzero(beacons.type == by_type)
    return (
        np.array_equal(beacons.line[following], beacons.line[rows] + 1)
        and np.array_equal(key[following], key[rows])
        and np.array_equal(beacons.t[following], beacons.t[rows])
    )
