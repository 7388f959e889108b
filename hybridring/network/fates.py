"""Each message's fate: drawn from the channel, taken from a recording, or edited."""

from array import array
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from hybridring import limits
from hybridring.network.latency import Model, latency_model
from hybridring.network.loss import bernoulli, losses
from hybridring.scenario.channels import BernoulliLoss, Channel, DelayFault, Fault
from hybridring.streams import singly, stream
from hybridring.units import NS, nanoseconds

# A latency in nanoseconds, a negative code for a drop, or the latencies of a message and its duplicate.
Fate = int | tuple[int, int]
DROPS = {"loss": -1, "trace": -2, "outage": -3, "edit": -4}
CAUSES = {code: cause for cause, code in DROPS.items()}


class Series(NamedTuple):
    """The messages of one link that are numbered together and share random streams.

    Those sent on a change are apart from the repeats, so that one more of them renumbers nothing.
    """

    kind: str
    sender: int
    receiver: int
    on_change: bool = False

    @property
    def prefix(self) -> str:
        """A message's id is this and its number, from 0."""
        return f"{self.kind}-{self.sender}-{self.receiver}-{'c' * self.on_change}"


def split_id(message: str) -> tuple[str, int]:
    """The prefix and number of an id; -1 if it has no number."""
    prefix = message.rstrip("0123456789")
    digits = message[len(prefix) :]
    return prefix, int(digits) if 0 < len(digits) < 19 and digits == str(int(digits)) else -1


@dataclass
class Recorded:
    """The fates of one series in order, at eight bytes each."""

    fates: "array[int]" = field(default_factory=lambda: array("q"))
    duplicates: dict[int, int] = field(default_factory=dict)

    def __iter__(self) -> Iterator[Fate]:
        for number, fate in enumerate(self.fates):
            yield (fate, self.duplicates[number]) if number in self.duplicates else fate


@dataclass
class Network:
    """Where a run's fates come from: edits first, then the recording, then the channel's draws."""

    seed: int
    recording: Mapping[str, Recorded] = field(default_factory=dict)  # by prefix
    edits: Mapping[str, Fate] = field(default_factory=dict)  # by id
    what_if: bool = False  # the scenario and its seed alone do not give these fates
    complete: bool = False  # the recording holds every message, so no latency trace is needed


class Fates:
    """The fates of all series of one kind of message."""

    def __init__(
        self, kind: str, channel: Channel, network: Network, links: int, clock: Callable[[], int]
    ) -> None:
        self._kind, self._channel, self._network = kind, channel, network
        self._links, self._clock = links, clock
        self._model: Model | None = None
        self._edits: dict[str, dict[int, Fate]] = {}
        for message, fate in network.edits.items():
            prefix, number = split_id(message)
            self._edits.setdefault(prefix, {})[number] = fate

    def of(self, series: Series) -> Iterator[Fate]:
        recorded = self._network.recording.get(series.prefix)
        fates = self._drawn(series) if recorded is None else self._replayed(series, recorded)
        if edits := self._edits.get(series.prefix):
            return (edits.get(number, fate) for number, fate in enumerate(fates))
        return fates

    def _replayed(self, series: Series, recorded: Recorded) -> Iterator[Fate]:
        yield from recorded
        yield from islice(self._drawn(series), len(recorded.fates), None)

    def _drawn(self, series: Series) -> Iterator[Fate]:
        """Every message draws a latency, lost or not, so that loss shifts no other message's."""
        channel = self._channel
        blocks = self._latencies(series, "latency")
        if channel.loss != BernoulliLoss():
            lost = losses(channel.loss, self._stream(series, "loss"))
            blocks = map(lambda block, flags: np.where(flags, DROPS["loss"], block), blocks, lost)
        fates: Iterator[Fate] = singly(blocks)
        if channel.duplication:
            twice = singly(bernoulli(channel.duplication, self._stream(series, "duplication")))
            copies = singly(self._latencies(series, "duplicate latency"))
            fates = map(_duplicated, fates, twice, copies)
        faults = [fault for fault in channel.faults if fault.affects(series.sender, series.receiver)]
        return _with_faults(fates, faults, self._clock) if faults else fates

    def _stream(self, series: Series, purpose: str) -> np.random.Generator:
        return stream(self._network.seed, f"{self._kind} {purpose}", *series[1:])

    def _latencies(self, series: Series, purpose: str) -> Iterator[Any]:
        if self._model is None:  # made late, so that an exact replay reads no trace
            self._model = latency_model(self._channel.latency, stream(self._network.seed, self._kind))
        # Triggered messages and duplicates read a trace between the places of the links.
        between = 0.5 * series.on_change + 0.25 * (purpose != "latency")
        place = ((series.receiver or series.sender) - 1 + between) / self._links
        return map(_on_the_clock, self._model(self._stream(series, purpose), place))


def _on_the_clock(seconds: Any) -> Any:
    ticks = np.rint(np.minimum(seconds, limits.DURATION) * NS)
    ticks[np.isnan(ticks)] = DROPS["trace"]
    return ticks.astype(np.int64)


def _duplicated(fate: Any, twice: bool, copy: int) -> Fate:
    return (fate, copy) if twice and fate >= 0 and copy >= 0 else int(fate)


def _with_faults(fates: Iterator[Fate], faults: list[Fault], clock: Callable[[], int]) -> Iterator[Fate]:
    windows = [(nanoseconds(f.start), nanoseconds(f.end or 2 * limits.DURATION), f) for f in faults]
    for fate in fates:
        now = clock()
        for start, end, fault in windows:
            if not start <= now < end:
                continue
            if not isinstance(fault, DelayFault):
                fate = DROPS["outage"]
            elif isinstance(fate, tuple):
                fate = (fate[0] + nanoseconds(fault.delay), fate[1] + nanoseconds(fault.delay))
            elif fate >= 0:
                fate += nanoseconds(fault.delay)
        yield fate
