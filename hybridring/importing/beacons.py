"""A packet log that comes with a record, as the beacons of the imported run."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from hybridring import limits
from hybridring.data.packet_logs.trace import LatencyTrace
from hybridring.data.reading import listed, quote
from hybridring.errors import InputError
from hybridring.importing.options import PacketLog
from hybridring.network.fates import Series
from hybridring.network.meter import Meter, Tally
from hybridring.runs.format import Event
from hybridring.scenario.channels import TraceLatency
from hybridring.scenario.files import read_trace
from hybridring.units import NS, nanoseconds

TimedEvent = tuple[int, str, Event]  # an event's time in ns, its name and its fields


class Link(NamedTuple):
    sender: int
    receiver: int
    sent: Any  # ns
    latency: Any  # ns; negative for a lost one


class Beacons:
    """`names` are the vehicles', and `origin` is the time on the record's clock at which the run begins."""

    def __init__(self, log: PacketLog, names: list[str], ring: bool, origin: float, end: float) -> None:
        keys, start = log
        self.file, self._names, self._ring, self._end = Path(keys.file), names, ring, nanoseconds(end)
        self.warnings: list[str] = []
        trace = _timed(keys)
        assert trace.times is not None
        for reason, tally in trace.reading.notes.items():
            self.warnings.append(f"In the packet log: {reason}{tally.where}.")
        shift = trace.origin - origin if start is None else start
        first, last = trace.times[0] + shift, trace.times[-1] + shift
        if last < 0 or first > end:
            raise InputError(
                f"{self.file}: its packets are sent from {first:.10g} to {last:.10g} s on the run's clock, "
                f"and the run lasts {end:g} s; if the two files have different clocks, say when in the run "
                "the packet log begins, with --packet-option start=SECONDS"
            )
        parts = self._by_numbers(trace)
        self.links = [self._inside(*ends, part, shift, keys.scale) for ends, part in sorted(parts.items())]
        if sum(len(link.sent) for link in self.links) > limits.DATA_CELLS:
            raise InputError(f"{self.file}: has over {limits.DATA_CELLS:,} messages; import a shorter part")
        if first > 0.05 * end + 1 or last < 0.95 * end - 1:
            self.warnings.append(f"The packet log covers only {max(first, 0):.4g} to {min(last, end):.4g} s.")

    def _by_numbers(self, trace: LatencyTrace) -> dict[tuple[int, int], LatencyTrace]:
        count = len(self._names)
        if not trace.links:
            pairs = [(k % count + 1, k) for k in range(1, count + self._ring)]
            if len(pairs) > 1:
                self.warnings.append(
                    "The packet log names no links, so its packets are used for the link from each vehicle "
                    "to its follower."
                )
            return dict.fromkeys(pairs, trace)
        numbers = {name: number for number, name in enumerate(self._names, 1)}
        found = {link: self._numbered(link, numbers) for link in trace.links}
        if strangers := [_described(link) for link, ends in found.items() if ends is None]:
            if not any(found.values()):
                raise InputError(
                    f"{self.file}: none of its links, such as {strangers[0]}, is between the record's "
                    f"vehicles, {listed(map(quote, self._names))}; give them the same names in both files"
                )
            self.warnings.append(
                f"These links are left out, since they do not join two vehicles of the record: "
                f"{listed(strangers)}."
            )
        if any("" in link for link, ends in found.items() if ends):
            self.warnings.append(
                "The packet log names only one end of a link, so its packets are taken to go from a vehicle "
                "to its follower."
            )
        named: dict[tuple[int, int], tuple[str, str]] = {}
        for link, ends in found.items():
            if ends and (other := named.setdefault(ends, link)) != link:
                raise InputError(
                    f"{self.file}: {_described(other)} and {_described(link)} would be the same link; "
                    "name the sender and the receiver in every row, and spell each name in one way"
                )
        return {ends: trace.links[link] for ends, link in named.items()}

    def _numbered(self, link: tuple[str, str], numbers: dict[str, int]) -> tuple[int, int] | None:
        sender, receiver = (numbers.get(name, numbers.get(name.removesuffix(".0"))) for name in link)
        count = len(numbers)
        if sender and not link[1] and (sender > 1 or self._ring):
            receiver = (sender - 2) % count + 1
        if receiver and not link[0] and (receiver < count or self._ring):
            sender = receiver % count + 1
        return (sender, receiver) if sender and receiver and sender != receiver else None

    def _inside(self, sender: int, receiver: int, part: LatencyTrace, shift: float, scale: float) -> Link:
        assert part.times is not None
        # An epoch's float is good to a microsecond at best.
        sent = np.rint(np.round(part.times + shift, 6) * NS)
        latency = np.rint(np.nan_to_num(np.minimum(part.seconds * scale, limits.DURATION) * NS, nan=-1))
        inside = (sent >= 0) & (sent <= self._end)
        return Link(sender, receiver, sent[inside].astype(np.int64), latency[inside].astype(np.int64))

    def streams(self) -> Iterator[Iterator[TimedEvent]]:
        """Each is in the order of time."""
        for link in self.links:
            yield _sendings(link)
            yield _deliveries(link, self._arrivals(link))

    def _arrivals(self, link: Link) -> Any:
        """The numbers of the packets that arrive before the end, in the order in which they do."""
        arrived = np.flatnonzero((link.latency >= 0) & (link.sent + link.latency <= self._end))
        return arrived[np.argsort((link.sent + link.latency)[arrived], kind="stable")]

    def figures(self) -> dict[str, Any]:
        """As in a simulated run's summary. Nothing says when a recorded link was stale."""
        meter, tallies = Meter(len(self.links)), []
        for index, link in enumerate(self.links):
            numbers = self._arrivals(link)
            fresh = numbers == np.maximum.accumulate(numbers)
            sent, arrival = link.sent[numbers[fresh]], (link.sent + link.latency)[numbers[fresh]]
            rows = np.stack(
                [np.full(len(numbers), index), link.latency[numbers], *[np.full(len(numbers), -1)] * 2], 1
            )
            rows[np.flatnonzero(fresh)[1:], 2:] = np.stack([np.diff(arrival), arrival[1:] - sent[:-1]], 1)
            meter.digest(rows.astype(float))
            if len(sent):
                meter.close(index, self._end - arrival[-1], self._end - sent[-1])
            lost = link.latency < 0
            bursts = int(np.count_nonzero(np.diff(lost.astype(int), prepend=0) == 1))
            counts = len(link.sent), 0, int((~fresh).sum()), bursts, 0
            tallies.append(Tally("beacon", *link[:2], *counts, {"trace": int(lost.sum())} if bursts else {}))
        figures = meter.figures(tallies)
        for part in (figures, *figures["kinds"].values(), *figures["links"]):
            part["time_stale"] = None
        return figures


