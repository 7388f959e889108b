"""Each vehicle's controller, body and initial speed in a scenario. Lists are indexed by number − 1."""

import math
from typing import Any

from hybridring.scenario.controllers import Controller, make_controller
from hybridring.scenario.fleet import Body, Group, VehicleSpec, distinct_controllers
from hybridring.scenario.mode_laws import in_every_mode
from hybridring.scenario.schema import Scenario
from hybridring.scenario.topology import listening
from hybridring.streams import stream


def group_controller(scenario: Scenario, group: Group) -> Controller:
    same_law = group.controller.get("law", scenario.controller.law) == scenario.controller.law
    inherited: dict[str, Any] = scenario.controller.model_dump(exclude_unset=True) if same_law else {}
    return make_controller(inherited | group.controller, scenario.law_classes, scenario.laws)


def base_controllers(scenario: Scenario) -> dict[str, Controller]:
    """Those of the built-in modes, by their keys."""
    groups = enumerate(scenario.groups)
    return {"controller": scenario.controller} | {
        f"groups[{index}].controller": group_controller(scenario, group) for index, group in groups
    }


def all_controllers(scenario: Scenario) -> list[Controller]:
    """In any mode, and after any change."""
    later = (law for stage in scenario.later_stages for law in all_controllers(stage.scenario))
    return [*in_every_mode(scenario, base_controllers(scenario).values()), *later]


def group_body(scenario: Scenario, group: Group) -> Body:
    return Body.model_validate(scenario.fleet.model_dump(include=set(Body.model_fields)) | group.fleet)


def group_members(scenario: Scenario) -> list[list[int]]:
    """Shares take from one seeded order of the unnamed vehicles, so a larger one contains a smaller."""
    groups, count = scenario.groups, scenario.fleet.count
    if all(group.share is None for group in groups):
        return [group.vehicles for group in groups]
    named = {vehicle for group in groups for vehicle in group.vehicles}
    order = (stream(scenario.seed, "group shares").permutation(count) + 1).tolist()
    free, members, total, taken = [vehicle for vehicle in order if vehicle not in named], [], 0.0, 0
    for group in groups:
        total += group.share or 0.0
        upto = math.floor(total * count + 0.5 + 1e-9)
        members.append(group.vehicles or sorted(free[taken:upto]))
        taken = upto
    return members


def vehicle_specs(scenario: Scenario) -> list[VehicleSpec]:
    has_v2v = scenario.v2v is not None
    specs = [VehicleSpec(scenario.controller, scenario.fleet, has_v2v)] * scenario.fleet.count
    for group, vehicles in zip(scenario.groups, group_members(scenario), strict=True):
        spec = VehicleSpec(
            group_controller(scenario, group), group_body(scenario, group), has_v2v and group.v2v
        )
        for vehicle in vehicles:
            specs[vehicle - 1] = spec
    unlinked = {kind: _without_link(spec) for kind, spec in {id(spec): spec for spec in specs}.items()}
    pairs = zip(specs, hears_lead(scenario, specs), strict=True)
    return [spec if linked else unlinked[id(spec)] for spec, linked in pairs]


def _without_link(spec: VehicleSpec) -> VehicleSpec:
    """A vehicle that has no link to its lead keeps the headway of a stale one throughout."""
    law = spec.controller
    if (headway := law.declared("stale_headway")) <= law.headway:
        return spec
    return spec._replace(controller=law.model_copy(update={"headway": headway}))


def hears_lead(scenario: Scenario, specs: list[VehicleSpec]) -> list[bool]:
    listens = listening(scenario, specs).ahead > 0
    pairs = zip(specs, [*specs[1:], specs[0]], strict=True)
    return [listens and spec.equipped and lead.equipped for spec, lead in pairs]


def free_speed(scenario: Scenario, specs: list[VehicleSpec]) -> float:
    """Vf: on one lane, all end up behind the one that cruises most slowly."""
    return min(law.free_speed(scenario.road.speed_limit) for law in distinct_controllers(specs))


def law_values(spec: VehicleSpec, equilibrium_speed: float) -> dict[str, float]:
    """All that a law finds on `self`."""
    given = {"braking_capability": spec.body.braking, "equilibrium_speed": equilibrium_speed}
    return given | spec.controller.numbers()


def free_road(scenario: Scenario, specs: list[VehicleSpec]) -> float:
    """The sum of the gaps, which never changes."""
    return scenario.road.perimeter - sum(spec.body.length for spec in specs)


def initial_speeds(scenario: Scenario) -> list[float]:
    speed = scenario.fleet.speed
    return speed if isinstance(speed, list) else [speed] * scenario.fleet.count
