"""The text that irtt prints."""

import re

from hybridring.data.packet_logs.trace import Packets
from hybridring.data.reading import Reading
from hybridring.data.tools.probes import (
    NO_PROBE,
    NUMBER,
    Probe,
    as_packets,
    decimal,
    numbered_lines,
    stamp_of,
)
from hybridring.units import UNITS, canonical

_PROBE = re.compile(r"seq=(\d{1,9}) rtt=")
_TOTALS = re.compile(r"packets sent/received: (\d{1,9})/")
_DURATION = re.compile(rf"({NUMBER})(ms|[µμu]s|ns|s|m|h)")


def read_irtt(text: str, reading: Reading, column: str) -> Packets | None:
    """None if this is not irtt's output. `column` may name one of its one-way delays, rd and sd."""
    if not any(_PROBE.search(line) or _TOTALS.search(line) for _, line in numbered_lines(text[: 2**16])):
        return None
    reading.layout, reading.column = "irtt", column if column in ("rd", "sd") else "rtt"
    probes: list[Probe] = []
    for at, line in numbered_lines(text):
        if probe := _PROBE.search(line):
            number, delay = int(probe[1]), _delay(line, reading.column)
            if delay is None:
                raise reading.error(f"has no {reading.column}; remove the line, or choose rtt", at)
            if not probes and 0 < number < 10:  # the first few were lost
                probes.append(Probe(at, number=0))
            probes.append(Probe(at, delay, stamp_of(line) - abs(delay), number))
        elif (totals := _TOTALS.search(line)) and probes:
            if (final := int(totals[1]) - 1) > (probes[-1].number or 0):
                probes.append(Probe(at, number=final))
        else:
            reading.skip(NO_PROBE, at)
    if not probes:
        raise reading.error("holds only irtt's totals; save the line of each probe, without -q")
    return as_packets(probes, reading)


def _delay(line: str, name: str) -> float | None:
    """In seconds, from a duration as Go prints it, such as 1m2.5s."""
    if not (found := re.search(rf"\b{name}=(-?)((?:{_DURATION.pattern})+)(?!\S)", line)):
        return None
    parts = _DURATION.findall(found[2])
    seconds = sum(decimal(number) * UNITS["time"][canonical(unit, "time") or "min"] for number, unit in parts)
    return -seconds if found[1] else seconds
