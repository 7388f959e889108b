"""The output of `ping` on Linux, macOS, BSD, BusyBox and Windows."""

import io
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from hybridring import limits
from hybridring.data.reading import Reading

_SEQUENCE = re.compile(r"(?:icmp_[sr]eq[= ]|: seq=)(\d{1,9})")
_TIME = re.compile(r"([=<])(\d{1,9}(?:[.,]\d+)?) ?(?:ms|мс)")
_BANNER = re.compile(r"\bPING(?: \S+ ?\(|6\()")
_FROM_ZERO = re.compile(r"\): \d+ data bytes|PING6")
_TOTALS = re.compile(r"(\d{1,18}) packets transmitted, (\d{1,18}) ")
_WINDOWS_TOTALS = re.compile(r"= (\d{1,18})[,，、] ?\D+= \d+[,，、] ?\D+= \d+")
_WINDOWS_BANNER = re.compile(r"(?i:ping).* \d+ \D+:$")
_WINDOWS_LOSS = re.compile(r"timed out|unreachable|General failure|transmit failed|TTL expired")
_UNIX = re.compile(r"icmp_[sr]eq=\d|for icmp_seq \d|: seq=\d+ ttl=|^[^#\n]*\d packets transmitted, \d", re.M)
_WINDOWS = re.compile(r"[=<]\d{1,9} ?\S\S TTL=|Reply from \S{1,60}: |Pinging .{1,300} bytes of data:")
_WRAP = 2**16


def read_ping(text: str, reading: Reading) -> list[float] | None:
    """Milliseconds for each probe in the order sent, NaN if lost. None if this is not ping's output."""
    head = text[: 2**16] + text[-(2**10) :]
    lines = ((number, line[:400].strip()) for number, line in enumerate(io.StringIO(text), 1) if line.strip())
    if _UNIX.search(head):
        reading.layout = "ping"
        return _unix(lines, reading)
    if _WINDOWS.search(head):
        reading.layout = "ping (Windows)"
        return _windows(lines, reading)
    return None


@dataclass
class _Run:
    """One call of ping."""

    first: int | None = None  # the first sequence number, if the banner is there to tell it
    probes: dict[int, float] = field(default_factory=dict)
    last: int | None = None

    def unwrap(self, sequence: int) -> int:
        if self.last is not None:
            sequence = self.last + (sequence - self.last + _WRAP // 2) % _WRAP - _WRAP // 2
        return sequence

    def answered(self, sequence: int) -> bool:
        return not math.isnan(self.probes.get(self.unwrap(sequence), math.nan))

    def close(self, into: list[float], reading: Reading, totals: tuple[int, int] | None = None) -> None:
        start = min([*self.probes, *([] if self.first is None else [self.first])], default=1)
        end = max(self.probes, default=start - 1) + 1
        if totals:
            sent, received = totals
            replies = sum(not math.isnan(time) for time in self.probes.values())
            if received <= replies:
                start = min(start, 1)
                end = max(end, start + sent)
            elif self.first is not None or not replies:  # Otherwise this is the tail of a longer run.
                problem = f"ping counted {received} replies, but the file times {replies}"
                raise reading.error(f"{problem}; save its whole output, without -q or -f")
        if len(into) + end - start > limits.DATA_CELLS:
            raise reading.error(f"counts more probes than the limit of {limits.DATA_CELLS:,}; shorten it")
        into.extend(self.probes.get(sequence, math.nan) for sequence in range(start, end))


def _unix(lines: Iterator[tuple[int, str]], reading: Reading) -> list[float]:
    samples: list[float] = []
    run = _Run()
    for number, line in lines:
        if found := _SEQUENCE.search(line):
            sequence, time = int(found[1]), _TIME.search(line, found.end())
            if "DUP" in line:
                reading.skip("duplicate reply", number)
                continue
            if not time and "bytes from" in line and ("ttl" in line or found.end() > len(line) - 4):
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
                run.probes[run.last] = float(time[2].replace(",", ".")) if time else math.nan
        elif _BANNER.search(line):
            run.close(samples, reading)
            run = _Run(first=0 if _FROM_ZERO.search(line) else 1)
        elif totals := _TOTALS.search(line):
            run.close(samples, reading, (int(totals[1]), int(totals[2])))
            run = _Run()
        else:
            reading.skip("not about a probe", number)
    run.close(samples, reading)
    if "reply without a time" in reading.skipped and all(map(math.isnan, samples)):
        raise reading.error("the replies have no times; ping with a payload of at least 16 bytes")
    return samples


def _windows(lines: Iterator[tuple[int, str]], reading: Reading) -> list[float]:
    """Windows numbers no probes, but prints one line for each. In any language a failure is a sentence."""
    samples: list[float] = []
    running, start = False, 0
    for number, line in lines:
        if time := _TIME.search(line):
            running = True
            samples.append(float(time[2].replace(",", ".")) / (2 if time[1] == "<" else 1))
            if time[1] == "<":
                reading.note("time<1ms, taken as 0.5 ms", number)
        elif _WINDOWS_LOSS.search(line) or (running and line.endswith((".", "。"))):
            samples.append(math.nan)
        elif totals := _WINDOWS_TOTALS.search(line):
            running = False
            if int(totals[1]) != len(samples) - start:
                reading.note("ping's own count of probes differs from the lines above it", number)
        elif _WINDOWS_BANNER.search(line):
            running, start = True, len(samples)
        else:
            reading.skip("not about a probe", number)
    return samples
