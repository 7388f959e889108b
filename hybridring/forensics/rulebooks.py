"""Each vehicle's rules as a log's scenario has them, and its lines as those rules read them.

No law is imported for this.
"""

import math
from types import SimpleNamespace
from typing import Any

from hybridring.runs.format import Event
from hybridring.scenario.fleet import VehicleSpec
from hybridring.scenario.mode_laws import mode_controllers
from hybridring.scenario.ring import vehicle_specs
from hybridring.scenario.schema import Scenario
from hybridring.scenario.signals import SIGNALS
from hybridring.simulation.assembly.kinds import in_mode, kind_of
from hybridring.supervisor.inputs import CONSTANT_INPUTS
from hybridring.supervisor.rulebook import Held, OwnRow, Reading, Row, Rulebook


def as_inputs(values: Event) -> Any:
    inputs = SimpleNamespace()
    vars(inputs).update(values)
    return inputs


class Rules:
    """Those of one kind of vehicle."""

    def __init__(self, scenario: Scenario, spec: VehicleSpec) -> None:
        self.book, self._law = Rulebook(scenario, spec.controller), spec.controller
        self._own_laws = mode_controllers(scenario, spec.controller)
        base = kind_of(scenario, spec)
        kinds = {mode: in_mode(base, law) for mode, law in self._own_laws.items()}
        self._base_constants = {name: getattr(base, name) for name in CONSTANT_INPUTS}
        self._constants = {
            mode: {name: getattr(kind, name) for name in CONSTANT_INPUTS} for mode, kind in kinds.items()
        }
        self._codes = {mode: float(code) for code, mode in enumerate(self.book.modes)}

    def constants(self, mode: str) -> dict[str, Any]:
        """The built-in guards' inputs that the scenario fixes."""
        return self._constants.get(mode, self._base_constants)

    def controller(self, mode: str) -> Any:
        return self._own_laws.get(mode, self._law)

    def reading(self, inputs: Event, signals: Event, held: Held = ()) -> Reading:
        """JSON has null for what is not a number. A signal that is left out counts as such."""
        if not signals:
            return Reading(as_inputs(inputs), (), held)
        values = signals | {"mode": self._codes.get(signals.get("mode", ""))}
        numbers = [math.nan if (value := values.get(name)) is None else float(value) for name in SIGNALS]
        return Reading(as_inputs(inputs), numbers, held)

    def rows_for(self, switch: Event) -> list[Row]:
        """The rows that have this switch's reason and move."""
        rows = self.book.rows_from(switch["from"])
        return [r for r in rows if r.reason == switch["reason"] and r.moves[switch["from"]] == switch["to"]]

    def read_by(self, switch: Event) -> Reading:
        """What its guard holds, and no more."""
        guard = switch["guard"]
        if "when" in switch:
            return self.reading({}, {"mode": switch["from"]} | guard)
        return self.reading(guard, {})

    def row_behind(self, switch: Event) -> Row | None:
        """The row that the switch names, if its condition holds. Rules may differ in their timing alone."""
        guard, timing, reading = switch["guard"], switch.get("timing", {}), self.read_by(switch)
        named = (row for row in self.rows_for(switch) if condition_of(row) == switch.get("when"))
        rows = [row for row in named if guard.keys() >= set(row.reads) and row.holds(reading)]
        waits = timing.get("confirm", 0), timing.get("dwell", 0)
        return min(rows, key=lambda row: (row.confirm, row.dwell) != waits, default=None)


def condition_of(row: Row) -> str | None:
    """What a switch by this row has as its `when`."""
    return row.when.text if isinstance(row, OwnRow) else None


def rules_by_vehicle(scenario: Scenario) -> dict[int, Rules]:
    specs = vehicle_specs(scenario)
    kinds = {key: Rules(scenario, spec) for key, spec in {id(spec): spec for spec in specs}.items()}
    return {vehicle: kinds[id(spec)] for vehicle, spec in enumerate(specs, 1)}
