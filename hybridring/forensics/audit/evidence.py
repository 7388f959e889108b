"""What the lines so far show of the values that a vehicle's rules read, and how others are held to it."""

import math
from collections.abc import Mapping
from typing import Any

from hybridring.forensics.audit.commands import Commands
from hybridring.forensics.audit.modes import Modes
from hybridring.forensics.audit.reception import Reception
from hybridring.forensics.findings import Findings
from hybridring.forensics.rulebooks import rules_by_vehicle
from hybridring.runs.folder import RunFolder
from hybridring.runs.format import Event
from hybridring.scenario.changes import Stage
from hybridring.supervisor.rulebook import Held, OwnRow, Reading, Row
from hybridring.supervisor.signals import elapsed

TOLD = "the commands and disturbances so far give"
SHOWN = "the lines before it give"


class Evidence:
    def __init__(
        self, run: RunFolder, modes: Modes, commands: Commands, reception: Reception, findings: Findings
    ) -> None:
        self.rules, self.modes, self.told = rules_by_vehicle(run.scenario), modes, commands.told
        self._reception, self._findings = reception, findings
        self._shown = set(self.signals(1, 0.0))

    def enter(self, stage: Stage) -> None:
        self.rules, self._shown = rules_by_vehicle(stage.scenario), set(self.signals(1, stage.t))

    def signals(self, vehicle: int, t: float) -> dict[str, Any]:
        """Those that follow from other lines than the vehicle's ticks and switches."""
        mode, since = self.modes.of(vehicle)
        known = {"t": t, "mode": mode, "time_in_mode": elapsed(since, t)}
        return (
            known | {"speed_limit": self.told[vehicle]["speed_limit"]} | self._reception.signals(vehicle, t)
        )

    def decides(self, row: Row) -> bool:
        """Whether those lines show all that the row reads."""
        shown = self._shown if isinstance(row, OwnRow) else self.told[1]
        return all(name in shown for name in row.reads)

    def decided(self, vehicle: int, t: float, held: Held = ()) -> tuple[list[Row], Reading]:
        """Such rows of its mode, and what they read."""
        rules, told, signals = self.rules[vehicle], self.told[vehicle], self.signals(vehicle, t)
        rows = list(filter(self.decides, rules.book.rows_from(signals["mode"])))
        return rows, rules.reading(told, signals, held)

    def check_signals(self, vehicle: int, t: float, logged: Event) -> None:
        known = self.signals(vehicle, t)
        self.compare(vehicle, logged, known, SHOWN)
        if logged.keys() >= {"spacing_error", "gap", "headway", "speed"}:
            at_rest = self.rules[vehicle].constants(known["mode"])["standstill_gap"]
            error = logged["gap"] - logged["headway"] * logged["speed"] - at_rest
            self.compare(vehicle, logged, {"spacing_error": error}, "its other values give")

    def compare(self, vehicle: int, logged: Event, expected: Mapping[str, Any], source: str) -> None:
        """Of the names that both have."""
        for name, value in expected.items():
            if logged.get(name, value) != value and not _close(logged[name], value):
                text = f"{name} is logged as {logged[name]}, but {source} {value}"
                self._findings.add("guard", vehicle, text)


def _close(one: Any, other: Any) -> bool:
    numbers = isinstance(one, int | float) and isinstance(other, int | float)
    return numbers and math.isclose(one, other, rel_tol=1e-12, abs_tol=1e-12)
