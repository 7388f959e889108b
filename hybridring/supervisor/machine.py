"""The `transitions` machine through which every mode change goes."""

from functools import cache
from typing import Any, NamedTuple

from transitions import Machine

from hybridring.scenario.modes import CRUISE, FOLLOWING, MODES
from hybridring.supervisor.guards import lead_near
from hybridring.supervisor.inputs import Inputs
from hybridring.supervisor.rules import RULES, enabled_rule, guard_values


class Switch(NamedTuple):
    before: str
    after: str
    reason: str
    guard: dict[str, Any]


@cache
def machine() -> Machine:
    """One machine for all vehicles. None is registered as its model, since that takes quadratic time."""
    transitions: Any = [
        {"trigger": rule.reason, "source": source, "dest": target, "conditions": rule.guard}
        for rule in RULES
        for source, target in rule.moves.items()
    ]
    return Machine(None, states=list(MODES), transitions=transitions, initial=CRUISE, auto_transitions=False)


class Supervisor:
    __slots__ = ("state",)

    def __init__(self, inputs: Inputs) -> None:
        self.state = FOLLOWING if lead_near(inputs) else CRUISE

    def switch(self, inputs: Inputs) -> Switch | None:
        """Fires the first enabled rule, if there is one."""
        if (rule := enabled_rule(self.state, inputs)) is None:
            return None
        before = self.state
        machine().events[rule.reason].trigger(self, inputs)
        return Switch(before, self.state, rule.reason, guard_values(rule, inputs))
