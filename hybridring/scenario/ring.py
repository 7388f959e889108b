"""What a scenario means for each vehicle: its make-up and its start. Lists are indexed by number − 1."""

from typing import Any

from hybridring.scenario.controllers import Controller, Ploeg, make_controller
from hybridring.scenario.fleet import Body, Group, VehicleSpec
from hybridring.scenario.schema import Scenario
from hybridring.streams import stream


def group_controller(scenario: Scenario, group: Group) -> Controller:
    same_law = group.controller.get("law", scenario.controller.law) == scenario.controller.law
    inherited: dict[str, Any] = scenario.controller.model_dump() if same_law else {}
    return make_controller(inherited | group.controller)


def group_body(scenario: Scenario, group: Group) -> Body:
    return Body.model_validate(scenario.fleet.model_dump(include=set(Body.model_fields)) | group.fleet)


def vehicle_specs(scenario: Scenario) -> list[VehicleSpec]:
    has_v2v = scenario.v2v is not None
    specs = [VehicleSpec(scenario.controller, scenario.fleet, has_v2v)] * scenario.fleet.count
    for group in scenario.groups:
        spec = VehicleSpec(
            group_controller(scenario, group), group_body(scenario, group), has_v2v and group.v2v
        )
        for vehicle in group.vehicles:
            specs[vehicle - 1] = spec
    for index, spec in enumerate(specs):
        law = spec.controller
        if isinstance(law, Ploeg) and law.fallback_headway and not hears_lead(specs, index):
            specs[index] = spec._replace(controller=law.model_copy(update={"headway": law.fallback_headway}))
    return specs


def hears_lead(specs: list[VehicleSpec], index: int) -> bool:
    return specs[index].equipped and specs[(index + 1) % len(specs)].equipped


def free_road(scenario: Scenario, specs: list[VehicleSpec]) -> float:
    """The sum of the gaps, which never changes."""
    return scenario.road.perimeter - sum(spec.body.length for spec in specs)


def initial_gaps(scenario: Scenario, specs: list[VehicleSpec]) -> list[float]:
    fleet, room = scenario.fleet, free_road(scenario, specs)
    if isinstance(fleet.gaps, list):
        given = fleet.gaps[: fleet.count - 1]
        return [*given, room - sum(given)]
    if fleet.gaps == "even":
        return [room / fleet.count] * fleet.count
    shares = stream(scenario.seed, "gaps").dirichlet([1.0] * fleet.count)
    gaps: list[float] = (fleet.min_random_gap + shares * (room - fleet.count * fleet.min_random_gap)).tolist()
    return gaps


def initial_speeds(scenario: Scenario) -> list[float]:
    speed = scenario.fleet.speed
    return speed if isinstance(speed, list) else [speed] * scenario.fleet.count
