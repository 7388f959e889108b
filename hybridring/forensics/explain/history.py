"""What one pass over a log must remember to explain any switch. It grows with the links, not with time."""

from collections import OrderedDict, defaultdict, deque
from dataclasses import dataclass, field
from itertools import islice
from typing import Any, NamedTuple

from hybridring.forensics.passage import is_pending
from hybridring.forensics.wording import LinkKey, link_of
from hybridring.runs.folder import RunFolder
from hybridring.runs.format import Event
from hybridring.scenario.changes import Stage, stage_at
from hybridring.scenario.ring import vehicle_specs
from hybridring.scenario.topology import Topology
from hybridring.supervisor.rules import is_following

NAMED = 4  # of the lost or overtaken attempts before a delivery; the rest are only counted
_OF_THE_LINK = ("event", "kind", "sender", "receiver")
LISTED = 8  # of each kind of beacon that is missing at a switch


class Unheard(NamedTuple):
    """Where a link's present silence began, and the beacons that it has ignored as too old since."""

    lost_before: int = 0
    too_old: int = 0
    last_too_old: tuple[Event, ...] = ()


@dataclass
class Attempts:
    """One link's tries at getting its news across."""

    news: Any = None
    lost: int = 0  # ever
    lost_before_news: int = 0
    lost_before_delivery: int = 0
    last_lost: deque[tuple[int, Event]] = field(default_factory=lambda: deque(maxlen=16 * NAMED))
    flying: OrderedDict[str, tuple[Event, int, int]] = field(default_factory=OrderedDict)
    delivered: Event | None = None
    accepted_before: Event | None = None
    too_old: int = 0  # since it last went stale
    unheard: Unheard = field(default_factory=Unheard)
    unheard_before: Unheard = field(default_factory=Unheard)


