"""Each switch is a row of its vehicle's table, whose condition holds and has waited long enough."""

from hybridring.forensics.audit.evidence import SHOWN, TOLD, Evidence
from hybridring.forensics.audit.messages import CLOCK_ROUNDING
from hybridring.forensics.audit.ticks import Ticks
from hybridring.forensics.findings import Findings
from hybridring.forensics.rulebooks import condition_of
from hybridring.forensics.wording import seconds
from hybridring.runs.format import Event
from hybridring.scenario.signals import SIGNALS
from hybridring.supervisor.rulebook import OwnRow, Row


class Switches:
    def __init__(self, evidence: Evidence, ticks: Ticks, findings: Findings) -> None:
        self._evidence, self._ticks, self._findings = evidence, ticks, findings

    def on_mode_switch(self, event: Event) -> None:
        vehicle, rules, add = event["vehicle"], self._evidence.rules[event["vehicle"]], self._findings.add
        if not (rows := rules.rows_for(event)):
            move = f"from {event['from']} to {event['to']} for the reason {event['reason']}"
            add("illegal_transition", vehicle, f"no rule leads {move}")
            return
        if not (named := [row for row in rows if condition_of(row) == event.get("when")]):
            given, real = (
                repr(text) if text else "none" for text in (event.get("when"), condition_of(rows[0]))
            )
            add("guard", vehicle, f"`when` is logged as {given}, but the scenario gives {real}")
            return
        behind = rules.row_behind(event)
        row, guard = behind or named[-1], event["guard"]
        constants = row.when.constants if isinstance(row, OwnRow) else {}
        if missing := [name for name in (*row.reads, *constants) if name not in guard]:
            add("guard", vehicle, f"the guard of {event['reason']} lacks {', '.join(missing)}")
        elif not behind:
            add("guard", vehicle, f"the guard of {event['reason']} is false on its logged values")
        self._check_values(event, row, bool(behind))
        self._check_timing(event, row)

    def _check_values(self, switch: Event, row: Row, holds: bool) -> None:
        vehicle, guard, compare = switch["vehicle"], switch["guard"], self._evidence.compare
        measured = {"visible": switch["measurement"]["source"] != "none"}
        if isinstance(row, OwnRow):  # a user's constant may have the name of a built-in guard's input
            compare(vehicle, guard, row.when.constants, "the scenario gives")
            signals = {name: value for name, value in guard.items() if name in SIGNALS}
            self._evidence.check_signals(vehicle, switch["t"], signals)
        else:
            rules, measured["age"] = self._evidence.rules[vehicle], switch["measurement"]["age"]
            if holds:
                compare(vehicle, guard, row.guard(rules.read_by(switch)), "its other values give")
            compare(vehicle, guard, rules.constants(switch["from"]), "the scenario gives")
            compare(vehicle, guard, self._evidence.told[vehicle], TOLD)
        compare(vehicle, guard, measured, "its measurement gives")

    def _check_timing(self, switch: Event, row: Row) -> None:
        vehicle, t, timing = switch["vehicle"], switch["t"], switch.get("timing", {})
        needed = ("held", "confirm") * bool(row.confirm) + ("time_in_mode", "dwell") * bool(row.dwell)
        if missing := [name for name in needed if name not in timing]:
            self._fault(switch, f"lacks {', '.join(missing)} in its timing")
            return
        self._evidence.compare(
            vehicle, timing, {"confirm": row.confirm, "dwell": row.dwell}, "the scenario gives"
        )
        if not needed:
            return
        stayed = self._evidence.signals(vehicle, t)["time_in_mode"]
        self._evidence.compare(vehicle, timing, {"time_in_mode": stayed}, SHOWN)
        if stayed < row.dwell:
            self._fault(
                switch, f"fires after {seconds(stayed)} in the mode; its dwell is {seconds(row.dwell)}"
            )
        if not row.confirm:
            return
        if (held := timing["held"]) < row.confirm:
            self._fault(switch, f"fires after holding for {held:g} s; its confirm is {seconds(row.confirm)}")
        elif held > stayed + CLOCK_ROUNDING:
            self._fault(switch, f"has held for {held:g} s, which is longer than the mode has lasted")
        elif problem := self._ticks.against_holding(vehicle, row, t, held):
            self._fault(switch, f"is logged as holding since {seconds(max(t - held, 0))}, but {problem}")

    def _fault(self, switch: Event, text: str) -> None:
        self._findings.add("timing", switch["vehicle"], f"{switch['reason']} {text}", tolerable=False)
