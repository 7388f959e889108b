"""What the readers of ping, fping, irtt and Wireshark share."""

import io
import math
import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from hybridring.data.packet_logs.links import by_link
from hybridring.data.packet_logs.trace import Link, Packets
from hybridring.data.reading import Reading
from hybridring.data.tables.cells import match_stamp, plain
from hybridring.data.tables.dates import instant

NUMBER = r"\d{1,9}(?:[.,]\d{1,12})?"
NO_PROBE = "not about a probe"  # why a line is skipped
LONGEST_LINE = 400  # characters; the rest of a line is not searched
_EPOCH = re.compile(r"\[?(\d{9,10}(?:[.,]\d{1,9})?)\]?[ :]")
_DATED = re.compile(r"\[([^\]]{8,40})\]|((?:[\d./-]{8,10}[ T])?\d\d:\d\d:\d\d(?:[.,]\d+)?)")


class Probe(NamedTuple):
    line: int
    latency: float = math.nan  # s; NaN if it was lost
    sent: float = math.nan
    number: int | None = None
    link: Link = ("", "")


def numbered_lines(text: str, longest: int | None = LONGEST_LINE) -> Iterator[tuple[int, str]]:
    return (
        (at, plain(line[:longest]).strip()) for at, line in enumerate(io.StringIO(text), 1) if line.strip()
    )


def decimal(text: str) -> float:
    """Tools print a decimal point or a comma, by locale, and never group thousands."""
    return float(text.replace(",", "."))


def stamp_of(line: str) -> float:
    """The time that a logger put before a line, or NaN."""
    if epoch := _EPOCH.match(line):
        return decimal(epoch[1])
    dated = _DATED.match(line)
    stamp = dated and match_stamp(dated[1] or dated[2])
    return instant(stamp) if stamp else math.nan


def as_packets(probes: list[Probe], reading: Reading) -> Packets:
    if not probes:
        raise reading.error(f"is the output of {reading.layout}, but shows no probe; let it run for longer")
    lines, seconds, times, numbers, links = zip(*probes, strict=True)
    packets = Packets(np.array(lines), np.array(seconds).round(12))
    if not np.isnan(times).all():
        packets.origin = float(np.nanmin(times))
        packets.times = (np.array(times) - packets.origin).round(6)
    if any(number is not None for number in numbers):
        packets.numbers = list(numbers)
    if any(map(any, links)):
        packets.links = by_link(links, reading)
    return packets
