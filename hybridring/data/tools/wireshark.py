"""The ICMP echoes in a packet list from Wireshark or tshark."""

import math
import re

from hybridring.data.packet_logs.trace import Packets
from hybridring.data.reading import Reading
from hybridring.data.tables.cells import match_stamp, plain
from hybridring.data.tables.dates import instant
from hybridring.data.tools.probes import NO_PROBE, Probe, as_packets, decimal, numbered_lines

_ECHO = re.compile(r"Echo \(ping\) (request|reply) +id=(0x\w+), seq=(\d{1,9})")
_FRAME = re.compile(
    r"\W*\d+\W+?(\d{1,10}[.,]\d+|[\d-]{10} [\d:.,]+|\d\d:[\d:.]+)[\s\",;]+([\w.:-]+)[\s\",;→>-]+([\w.:-]+)"
)


def read_echoes(text: str, reading: Reading) -> Packets | None:
    """None if the text lists no echo."""
    if not _ECHO.search(plain(text)):
        return None
    reading.layout = "Wireshark"
    probes: list[Probe] = []
    unanswered: dict[tuple[str, ...], int] = {}
    for at, line in numbered_lines(text):
        if not (echo := _ECHO.search(line)):
            reading.skip(NO_PROBE, at)
            continue
        if not (frame := _FRAME.match(line)) or math.isnan(time := _time(frame[1])):
            fix = "export the columns No., Time, Source, Destination and Info, in that order"
            raise reading.error(f"is an echo from Wireshark without its time and addresses; {fix}", at)
        source, destination = frame[2], frame[3]
        if echo[1] == "request":
            unanswered[source, destination, echo[2], echo[3]] = len(probes)
            probes.append(Probe(at, sent=time, link=(source, destination)))
        elif (index := unanswered.pop((destination, source, echo[2], echo[3]), None)) is None:
            reading.skip("reply without a request", at)
        elif time < probes[index].sent:
            fix = "set Wireshark's time display format to seconds since the start of the capture"
            raise reading.error(f"a reply comes before its request; {fix}", at)
        else:
            latency = round(time - probes[index].sent, 9 if time < 1e6 else 6)
            probes[index] = probes[index]._replace(latency=latency)
    if "(reply in" in text and all(math.isnan(probe.latency) for probe in probes):
        raise reading.error("lists the requests without their replies; export both")
    return as_packets(probes, reading)


def _time(cell: str) -> float:
    if stamp := match_stamp(cell):
        return instant(stamp)
    return decimal(cell) if re.fullmatch(r"\d+[.,]\d+", cell) else math.nan
