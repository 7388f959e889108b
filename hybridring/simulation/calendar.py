"""A calendar in front of SimPy's heap.

A heap of thousands of events spends its time on cache misses. So later events wait unsorted, by day, and
enter the heap a day at a time. The order in which they run is the same.
"""

from heapq import heappop, heappush
from typing import Any

Entry = tuple[int, Any, float, Any]  # time, priority, serial number, event


class Calendar:
    __slots__ = ("_days", "_heap", "_later", "_shift", "_today")

    def __init__(self, heap: list[Any], day: int) -> None:
        self._heap, self._shift, self._today = heap, day.bit_length(), 0
        self._later: dict[int, list[Entry]] = {}
        self._days: list[int] = []

    def push(self, entry: Entry) -> None:
        day = entry[0] >> self._shift
        if day <= self._today:
            heappush(self._heap, entry)
        elif day in self._later:
            self._later[day].append(entry)
        else:
            self._later[day] = [entry]
            heappush(self._days, day)

    def turn_page(self) -> None:
        """Fills the empty heap with the next day that has events."""
        self._today = heappop(self._days)
        self._heap += sorted(self._later.pop(self._today))
