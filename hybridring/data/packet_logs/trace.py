"""Turns the packets that a file lists into one sample for each that was sent, in order and link by link."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hybridring import limits
from hybridring.data.packet_logs.sequence_numbers import NEW_RUN, send_indices
from hybridring.data.reading import Reading
from hybridring.data.tables.numbers import Floats

Link = tuple[str, str]  # sender and receiver; "" for an end that the file does not name
Indices = NDArray[np.int64]
_WRAP_OR_NEW_RUN = (
    "A counter that wraps during an outage looks the same, and that loss would be missed; "
    "name the send times with sent, or keep one run in the file."
)


@dataclass(frozen=True, eq=False)
class LatencyTrace:
    seconds: Floats  # in the order sent; NaN is a lost sample
    reading: Reading
    times: Floats | None = None  # of sending, ascending, in seconds after `origin`
    origin: float = 0.0  # on the file's clock; a speed profile from the same file starts here too
    links: Mapping[Link, "LatencyTrace"] = field(default_factory=dict)  # which the samples above pool
    resample_only: bool = False  # a histogram has no order


@dataclass(eq=False)
class Packets:
    """One entry for each packet that a file lists, in the file's order."""

    lines: Indices
    seconds: Floats
    times: Floats | None = None  # after `origin`; NaN where unknown
    origin: float = 0.0
    of_sending: bool = True  # False for a clock that the file does not tie to sending
    numbers: list[int | None] | None = None
    links: Mapping[Link, Indices] = field(default_factory=dict)  # the entries of each


class _Samples(NamedTuple):
    lines: Indices
    seconds: Floats
    times: Floats | None


def assemble(packets: Packets, reading: Reading) -> LatencyTrace:
    parts, room = {}, limits.DATA_CELLS
    for link, entries in (packets.links or {("", ""): np.arange(len(packets.lines))}).items():
        parts[link] = _in_order(packets, entries, reading, room)
        room -= len(parts[link].seconds)
    timed = all(part.times is not None for part in parts.values())
    links = {
        link: LatencyTrace(part.seconds, reading, part.times if timed else None, packets.origin)
        for link, part in parts.items()
    }
    seconds = np.concatenate([part.seconds for part in parts.values()])
    lines = np.concatenate([np.maximum.accumulate(part.lines) for part in parts.values()])
    times = np.concatenate([part.times for part in parts.values() if part.times is not None] or [seconds])
    order = np.lexsort((lines, times) if timed else (lines,))
    pooled = seconds[order], reading, times[order] if timed else None
    return LatencyTrace(*pooled, packets.origin, links if packets.links else {})


def _in_order(packets: Packets, entries: Indices, reading: Reading, room: int) -> _Samples:
    times = None if packets.times is None else _filled(packets.times[entries])
    if times is not None and len(back := np.flatnonzero(np.diff(times) < 0) + 1):
        if _joined(times, back) or not (packets.of_sending or packets.numbers):
            line = int(packets.lines[entries[back[0]]])
            reading.untimed = f"its time goes back at line {line}; keep one run in the file, sorted by time"
            times = None
        elif packets.of_sending or len(back) > len(times) / 2:
            order = np.argsort(times, kind="stable")
            reading.note("out of order, put in the order sent", int(packets.lines[entries[back[0]]]))
            entries, times = entries[order], times[order]
    samples = _Samples(packets.lines[entries], packets.seconds[entries], times)
    if packets.numbers:
        numbers = [packets.numbers[entry] for entry in entries.tolist()]
        known = None if packets.times is None or times is None else packets.times[entries]
        samples = _with_gaps(samples._replace(times=known), numbers, packets.of_sending, reading, room)
    if samples.times is None:
        return samples
    return samples._replace(times=np.maximum.accumulate(samples.times).round(9))


def _joined(times: Floats, back: Indices) -> bool:
    """Whether the clock starts again and runs on, as when the logs of several runs are joined."""
    onward = back[back < len(times) - 1]
    again = (times[onward] - times[0] < 0.1 * (times[onward - 1] - times[0])) & (
        times[onward + 1] <= times[onward - 1]
    )
    return bool(again.any()) and (again.sum() == len(back) or len(back) < len(times) / 5)


def _with_gaps(
    listed: _Samples, numbers: list[int | None], exact: bool, reading: Reading, room: int
) -> _Samples:
    lines = listed.lines
    clock = _filled(listed.times) if exact and listed.times is not None else None

    def note(remark: str, at: int) -> None:
        reading.note(remark, int(lines[at]), _WRAP_OR_NEW_RUN if remark == NEW_RUN and clock is None else "")

    found = send_indices(numbers, clock, note)
    least, most = min(found), max(found)
    if most - least >= room:
        jump = max(range(len(found)), key=lambda at: abs(found[at] - found[max(0, at - 1)]))
        problem = f"the sequence numbers count more packets than the limit of {limits.DATA_CELLS:,}"
        raise reading.error(f"{problem}; correct the one that jumps here", int(lines[jump]))
    place = np.array([one - least for one in found])
    order = np.lexsort((listed.seconds, place))  # of several copies, the first to arrive counts
    repeated = np.diff(place[order], prepend=-1) == 0
    kept = order[~repeated]
    reading.skip_all("repeated sequence number", lines[order[repeated]])
    overtaken = kept[place[kept] < np.maximum.accumulate(place)[kept]]
    reading.note_all("out of order, put in the order sent", lines[overtaken])
    count = most - least + 1
    seconds, times = np.full(count, np.nan), np.full(count, np.nan)
    seconds[place[kept]] = listed.seconds[kept]
    following = lines[kept][np.searchsorted(place[kept], np.arange(count))]
    reading.note_all("gap in the sequence numbers, taken as lost", np.delete(following, place[kept]))
    if listed.times is not None:
        times[place[kept]] = listed.times[kept]
    return _Samples(following, seconds, _filled(times))


def _filled(times: Floats) -> Floats | None:
    """With the unknown times spread evenly between the known ones, and at the usual step beyond them."""
    known = np.flatnonzero(~np.isnan(times))
    if len(known) in (0, len(times)):
        return times if len(known) else None
    step = float(np.median(np.diff(times[known]) / np.diff(known))) if len(known) > 1 else 0.0
    every = np.arange(len(times))
    return np.interp(every, known, times[known]) + step * (every - np.clip(every, known[0], known[-1]))
