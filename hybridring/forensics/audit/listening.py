"""Beacons go to those who listen: all of them and no others, as the commands and changes so far have it."""

from hybridring.forensics.findings import Findings
from hybridring.forensics.wording import seconds
from hybridring.runs.folder import RunFolder
from hybridring.runs.format import Event
from hybridring.scenario.changes import Stage
from hybridring.scenario.ring import vehicle_specs
from hybridring.scenario.topology import Topology


class Listeners:
    def __init__(self, run: RunFolder, findings: Findings) -> None:
        self._findings = findings
        self.topology = Topology(run.scenario, vehicle_specs(run.scenario))
        vehicles = range(1, run.scenario.fleet.count + 1)
        self.versions = dict.fromkeys(vehicles, 0)  # of the command that each obeys
        self._senders = {receiver: self.topology.senders(receiver) for receiver in vehicles}
        self.receivers: dict[int, set[int]] = {sender: set() for sender in vehicles}
        for receiver, senders in self._senders.items():
            for sender in senders:
                self.receivers[sender].add(receiver)
        self._due: dict[tuple[str, int, int], tuple[float, int]] = {}  # openings and closings, and from when
        self._broadcast: tuple[Event, int] | None = None  # its first line
        self._unreached: set[int] = set()

    def listens(self, event: Event) -> bool:
        return event["kind"] != "beacon" or event["sender"] in self._senders[event["receiver"]]

    def changes_links(self, command: Event) -> bool:
        """Whether this `command_applied` makes its vehicle listen to others."""
        vehicle, version = command["vehicle"], command["version"]
        known = version in self.topology.versions[1:]
        return known and self.topology.senders(vehicle, version) != self._senders[vehicle]

    def on_command_applied(self, event: Event) -> None:
        if event["version"] in self.topology.versions[1:]:
            self.versions[event["vehicle"]] = event["version"]
            self._listen(event["vehicle"], event["t"])

    def enter(self, stage: Stage) -> None:
        self.topology = Topology(stage.scenario, vehicle_specs(stage.scenario))
        for receiver in self.versions:
            self._listen(receiver, stage.t)

    def _listen(self, receiver: int, t: float) -> None:
        before, after = self._senders[receiver], self.topology.senders(receiver, self.versions[receiver])
        for sender in before ^ after:
            name = "link_opened" if sender in after else "link_closed"
            self._due[name, sender, receiver] = t, self._findings.line
            self.receivers[sender] ^= {receiver}
        self._senders[receiver] = after

    def on_link_opened(self, event: Event) -> None:
        due = self._due.pop((event["event"], event["sender"], event["receiver"]), None)
        if due is None or due[0] != event["t"]:
            self._fault(
                event["receiver"],
                f"no command or change just before causes this {event['event']}",
            )

    on_link_closed = on_link_opened

    def on_link_stale(self, event: Event) -> None:
        if not self.listens(event):
            self._fault(event["receiver"], f"it does not listen to vehicle {event['sender']} at this time")

    def on_message_sent(self, event: Event) -> None:
        if event["kind"] != "beacon":
            return
        self.on_link_stale(event)
        first = self._broadcast and self._broadcast[0]
        if not first or (first["t"], first["sender"]) != (event["t"], event["sender"]):
            self._close_broadcast()
            self._broadcast, self._unreached = (
                (event, self._findings.line),
                set(self.receivers[event["sender"]]),
            )
        elif event["payload"] != first["payload"]:
            self._fault(event["receiver"], f"{event['id']} and {first['id']} are one broadcast, but differ")
        self._unreached.discard(event["receiver"])

    def _close_broadcast(self) -> None:
        if self._broadcast is None:
            return
        first, line = self._broadcast
        for receiver in sorted(self._unreached):
            text = f"the beacon of vehicle {first['sender']} at {seconds(first['t'])} is not sent to it"
            self._fault(receiver, text, (first["t"], line))

    def finish(self) -> None:
        """A kill may have fallen within the last instant."""
        if self._broadcast and self._broadcast[0]["t"] < self._findings.t:
            self._close_broadcast()
        for (name, sender, receiver), place in self._due.items():
            if place[0] < self._findings.t:
                self._fault(
                    receiver,
                    f"a command or change calls for a {name} from vehicle {sender}, but none follows",
                    place,
                )

    def _fault(self, vehicle: int, text: str, at: tuple[float, int] | None = None) -> None:
        self._findings.add("listening", vehicle, text, at)
