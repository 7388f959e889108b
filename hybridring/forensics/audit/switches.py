"""Each switch is a row of the supervisor's table whose guard holds; at level ticks, none is missed."""

import math
from collections.abc import Mapping
from types import SimpleNamespace
from typing import Any

from hybridring.forensics.audit.commands import Commands
from hybridring.forensics.audit.messages import CLOCK_ROUNDING
from hybridring.forensics.findings import Findings
from hybridring.forensics.wording import seconds
from hybridring.runs.folder import RunFolder
from hybridring.runs.format import Event
from hybridring.scenario.ring import vehicle_specs
from hybridring.simulation.clock import offsets
from hybridring.simulation.kinds import kind_of
from hybridring.supervisor.inputs import CONSTANT_INPUTS, VARYING_INPUTS
from hybridring.supervisor.rules import RULES, Rule, enabled_rule, guard_values
from hybridring.units import NS, nanoseconds


def rows_for(switch: Event) -> list[Rule]:
    """The rows of the table that have this switch's reason and move."""
    return [r for r in RULES if r.reason == switch["reason"] and r.moves.get(switch["from"]) == switch["to"]]


def holds(rule: Rule, guard: Event) -> bool:
    return all(name in guard for name in rule.inputs) and rule.guard(as_inputs(guard))


def as_inputs(values: Event) -> Any:
    inputs = SimpleNamespace()
    vars(inputs).update(values)
    return inputs


class Switches:
    def __init__(self, run: RunFolder, commands: Commands, findings: Findings) -> None:
        self._findings, self._told, scenario = findings, commands.told, run.scenario
        specs = vehicle_specs(scenario)
        kinds = {key: kind_of(scenario, spec) for key, spec in {id(spec): spec for spec in specs}.items()}
        fixed = {key: {name: getattr(kind, name) for name in CONSTANT_INPUTS} for key, kind in kinds.items()}
        self._constants = {k: fixed[id(spec)] for k, spec in enumerate(specs, 1)}
        self._ticks, self._period = scenario.output.log == "ticks", nanoseconds(scenario.sensing.period)
        first = offsets(scenario.sensing.phase, self._period, len(specs), scenario.seed, "tick phase")
        self._next_tick = dict(enumerate(first, 1))
        self._tick: tuple[Event, int] | None = None  # the last one, and its line
        self._due: Rule | None = None  # the switch that it calls for

    def on_mode_switch(self, event: Event) -> None:
        vehicle, guard, add = event["vehicle"], event["guard"], self._findings.add
        self._match_tick(event)
        if not (rows := rows_for(event)):
            move = f"from {event['from']} to {event['to']} for the reason {event['reason']}"
            add("illegal_transition", vehicle, f"no rule leads {move}")
            return
        if rule := next((row for row in rows if holds(row, guard)), None):
            self._compare(vehicle, guard, guard_values(rule, as_inputs(guard)), "its other values give")
        elif missing := [name for name in rows[-1].inputs if name not in guard]:
            add("guard", vehicle, f"the guard of {event['reason']} lacks {', '.join(missing)}")
        else:
            add("guard", vehicle, f"the guard of {event['reason']} is false on its logged values")
        self._compare(vehicle, guard, self._constants[vehicle], "the scenario gives")
        self._compare(vehicle, guard, self._told[vehicle], "the commands and disturbances so far give")
        measured = {"age": event["measurement"]["age"], "visible": event["measurement"]["source"] != "none"}
        self._compare(vehicle, guard, measured, "its measurement gives")

    def _compare(self, vehicle: int, logged: Event, expected: Mapping[str, Any], source: str) -> None:
        for name, value in expected.items():
            if logged.get(name, value) != value and not math.isclose(logged[name], value, rel_tol=1e-12):
                self._findings.add(
                    "guard", vehicle, f"{name} is logged as {logged[name]}, but {source} {value}"
                )

    def _match_tick(self, switch: Event) -> None:
        """A switch that a tick sets off is on the very next line, and reads the same values."""
        if self._tick is None:
            return
        tick, line = self._tick
        if (line + 1, tick["t"], tick["vehicle"]) != (self._findings.line, switch["t"], switch["vehicle"]):
            return
        sensed = {name: tick[name] for name in VARYING_INPUTS}
        self._compare(switch["vehicle"], switch["guard"], sensed, "the tick before it sensed")
        if self._due and self._due.reason == switch["reason"]:
            self._due = None

    def on_sensed(self, event: Event) -> None:
        self._miss_switch()
        vehicle, t = event["vehicle"], event["t"]
        if abs(t - (expected := self._next_tick[vehicle]) / NS) > CLOCK_ROUNDING:
            self._findings.add("missing_tick", vehicle, f"its next tick was due at {seconds(expected / NS)}")
            expected = nanoseconds(t)
        self._next_tick[vehicle] = expected + self._period
        self._compare(vehicle, event, self._told[vehicle], "the commands and disturbances so far give")
        self._tick = event, self._findings.line
        self._due = enabled_rule(event["mode"], as_inputs(event | self._constants[vehicle]))

    def _miss_switch(self) -> None:
        if self._due and self._tick and self._tick[1] < self._findings.line:  # unless the log is cut here
            tick, line = self._tick
            text = f"this tick enables {self._due.reason} in {tick['mode']}, but that switch does not follow"
            self._findings.add("missed_switch", tick["vehicle"], text, (tick["t"], line))

    def finish(self) -> None:
        if not self._ticks:
            self._findings.unchecked.append("Missed switches: that takes a log at level ticks.")
            return
        self._miss_switch()
        for vehicle, expected in self._next_tick.items():
            if expected / NS < self._findings.t - CLOCK_ROUNDING:
                self._findings.add(
                    "missing_tick", vehicle, f"it has no ticks from {seconds(expected / NS)} on"
                )
