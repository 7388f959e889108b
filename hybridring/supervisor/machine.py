"""The `transitions` machine through which every mode change goes."""

from typing import Any

from transitions import Machine

from hybridring.scenario.modes import CRUISE, FOLLOWING
from hybridring.supervisor.guards import lead_near
from hybridring.supervisor.inputs import Inputs
from hybridring.supervisor.rulebook import Reading, Row, Rulebook

# With a space, since a bare reason such as `state` could be a name that the library keeps.
_TRIGGER = "rule {}"


def machine_of(rulebook: Rulebook) -> Machine:
    """Vehicles of a kind share one. None is registered as its model, since that takes quadratic time."""
    transitions: Any = [
        {
            "trigger": _TRIGGER.format(row.reason),
            "source": source,
            "dest": target,
            "conditions": row.is_enabled,
        }
        for row in rulebook.rows
        for source, target in row.moves.items()
    ]
    states = list(rulebook.modes)
    return Machine(None, states=states, transitions=transitions, initial=CRUISE, auto_transitions=False)


class Supervisor:
    __slots__ = ("machine", "state")

    def __init__(self, machine: Machine, inputs: Inputs) -> None:
        self.machine, self.state = machine, FOLLOWING if lead_near(inputs) else CRUISE

    def fire(self, row: Row, reading: Reading) -> None:
        self.machine.events[_TRIGGER.format(row.reason)].trigger(self, reading)
