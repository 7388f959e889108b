"""A scenario's properties, checked against the rest of it and ready to be judged."""

from dataclasses import dataclass

from hybridring.errors import suggest
from hybridring.expressions.expression import Expression
from hybridring.expressions.parser import TRUTHS
from hybridring.fields import KeyProblem
from hybridring.scenario.constants import expression_at
from hybridring.scenario.fleet import check_vehicles_exist
from hybridring.scenario.modes import REASONS, mode_names
from hybridring.scenario.properties import Property
from hybridring.scenario.schema import Scenario
from hybridring.scenario.signals import FLAGS, SIGNALS
from hybridring.units import nanoseconds

QUIET_PERIOD = 0.1  # s between the instants that are judged in a run that has no trajectory
# The events that `after` can name. A log has them at every level.
LINK_EVENTS = ("link_stale", "link_recovered")
EVENTS = (
    *LINK_EVENTS,
    *("mode_switch", "disturbance_started", "disturbance_ended", "command_applied", "platoon_formed"),
)


@dataclass(frozen=True)
class Requirement:
    name: str
    vehicles: tuple[int, ...]  # their numbers, in order
    condition: Expression
    trigger: Expression | str | None = None  # text for an event or a switch's reason; None for `always`
    within: int = 0  # ns

    @property
    def reads(self) -> set[str]:
        return {*self.condition.reads, *(self.trigger.reads if isinstance(self.trigger, Expression) else ())}


def requirements(scenario: Scenario) -> list[Requirement]:
    """Raises KeyProblem."""
    found: dict[str, Requirement] = {}
    for index, table in enumerate(scenario.properties):
        where = f"properties[{index}]"
        if table.name in found:
            raise KeyProblem(f"{where}.name", f"another property is called {table.name!r}; rename one")
        found[table.name] = _requirement(scenario, where, table)
    return [*found.values(), *scenario.added_requirements]


def _requirement(scenario: Scenario, where: str, table: Property) -> Requirement:
    def condition(key: str) -> Expression:
        text = getattr(table, key)
        return expression_at(scenario, f"{where}.{key}", text, SIGNALS, mode_names(scenario), flags=FLAGS)

    count = scenario.fleet.count
    vehicles = tuple(sorted(set(table.vehicles or range(1, count + 1))))
    check_vehicles_exist(f"{where}.vehicles", vehicles[-1:], count)
    if table.after is None:
        return Requirement(table.name, vehicles, condition("always"))
    word = table.after.strip()
    events = [*EVENTS, *REASONS, *(rule.reason for rule in scenario.supervisor.rules)]
    if word.isidentifier() and word not in (*events, *SIGNALS, *TRUTHS):
        fix = suggest(word, dict.fromkeys([*events, *FLAGS]))
        raise KeyProblem(f"{where}.after", f"{word!r} is not an event, a switch reason or a flag; {fix}")
    trigger = word if word in events else condition("after")
    return Requirement(table.name, vehicles, condition("holds"), trigger, nanoseconds(table.within or 0.0))
