"""Which beacon lines of a block `History` can do without.

It is asked about a vehicle's links only at that vehicle's switches and link events, and what it then knows of
a link goes back no further than the last few beacons that arrived in order.
"""

import numpy as np

from hybridring.forensics.groups import greatest_before, occurrence
from hybridring.forensics.log_blocks import LogBlock
from hybridring.runs.message_columns import DELIVERED, IGNORED, SENT, Integers, Mask, MessageColumns

# The first resets the link's counts, the second then knows what was lost before it, and the third, should a
# copy of it come too late, gives way to the second.
_ARRIVALS_KEPT = 3
_NEVER = np.iinfo(np.int64).max
_READING_LINKS = ("mode_switch", "link_stale", "link_recovered", "link_opened", "link_closed")


def needed_beacons(block: LogBlock, vehicle: int | None) -> Mask:
    """For the switches of that vehicle, or of all."""
    beacons = block.beacons
    if vehicle is not None:
        return np.equal(beacons.receiver, vehicle)
    if not beacons or not beacons.ids_name_links or any(p.endswith("c") for p in beacons.series.prefixes):
        return np.ones(len(beacons), bool)
    _, link, number = beacons.series
    stretch, sent = _stretches(block), beacons.type == SENT
    first = _least(stretch, number, sent)
    own = number >= first  # of a beacon that was sent within its stretch

    delivered, ignored = beacons.type == DELIVERED, beacons.type == IGNORED
    in_order = delivered & own & (number > greatest_before(link, np.where(delivered, number + 1, 0)) - 1)
    in_order[:-1] &= ~ignored[1:]
    later_arrivals = occurrence(np.where(in_order, stretch, -1)[::-1])[::-1]
    anchor = _least(stretch, number, in_order & (later_arrivals == _ARRIVALS_KEPT - 1))
    anchor_line = _least(stretch, beacons.line, sent & (number == anchor))
    kept_from = _least(stretch, number, own & (beacons.line >= anchor_line))

    unusual = _too_old(beacons, ignored)  # those are counted over any length of time
    unusual[sent] |= number[sent] != first[sent] + occurrence(stretch[sent])
    passed_over: Mask = own & (number < kept_from) & (anchor_line < _NEVER) & ~np.isin(link, link[unusual])
    return ~passed_over


def _stretches(block: LogBlock) -> Integers:
    """For each row, a number that it shares with its link's other rows between two readings of that link."""
    beacons, lines = block.beacons, block.chunk.last + 1
    readings = [
        event["vehicle" if event["event"] == "mode_switch" else "receiver"] * lines + number
        for number, _, event, _ in block.parsed
        if event and event["event"] in _READING_LINKS
    ]
    before = np.searchsorted(np.sort(readings), beacons.receiver * lines + beacons.line)
    return np.unique(beacons.series.place * (len(readings) + 1) + before, return_inverse=True)[1]


def _least(stretch: Integers, values: Integers, among: Mask) -> Integers:
    """For each row, the least value among those rows of its stretch."""
    least = np.full(stretch.max() + 1, _NEVER)
    np.minimum.at(least, stretch[among], values[among])
    return least[stretch]


def _too_old(beacons: MessageColumns, ignored: Mask) -> Mask:
    too_old = ignored.copy()
    too_old[ignored] = [row.cause == "too_old" for row in beacons.rows_at(np.flatnonzero(ignored))]
    return too_old
