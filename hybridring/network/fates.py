"""Each message's fate, which is its latency or its loss: drawn from the channel, recorded, or edited."""

import struct
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import repeat
from typing import Any, NamedTuple

import numpy as np

from hybridring import limits
from hybridring.message_ids import id_prefix, split_id
from hybridring.network.latency import Model, latency_model
from hybridring.network.loss import bernoulli, losses
from hybridring.network.paged import PagedRows, Spool
from hybridring.scenario.channels import BernoulliLoss, Channel, ExpressionLoss, Fault
from hybridring.streams import BLOCK, blocks, stream
from hybridring.units import NS

# A latency in nanoseconds, a negative code for a drop, or the latencies of a message and its duplicate.
Fate = int | tuple[int, int]
QUEUE_CAUSES = ("replaced", "queue_full")
BLAMING_CAUSES = ("receiver_locked", "interference")  # those that name another sender
RECEPTION_CAUSES = ("too_weak", "receiver_sending", *BLAMING_CAUSES)
DROPS = {
    cause: -code
    for code, cause in enumerate(("loss", "trace", "outage", "edit", *QUEUE_CAUSES, *RECEPTION_CAUSES), 1)
}
# A message's exposure. All faults act on a drawn fate, only new ones on a recorded fate, and none on an edit.
EDITED, RECORDED, DRAWN = range(3)
NO_COPY = -1  # in place of a duplicate's latency
CAUSES = {code: cause for cause, code in DROPS.items()}
RECORDED_ROW = np.dtype([("latency", np.int64), ("copy", np.int64), ("by_radio", bool)])
_PACKING = struct.Struct("=qq?")  # the same row, which is quicker than numpy for one at a time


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
        return id_prefix(self.kind, self.sender, self.receiver) + "c" * self.on_change


class Recorded:
    """The fates of one series, in order. Each is a latency or a drop's code, a copy's latency, and a flag.

    The flag says that the message still has to get through the radio, so that the rest comes on top of that.
    """

    def __init__(self, spool: Spool) -> None:
        self.rows = PagedRows(spool, _PACKING.size, BLOCK)

    def __len__(self) -> int:
        return self.rows.count

    def __getitem__(self, number: int) -> tuple[int, int, bool]:
        return _PACKING.unpack(self.rows[number])

    def __setitem__(self, number: int, row: tuple[int, int, bool]) -> None:
        self.rows[number] = _PACKING.pack(*row)

    def __iter__(self) -> Iterator[tuple[Fate, bool]]:
        for page in self.rows.pages():
            for latency, copy, by_radio in _PACKING.iter_unpack(page):
                yield latency if copy == NO_COPY else (latency, copy), by_radio

    def blocks(self, column: str) -> Iterator[Any]:
        """One column of RECORDED_ROW. Each block but the last has BLOCK numbers."""
        return (np.frombuffer(page, RECORDED_ROW)[column] for page in self.rows.pages())


def bypasses_radio(recording: Mapping[str, Recorded]) -> bool:
    """Whether some beacon has a whole fate that is otherwise the radio's to give."""
    radio_drops = [DROPS[cause] for cause in (*QUEUE_CAUSES, *RECEPTION_CAUSES)]
    return any(
        (~by_radio & ((latency >= 0) | np.isin(latency, radio_drops))).any()
        for prefix, series in recording.items()
        if prefix.startswith("beacon")
        for latency, by_radio in zip(series.blocks("latency"), series.blocks("by_radio"), strict=True)
        if not by_radio.all()
    )


@dataclass
class Network:
    """Where a run's fates come from: edits first, then the recording, then the channel's draws."""

    seed: int
    recording: Mapping[str, Recorded] = field(default_factory=dict)  # by prefix
    edits: Mapping[str, Fate] = field(default_factory=dict)  # by id
    what_if: bool = False  # the scenario and its seed alone do not give these fates
    complete: bool = False  # the recording holds every message, so no latency trace is needed
    new_faults: Mapping[str, list[Fault]] = field(default_factory=dict)  # by kind; the recording lacks them
    uncorrected: tuple[str, ...] = ()  # the faults of an older version that the recorded run had


class Blocks(NamedTuple):
    """A series' fates, as endless blocks of floats with one number for each message."""

    latencies: Iterator[Any]  # or the code of a drop
    copies: Iterator[Any] | None  # the duplicate's latency, or NO_COPY; None if no message has one
    exposed: Iterator[Any]  # EDITED, RECORDED or DRAWN
    chances: Iterator[Any]  # uniform, for the faults that lose only some messages


