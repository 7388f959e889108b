"""The output of `ping` on Linux, macOS, BSD, BusyBox and Windows."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from hybridring import limits
from hybridring.data.packet_logs.trace import Packets
from hybridring.data.reading import Reading
from hybridring.data.tables.cells import plain
from hybridring.data.tools.probes import NO_PROBE, Probe, as_packets, decimal, numbered_lines, stamp_of

# Translations change the words and the unit's name, but keep three fields: sequence, hops and time.
_SEQUENCE = re.compile(
    r"(?:icmp_[sr]eq[= ]|: seq="
    r"|[:：] ?[^\s=]{1,30}=(?=\d+ [^\s=]{1,9}=\d+ [^\s=]{1,20}=[\d.,]+ ?[^\s\d]+$))(\d{1,9})"
)
_MS = r"(?:ms|мс|мсек|毫秒|ミリ秒|밀리초|მწმ|md|mili\w*|χδ)"
_TIME = re.compile(rf"([=<]) ?(\d{{1,9}}(?:[.,]\d+)?) ?{_MS}")
_LAST_FIELD = re.compile(r"=\d+ [^\s=]{1,20}(=)(\d{1,9}(?:[.,]\d+)?) ?[^\W\d_]")
_BANNER = re.compile(r"\bPING(?: \S+ ?[(（]|6\()")
_FROM_ZERO = re.compile(r"\): \d+ data bytes|PING6")
_TOTALS = re.compile(r"(\d{1,18}) packets transmitted, (\d{1,18}) ")
_STATISTICS = re.compile(r"--- .* ---$")
_ANY_TOTALS = re.compile(r"(?<![\d.:-])(\d{1,18})[^\d%:.-]{1,60}(\d{1,18})\D.*%")
_WINDOWS_TOTALS = re.compile(r"= (\d{1,18})[,，、] ?\D+= \d+[,，、] ?\D+= \d+")
_PINGING = "(?i:ping|обмен|envoi|esecuzione|disparando)"
_WINDOWS_BANNER = re.compile(rf"{_PINGING}.* \d+ ?\D+:$")
_WINDOWS_LOSS = re.compile(r"timed out|unreachable|General failure|transmit failed|TTL expired")
_UNIX = re.compile(
    r"\bPING \S+ ?\(\S+ \d+\(\d+\)[^\n]*\n(?=[^\n]*=|\s*---)|[:：] ?[^\s=]{1,30}=\d+ (?i:ttl)=\d+ \S+=|"
    r"icmp_[sr]eq=\d|for icmp_seq \d|: seq=\d+ ttl=|^[^#\n]*\d packets transmitted, \d",
    re.M,
)
_WINDOWS = re.compile(
    r"[=<] ?\d{1,9} ?\S{1,3} TTL=|Reply from \S{1,60}: |Pinging .{1,300} bytes of data:"
    rf"|:[\da-f%]* ?[^\d\n]{{0,20}}: [^\W\d]{{1,12}}[=<]\d{{1,9}} ?{_MS} *$"
    # If no probe is answered, there is only the banner, and a sentence for each failure.
    rf"|\b{_PINGING}.{{1,300}} 32 [^\d\n]{{1,40}}:\n.{{1,200}}[.。]$",
    re.M,
)
_WRAP = 2**16


def read_ping(text: str, reading: Reading) -> Packets | None:
    """One entry for each probe, in the order sent. None if this is not ping's output."""
    head = plain(text[: 2**16] + text[-(2**10) :])
    if _UNIX.search(head):
        reading.layout, parse = "ping", _unix
    elif _WINDOWS.search(head):
        reading.layout, parse = "ping (Windows)", _windows
    else:
        return None
    replies = parse(numbered_lines(text), reading)
    sent = np.array([reply.stamp - reply.milliseconds / 1000 for reply in replies])
    # A logger stamps a line when it gets it, which may be late, so no probe is moved by its stamp.
    known = np.flatnonzero(~np.isnan(sent))
    sent[known] = np.unwrap(sent[known], period=86_400) if np.all(sent[known] < 86_400) else sent[known]
    sent[known] = np.minimum.accumulate(sent[known][::-1])[::-1]
    pairs = zip(replies, sent.tolist(), strict=True)
    return as_packets([Probe(one.line, one.milliseconds / 1000, time) for one, time in pairs], reading)


class _Reply(NamedTuple):
    line: int = 0
    milliseconds: float = math.nan
    stamp: float = math.nan  # when its line was logged


_LOST = _Reply()


