"""The output of fping."""

import math
import re
from collections.abc import Iterator

from hybridring.data.packet_logs.trace import Packets
from hybridring.data.reading import Reading
from hybridring.data.tools.probes import (
    LONGEST_LINE,
    NO_PROBE,
    NUMBER,
    Probe,
    as_packets,
    decimal,
    numbered_lines,
    stamp_of,
)

_PROBE = re.compile(rf"(\S{{1,255}}) +: \[(\d{{1,9}})\], (?:\d+ bytes, ({NUMBER}) ms|timed out)")
_ROW = re.compile(rf"(\S{{1,255}}) +:((?: (?:{NUMBER}|-))++)")
_TOTALS = re.compile(r"(\S{1,255}) +: xmt/rcv/%loss = (\d{1,9})/")


def read_fping(text: str, reading: Reading) -> Packets | None:
    """None if this is not fping's output. Each host is a receiver."""
    head = [line for _, line in numbered_lines(text[: 2**16], None)]
    if any(_PROBE.search(line[:LONGEST_LINE]) or _TOTALS.match(line) for line in head):
        probes = _line_per_probe(text, reading)
    elif head and all(row and row[2].count(" ") > 1 for row in map(_ROW.fullmatch, head)):
        probes = list(_line_per_host(text, reading))
    else:
        return None
    reading.layout = "fping"
    return as_packets(probes, reading)


def _seconds(milliseconds: str | None) -> float:
    return math.nan if milliseconds is None or milliseconds == "-" else decimal(milliseconds) / 1000


def _line_per_probe(text: str, reading: Reading) -> list[Probe]:
    probes: list[Probe] = []
    last: dict[str, int] = {}
    for at, line in numbered_lines(text):
        if probe := _PROBE.search(line):
            host, number, latency = probe[1], int(probe[2]), _seconds(probe[3])
            if host not in last and 0 < number < 10:  # older versions print nothing for a lost probe
                probes.append(Probe(at, number=0, link=("", host)))
            last[host] = number
            probes.append(Probe(at, latency, stamp_of(line) - latency, number, ("", host)))
        elif (totals := _TOTALS.match(line)) and totals[1] in last:
            if (final := int(totals[2]) - 1) > last[totals[1]]:
                probes.append(Probe(at, number=final, link=("", totals[1])))
        else:
            reading.skip(NO_PROBE, at)
    if not probes:
        raise reading.error("holds only fping's totals; save the line of each probe, with -c and without -q")
    return probes


def _line_per_host(text: str, reading: Reading) -> Iterator[Probe]:
    """What -C prints."""
    for at, line in numbered_lines(text, None):
        if row := _ROW.fullmatch(line):
            yield from (Probe(at, _seconds(cell), link=("", row[1])) for cell in row[2].split())
        else:
            reading.skip(NO_PROBE, at)