class History:
    """The events that it keeps carry their `line`, and under `causes` the events behind them."""

    def __init__(self, run: RunFolder) -> None:
        self.run = run
        self.scenario = run.scenario
        self._topology = Topology(run.scenario, vehicle_specs(run.scenario))
        self.stage = Stage(0, (), run.scenario)
        self.changes: list[Event] = []  # those that have been made
        self.links: dict[LinkKey, Attempts] = defaultdict(Attempts)
        self.stale: dict[LinkKey, Event] = {}
        self.recovered: dict[LinkKey, Event] = {}  # until it goes stale again
        self.switched: dict[int, int] = {}  # the line of each vehicle's last switch
        self.began_following: dict[int, Event] = {}
        self.disturbance: dict[int, Event] = {}  # the last start or end
        self.applied: dict[int, Event] = {}
        self._issued: dict[int, Event] = {}
        self._formed: dict[tuple[int, int], Event] = {}  # by version, and leader or member

    def on_change_applied(self, event: Event) -> None:
        self.changes.append(event)
        if (stage := stage_at(self.scenario, event["t"])).changes != self.stage.changes:
            self.stage, self._topology = stage, Topology(stage.scenario, vehicle_specs(stage.scenario))

    def on_mode_switch(self, event: Event) -> None:
        self.switched[event["vehicle"]] = event["line"]
        if is_following(event["to"]) and not is_following(event["from"]):
            self.began_following[event["vehicle"]] = event

    def on_message_sent(self, event: Event) -> None:
        link, payload = self.links[link_of(event)], event["payload"]
        if event["kind"] != "beacon":
            status = event["kind"] == "status"
            news = is_following(payload["mode"]) if status else (payload["version"], payload["formed"])
            if news != link.news:
                link.news, link.lost_before_news = news, link.lost
        event["news"] = link.news
        event["causes"] = self._began(event["sender"]) if event["kind"] == "status" else []
        if is_pending(event) or event["latency"] is not None:
            link.flying[event["id"]] = event, link.lost_before_news, link.lost

    def on_message_dropped(self, event: Event) -> None:
        link = self.links[link_of(event)]
        if "interferer" in event:
            event["from_background"] = event["interferer"] > self.scenario.fleet.count
        link.last_lost.append((link.lost, event))
        link.lost += 1
        if pending := link.flying.pop(event["id"], None):  # to the radio, perhaps after later sendings
            event["sent"] = pending[0]["t"]
            for later, (sending, lost_before_news, _) in link.flying.items():
                if sending["line"] > pending[0]["line"]:
                    link.flying[later] = sending, lost_before_news, link.lost

    def on_message_delivered(self, event: Event) -> None:
        link = self.links[link_of(event)]
        if event["id"] not in link.flying:  # a second copy, or overtaken
            return
        earlier = []
        while (entry := link.flying.popitem(last=False)[1])[0]["id"] != event["id"]:
            earlier.append(entry[0])
        sent, lost_before_news, lost_before = entry
        lost = range(max(lost_before_news, link.lost_before_delivery), lost_before)
        overtaken = [attempt["id"] for attempt in earlier if attempt["news"] == sent["news"]]
        named = [drop for number, drop in link.last_lost if number in lost][-NAMED:] if lost else []
        link.lost_before_delivery = lost_before
        link.accepted_before = link.delivered
        link.unheard_before, link.unheard = link.unheard, Unheard(lost_before)
        link.delivered = event | {
            "sent": sent["t"],
            "lost": len(lost),
            "lost_messages": [
                {name: drop[name] for name in drop if name not in _OF_THE_LINK} for drop in named
            ],
            "overtaken": len(overtaken),
            "overtaken_messages": overtaken[-NAMED:],
            "causes": sent["causes"],
        }

    def on_message_ignored(self, event: Event) -> None:
        link = self.links[link_of(event)]
        if event["cause"] == "too_old" and link.delivered and link.delivered["id"] == event["id"]:
            late = event | {name: link.delivered[name] for name in ("sent", "latency")}
            lost_before, count, last = link.unheard_before
            link.unheard = Unheard(lost_before, count + 1, (*last[1 - LISTED :], late))
            link.delivered = link.accepted_before
            link.too_old += 1

    def delivery(self, link: LinkKey, message: str | None = None) -> list[Event]:
        """The link's newest delivery, if there is one and it is of `message`."""
        last = self.links[link].delivered
        return [last] if last and message in (None, last["id"]) else []

    def missing(self, key: LinkKey) -> dict[str, tuple[int, list[Event]]]:
        """By their fates, the beacons since the newest that was accepted: how many, and a few of them."""
        link = self.links[key]
        first, too_old, last_too_old = link.unheard
        lost = [drop for number, drop in link.last_lost if number >= first]
        flying = [
            {name: value for name, value in sent.items() if name != "news"}
            for sent, _, _ in islice(link.flying.values(), LISTED)
        ]
        return {
            "lost": (link.lost - first, lost[-LISTED:]),
            "too_old": (too_old, list(last_too_old)),
            "in_flight": (len(link.flying), flying),
        }

    def on_link_stale(self, event: Event) -> None:
        link = self.links[link_of(event)]
        self.recovered.pop(link_of(event), None)
        causes = [drop["cause"] for number, drop in link.last_lost if number >= link.lost_before_delivery]
        self.stale[link_of(event)] = event | {
            "lost": link.lost - link.lost_before_delivery,
            "too_old": link.too_old,
            **({"lost_to": causes} if self.scenario.radio else {}),
        }
        link.too_old = 0

    def on_link_recovered(self, event: Event) -> None:
        self.stale.pop(link := link_of(event), None)
        self.recovered[link] = event | {"causes": self.delivery(link, event["message"])}

    def on_link_closed(self, event: Event) -> None:
        self.recovered.pop(link_of(event), None)
        self.stale.pop(link_of(event), None)
        self.links[link_of(event)].delivered = None

    def on_link_opened(self, event: Event) -> None:
        link = self.links[link_of(event)]
        link.delivered = None  # what arrived while it was closed was ignored
        link.unheard = Unheard(link.lost)

    def leader_heard(self, vehicle: int) -> int | None:
        """Its platoon's leader, if that is another vehicle and vehicles listen to theirs."""
        leader = self._topology.leader(vehicle, self._version(vehicle))
        return leader if self._topology.listening.leader and leader != vehicle else None

    def _version(self, vehicle: int) -> int:
        version = self.applied[vehicle]["version"] if vehicle in self.applied else 0
        return version if version in self._topology.versions else 0

    def beacon_links(self, vehicle: int) -> dict[LinkKey, list[str]]:
        """Those that the vehicle listens to now, with what each sender is to it."""
        version = self._version(vehicle)
        senders = sorted(
            self._topology.senders(vehicle, version),
            key=lambda k: (k - vehicle - 1) % self.scenario.fleet.count,
        )
        return {
            ("beacon", sender, vehicle): self._topology.roles(sender, vehicle, version) for sender in senders
        }

    def on_disturbance_started(self, event: Event) -> None:
        self.disturbance[event["vehicle"]] = event

    on_disturbance_ended = on_disturbance_started

    def on_command_issued(self, event: Event) -> None:
        self._issued[event["version"]] = event

    def on_platoon_formed(self, event: Event) -> None:
        message, causes = event["message"], []
        for member in event["members"]:
            if message and message.startswith(f"status-{member}-"):
                causes = self.delivery(("status", member, 0), message) or self._began(member)
        for vehicle in (event["vehicle"], *event["members"]):
            self._formed[event["version"], vehicle] = event | {"causes": causes}

    def on_command_applied(self, event: Event) -> None:
        vehicle, version = event["vehicle"], event["version"]
        decided = [
            self._issued.get(version),
            self._formed.get((version, vehicle)) if event["formed"] else None,
        ]
        causes = [*filter(None, decided), *self.delivery(("command", 0, vehicle), event["message"])]
        self.applied[vehicle] = event | {"causes": causes}

    def _began(self, vehicle: int) -> list[Event]:
        return [self.began_following[vehicle]] if vehicle in self.began_following else []


def unfolded(events: list[Event]) -> list[Event]:
    """The events and all that lies behind them, in the order of the log."""
    chain = [cause for event in events for cause in unfolded(event.get("causes", []))]
    chain += [{name: value for name, value in event.items() if name != "causes"} for event in events]
    return sorted({event["line"]: event for event in chain}.values(), key=lambda event: event["line"])
