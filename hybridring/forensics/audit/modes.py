"""Each vehicle's mode through the log: that every mention agrees, and how long each mode lasted."""

from hybridring.forensics.audit.stays import Stays
from hybridring.forensics.findings import Findings
from hybridring.runs.folder import RunFolder
from hybridring.runs.format import Event
from hybridring.scenario.modes import CRUISE, FOLLOWING, mode_names


class Modes:
    def __init__(self, run: RunFolder, findings: Findings) -> None:
        self._findings, self._modes = findings, mode_names(run.scenario)
        # Each vehicle's mode, and the time and line at which it began.
        self._now = {k: (str(mode), 0.0, 1) for k, mode in enumerate(run.header["initial_modes"], 1)}
        self.transitions = {mode: dict.fromkeys(self._modes, 0) for mode in self._modes}
        self.stays = Stays(self._modes, run.scenario.fleet.count)
        for vehicle, (mode, _, _) in self._now.items():
            if mode not in (CRUISE, FOLLOWING):
                findings.add("illegal_transition", vehicle, f"no vehicle starts in {mode}", (0.0, 1))

    def of(self, vehicle: int) -> tuple[str, float]:
        """Its mode, and when that began."""
        return self._now[vehicle][:2]

    def on_mode_switch(self, event: Event) -> None:
        self._confirm(event["vehicle"], event["from"], "it switches from")
        self._enter(event["vehicle"], event["to"])
        if event["from"] in self._modes and event["to"] in self._modes:
            self.transitions[event["from"]][event["to"]] += 1

    def on_sensed(self, event: Event) -> None:
        self._confirm(event["vehicle"], event["mode"], "this tick finds it in")

    def on_consulted(self, event: Event) -> None:
        self._confirm(event["vehicle"], event["mode"], "this consultation finds it in")

    def on_message_sent(self, event: Event) -> None:
        if event["kind"] == "status":
            self._confirm(event["sender"], event["payload"]["mode"], "its status says")

    def on_vehicle_summary(self, event: Event) -> None:
        self._confirm(event["vehicle"], event["mode"], "it ends in")

    def _confirm(self, vehicle: int, claimed: str, claim: str) -> None:
        mode, _, line = self._now[vehicle]
        if claimed != mode:
            text = (
                f"{claim} {claimed}, but line {line} left it in {mode}: a switch is missing or out of place"
            )
            self._findings.add("continuity", vehicle, text)
            self._enter(vehicle, claimed)

    def _enter(self, vehicle: int, next_mode: str) -> None:
        mode, since, _ = self._now[vehicle]
        self._now[vehicle] = next_mode, self._findings.t, self._findings.line
        self.stays.add(vehicle, mode, since, self._findings.t)

    def finish(self) -> None:
        for vehicle in self._now:
            self._enter(vehicle, "")