def _described(link: tuple[str, str]) -> str:
    return " to ".join(map(quote, link))


def _timed(keys: TraceLatency) -> LatencyTrace:
    try:
        trace = read_trace(keys)
    except InputError as error:
        hint = ". For the packet log, give such an option as --packet-option KEY=VALUE" * ("--" in str(error))
        raise InputError(f"{error}{hint}") from None
    if trace.times is None:
        problem = f"the packets need send times, but {trace.reading.untimed}"
        raise InputError(f"{keys.file}: {problem}; name the column of send times with --sent")
    return trace


def _fields(link: Link, number: int) -> Event:
    prefix = Series("beacon", link.sender, link.receiver).prefix
    return {"id": f"{prefix}{number}", "kind": "beacon", "sender": link.sender, "receiver": link.receiver}


def _sendings(link: Link) -> Iterator[TimedEvent]:
    for number, (sent, latency) in enumerate(zip(map(int, link.sent), map(int, link.latency), strict=True)):
        fields = _fields(link, number)
        delay = latency / NS if latency >= 0 else None
        yield sent, "message_sent", fields | {"payload": {}, "latency": delay}
        if latency < 0:
            yield sent, "message_dropped", fields | {"cause": "trace"}


def _deliveries(link: Link, numbers: Any) -> Iterator[TimedEvent]:
    newest = -1
    for number in map(int, numbers):
        fields, latency = _fields(link, number), int(link.latency[number])
        arrival = int(link.sent[number]) + latency
        yield arrival, "message_delivered", fields | {"latency": latency / NS}
        if number < newest:
            yield arrival, "message_ignored", fields | {"cause": "outdated"}
        newest = max(newest, number)
