"""The lines of a log that `History` needs.

It is asked about a beacon link only at the receiver's switches and link events, and what it then knows goes
back no further than the last few beacons that arrived in order. So each batch of lines is read backwards, and
a link's earlier beacons are passed over.
"""

import math
import re
from collections import defaultdict
from collections.abc import Iterator

from hybridring.forensics.event_checks import Parties, checked, parties_in
from hybridring.runs.chunks import HEAD, Chunk
from hybridring.runs.folder import RunFolder
from hybridring.runs.format import FIELDS, Event
from hybridring.runs.lines import Line, parse

# The end of a batch counts as a question about every link, so a batch must be long beside their number.
LINES_PER_LINK, MOST_LINES = 600, 150_000

# The first resets the link's counts, the second then knows what was lost before it, and the third, should a
# copy of it come too late, gives way to the second.
_ARRIVALS_KEPT = 3
# Its group is a beacon's link, or None for a tick. Beacons that come too late are counted, so never match.
_ROUTINE = re.compile(
    HEAD + rb'(?:message_(?:sent|delivered|dropped|ignored(?!.*too_old))","id":"[^"]*+","kind":"beacon",'
    rb'("sender":\d++,"receiver":\d++),|sensed"|consulted")'
)


class _Tail:
    """One link's lines, taken from a question backwards until they answer it."""

    def __init__(self) -> None:
        self._in_order, self._first_arrival = 0, math.inf
        self._unsent: dict[str, float] = {}  # by id: the line of its first delivery, if it has one

    def add(self, number: int, event: Event) -> None:
        if event["event"] == "message_sent":
            if (arrival := self._unsent.pop(event["id"], math.inf)) < self._first_arrival:
                self._in_order, self._first_arrival = self._in_order + 1, arrival
        elif self._in_order < _ARRIVALS_KEPT and event["event"] != "message_ignored":
            self._unsent[event["id"]] = number if event["event"] == "message_delivered" else math.inf

    @property
    def is_enough(self) -> bool:
        return self._in_order >= _ARRIVALS_KEPT and not self._unsent


def needed_lines(run: RunFolder, vehicle: int | None) -> Iterator[Line]:
    """For the switches of that vehicle, or of all."""
    parties, batch = parties_in(run), []
    size = min(LINES_PER_LINK * len(parties.beacon_links), MOST_LINES)
    for chunk in run.chunks():
        batch.append(chunk)
        if chunk.last - batch[0].first >= size:
            yield from reversed(list(_needed_backwards(batch, parties, vehicle)))
            batch = []
    yield from reversed(list(_needed_backwards(batch, parties, vehicle)))


def _needed_backwards(batch: list[Chunk], parties: Parties, vehicle: int | None) -> Iterator[Line]:
    tails: dict[int, dict[bytes, _Tail]] = defaultdict(lambda: defaultdict(_Tail))  # by receiver and link
    answered: set[bytes | None] = {None}
    for chunk in reversed(batch):
        raws, can_pass_over = chunk.raw_lines[::-1], chunk.can_pass_over
        matches = map(_ROUTINE.match, raws)
        for number, raw, routine in zip(range(chunk.last, 0, -1), raws, matches, strict=False):
            if (routine and can_pass_over and routine[1] in answered) or raw.isspace():
                continue
            yield (line := checked(parse(number, raw), parties))
            if not (event := line.event):
                continue
            if routine and (link := routine[1]):
                (tail := tails[event["receiver"]][link]).add(number, event)
                if tail.is_enough or vehicle not in (None, event["receiver"]):
                    answered.add(link)
            elif (asked := _asked_about(event)) and vehicle in (None, asked):
                answered.difference_update(tails.pop(asked, ()))


def _asked_about(event: Event) -> int | None:
    """The vehicle whose beacon links must be known exactly at this event."""
    if event["event"] == "mode_switch":
        return int(event["vehicle"])
    is_known = event["event"].startswith(("link_", "message_")) and event["event"] in FIELDS
    return int(event["receiver"]) if is_known and event["kind"] == "beacon" else None