class Fates:
    """The fates of all series of one kind of message."""

    def __init__(self, kind: str, channel: Channel, network: Network, vehicles: int) -> None:
        self._kind, self._channel, self._network, self._vehicles = kind, channel, network, vehicles
        self._lossy = channel.loss != BernoulliLoss() and not isinstance(channel.loss, ExpressionLoss)
        self._model: Model | None = None
        self._edits: dict[str, dict[int, Fate]] = {}
        for message, fate in network.edits.items():
            prefix, number = split_id(message)
            self._edits.setdefault(prefix, {})[number] = fate

    def of(self, series: Series) -> Blocks:
        drawn = Blocks(
            self._drawn(series), self._copies(series), repeat(DRAWN * _ONES), self._chances(series)
        )
        recorded, edits = self._network.recording.get(series.prefix), self._edits.get(series.prefix, {})
        if not recorded and not edits:
            return drawn if self._channel.duplication else drawn._replace(copies=None)
        latencies = {number: _pair(fate)[0] for number, fate in edits.items()}
        copies = {number: _pair(fate)[1] for number, fate in edits.items()}
        exposures = (np.full(len(block), RECORDED) for block in self._recorded(series, "latency"))
        return Blocks(
            _overlaid(drawn.latencies, self._recorded(series, "latency"), latencies),
            _overlaid(self._copies(series), self._recorded(series, "copy"), copies),
            _overlaid(drawn.exposed, exposures, dict.fromkeys(edits, EDITED)),
            drawn.chances,
        )

    def by_radio(self, series: Series) -> Iterator[Any]:
        """1 for a message that takes the radio's fate, and 0 for one whose whole fate is known."""
        edited = dict.fromkeys(self._edits.get(series.prefix, {}), 0)
        return _overlaid(repeat(_ONES), self._recorded(series, "by_radio"), edited)

    def exposure_to(self, fault: Fault) -> int:
        return RECORDED if fault in self._network.new_faults.get(self._kind, ()) else DRAWN

    def loss_draws(self, series: Series) -> Iterator[Any]:
        """For a probability that only the run can work out. They are those that Bernoulli loss would use."""
        yield from blocks(self._stream(series, "loss").random)

    def _recorded(self, series: Series, column: str) -> Iterable[Any]:
        recorded = self._network.recording.get(series.prefix)
        return recorded.blocks(column) if recorded else ()

    def _chances(self, series: Series) -> Iterator[Any]:
        yield from blocks(self._stream(series, "fault").random)

    def _drawn(self, series: Series) -> Iterator[Any]:
        """Every message draws a latency, lost or not, so that loss shifts no other message's."""
        latencies = self._latencies(series, "latency")
        if self._lossy:
            lost = losses(self._channel.loss, self._stream(series, "loss"))
            latencies = map(np.where, lost, repeat(DROPS["loss"]), latencies)
        yield from latencies

    def _copies(self, series: Series) -> Iterator[Any]:
        if not self._channel.duplication:
            yield from repeat(NO_COPY * _ONES)
        twice = bernoulli(self._channel.duplication, self._stream(series, "duplication"))
        yield from map(np.where, twice, self._latencies(series, "duplicate latency"), repeat(NO_COPY))

    def _stream(self, series: Series, purpose: str) -> np.random.Generator:
        return stream(self._network.seed, f"{self._kind} {purpose}", *series[1:])

    def _latencies(self, series: Series, purpose: str) -> Iterator[Any]:
        if self._model is None:  # made late, so that an exact replay reads no trace
            self._model = latency_model(self._channel.latency, stream(self._network.seed, self._kind))
        # Triggered messages, duplicates and further neighbours read a trace between the vehicles' places.
        between = 0.5 * series.on_change + 0.25 * (purpose != "latency")
        if self._kind == "beacon":
            between += (series.sender - series.receiver - 1) % self._vehicles * _GOLDEN % 1
        place = ((series.receiver or series.sender) - 1 + between) / self._vehicles
        return map(on_the_clock, self._model(self._stream(series, purpose), place))


_ONES = np.ones(BLOCK)
_GOLDEN = (5**0.5 - 1) / 2  # its multiples spread most evenly


def on_the_clock(seconds: Any) -> Any:
    ticks = np.minimum(seconds, limits.DURATION)
    ticks *= NS
    return np.fmax(np.rint(ticks, out=ticks), DROPS["trace"], out=ticks)  # NaN gives way to the code


def _pair(fate: Fate) -> tuple[int, int]:
    return fate if isinstance(fate, tuple) else (fate, NO_COPY)


def _overlaid(drawn: Iterator[Any], recorded: Iterable[Any], edits: Mapping[int, int]) -> Iterator[Any]:
    """The recorded numbers and then the drawn ones that come after as many, with the edits in place."""
    pending, start = sorted(edits.items(), reverse=True), 0
    for source in _continued(recorded, drawn):
        block = np.array(source, dtype=float)
        while pending and pending[-1][0] < start + len(block):
            number, value = pending.pop()
            if number >= start:
                block[number - start] = value
        start += len(block)
        yield block


def _continued(recorded: Iterable[Any], drawn: Iterator[Any]) -> Iterator[Any]:
    count = 0
    for block in recorded:
        count += len(block)
        yield block
    for _ in range(count // BLOCK):
        next(drawn)
    yield next(drawn)[count % BLOCK :]
    yield from drawn
