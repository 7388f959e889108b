"""Folds a log's messages into curves over time, and a sample to animate."""

import math
from collections import Counter
from collections.abc import Collection

import numpy as np

from hybridring.report.run_data.motion import Array, Window
from hybridring.report.run_data.radio_beacons import RadioBeacons
from hybridring.report.style import KIND_COLOURS
from hybridring.runs.format import Event
from hybridring.scenario.changes import stages
from hybridring.scenario.ring import vehicle_specs
from hybridring.scenario.schema import Scenario
from hybridring.scenario.topology import Topology

KINDS = tuple(KIND_COLOURS)
_BUCKETS = 200
_USUAL_PERIOD = 0.1  # s, for a packet log, which states none
_WAITING = -1.0  # in place of a latency


class Channel:
    """The messages of one kind, summed over their links a bucket at a time."""

    def __init__(self, window: Window, period: float) -> None:
        # A whole number of periods, or the curves would beat against the sending; a few, or they are noise.
        periods = (window[1] - window[0]) / period
        self._width = period * math.ceil(max(periods / _BUCKETS, min(periods / 40, 5)))
        self._window, self._newest = window, dict[tuple[int, int], float]()
        self._closed: set[tuple[int, int]] = set()
        self._rows: list[tuple[float, ...]] = []
        self.sent = self.lost = 0
        self.settled = 0  # those whose fate is known, which a radio's are only some time after sending
        self._open(0.0, window[0] or min(self._width, window[1]))

    def _open(self, start: float, end: float) -> None:
        self._start, self._end, self._before = start, end, (self.settled, self.lost)
        self._delivered, self._total, self._least, self._most = 0, 0.0, math.inf, -math.inf
        self._freshest, self._peak = start - max(self._newest.values(), default=-math.inf), -math.inf
        # The integral of age over the bucket should nothing arrive. Each arrival takes some of it back.
        self._time = len(self._newest) * (end - start)
        self._area = self._time * (start + end) / 2 - (end - start) * sum(self._newest.values())

    def _close(self) -> None:
        if self._start >= self._window[0]:
            settled, lost = self.settled - self._before[0], self.lost - self._before[1]
            latency = (self._least, self._total / (self._delivered or math.nan), self._most)
            peak = max(self._peak, self._end - min(self._newest.values(), default=math.inf))
            age = (self._freshest, self._area / (self._time or math.nan), peak)
            self._rows.append(((self._start + self._end) / 2, *latency, *age, lost / (settled or math.nan)))

    def advance(self, t: float) -> None:
        while t >= self._end - 1e-10 and self._end < self._window[1]:
            self._close()
            end = self._end + self._width
            self._open(self._end, end if end + self._width / 2 < self._window[1] else self._window[1])

    def deliver(self, t: float, link: tuple[int, int], latency: float) -> None:
        self._delivered += 1
        self._total += latency
        if latency < self._least:
            self._least = latency
        if latency > self._most:
            self._most = latency
        if link in self._closed:
            return
        sent, before, left = t - latency, self._newest.get(link), self._end - t
        if before is None:
            self._time += left
            self._area += left * (latency + left / 2)
        elif sent > before:
            self._area -= left * (sent - before)
            if t - before > self._peak:
                self._peak = t - before
        else:
            return  # overtaken by a newer one
        self._newest[link] = sent
        if latency < self._freshest:
            self._freshest = latency

    def set_open(self, t: float, link: tuple[int, int], is_open: bool) -> None:
        """A closed link's last beacon has no age, since its receiver has forgotten it."""
        (self._closed.discard if is_open else self._closed.add)(link)
        if (sent := self._newest.pop(link, None)) is not None:
            left = self._end - t
            self._time -= left
            self._area -= left * (t - sent + left / 2)
            self._peak = max(self._peak, t - sent)

    def curves(self) -> dict[str, Array]:
        """Rows of time, least, mean and greatest, in the units of `style.MESSAGE_SIGNALS`. Call it once."""
        self.advance(self._window[1])
        self._close()
        table = np.array(self._rows).T
        table[~np.isfinite(table)] = np.nan
        values = {"latency": table[1:4] * 1000, "age": table[4:7] * 1000, "lost": table[[7, 7, 7]] * 100}
        return {
            name: np.vstack([table[0], rows]) for name, rows in values.items() if self.lost or name != "lost"
        }


