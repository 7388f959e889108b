"""Folds a log's message lines into curves over time, a sample to animate, and a radio's figures."""

from collections.abc import Collection

import numpy as np

from hybridring.forensics.event_checks import parties_in
from hybridring.forensics.log_blocks import LogBlock
from hybridring.forensics.trajectory import Window
from hybridring.report.run_data.fleet import fleet_of
from hybridring.report.run_data.flights import Flights
from hybridring.report.run_data.message_curves import Channel
from hybridring.report.run_data.radio_beacons import RadioBeacons
from hybridring.report.run_data.samples import Array
from hybridring.runs.folder import RunFolder
from hybridring.runs.format import Event
from hybridring.runs.message_columns import (
    BEACON,
    DELIVERED,
    DROPPED,
    IGNORED,
    KINDS,
    LEFT_OUT,
    SENT,
    MessageColumns,
)
from hybridring.scenario.changes import stages
from hybridring.scenario.ring import vehicle_specs
from hybridring.scenario.topology import Topology

_USUAL_PERIOD = 0.1  # s, for a packet log, which states none


class Messages:
    """`flights` samples at most `most` of the messages to and from `vehicles`."""

    def __init__(self, folder: RunFolder, window: Window, vehicles: Collection[int], most: int) -> None:
        self._folder, self._window, self._links = folder, window, _Links(folder)
        self._is_animated = np.logical_or(*np.isin(self._links.ends, list(vehicles)))
        self._waiting: dict[str, int] = {}  # the line of each message that the radio has yet to decide
        self.channels: dict[str, Channel] = {}
        self.flights = Flights(len(self._links), most)
        self.radio_beacons = RadioBeacons(window, self._period("beacon"))

    def add(self, block: LogBlock) -> None:
        rows = block.messages
        link = self._links.numbers(rows.sender, rows.receiver)
        kept = (rows.t <= self._window[1]) & (rows.type != IGNORED) & self._links.is_drawn[link]
        rows, link = rows.where(kept), link[kept]
        self._sample(rows, link)
        decided, lost = self._outcomes(rows)
        latency = np.where(rows.type == DELIVERED, rows.latency, np.nan)
        columns, start = (rows.kind, rows.t, link, latency, decided, lost), 0
        for number, _, event, _ in block.others:
            if event and event["event"] in ("link_opened", "link_closed"):
                end = int(np.searchsorted(rows.line, number))
                self._fold(*(column[start:end] for column in columns))
                self._set_open(event)
                start = end
        self._fold(*(column[start:] for column in columns))
        for kind, sent in enumerate(np.bincount(rows.kind[rows.type == SENT]).tolist()):
            if sent:
                self._channel(KINDS[kind]).sent += sent
        if not self._folder.imported and self._folder.scenario.radio:
            self.radio_beacons.add(rows.where((rows.kind == BEACON) & (rows.type != SENT)))

    def _sample(self, rows: MessageColumns, link: Array) -> None:
        shown = (rows.type == SENT) & self._is_animated[link]
        table = [rows.t, rows.latency, rows.sender, rows.receiver, rows.kind, self._links.goes_forward[link]]
        self.flights.add(link[shown], rows.line[shown], np.array([column[shown] for column in table]))

    def _outcomes(self, rows: MessageColumns) -> tuple[Array, Array]:
        """The lines that first say whether a message arrives, and those of them that say that it does not.

        That is the sending's own line, unless the message has to wait for the radio.
        """
        sent = rows.type == SENT
        pending = sent & (rows.latency == LEFT_OUT)
        decided, latency = sent & ~pending, np.where(rows.type == DROPPED, np.nan, rows.latency)
        ids = (row.id for row in rows.rows_at(np.flatnonzero(pending)))
        self._waiting.update(zip(ids, rows.line[pending].tolist(), strict=True))
        if self._waiting:
            later = np.flatnonzero(~sent)
            lines = np.array([self._waiting.pop(row.id, 0) for row in rows.rows_at(later)], dtype=int)
            decided[later[lines > 0]] = True
            self.flights.decide(lines[lines > 0], latency[later[lines > 0]])
        return decided, decided & np.isnan(latency)

    def _fold(self, kinds: Array, *columns: Array) -> None:
        for kind in np.flatnonzero(np.bincount(kinds)):
            self._channel(KINDS[kind]).add(*(column[kinds == kind] for column in columns))

    def _set_open(self, event: Event) -> None:
        link = int(self._links.numbers(event["sender"], event["receiver"]))
        if event["t"] <= self._window[1] and self._links.is_drawn[link]:
            self._channel(event["kind"]).set_open(event["t"], link, event["event"] == "link_opened")

    def _channel(self, kind: str) -> Channel:
        if kind not in self.channels:
            self.channels[kind] = Channel(self._window, self._period(kind), len(self._links))
        return self.channels[kind]

    def _period(self, kind: str) -> float:
        """The longest at which that kind is sent, in any stage of the run."""
        if self._folder.imported:
            return _USUAL_PERIOD
        every = (stage.scenario for stage in stages(self._folder.scenario))
        return max((one.v2v if kind == "beacon" and one.v2v else one.coordinator).period for one in every)


class _Links:
    """Numbers the links that a run can have. The coordinator, party 0, has one each way with each vehicle."""

    def __init__(self, folder: RunFolder) -> None:
        vehicles = range(1, folder.count + 1)
        coordinated = [*((0, vehicle) for vehicle in vehicles), *((vehicle, 0) for vehicle in vehicles)]
        links = sorted([*parties_in(folder).beacon_links, *coordinated])
        self.ends = senders, receivers = np.array(links).T
        self._parties = folder.count + 1
        self._keys = senders * self._parties + receivers
        is_beacon = self.ends.all(axis=0)
        self.goes_forward = is_beacon & (senders < receivers)
        self.is_drawn = np.ones(len(links), bool)
        if not folder.imported:
            topology = Topology(folder.scenario, vehicle_specs(folder.scenario))
            forward = np.array([all(link) and _goes_forward(topology, *link) for link in links])
            if fleet_of(folder).ring is None:  # a what-if's long ring has links that its open road has not
                self.is_drawn = forward == self.goes_forward
            self.goes_forward = forward

    def __len__(self) -> int:
        return len(self._keys)

    def numbers(self, sender: Array, receiver: Array) -> Array:
        return np.asarray(np.searchsorted(self._keys, sender * self._parties + receiver))


def _goes_forward(topology: Topology, sender: int, receiver: int) -> bool:
    return sender in topology.behind(receiver) and sender not in topology.ahead(receiver)
