"""Whether a rule's condition holds on a recorded sample: surely, surely not, or perhaps (None).

A record has true values, and the supervisor has readings. Each input that may therefore differ is tried at
both ends of its range.
"""

import math
from collections.abc import Callable, Mapping
from itertools import product
from typing import Any

import numpy as np

from hybridring.forensics.rulebooks import Rules
from hybridring.forensics.trajectory import Block
from hybridring.monitoring.three_valued import known_robustness
from hybridring.scenario.fleet import VehicleSpec
from hybridring.scenario.modes import FOLLOWING, MODES
from hybridring.scenario.schema import Scenario
from hybridring.supervisor.rulebook import OwnRow

Ranges = Mapping[str, tuple[Any, ...]]
_EITHER, _NEVER = (False, True), (False,)
_ROUNDING = 0.01  # m, m/s; SUMO writes two decimals
_DEVIATIONS = 4  # of sensor noise, by which a reading may differ from the record


class _Unsettled(Exception):
    """A guard has read an input that has no value yet. Its argument is the name."""


class _Inputs:
    def __init__(self, values: Mapping[str, Any]) -> None:
        vars(self).update(values)

    def __getattr__(self, name: str) -> Any:
        raise _Unsettled(name)


def outcome(guard: Callable[[Any], bool], ranges: Ranges, lacking: set[str], **values: Any) -> bool | None:
    """`lacking` gains the inputs that it needed, and that have no range."""
    try:
        return bool(guard(_Inputs(values)))
    except _Unsettled as stop:
        name = stop.args[0]
    if name not in ranges:
        lacking.add(name)
    outcomes = {outcome(guard, ranges, lacking, **values, **{name: one}) for one in ranges.get(name, ())}
    return outcomes.pop() if len(outcomes) == 1 else None


class Conditions:
    """The rules' conditions for one kind of vehicle. `steady` is false for one that the scenario disturbs."""

    def __init__(
        self, scenario: Scenario, spec: VehicleSpec, rules: Rules, steady: bool, brakings: set[float]
    ) -> None:
        self.book, sensing, law = rules.book, scenario.sensing, spec.controller
        self._scenario, self._rules = scenario, rules
        self._errors = [_DEVIATIONS * noise + _ROUNDING for noise in (sensing.gap_noise, sensing.speed_noise)]
        commanded, limit = bool(scenario.coordinator.commands), law.free_speed(scenario.road.speed_limit)
        headways = {rules.controller(mode).headway for mode in (FOLLOWING, *self.book.modes[len(MODES) :])}
        self._ranges: dict[str, tuple[Any, ...]] = {
            **dict.fromkeys(
                ("leader", "formed", "locked", "coordinator_silent"), _EITHER if commanded else _NEVER
            ),
            **dict.fromkeys(("prescribed", "resuming"), _NEVER if steady else _EITHER),
            "age": tuple({sensing.delay, sensing.delay + sensing.period * (sensing.miss_probability > 0)}),
            "lead_braking": tuple({spec.body.worst_case_braking, *(brakings if scenario.v2v else ())}),
        }
        if not commanded:  # a command, or the end of a disturbance, moves these
            self._ranges["speed_limit"] = (limit,)
            if steady:
                headways |= {law.declared("stale_headway") or law.headway}
                self._ranges["headway"] = tuple({min(headways), max(headways)})
        self._fixed = {
            mode: rules.constants(mode)
            | {name: one[0] for name, one in self._ranges.items() if len(one) == 1}
            for mode in self.book.modes
        }

    def built_in(
        self, guard: Callable[[Any], bool], mode: str, sample: Mapping[str, Any], lacking: set[str]
    ) -> bool | None:
        ranges, known = dict(self._ranges), dict(self._fixed[mode])
        for name in ("speed", "acceleration", "headway"):
            if not math.isnan(sample[name]):
                known[name] = sample[name]
        if math.isnan(sample["visible"]):
            ranges["visible"] = _EITHER
        else:
            known["visible"] = bool(sample["visible"])
        for name, error in zip(("gap", "lead_speed"), self._errors, strict=True):
            if not math.isnan(sample[name]):
                ranges[name] = sample[name] - error, sample[name] + error
        return outcome(guard, ranges, lacking, **known)

    def read(self, block: Block) -> Block:
        """The samples as the sensor would read them. Beyond its range, a beacon may or may not stand in."""
        gap, reach = block["gap"], self._scenario.sensing.range
        beyond = np.nan if self._scenario.v2v else 0.0
        visible = np.select([gap < reach - _ROUNDING, gap > reach + _ROUNDING], [1.0, beyond], np.nan)
        read = {name: np.where(gap > reach, np.nan, block[name]) for name in ("gap", "lead_speed")}
        for name in ("speed_limit", "headway"):
            if len(fixed := self._ranges.get(name, ())) == 1:
                read[name] = np.where(np.isnan(block[name]), fixed[0], block[name])
        standstill = {self._rules.constants(mode)["standstill_gap"] for mode in self.book.modes}
        if len(standstill) == 1:
            headway = read.get("headway", block["headway"])
            read["spacing_error"] = read["gap"] - headway * block["speed"] - standstill.pop()
        return block | read | {"visible": visible}

    def own(self, row: OwnRow, block: Block, late: Any) -> Any:
        """1, 0 or NaN for each sample. A stay may have begun up to `late` before it was first recorded."""
        shifts = {"gap": self._errors[0], "spacing_error": self._errors[0], "lead_speed": self._errors[1]}
        ends = {name: [block[name] - by, block[name] + by] for name, by in shifts.items()}
        ends["time_in_mode"] = [block["time_in_mode"], block["time_in_mode"] + late]
        ends = {name: ends[name] for name in row.reads if name in ends}
        corners = (block | dict(zip(ends, corner, strict=True)) for corner in product(*ends.values()))
        signs = [
            np.sign(np.broadcast_to(known_robustness(row.when, one), block["t"].shape)) for one in corners
        ]
        return np.where(np.ptp(signs, axis=0) == 0, signs[0] > 0, np.nan)