class Messages:
    """`flights` holds one in `stride` of the messages to and from `vehicles`."""

    def __init__(
        self,
        scenario: Scenario | None,
        window: Window,
        vehicles: Collection[int],
        most: int,
        open_road: bool = False,
    ) -> None:
        """An imported run has no scenario."""
        self._unrolled = open_road and scenario is not None
        self._scenario, self._window, self._vehicles, self._most = scenario, window, set(vehicles), most
        self._counts: Counter[tuple[int, int]] = Counter()
        self.channels: dict[str, Channel] = {}
        self.radio_beacons = RadioBeacons(window, self._period("beacon"))
        # Time, latency, sender, receiver, kind, whether it goes to a vehicle ahead, number on its link.
        self._flights: list[list[float]] = []
        self._waiting: dict[str, list[float] | None] = {}  # for the radio, by id, with any flight
        self._topology = Topology(scenario, vehicle_specs(scenario)) if scenario else None
        self.stride = 1

    @property
    def flights(self) -> list[list[float]]:
        """A lost one has no latency. One that was still waiting at the end is left out."""
        return [flight for flight in self._flights if flight[1] != _WAITING]

    def add(self, event: Event) -> None:
        t, kind, link = event["t"], event["kind"], (event["sender"], event["receiver"])
        if t > self._window[1] or kind not in KINDS:
            return
        if self._unrolled and kind == "beacon" and (link[0] < link[1]) != self._goes_forward(*link):
            return  # a what-if's link round its long ring, which the record's open road does not have
        if (channel := self.channels.get(kind)) is None:
            channel = self.channels[kind] = Channel(self._window, self._period(kind))
        channel.advance(t)
        name = event["event"]
        if name in ("link_opened", "link_closed"):
            channel.set_open(t, link, name == "link_opened")
        elif name == "message_sent":
            self._send(channel, event, link)
        else:
            latency = event["latency"] if name == "message_delivered" else None
            if latency is not None:
                channel.deliver(t, link, latency)
            if event["id"] in self._waiting:
                self._settle(channel, self._waiting.pop(event["id"]), latency)
            if kind == "beacon" and self._scenario and self._scenario.radio:
                self.radio_beacons.add(event)

    def _send(self, channel: Channel, event: Event, link: tuple[int, int]) -> None:
        channel.sent += 1
        flight = None
        if not self._vehicles.isdisjoint(link):
            number = self._counts[link]
            self._counts[link] += 1
            if number % self.stride == 0:
                forward = event["kind"] == "beacon" and self._goes_forward(*link)
                flight = [event["t"], _WAITING, *link, KINDS.index(event["kind"]), forward, number]
                self._flights.append(flight)
            if len(self._flights) > self._most:
                self.stride *= 2
                self._flights = [kept for kept in self._flights if kept[-1] % self.stride == 0]
        if "latency" in event:
            self._settle(channel, flight, event["latency"])
        else:
            self._waiting[event["id"]] = flight

    def _settle(self, channel: Channel, flight: list[float] | None, latency: float | None) -> None:
        channel.settled += 1
        channel.lost += latency is None
        if flight:
            flight[1] = math.nan if latency is None else latency

    def _period(self, kind: str) -> float:
        if self._scenario is None:
            return _USUAL_PERIOD
        every = (stage.scenario for stage in stages(self._scenario))
        return max(((kind == "beacon" and one.v2v) or one.coordinator).period for one in every)

    def _goes_forward(self, sender: int, receiver: int) -> bool:
        if self._topology is None:
            return sender < receiver
        return sender in self._topology.behind(receiver) and sender not in self._topology.ahead(receiver)
