"""Builds a scenario's records, which either scheduler can then run."""

import math
from collections.abc import Collection
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from hybridring.dynamics.extremes import true_gap
from hybridring.dynamics.perception import measure
from hybridring.dynamics.vehicle import (
    Extremes,
    Kind,
    LawEntry,
    Motion,
    Orders,
    Perception,
    Powertrain,
    Prescription,
    Schedule,
    Vehicle,
)
from hybridring.errors import InputError
from hybridring.laws import BUILT_IN
from hybridring.laws.base import Law, defines
from hybridring.network.fates import Network
from hybridring.runs.corrections import FORGOTTEN_BRAKING
from hybridring.scenario.channels import V2V
from hybridring.scenario.disturbances import Brake
from hybridring.scenario.equilibrium import equilibrium_speed
from hybridring.scenario.fleet import VehicleSpec
from hybridring.scenario.ring import initial_speeds, law_values, vehicle_specs
from hybridring.scenario.schema import Scenario
from hybridring.scenario.start import initial_gaps, misfit
from hybridring.scenario.topology import Topology
from hybridring.simulation.agenda import agenda
from hybridring.simulation.handlers.journal import Journal, Tape
from hybridring.simulation.handlers.ring import Ring
from hybridring.simulation.orders import take_place
from hybridring.simulation.samples import ROWS, row_samples
from hybridring.simulation.wiring import Ends, wire

_SHARED_KEYS = {"headway", "standstill_gap", "r", "release_margin", "alpha", "a_min", "a_max", "tau"}
_SHARED_KEYS |= {"relaxation_rate", "headway_rate"}
_POWERTRAIN = ("mass", "drag", "friction", "engine_lag")


class LawChoice(NamedTuple):
    name: str
    law: type[Law]
    values: dict[str, float]  # what it finds on `self`


class Model(NamedTuple):
    scenario: Scenario
    specs: list[VehicleSpec]
    topology: Topology
    ring: Ring
    ends: list[Ends]  # of each link
    laws: dict[Kind, LawChoice]
    uncorrected: Collection[str]


def assemble(scenario: Scenario, network: Network) -> Model:
    """The scenario's own laws must have been imported."""
    specs = vehicle_specs(scenario)
    topology, speed = Topology(scenario, specs), equilibrium_speed(scenario, specs)
    distinct = {id(spec): spec for spec in specs}
    kinds = {
        key: kind_of(scenario, spec, FORGOTTEN_BRAKING in network.uncorrected)
        for key, spec in distinct.items()
    }
    laws = {
        kinds[key]: LawChoice(spec.controller.law, spec.controller.law_class, law_values(spec, speed))
        for key, spec in distinct.items()
    }
    vehicles = _vehicles(scenario, specs, [kinds[id(spec)] for spec in specs])
    links, ends = wire(scenario, topology, network, vehicles)
    for vehicle in vehicles:  # each starts with a true reading, whatever its phase
        take_place(vehicle, topology, 0)
        measure(vehicle, true_gap(vehicle), vehicle.lead.motion.speed, 0.0, 0.0, False)
    level = scenario.output.log
    journal = Journal(
        logs_messages=level != "switches",
        logs_ticks=level == "ticks",
        lines=Tape(),
        values=Tape(),
        arrivals=Tape(),
    )
    events = agenda(scenario, specs, network.seed, vehicles, list(zip(ends, links, strict=True)))
    events = [event for event in events if event.priority != ROWS] + row_samples(scenario, specs)
    ring = Ring(journal=journal, vehicles=vehicles, links=links, agenda=events)
    return Model(scenario, specs, topology, ring, ends, laws, network.uncorrected)


