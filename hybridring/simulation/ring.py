"""Wires one run's processes together."""

import numpy as np

from hybridring.dynamics.perception import look, measure, true_gap
from hybridring.scenario.controllers import Idm
from hybridring.scenario.disturbances import Disturbance
from hybridring.simulation.beaconing import beacon_links, beaconing
from hybridring.simulation.clock import Timer, offsets
from hybridring.simulation.contact import look_at
from hybridring.simulation.coordinator import Coordinator
from hybridring.simulation.disturbing import disturbing, driver_noise
from hybridring.simulation.link import Link
from hybridring.simulation.sensing import sensing
from hybridring.simulation.vehicle import Vehicle
from hybridring.simulation.world import World
from hybridring.supervisor.rules import MODES
from hybridring.units import nanoseconds


class Ring:
    def __init__(self, world: World) -> None:
        self._world, cars = world, world.engine.cars
        for car in cars:  # each starts with a true reading, whatever its phase
            car.delayed_gap, car.delayed_lead_speed = true_gap(car, cars[car.lead]), cars[car.lead].speed
            measure(car, car.delayed_gap, car.delayed_lead_speed)
            look(car)
        self.vehicles = [Vehicle(world, index, self._on_switch) for index in range(len(cars))]
        self.mode_codes = np.array([MODES.index(vehicle.mode) for vehicle in self.vehicles], dtype=np.int8)
        self.links: list[Link] = []
        self._start_ticks_and_beacons()
        self._start_disturbances()
        self._coordinator = Coordinator(world, self.vehicles) if world.scenario.coordinator.commands else None
        if self._coordinator:
            self.links += [*self._coordinator.statuses.values(), *self._coordinator.commands.values()]

    def _on_switch(self, vehicle: Vehicle) -> None:
        self.mode_codes[vehicle.index] = MODES.index(vehicle.mode)
        if self._coordinator:
            self._coordinator.report_switch(vehicle)

    def _start_ticks_and_beacons(self) -> None:
        world, count = self._world, len(self.vehicles)
        scenario, v2v = world.scenario, world.scenario.v2v
        period = nanoseconds(scenario.sensing.period)
        ticks = offsets(scenario.sensing.phase, period, count, scenario.seed, "tick phase")
        with_tick: dict[int, Link] = {}
        if v2v:
            links = beacon_links(world, self.vehicles, v2v)
            self.links += links.values()
            slots = offsets(v2v.phase, nanoseconds(v2v.period), count, world.network.seed, "beacon phase")
            same_period = v2v.policy == "periodic" and not v2v.jitter and nanoseconds(v2v.period) == period
            for index, link in links.items():
                if same_period and slots[index] == ticks[index]:
                    with_tick[index] = link
                else:
                    world.clock.process(beaconing(world, link, v2v, slots[index]))
        # A beacon with a process of its own must be able to come between two vehicles' ticks.
        shared = Timer() if not any(ticks) and len(with_tick) == len(self.links) else None
        for index, vehicle in enumerate(self.vehicles):
            world.clock.process(
                sensing(world, vehicle, ticks[index], with_tick.get(index), shared or Timer())
            )
            if ticks[index]:
                look_at(world, index, 0, until=ticks[index])

    def _start_disturbances(self) -> None:
        world = self._world
        by_vehicle: dict[int, list[Disturbance]] = {}
        for disturbance in world.scenario.disturbances:
            by_vehicle.setdefault(disturbance.vehicle, []).append(disturbance)
        for number, disturbances in by_vehicle.items():
            world.clock.process(disturbing(world, self.vehicles[number - 1], disturbances))
        for index, (law, _, _) in enumerate(world.specs):
            if isinstance(law, Idm) and law.noise:
                world.clock.process(driver_noise(world, index, law))
