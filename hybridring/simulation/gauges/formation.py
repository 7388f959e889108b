"""How long after each command the gaps are those that it asks for."""

import math
from typing import Any

import numpy as np

from hybridring.scenario.equilibrium import steady_gap
from hybridring.scenario.schema import Scenario
from hybridring.scenario.stage_differences import retunings
from hybridring.simulation.assembly.setups import Setup, setup_at
from hybridring.simulation.commands import Plans
from hybridring.simulation.samples import Block

UNFORMED = "The gaps had not settled when the run ended"
BAND = 0.1  # of the gap that is asked for
HELD = 2.0  # s; gaps that are right for less than this before the end may only be passing through


class FormationGauge:
    def __init__(self, scenario: Scenario, setups: list[Setup], plans: Plans) -> None:
        self._commands, self._targets = plans.commands, []
        changes, limit = [stage.t for stage in retunings(scenario)], scenario.road.speed_limit
        self._ends = [next((t for t in changes if t > one.at), math.inf) for one in self._commands]
        for command, plan in zip(plans.commands, plans.formations, strict=True):
            setup = setup_at(setups, command.at)
            gaps = np.array(
                [steady_gap(one.controller, setup.equilibrium_speed, limit) for one in setup.specs]
            )
            # A single platoon's leader has whatever road is left.
            gaps[np.array(list(plan.platoons)) - 1] = plan.leader_gap if plan.headways else math.nan
            self._targets.append(gaps)
        self._right_since: dict[int, float | None] = {}  # by command, for those that have been issued
        self._seen_until: dict[int, float] = {}

    @property
    def is_cut_short(self) -> bool:
        """Whether other controllers take over under the last command."""
        return self._ends[-1] < math.inf

    def fold(self, block: Block) -> None:
        t = block["t"][:, 0]
        in_force = np.searchsorted([command.at for command in self._commands], t + 1e-9) - 1
        for number in np.unique(in_force[in_force >= 0]).tolist():
            if not (rows := (in_force == number) & (t <= self._ends[number])).any():
                continue
            times, target = t[rows].tolist(), self._targets[number]
            errors = np.abs(block["gap"][rows] - target)
            wrong = np.flatnonzero((errors > BAND * target).any(axis=1))
            if len(wrong):
                self._right_since[number] = times[wrong[-1] + 1] if wrong[-1] + 1 < len(times) else None
            elif self._right_since.get(number) is None:
                self._right_since[number] = times[0]
            self._seen_until[number] = times[-1]

    def finish(self) -> list[dict[str, Any]]:
        """One for each issued command. Its time ends with the next command or controller, or the run."""
        formations = []
        for number, command in enumerate(self._commands[: max(self._seen_until, default=-1) + 1]):
            since, time = self._right_since.get(number), None
            if since is not None and self._seen_until[number] - since >= HELD:
                time = max(round(since - command.at, 9), 0.0)
            formations.append(
                {"at": command.at, "configuration": command.configuration, "gap_settling_time": time}
            )
        return formations