def kind_of(scenario: Scenario, spec: VehicleSpec, forgets_braking: bool = False) -> Kind:
    controller, body, sensing = spec.controller, spec.body, scenario.sensing
    law, traits, v2v = controller.law_class, controller.traits, scenario.v2v or V2V()
    true = {name: getattr(body, name) for name in _POWERTRAIN}
    assumed = {name: value for name in true if (value := getattr(body, f"assumed_{name}")) is not None}
    shared: dict[str, Any] = controller.model_dump(include=_SHARED_KEYS)
    return Kind(
        **shared,
        law=LawEntry(
            states=traits.states,
            eases_in=traits.eases_in,
            anti_windup=traits.anti_windup,
            relays_at_once=traits.relays_at_once,
            has_on_tick=defines(law, "on_tick"),
            has_on_beacon=defines(law, "on_beacon"),
            has_announce=defines(law, "announce"),
            stale_headway=controller.declared("stale_headway"),
        ),
        tolerance=scenario.tolerance,
        cruise_speed=controller.free_speed(scenario.road.speed_limit),
        command_delay=controller.command_delay,
        states=traits.states + bool(controller.command_delay),
        forgets_braking=forgets_braking,
        sensing_period=sensing.period,
        sensor_range=sensing.range,
        sensor_delay=sensing.delay,
        beacon_period=v2v.period,
        beacon_jitter=v2v.jitter,
        limited=bool(body.max_acceleration or body.max_deceleration),
        caps_command=body.saturation == "plexe",
        drive_limit=body.max_acceleration or math.inf,
        brake_limit=body.max_deceleration or math.inf,
        emergency_braking=body.emergency_braking,
        braking_capability=body.braking,
        worst_case_braking=body.worst_case_braking,
        reaction_time=sensing.period + controller.tau + controller.command_delay,
        emergency_margin=body.emergency_margin,
        nonlinear=body.plant == "nonlinear",
        powertrain=Powertrain(**true),
        assumed=Powertrain(**true | assumed),
    )


def _starting_gaps(scenario: Scenario, specs: list[VehicleSpec]) -> list[float]:
    """An own law need not keep the gap that it declares, so its equilibrium is found from its code."""
    if scenario.fleet.gaps != "equilibrium" or all(spec.controller.law in BUILT_IN for spec in specs):
        return initial_gaps(scenario, specs)
    from hybridring.theory.followers import followers, gap_function

    vehicles = followers(scenario)
    steady = {vehicle: cache(gap_function(vehicle)) for vehicle in set(vehicles)}
    gaps = initial_gaps(scenario, specs, lambda index, speed: steady[vehicles[index]](speed))
    if problem := misfit(gaps):
        raise InputError(f"fleet.gaps: {problem}")
    return gaps


def _vehicles(scenario: Scenario, specs: list[VehicleSpec], kinds: list[Kind]) -> list[Vehicle]:
    vehicles, position, count = [], 0.0, len(specs)
    # One array for all, since scattered ones would each cost compiled code a page lookup.
    ends = np.cumsum([spec.controller.traits.memory for spec in specs])
    memories = np.split(np.zeros(ends[-1]), ends[:-1])
    starts = zip(kinds, _starting_gaps(scenario, specs), initial_speeds(scenario), strict=True)
    for index, (kind, gap, speed) in enumerate(starts):
        lead_length = specs[(index + 1) % count].body.length
        vehicle = Vehicle(
            index=index,
            kind=kind,
            motion=Motion(position=position, speed=speed, law_state=(0.0,) * kind.states),
            perception=Perception(),
            schedule=Schedule(
                headway_from=kind.headway, headway_to=kind.headway, speed_limit=kind.cruise_speed
            ),
            orders=Orders(),
            extremes=Extremes(max_speed=speed),
            prescription=Prescription(),
            lead_offset=(scenario.road.perimeter if index + 1 == count else 0.0) - lead_length,
            lead_length=lead_length,
            announced_braking=kind.braking_capability,
            memory=memories[index],
        )
        vehicles.append(vehicle)
        position += gap + lead_length
    for vehicle in vehicles:
        vehicle.lead = vehicles[(vehicle.index + 1) % count]
    for disturbance in scenario.disturbances:
        if isinstance(disturbance, Brake):  # a vehicle that will brake harder than its capability says so
            vehicle = vehicles[disturbance.vehicle - 1]
            vehicle.announced_braking = max(vehicle.announced_braking, disturbance.deceleration)
    return vehicles
