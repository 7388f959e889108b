"""Feeds a run's samples and events to each of its properties."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from hybridring.dynamics.extremes import TOUCHING
from hybridring.expressions.expression import Expression
from hybridring.expressions.robustness import robustness
from hybridring.monitoring.always import Always
from hybridring.monitoring.response import Response
from hybridring.monitoring.three_valued import known_robustness
from hybridring.monitoring.verdict import Verdict
from hybridring.scenario.requirements import EVENTS, LINK_EVENTS, Requirement
from hybridring.units import NS, nanoseconds


def _names_read(requirements: Iterable[Requirement]) -> set[str]:
    return {name for requirement in requirements for name in requirement.reads}


def columns_read(requirements: Iterable[Requirement]) -> set[str]:
    """The columns of samples that a monitor of these needs."""
    return {"t", *("speed" if name == "lead_speed" else name for name in _names_read(requirements))}


class Monitor:
    def __init__(self, requirements: Sequence[Requirement], count: int) -> None:
        self._count, self._end = count, 0
        self._reads = _names_read(requirements)
        self._judges = [(one, Response(one) if one.trigger else Always(one)) for one in requirements]
        # For each property and each of its vehicles, the samples of a record that could not be judged.
        self.unjudged = {one.name: np.zeros(len(one.vehicles), int) for one in requirements}
        self._listening: dict[str, list[Response]] = defaultdict(list)
        for requirement, judge in self._judges:
            if isinstance(judge, Response) and isinstance(requirement.trigger, str):
                self._listening[requirement.trigger].append(judge)

    @property
    def listens(self) -> bool:
        return bool(self._listening)

    def note(self, event: Mapping[str, Any]) -> None:
        """Takes any line of the log, before the block that has the first instant at or after it."""
        name = event["event"]
        if name not in EVENTS:
            return
        vehicle = event["receiver" if name in LINK_EVENTS else "vehicle"]
        if name in LINK_EVENTS and (event["kind"], event["sender"]) != ("beacon", vehicle % self._count + 1):
            return  # not the link from its lead
        by_reason = name == "mode_switch" and event["reason"] not in EVENTS
        for trigger in (name, event["reason"]) if by_reason else (name,):
            for response in self._listening.get(trigger, ()):
                response.note_event(vehicle, nanoseconds(event["t"]))

    def fold(self, block: Mapping[str, Any]) -> None:
        """For each of `columns_read`, an array with a row an instant and a column a vehicle."""
        times, values = self._advance(block), dict(block)
        if "lead_speed" in self._reads:
            values["lead_speed"] = np.roll(block["speed"], -1, axis=1)
        if "gap" in self._reads:  # a collision is found just before the gap is gone, and must break `gap > 0`
            values["gap"] = np.where(np.abs(block["gap"]) <= TOUCHING, 0.0, block["gap"])
        for requirement, judge in self._judges:
            if isinstance(judge, Response) and isinstance(requirement.trigger, Expression):
                judge.note_edges(times, self._robustness(requirement, requirement.trigger, values) > 0)
            judge.fold(times, self._robustness(requirement, requirement.condition, values))

    def fold_record(self, block: Mapping[str, Any], present: Any) -> None:
        """As `fold`, with every name that is read, and NaN for what is missing. It judges the `present`."""
        times = self._advance(block)

        def judged(requirement: Requirement, expression: Expression) -> Any:
            return self._of(requirement, np.where(present, known_robustness(expression, block), np.nan))

        for requirement, judge in self._judges:
            deciding = condition = judged(requirement, requirement.condition)
            if isinstance(judge, Response):
                deciding = np.zeros_like(condition)  # a missing answer makes its trigger undecided
                if isinstance(requirement.trigger, Expression):
                    judge.note_known_edges(times, deciding := judged(requirement, requirement.trigger))
            unjudged = np.isnan(deciding) & self._of(requirement, present)
            self.unjudged[requirement.name] += unjudged.sum(axis=0)
            judge.fold(times, condition)

    def _advance(self, block: Mapping[str, Any]) -> Any:
        """Returns the block's times in ns."""
        times = np.rint(block["t"][:, 0] * NS).astype(np.int64)
        self._end = int(times[-1])
        return times

    def _robustness(self, requirement: Requirement, expression: Expression, values: dict[str, Any]) -> Any:
        return self._of(requirement, np.broadcast_to(robustness(expression, values), values["t"].shape))

    def _of(self, requirement: Requirement, everyone: Any) -> Any:
        """The columns of the property's vehicles."""
        chosen = requirement.vehicles
        return everyone if len(chosen) == self._count else everyone[:, np.subtract(chosen, 1)]

    def verdicts(self, status: str) -> dict[str, Verdict]:
        """Call it once, with the status that the run ended in."""
        return {requirement.name: judge.verdict(status, self._end) for requirement, judge in self._judges}