@dataclass
class _Run:
    """One call of ping."""

    first: int | None = None  # the first sequence number, if the banner is there to tell it
    probes: dict[int, _Reply] = field(default_factory=dict)
    last: int | None = None

    def unwrap(self, sequence: int) -> int:
        if self.last is not None:
            sequence = self.last + (sequence - self.last + _WRAP // 2) % _WRAP - _WRAP // 2
        return sequence

    def answered(self, sequence: int) -> bool:
        return not math.isnan(self.probes.get(self.unwrap(sequence), _LOST).milliseconds)

    def close(self, into: list[_Reply], reading: Reading, totals: tuple[int, int] | None = None) -> None:
        start = min([*self.probes, *([] if self.first is None else [self.first])], default=1)
        end = max(self.probes, default=start - 1) + 1
        if totals:
            sent, received = totals
            replies = sum(not math.isnan(reply.milliseconds) for reply in self.probes.values())
            if received <= replies:
                start = min(start, 1)
                end = max(end, start + sent)
            elif self.first is not None or not replies:  # Otherwise this is the tail of a longer run.
                problem = f"ping counted {received} replies, but the file has times for {replies}"
                raise reading.error(f"{problem}; save its whole output, without -q or -f")
        if len(into) + end - start > limits.DATA_CELLS:
            raise reading.error(f"counts more probes than the limit of {limits.DATA_CELLS:,}; shorten it")
        into.extend(self.probes.get(sequence, _LOST) for sequence in range(start, end))


def _unix(lines: Iterator[tuple[int, str]], reading: Reading) -> list[_Reply]:
    samples: list[_Reply] = []
    run, closing = _Run(), -1
    for number, line in lines:
        if found := _SEQUENCE.search(line):
            sequence, time = int(found[1]), _TIME.search(line, found.end())
            time = time or _LAST_FIELD.search(line, found.end())
            if "DUP" in line or (time and line.endswith(("!)", "！）", "！)"))):
                reading.skip("duplicate reply", number)
                continue
            if not time and (
                "ttl=" in line.lower() or ("bytes from" in line and found.end() > len(line) - 4)
            ):
                reading.skip("reply without a time", number)
                continue
            if time and run.answered(sequence):
                if run.unwrap(sequence) == run.last and len(run.probes) > 1:
                    reading.skip("duplicate reply", number)
                    continue
                reading.note("sequence numbers start again, taken as a new run", number)
                run.close(samples, reading)
                run = _Run()
            if not run.answered(sequence):
                run.last = run.unwrap(sequence)
                run.probes[run.last] = _Reply(number, decimal(time[2]), stamp_of(line)) if time else _LOST
        elif _BANNER.search(line):
            run.close(samples, reading)
            run = _Run(first=0 if _FROM_ZERO.search(line) else 1)
        elif totals := _TOTALS.search(line) or (number <= closing and _ANY_TOTALS.search(line)):
            run.close(samples, reading, (int(totals[1]), int(totals[2])))
            run, closing = _Run(), -1
        else:
            closing = number + 2 if _STATISTICS.search(line) else closing
            reading.skip(NO_PROBE, number)
    run.close(samples, reading)
    if "reply without a time" in reading.skipped and all(math.isnan(reply.milliseconds) for reply in samples):
        raise reading.error("the replies have no times; ping with a payload of at least 16 bytes")
    return samples


def _windows(lines: Iterator[tuple[int, str]], reading: Reading) -> list[_Reply]:
    """Windows numbers no probes, but prints one line for each. In any language a failure is a sentence."""
    samples: list[_Reply] = []
    running, start = False, 0
    for number, line in lines:
        if len(times := list(_TIME.finditer(line))) == 1:  # The closing figures are three.
            time = times[0]
            running = True
            milliseconds = decimal(time[2]) / (2 if time[1] == "<" else 1)
            samples.append(_Reply(number, milliseconds, stamp_of(line)))
            if time[1] == "<":
                reading.note("time<1ms, taken as 0.5 ms", number)
        elif _WINDOWS_LOSS.search(line) or (running and line.endswith((".", "。"))):
            samples.append(_LOST)
        elif totals := _WINDOWS_TOTALS.search(line):
            running = False
            if int(totals[1]) != len(samples) - start:
                advice = "The share of lost probes may be wrong; save ping's whole output, unedited."
                reading.note("ping's own count of probes differs from the lines above it", number, advice)
        elif _WINDOWS_BANNER.search(line):
            running, start = True, len(samples)
        else:
            reading.skip(NO_PROBE, number)
    return samples
