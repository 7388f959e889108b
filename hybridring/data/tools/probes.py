"""The output of fping and irtt, and the echoes in a packet list from Wireshark or tshark."""

import io
import math
import re
from collections.abc import Iterator

import numpy as np

from hybridring.data.packet_logs.links import by_link
from hybridring.data.packet_logs.trace import Link, Packets
from hybridring.data.reading import Reading
from hybridring.data.tables.cells import match_stamp, plain
from hybridring.data.tables.dates import instant
from hybridring.units import UNITS, canonical

Probe = tuple[int, float, float, int | None, Link]  # line, latency, time of sending, sequence number, link
_NUMBER = r"\d{1,9}(?:[.,]\d{1,12})?"
_EPOCH = re.compile(r"\[?(\d{9,10}(?:[.,]\d{1,9})?)\]?[ :]")
_DATED = re.compile(r"\[([^\]]{8,40})\]|((?:[\d./-]{8,10}[ T])?\d\d:\d\d:\d\d(?:[.,]\d+)?)")
_FPING = re.compile(rf"(\S{{1,255}}) +: \[(\d{{1,9}})\], (?:\d+ bytes, ({_NUMBER}) ms|timed out)")
_FPING_ROW = re.compile(rf"(\S{{1,255}}) +:((?: (?:{_NUMBER}|-))++)")
_FPING_TOTALS = re.compile(r"(\S{1,255}) +: xmt/rcv/%loss = (\d{1,9})/")
_IRTT = re.compile(r"seq=(\d{1,9}) rtt=")
_IRTT_TOTALS = re.compile(r"packets sent/received: (\d{1,9})/")
_DURATION = re.compile(rf"({_NUMBER})(ms|[µμu]s|ns|s|m|h)")
_ECHO = re.compile(r"Echo \(ping\) (request|reply) +id=(0x\w+), seq=(\d{1,9})")
_FRAME = re.compile(
    r"\W*\d+\W+?(\d{1,10}[.,]\d+|[\d-]{10} [\d:.,]+|\d\d:[\d:.]+)[\s\",;]+([\w.:-]+)[\s\",;→>-]+([\w.:-]+)"
)


def numbered_lines(text: str, longest: int | None = 400) -> Iterator[tuple[int, str]]:
    return (
        (at, plain(line[:longest]).strip()) for at, line in enumerate(io.StringIO(text), 1) if line.strip()
    )


def stamp_of(line: str) -> float:
    """The time that a logger put before a line, or NaN."""
    if epoch := _EPOCH.match(line):
        return float(epoch[1].replace(",", "."))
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


def read_probes(text: str, reading: Reading, column: str) -> Packets | None:
    """None if this is the output of none of these tools. `column` may name one of irtt's three delays."""
    head = [line for _, line in numbered_lines(text[: 2**16], None)]
    if any(_IRTT.search(line[:400]) or _IRTT_TOTALS.search(line[:400]) for line in head):
        reading.layout, reading.column = "irtt", column if column in ("rd", "sd") else "rtt"
        return as_packets(_irtt(text, reading), reading)
    if any(_FPING.search(line[:400]) or _FPING_TOTALS.match(line) for line in head):
        reading.layout = "fping"
        return as_packets(_fping(text, reading), reading)
    rows = [row for line in head if (row := _FPING_ROW.fullmatch(line))]
    if rows and len(rows) == len(head) and all(row[2].count(" ") > 1 for row in rows):
        reading.layout = "fping"
        return as_packets(list(_fping_rows(text, reading)), reading)
    if _ECHO.search(plain(text)):
        reading.layout = "Wireshark"
        return as_packets(_echoes(text, reading), reading)
    return None


def _milliseconds(text: str | None) -> float:
    return math.nan if text in (None, "-") else float(str(text).replace(",", ".")) / 1000


