"""A bounded sample of messages, for the report to animate."""

import numpy as np

from hybridring.forensics.groups import occurrence
from hybridring.report.run_data.samples import Array

_LATENCY, _NUMBER, _LINE = 1, 6, 7  # columns


class Flights:
    """Keeps one in `stride` of each link's messages, and doubles that when it holds more than `most`."""

    def __init__(self, links: int, most: int) -> None:
        self.stride, self._most = 1, most
        self._sent = np.zeros(links, int)  # on each link
        self._table = np.empty((8, 0))  # the rows of `table`, the number on its link, and the log's line

    @property
    def table(self) -> Array:
        """Rows of time, latency, sender, receiver, kind, and whether it goes to a vehicle ahead.

        A lost message has NaN for a latency. One that was still waiting for the radio is left out.
        """
        return self._table[:_NUMBER, ~np.isinf(self._table[_LATENCY])]

    def add(self, link: Array, line: Array, table: Array) -> None:
        """`table` has a column for each sending. Its latency is infinite until the radio decides."""
        number = self._sent[link] + occurrence(link)
        np.add.at(self._sent, link, 1)
        self._table = np.hstack([self._table, np.vstack([table, number, line])[:, number % self.stride == 0]])
        while self._table.shape[1] > self._most and self._table[_NUMBER].any():
            self.stride *= 2
            self._table = self._table[:, self._table[_NUMBER] % self.stride == 0]

    def decide(self, line: Array, latency: Array) -> None:
        """Gives their latencies to the messages that were sent on those lines."""
        _, kept, given = np.intersect1d(self._table[_LINE], line, assume_unique=True, return_indices=True)
        self._table[_LATENCY, kept] = latency[given]
