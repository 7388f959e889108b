"""What names a link: the kind of its messages, and its two ends."""

from collections.abc import Iterable
from typing import NamedTuple

from hybridring.network.fates import Series


class Ends(NamedTuple):
    kind: str
    sender: int
    receiver: int

    def prefix(self, series: int) -> str:
        """Of the ids in the series that has this index."""
        return Series(*self, on_change=bool(series % 2)).prefix


def channel_of(kind: str) -> str:
    return "v2v" if kind == "beacon" else "coordinator"


def on_channel(table: str, links: Iterable[Ends]) -> list[Ends]:
    return [ends for ends in links if channel_of(ends.kind) == table]
