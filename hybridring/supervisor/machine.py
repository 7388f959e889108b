"""The `transitions` machine through which every mode change goes."""

from collections.abc import Iterator
from functools import cache
from typing import Any, NamedTuple

from transitions import Machine

from hybridring.dynamics.car import Car
from hybridring.supervisor.guards import lead_near
from hybridring.supervisor.rules import CRUISE, FOLLOWING, MODES, RULES, enabled_rule, guard_values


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
    __slots__ = ("_car", "state")

    def __init__(self, car: Car) -> None:
        self._car = car
        self.state = FOLLOWING if lead_near(car) else CRUISE

    def switches(self) -> Iterator[Switch]:
        """Fires enabled rules until none is left. The caller acts on each before the next is looked for."""
        while rule := enabled_rule(self.state, self._car):
            before, guard = self.state, guard_values(rule, self._car)
            machine().events[rule.reason].trigger(self, self._car)
            yield Switch(before, self.state, rule.reason, guard)
