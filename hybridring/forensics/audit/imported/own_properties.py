"""Users' properties on a record, which may lack what they read."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from hybridring.errors import InputError
from hybridring.expressions.expression import Expression
from hybridring.fields import KeyProblem
from hybridring.forensics.audit.imported.scenario_rules import ScenarioRules
from hybridring.forensics.audit.imported.signals import recorded_signals, renamed
from hybridring.forensics.properties.added import Source, added_requirements
from hybridring.forensics.trajectory import Block
from hybridring.forensics.wording import counted
from hybridring.monitoring.monitor import Monitor
from hybridring.monitoring.verdict import FAILED, UNDECIDED, Verdict, verdict_of
from hybridring.runs.format import Event
from hybridring.runs.imported import Imported
from hybridring.scenario.constants import expression_at
from hybridring.scenario.loading import refusal
from hybridring.scenario.modes import MODES
from hybridring.scenario.requirements import Requirement, requirements
from hybridring.scenario.schema import Scenario
from hybridring.scenario.signals import FLAGS, SIGNALS
from hybridring.scenario.supervisor import OwnMode, Supervisor


def _for_record(scenario: Scenario, imported: Imported, **more: Any) -> Scenario:
    """Only to read properties by. It is not checked, and cannot be run."""
    fleet = scenario.fleet.model_copy(update={"count": len(imported.names)})
    return scenario.model_copy(update={"fleet": fleet, **more})


def added_properties(
    imported: Imported, scenario: Scenario | None, more: Source | Iterable[Source]
) -> "RecordMonitor":
    """These name modes by the record's own words."""
    own = [OwnMode.model_construct(name=word) for word in imported.modes if word not in MODES]
    stand_in = _for_record(scenario or Scenario(), imported, supervisor=Supervisor.model_construct(modes=own))

    def in_words(name: str, expression: Any) -> Any:
        if not isinstance(expression, Expression) or not imported.modes:
            return expression
        with_constants = stand_in.model_copy(update={"constants": dict(expression.constants)})
        try:
            return expression_at(with_constants, name, expression.text, SIGNALS, imported.modes, flags=FLAGS)
        except KeyProblem as error:
            raise refusal("properties", error) from None

    found = [
        replace(one, condition=in_words(one.name, one.condition), trigger=in_words(one.name, one.trigger))
        for one in added_requirements(stand_in, more)
    ]
    return RecordMonitor(imported, found, list(range(len(imported.modes))))


def scenario_properties(imported: Imported, rules: ScenarioRules) -> "RecordMonitor":
    try:
        found = requirements(_for_record(rules.scenario, imported))
    except KeyProblem as error:
        raise InputError(f"{refusal(rules.scenario.name, error)}, the vehicles of the record") from None
    return RecordMonitor(imported, found, rules.mode_codes)


class RecordMonitor:
    """`codes` gives, for each recorded mode, the number by which the properties know it."""

    def __init__(self, imported: Imported, required: Sequence[Requirement], codes: list[float]) -> None:
        self._imported, self._required, self._codes = imported, required, codes
        self.names = [one.name for one in required]
        self._monitor = Monitor(
            [one for one in required if not self._untriggerable(one)], len(imported.names)
        )

    def _untriggerable(self, one: Requirement) -> bool:
        return isinstance(one.trigger, str) and not (one.trigger == "mode_switch" and self._imported.modes)

    def note(self, event: Event) -> None:
        self._monitor.note(event)

    def fold(self, block: Block, present: Any) -> None:
        if self._required:
            self._monitor.fold_record(block | {"mode": renamed(block["mode"], self._codes)}, present)

    def verdicts(self, unchecked: list[str]) -> dict[str, Verdict]:
        found = self._monitor.verdicts("completed")
        for one in self._required:
            lacking = sorted(one.reads - recorded_signals(self._imported))
            lacking += [f"{one.trigger} events"] * self._untriggerable(one)
            if lacking and (one.name not in found or found[one.name]["verdict"] != FAILED):
                found[one.name] = verdict_of(UNDECIDED, f"the record has no {', '.join(lacking)}")
                unchecked.append(f"The property {one.name}: {found[one.name]['text']}.")
            elif (unjudged := self._monitor.unjudged[one.name]).any():
                numbers = [one.vehicles[at] for at in np.flatnonzero(unjudged)]
                who = ", ".join(map(str, numbers[:10])) + ", ..." * (len(numbers) > 10)
                unchecked.append(
                    f"The property {one.name} at {counted(int(unjudged.sum()), 'sample')} of "
                    f"vehicle{'s' * (len(numbers) > 1)} {who}: a value that it reads is missing."
                )
        return {name: found[name] for name in self.names}
