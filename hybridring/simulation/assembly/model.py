"""Builds a scenario's records, which either scheduler can then run."""

from collections.abc import Collection
from functools import cache
from typing import NamedTuple

import numpy as np

from hybridring.dynamics.extremes import true_gap
from hybridring.dynamics.perception import measure
from hybridring.dynamics.vehicle import (
    Extremes,
    Kind,
    Motion,
    Orders,
    Perception,
    Prescription,
    Schedule,
    Vehicle,
)
from hybridring.errors import InputError
from hybridring.laws import BUILT_IN
from hybridring.network.fates import Network
from hybridring.runs.corrections import FORGOTTEN_BRAKING
from hybridring.scenario.disturbances import Brake
from hybridring.scenario.fleet import VehicleSpec
from hybridring.scenario.ring import initial_speeds
from hybridring.scenario.schema import Scenario
from hybridring.scenario.start import initial_gaps, misfit
from hybridring.simulation.assembly.agenda import agenda
from hybridring.simulation.assembly.changes import prepare_changes
from hybridring.simulation.assembly.kinds import LawChoice, stopped_timers
from hybridring.simulation.assembly.links import build_links, introduce_neighbours
from hybridring.simulation.assembly.radio import add_radio
from hybridring.simulation.assembly.setups import Setup, setups_of
from hybridring.simulation.commands import take_place
from hybridring.simulation.handlers.journal import Journal
from hybridring.simulation.handlers.ring import Ring
from hybridring.simulation.link_ends import Ends


class Model(NamedTuple):
    scenario: Scenario
    ring: Ring
    ends: list[Ends]  # of each link
    uncorrected: Collection[str]
    setups: list[Setup]  # of each stage

    @property
    def laws(self) -> dict[Kind, LawChoice]:
        return {kind: law for setup in self.setups for kind, law in setup.laws.items()}


def assemble(scenario: Scenario, network: Network) -> Model:
    """The scenario's own laws must have been imported."""
    setups = setups_of(scenario, FORGOTTEN_BRAKING in network.uncorrected)
    specs, topology = setups[0].specs, setups[0].topology
    vehicles = _vehicles(scenario, specs, setups[0].kinds)
    links = build_links(scenario, topology.links(), network, vehicles)
    introduce_neighbours(scenario.road.perimeter, topology, vehicles, links)
    for vehicle in vehicles:  # each starts with a true reading, whatever its phase
        take_place(vehicle, topology, 0)
        measure(vehicle, true_gap(vehicle), vehicle.lead.motion.speed, 0.0, 0.0, False)
    level = scenario.output.log
    journal = Journal(logs_messages=level != "switches", logs_ticks=level == "ticks")
    events = agenda(scenario, setups, network.seed, vehicles, links)
    events += prepare_changes(setups, network, vehicles, links)
    ring = Ring(journal=journal, vehicles=vehicles, links=list(links.values()), agenda=events)
    add_radio(ring, scenario, specs, network.seed)
    return Model(scenario, ring, list(links), network.uncorrected, setups)


def _starting_gaps(scenario: Scenario, specs: list[VehicleSpec]) -> list[float]:
    """An own law need not keep the gap that it declares, so its equilibrium is found from its code."""
    if scenario.fleet.gaps != "equilibrium" or all(spec.controller.law in BUILT_IN for spec in specs):
        return initial_gaps(scenario, specs)
    from hybridring.theory.equilibrium import followers, gap_function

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
            timers=stopped_timers(kind.rules),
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
