"""What sets one stage of a run apart from the one before it."""

from collections.abc import Iterator
from itertools import pairwise

from hybridring.scenario.changes import FATE_KEYS, SENDING_KEYS, Stage, differ, stages
from hybridring.scenario.channels import CHANNELS
from hybridring.scenario.ring import vehicle_specs
from hybridring.scenario.schema import Scenario
from hybridring.scenario.topology import listening

COMFORT_BY_PEAKS = (
    "The comfort bounds change during the run. Only each vehicle's peak acceleration and braking are checked "
    "against the bounds in force at those times, so a smaller peak under a tighter bound would be missed."
)


def retuned(before: Scenario, after: Scenario) -> list[bool]:
    """For each vehicle, whether its controller changes."""
    pairs = list(zip(vehicle_specs(before), vehicle_specs(after), strict=True))
    kinds = {(id(old), id(new)): (old.controller, new.controller) for old, new in pairs}
    other = {key: old.model_dump() != new.model_dump() for key, (old, new) in kinds.items()}
    return [other[id(old), id(new)] for old, new in pairs]


def alters_comfort(before: Scenario, after: Scenario) -> bool:
    old, new = (
        [(spec.controller.a_min, spec.controller.a_max) for spec in vehicle_specs(one)]
        for one in (before, after)
    )
    return old != new


def listens_anew(before: Scenario, after: Scenario) -> bool:
    return listening(before, vehicle_specs(before)) != listening(after, vehicle_specs(after))


def sends_anew(before: Scenario, after: Scenario) -> bool:
    """Whether the beacon policy starts afresh."""
    return bool(after.v2v) and (differ(before, after, "v2v", SENDING_KEYS) or listens_anew(before, after))


def alters_channel(before: Scenario, after: Scenario, table: str) -> bool:
    others = differ(before, after, table, (*FATE_KEYS, *SENDING_KEYS, "stale_after", "max_age"))
    return others or (table == "v2v" and sends_anew(before, after))


def retunings(scenario: Scenario) -> list[Stage]:
    """The stages that give some vehicle another controller."""
    return [new for old, new in pairwise(stages(scenario)) if any(retuned(old.scenario, new.scenario))]


def idle_changes(scenario: Scenario) -> Iterator[str]:
    """A warning for each change that does nothing."""
    for old, new in pairwise([Stage(0, (), scenario), *scenario.later_stages]):
        pair = old.scenario, new.scenario
        if new.t > scenario.duration:
            yield f"{new.name} has no effect: the run ends before {new.t:g} s; lengthen duration."
        elif not (any(retuned(*pair)) or any(alters_channel(*pair, one) for one in CHANNELS)):
            yield f"{new.name} has no effect: every vehicle and link keeps the values that it had."
