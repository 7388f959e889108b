"""An event-triggered beacon leaves at a check at which its trigger held, on values that the log confirms."""

import math
from typing import Any

from hybridring.expressions.parser import MODE
from hybridring.expressions.program import evaluate, program_of
from hybridring.forensics.audit.listening import Listeners
from hybridring.forensics.audit.timing import Timing
from hybridring.forensics.findings import Findings
from hybridring.runs.folder import RunFolder
from hybridring.runs.format import PAYLOADS, Event
from hybridring.scenario.changes import Stage
from hybridring.scenario.channel_expressions import ANNOUNCED, TRIGGER_NAMES, trigger_of
from hybridring.scenario.modes import mode_names
from hybridring.units import NS

_BETWEEN_BEACONS = {"t", "since_sent", *(f"sent_{name}" for name in ANNOUNCED)}  # what the log then tells


class Triggers(Timing):
    def __init__(self, run: RunFolder, stage: Stage, listeners: Listeners, findings: Findings) -> None:
        super().__init__(run, stage, listeners, findings)
        trigger = trigger_of(stage.scenario)
        assert trigger is not None
        self._reads, self._program = trigger.reads, program_of(trigger)
        self._modes = mode_names(run.scenario)
        terms = trigger.alternatives()
        self._foreseeable = [program_of(term) for term in terms if _BETWEEN_BEACONS.issuperset(term.reads)]
        self._last: dict[int, tuple[int, Event]] = {}  # each sender's beacon, with its time in ns

    def sent(self, event: Event) -> None:
        sender, now = event["sender"], self.exact(event["t"])
        if now is None:
            return
        last, before = self._last.get(sender, (None, event))
        if last == now:
            if event.get("trigger") != before.get("trigger"):
                self.fault(sender, f"{event['id']} and {before['id']} are one broadcast, but differ")
            return
        if (now - self.firsts[sender]) % self.period:
            self.fault(sender, f"{event['id']} is sent at {event['t']} s, between two checks of the trigger")
        elif now != self.firsts[sender]:
            self._check_silence(sender, now)
            self._check_grounds(event, now)
        self._last[sender] = now, event

    def commanded(self, event: Event) -> None:
        """A beacon to which nobody listens is not logged."""
        for sender in self.listeners.topology.senders_ever(event["vehicle"]):
            if not self.listeners.receivers[sender]:
                self._last.pop(sender, None)

    def finish(self) -> None:
        if (end := self.exact(self.findings.t)) is not None:
            for sender in self._last:
                self._check_silence(sender, end)
        if not _BETWEEN_BEACONS.issuperset(self._reads):
            self.findings.unchecked.append(
                "Whether the trigger held between beacons, beyond its terms in t, since_sent and sent "
                "values: the log lacks the rest. `hybridring replay` checks it."
            )
        super().finish()

    def _check_grounds(self, event: Event, now: int) -> None:
        sender, values = event["sender"], self._values_of(event.get("trigger", {}))
        if values is None:
            self.fault(sender, f"{event['id']} lacks the values that its trigger read")
            return
        for name, value in (self._known(sender, now) | _announced(event, "")).items():
            if values.get(name, value) != value:
                self.fault(sender, f"{event['id']} has {name} = {values[name]}, but the log gives {value}")
        if not evaluate(self._program, _in_order(values)):
            self.fault(sender, f"{event['id']} is sent, but its trigger does not hold on the values it read")

    def _values_of(self, logged: Any) -> dict[str, Any] | None:
        if not isinstance(logged, dict):
            return None
        values = {name: logged.get(name) for name in self._reads}
        if MODE in values:
            values[MODE] = self._modes.index(values[MODE]) if values[MODE] in self._modes else None
        return values if all(type(value) in (int, float) for value in values.values()) else None

    def _check_silence(self, sender: int, until: int) -> None:
        """Judges the last check before `until`, which is the one at which a time limit would show."""
        check = until - 1 - (until - 1 - self.firsts[sender]) % self.period
        if sender in self._last and check > self._last[sender][0]:
            values = _in_order(self._known(sender, check))
            if any(evaluate(term, values) for term in self._foreseeable):
                self.fault(sender, f"its trigger held at {check / NS} s, but no beacon is sent")

    def _known(self, sender: int, now: int) -> dict[str, float]:
        if sender not in self._last:
            return {"t": now / NS}
        sent, event = self._last[sender]
        return {"t": now / NS, "since_sent": (now - sent) / NS, **_announced(event, "sent_")}


def _announced(event: Event, prefix: str) -> dict[str, float]:
    fields = zip(ANNOUNCED, PAYLOADS["beacon"], strict=False)
    return {prefix + name: event["payload"][field] for name, field in fields}


def _in_order(values: dict[str, float]) -> list[float]:
    return [values.get(name, math.nan) for name in TRIGGER_NAMES]
