"""Builds the vehicles' records from a scenario, on the integrator that it names."""

import math
from functools import partial
from operator import attrgetter
from typing import Any

from hybridring.dynamics import laws
from hybridring.dynamics.car import BEACON_FIELDS, Car
from hybridring.dynamics.scipy_solver import ScipySolver
from hybridring.scenario.controllers import Controller, FollowerStopper, OwnLaw
from hybridring.scenario.disturbances import Brake
from hybridring.scenario.equilibrium import equilibrium_speed
from hybridring.scenario.fleet import Body, VehicleSpec
from hybridring.scenario.ring import initial_gaps, initial_speeds
from hybridring.scenario.schema import Scenario
from hybridring.simulation import kernel
from hybridring.simulation.own_law import InterpretedLaw, import_law

# Just under the uniform-flow speed, a FollowerStopper keeps a buffer ahead and never meets the wave again.
STOPPER_SHARE = 0.95


def assemble(scenario: Scenario, specs: list[VehicleSpec]) -> kernel.Engine:
    engine = _empty_engine(scenario)
    settings: dict[tuple[int, int], dict[str, Any]] = {}
    position = 0.0
    starts = zip(engine.cars, specs, initial_gaps(scenario, specs), initial_speeds(scenario), strict=True)
    for index, (car, spec, gap, speed) in enumerate(starts):
        if (kind := (id(spec.controller), id(spec.body))) not in settings:
            settings[kind] = constants(scenario, spec) | _law_settings(scenario, specs, spec.controller)
        for name, value in settings[kind].items():
            setattr(car, name, value)
        car.lead = (index + 1) % len(specs)
        lead_length = specs[car.lead].body.length
        car.lead_offset = (scenario.road.perimeter if car.lead == 0 else 0.0) - lead_length
        car.position = position
        car.speed = car.max_speed = car.reference_from = speed
        position += gap + lead_length
    for disturbance in scenario.disturbances:
        if isinstance(disturbance, Brake):  # a vehicle that will brake harder than its capability says so
            car = engine.cars[disturbance.vehicle - 1]
            car.announced_braking = max(car.announced_braking, disturbance.deceleration)
    return engine


def _empty_engine(scenario: Scenario) -> kernel.Engine:
    if scenario.integrator == "compiled":
        from hybridring.simulation.compiled import compiled_engine

        return compiled_engine(scenario.fleet.count)
    solver = ScipySolver(scenario.tolerance)
    cars = [Car(solver=solver) for _ in range(scenario.fleet.count)]

    def beacon_reader(index: int) -> Any:
        return partial(attrgetter(*BEACON_FIELDS), cars[index])

    return kernel.Engine(
        cars, cars, beacon_reader, kernel.sense, kernel.receive, kernel.catch_up, kernel.snapshot
    )


def constants(scenario: Scenario, spec: VehicleSpec) -> dict[str, Any]:
    """The fields of a `Car` that the scenario alone decides. It imports no law."""
    controller, body, sensing = spec.controller, spec.body, scenario.sensing
    keys = controller.model_dump(include=set(type(controller).model_fields))
    keys |= body.model_dump(include=set(Body.model_fields))
    for name in ("mass", "drag", "friction", "engine_lag"):
        if keys[f"assumed_{name}"] is None:
            keys[f"assumed_{name}"] = keys[name]
    return {name: value for name, value in keys.items() if name in Car.__slots__ and value is not None} | {
        "law": laws.CODES.get(controller.law, laws.OWN),
        "eases_in": controller.law == "ioannou",
        **dict.fromkeys(("nominal_headway", "headway_from", "headway_to"), controller.headway),
        **dict.fromkeys(("speed_limit", "road_limit"), scenario.road.speed_limit),
        "gain_to": 1.0,
        "tolerance": scenario.tolerance,
        "nonlinear": body.plant == "nonlinear",
        "limited": bool(body.max_acceleration or body.max_deceleration),
        "drive_limit": body.max_acceleration or math.inf,
        "brake_limit": body.max_deceleration or math.inf,
        **dict.fromkeys(("braking_capability", "announced_braking"), body.braking),
        "lead_braking": body.worst_case_braking,
        "reaction_time": sensing.period + controller.tau,
        "sensing_period": sensing.period,
        "sensor_range": sensing.range,
        "sensor_delay": sensing.delay,
    }


def _law_settings(scenario: Scenario, specs: list[VehicleSpec], controller: Controller) -> dict[str, Any]:
    if isinstance(controller, FollowerStopper) and controller.desired_speed is None:
        return {"desired_speed": STOPPER_SHARE * equilibrium_speed(scenario, specs)}
    if not isinstance(controller, OwnLaw):
        return {}
    law = import_law(controller, scenario)
    if scenario.integrator == "scipy":
        return {"own_law": InterpretedLaw(law)}
    from hybridring.simulation.compiled import compile_own_law

    return {"own_law_address": compile_own_law(law).address}
