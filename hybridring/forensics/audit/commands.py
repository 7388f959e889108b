"""Causes precede effects: a command is issued, its platoon forms, it arrives, and only then it acts."""

from typing import Any

from hybridring.forensics.audit.messages import CLOCK_ROUNDING, Messages
from hybridring.forensics.findings import Findings
from hybridring.forensics.wording import LinkKey, link_of, vehicle_on
from hybridring.runs.folder import RunFolder
from hybridring.runs.format import Event
from hybridring.scenario.changes import Stage
from hybridring.scenario.ring import vehicle_specs
from hybridring.scenario.topology import leaders_of
from hybridring.supervisor.rules import is_following

_FLAGS = ("leader", "formed", "locked", "coordinator_silent", "prescribed")


class Commands:
    """`told` holds, for each vehicle, the guard inputs that commands and disturbances have set."""

    def __init__(self, run: RunFolder, messages: Messages, findings: Findings) -> None:
        self._messages, self._findings, self._scenario = messages, findings, run.scenario
        self._specs = vehicle_specs(run.scenario)
        self._planned = run.scenario.coordinator.commands_in_order
        self._version = 0
        self._leaders: dict[int, set[int]] = {}  # by version
        self._formed: set[tuple[int, int]] = set()  # version and leader
        self._in_formed: set[tuple[int, int]] = set()  # version, and leader or member
        self._stale: set[LinkKey] = set()
        self._prompt: dict[int, tuple[str, float]] = {}  # the command or recovery that was last acted on
        self.told: dict[int, dict[str, Any]] = {}
        for vehicle in range(1, len(self._specs) + 1):
            self.told[vehicle] = dict.fromkeys(_FLAGS, False)
            self._tell(vehicle)

    def enter(self, stage: Stage) -> None:
        self._specs = vehicle_specs(stage.scenario)
        for vehicle in self.told:
            self._tell(vehicle)

    def _fault(self, vehicle: int | None, text: str) -> None:
        self._findings.add("causality", vehicle, text)

    def on_command_issued(self, event: Event) -> None:
        version = event["version"]
        plan = self._planned[version - 1] if 0 < version <= len(self._planned) else None
        if (
            plan is None
            or version != self._version + 1
            or abs(plan.at - event["t"]) > CLOCK_ROUNDING
            or (plan.configuration, leaders_of(plan, len(self._specs)))
            != (event["configuration"], event["leaders"])
        ):
            self._fault(None, f"command {version} is not the scenario's next")
        self._version, self._leaders[version] = version, set(event["leaders"])

    def on_platoon_formed(self, event: Event) -> None:
        version, leader, members = event["version"], event["vehicle"], event["members"]
        if version != self._version or leader not in self._leaders.get(version, ()):
            self._fault(
                leader, f"its platoon forms, but no command {version} is in force that names it a leader"
            )
        self._formed.add((version, leader))
        self._in_formed |= {(version, vehicle) for vehicle in (leader, *members)}
        if not self._messages.logged:
            return
        links = [("status", member, 0) for member in members]
        for link in links:
            newest = self._messages.newest.get(link)
            if not (newest and is_following(newest[0].event["payload"]["mode"])):
                self._fault(leader, f"its platoon forms before the coordinator hears that {link[1]} follows")
        message = event["message"]
        if message is not None and not any(
            self._messages.arrived(link, message, event["t"]) for link in links
        ):
            self._fault(leader, f"its platoon forms on {message}, which has not just arrived from a member")

    def on_message_sent(self, event: Event) -> None:
        if event["kind"] == "command":
            version, leader, formed = (event["payload"][name] for name in ("version", "leader", "formed"))
            if version != self._version or formed != ((version, leader) in self._formed):
                self._fault(event["receiver"], f"{event['id']} says what the coordinator has not decided")

    def on_command_applied(self, event: Event) -> None:
        vehicle, version, formed, message = (
            event[name] for name in ("vehicle", "version", "formed", "message")
        )
        leaders = self._leaders.get(version, set())
        if version not in self._leaders:
            self._fault(vehicle, f"it applies command {version} before that is issued")
        elif formed and (version, vehicle) not in self._in_formed:
            self._fault(vehicle, "it learns that its platoon has formed before the coordinator decides so")
        if self._messages.logged:
            sent = self._messages.arrived(("command", 0, vehicle), message, event["t"])
            if not sent or (sent["payload"]["version"], sent["payload"]["formed"]) != (version, formed):
                self._fault(vehicle, f"it applies {message}, which has not just arrived with that content")
        self._prompt[vehicle] = message, event["t"]
        leader = vehicle in leaders
        locked = formed and (not leader or len(leaders) > 1)
        self._tell(vehicle, leader=leader, formed=formed, locked=locked, coordinator_silent=False)

    def on_link_stale(self, event: Event) -> None:
        if (link := link_of(event)) in self._stale:
            self._fault(vehicle_on(link), f"the {event['kind']} link goes stale twice without recovering")
        self._stale.add(link)
        if event["kind"] == "command" and self.waits(event["receiver"]):
            self._tell(event["receiver"], coordinator_silent=True)

    def on_link_recovered(self, event: Event) -> None:
        link, message = link_of(event), event["message"]
        if link not in self._stale:
            self._fault(vehicle_on(link), f"the {event['kind']} link recovers without having gone stale")
        elif self._messages.logged and not self._messages.arrived(link, message, event["t"]):
            self._fault(vehicle_on(link), f"a link recovers on {message}, which has not just arrived")
        self._stale.discard(link)
        if event["kind"] == "beacon":
            self._prompt[event["receiver"]] = message, event["t"]

    def on_link_closed(self, event: Event) -> None:
        self._stale.discard(link_of(event))

    def on_disturbance_started(self, event: Event) -> None:
        self._tell(event["vehicle"], prescribed=event["event"] == "disturbance_started")

    on_disturbance_ended = on_disturbance_started

    def on_mode_switch(self, event: Event) -> None:
        vehicle, message = event["vehicle"], event["message"]
        if message is None or self._prompt.get(vehicle) == (message, event["t"]):
            return
        link = ("beacon", vehicle % len(self._specs) + 1, vehicle)
        if not (
            self._messages.arrived(link, message) if self._messages.logged else message.startswith("beacon")
        ):
            causes = "no command just applied, no recovery just now, nor its newest beacon"
            self._fault(vehicle, f"it switches on {message}, which is {causes}")

    def waits(self, vehicle: int) -> bool:
        told = self.told[vehicle]
        return bool(told["leader"] and not told["formed"] and not told["coordinator_silent"])

    def _tell(self, vehicle: int, **flags: bool) -> None:
        self.told[vehicle] |= flags
        law = self._specs[vehicle - 1].controller
        share = law.alpha if self.waits(vehicle) else 1.0
        self.told[vehicle]["speed_limit"] = law.free_speed(self._scenario.road.speed_limit) * share