def _fping(text: str, reading: Reading) -> list[Probe]:
    probes: list[Probe] = []
    last: dict[str, int] = {}
    for at, line in numbered_lines(text):
        if probe := _FPING.search(line):
            host, number, seconds = probe[1], int(probe[2]), _milliseconds(probe[3])
            if host not in last and 0 < number < 10:  # older versions print nothing for a lost probe
                probes.append((at, math.nan, math.nan, 0, ("", host)))
            last[host] = number
            probes.append((at, seconds, stamp_of(line) - seconds, number, ("", host)))
        elif (totals := _FPING_TOTALS.match(line)) and totals[1] in last:
            if int(totals[2]) - 1 > last[totals[1]]:
                probes.append((at, math.nan, math.nan, int(totals[2]) - 1, ("", totals[1])))
        else:
            reading.skip("not about a probe", at)
    if not probes:
        raise reading.error("holds only fping's totals; save the line of each probe, with -c and without -q")
    return probes


def _fping_rows(text: str, reading: Reading) -> Iterator[Probe]:
    """What -C prints: all of a host's times on one line."""
    for at, line in numbered_lines(text, None):
        if row := _FPING_ROW.fullmatch(line):
            yield from ((at, _milliseconds(cell), math.nan, None, ("", row[1])) for cell in row[2].split())
        else:
            reading.skip("not about a probe", at)


def _irtt(text: str, reading: Reading) -> list[Probe]:
    probes: list[Probe] = []
    for at, line in numbered_lines(text):
        if probe := _IRTT.search(line):
            value = re.search(rf"\b{reading.column}=(-?)((?:{_DURATION.pattern})+)(?!\S)", line)
            if not value:
                raise reading.error(f"has no {reading.column}; remove the line, or choose rtt", at)
            units = (
                (float(n.replace(",", ".")), canonical(u, "time")) for n, u in _DURATION.findall(value[2])
            )
            seconds = sum(number * UNITS["time"][unit or "min"] for number, unit in units)
            if not probes and 0 < int(probe[1]) < 10:
                probes.append((at, math.nan, math.nan, 0, ("", "")))
            probes.append(
                (at, -seconds if value[1] else seconds, stamp_of(line) - seconds, int(probe[1]), ("", ""))
            )
        elif (totals := _IRTT_TOTALS.search(line)) and probes:
            if int(totals[1]) - 1 > (probes[-1][3] or 0):
                probes.append((at, math.nan, math.nan, int(totals[1]) - 1, ("", "")))
        else:
            reading.skip("not about a probe", at)
    if not probes:
        raise reading.error("holds only irtt's totals; save the line of each probe, without -q")
    return probes


def _echoes(text: str, reading: Reading) -> list[Probe]:
    probes: list[Probe] = []
    waiting: dict[tuple[str, ...], int] = {}
    for at, line in numbered_lines(text):
        if not (echo := _ECHO.search(line)):
            reading.skip("not about a probe", at)
            continue
        frame = _FRAME.match(line)
        stamp = frame and match_stamp(frame[1])
        time = instant(stamp) if stamp else math.nan
        if frame and not stamp and re.fullmatch(r"\d+[.,]\d+", frame[1]):
            time = float(frame[1].replace(",", "."))
        if not frame or math.isnan(time):
            mend = "export the columns No., Time, Source, Destination and Info, in that order"
            raise reading.error(f"is an echo from Wireshark without its time and addresses; {mend}", at)
        if echo[1] == "request":
            waiting[frame[2], frame[3], echo[2], echo[3]] = len(probes)
            probes.append((at, math.nan, time, None, (frame[2], frame[3])))
        elif (index := waiting.pop((frame[3], frame[2], echo[2], echo[3]), None)) is None:
            reading.skip("reply without a request", at)
        elif time < probes[index][2]:
            raise reading.error(
                "a reply comes before its request; show seconds since the start of capture", at
            )
        else:
            request = probes[index]
            probes[index] = (request[0], round(time - request[2], 9 if time < 1e6 else 6), *request[2:])
    if not any(seconds >= 0 for _, seconds, *_ in probes) and "(reply in" in text:
        raise reading.error("lists the requests without their replies; export both")
    return probes
