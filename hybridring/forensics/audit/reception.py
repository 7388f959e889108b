"""What each vehicle has heard on its beacon links, as rules read it; and that links go stale on time."""

from dataclasses import dataclass
from typing import Any

from hybridring.forensics.audit.listening import Listeners
from hybridring.forensics.audit.messages import CLOCK_ROUNDING, Messages, Sent
from hybridring.forensics.findings import Findings
from hybridring.forensics.wording import LinkKey, link_of, seconds
from hybridring.runs.folder import RunFolder
from hybridring.runs.format import Event
from hybridring.scenario.changes import Stage
from hybridring.scenario.channels import V2V
from hybridring.supervisor.signals import elapsed, periods_overdue


@dataclass
class Heard:
    open: bool = False
    stale: bool = False
    sent: float = 0.0  # of the newest beacon that is held
    silent_since: float = 0.0
    sent_on: int = 0  # the line of that beacon's sending
    recovery_due: int = 0  # the line of the delivery that calls for a link_recovered

    def accept(self, beacon: Sent, arrival: float) -> None:
        self.sent, self.sent_on, self.silent_since = beacon.event["t"], beacon.line, arrival


class Reception:
    def __init__(self, run: RunFolder, listeners: Listeners, messages: Messages, findings: Findings) -> None:
        self._listeners, self._messages, self._findings = listeners, messages, findings
        self._v2v, self._count = run.scenario.v2v or V2V(), run.scenario.fleet.count
        self._timeout_since = 0.0
        self.links = {
            ("beacon", sender, receiver): Heard(receiver in listeners.receivers[sender])
            for sender, receiver in listeners.topology.links()
        }

    @property
    def timeout(self) -> float:
        return self._v2v.stale_after

    def enter(self, stage: Stage) -> None:
        v2v = stage.scenario.v2v or V2V()
        if v2v.stale_after != self.timeout:
            for link in self.links:
                self._miss_change(link)
            self._timeout_since = stage.t
        self._v2v = v2v

    def _deadline(self, heard: Heard) -> float:
        return max(heard.silent_since + self.timeout, self._timeout_since)

    def _heard(self, link: LinkKey) -> Heard | None:
        """Brought up to date with the beacons that were checked in a block."""
        if (heard := self.links.get(link)) and (newest := self._messages.passed_over(link)):
            heard.accept(*newest)
        return heard

    def catch_up(self) -> None:
        for link in self.links:
            self._heard(link)

    def signals(self, vehicle: int, t: float) -> dict[str, Any]:
        """Those that the log shows. Without messages, it shows only whether a link is stale."""
        topology, version = self._listeners.topology, self._listeners.versions[vehicle]
        place, lead = topology.place(vehicle, version), vehicle % self._count + 1
        known = {"place": place} | self._of_link("", lead if topology.listening.ahead else 0, vehicle, t)
        if topology.listening.leader and place:
            return known | self._of_link("leader_", topology.leader(vehicle, version), vehicle, t)
        known["leader_link_stale"] = False
        # Every vehicle has the same names, a leader too.
        if topology.listening.leader and not self._messages.logged:
            return known
        return known | {"leader_beacon_age": 0.0, "leader_beacons_missed": 0}

    def _of_link(self, prefix: str, sender: int, vehicle: int, t: float) -> dict[str, Any]:
        heard = self._heard(("beacon", sender, vehicle)) or Heard()
        known: dict[str, Any] = {f"{prefix}link_stale": heard.stale or not heard.open}
        if self._messages.logged:
            silence, v2v = elapsed(heard.silent_since, t), self._v2v
            known[f"{prefix}beacon_age"] = elapsed(heard.sent, t)
            known[f"{prefix}beacons_missed"] = periods_overdue(silence, v2v.period, v2v.jitter)
        return known

    def on_message_delivered(self, event: Event) -> None:
        heard = self.links.get(link := link_of(event))
        if heard and (newest := self._messages.newest.get(link)) and newest[0].line != heard.sent_on:
            self._miss_change(link)
            heard.accept(*newest)
            heard.recovery_due = self._findings.line * heard.stale

    def on_link_stale(self, event: Event) -> None:
        if heard := self._heard(link := link_of(event)):
            due = self._deadline(heard)
            if self._messages.logged and abs(event["t"] - due) > CLOCK_ROUNDING:
                self._fault(link, f"goes stale, but its timeout runs out at {seconds(due)}")
            heard.stale = True

    def on_link_recovered(self, event: Event) -> None:
        if heard := self.links.get(link_of(event)):
            heard.stale, heard.recovery_due = False, 0

    def on_link_opened(self, event: Event) -> None:
        if heard := self.links.get(link_of(event)):
            heard.open, heard.silent_since = True, event["t"]

    def on_link_closed(self, event: Event) -> None:
        if heard := self.links.get(link := link_of(event)):
            self._miss_change(link)
            heard.open, heard.stale, heard.sent = False, False, 0.0

    def _miss_change(self, link: LinkKey) -> None:
        """A missing line would hide the switch that it calls for."""
        heard, due = self.links[link], self._deadline(self.links[link])
        if 0 < heard.recovery_due < self._findings.line:  # a kill may fall between the two lines
            text = "gets a beacon while it is stale, but no link_recovered follows"
            self._fault(link, text, (heard.silent_since, heard.recovery_due))
            heard.stale, heard.recovery_due = False, 0
        overdue = heard.open and not heard.stale and self._findings.t > due + CLOCK_ROUNDING
        if overdue and self._messages.logged:
            text = f"has been silent since {seconds(heard.silent_since)}, but no link_stale says so"
            self._fault(link, text, (due, self._findings.line))

    def finish(self) -> None:
        for link in self.links:
            self._miss_change(link)

    def _fault(self, link: LinkKey, text: str, at: tuple[float, int] | None = None) -> None:
        self._findings.add("causality", link[2], f"the beacon link from vehicle {link[1]} {text}", at)
