"""The routine events with which a run begins."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from hybridring.dynamics.extremes import true_gap
from hybridring.dynamics.vehicle import Vehicle
from hybridring.records import Draws
from hybridring.scenario.changes import differ, stage_at, stages
from hybridring.scenario.schema import Scenario
from hybridring.scenario.workload import command_step
from hybridring.simulation import gauges
from hybridring.simulation.assembly.beacon_policies import beacon_events
from hybridring.simulation.assembly.setups import Setup
from hybridring.simulation.clock import Phase, offsets
from hybridring.simulation.handlers.actuation import Actuation
from hybridring.simulation.handlers.beaconing import Repeat
from hybridring.simulation.handlers.ring import FOREVER, Event, Link
from hybridring.simulation.handlers.sensing import (
    Capture,
    ContactWatch,
    LawTick,
    NoiseDraw,
    SensorFaults,
    Tick,
)
from hybridring.simulation.link_ends import Ends
from hybridring.simulation.samples import GAUGED, row_samples, sampling
from hybridring.streams import blocks, stream
from hybridring.units import NS, nanoseconds

_TICK, _LAW_TICK, _BEACON = range(3)  # a vehicle's events of one instant


def agenda(
    scenario: Scenario,
    setups: list[Setup],
    network_seed: int,
    vehicles: list[Vehicle],
    links: dict[Ends, Link],
) -> list[Event]:
    events = [
        *_sensing(scenario, setups, vehicles),
        *_noise(scenario, setups, vehicles),
        *_actuation(scenario, vehicles),
    ]
    for setup in (setup for setup in setups if setup.sends_anew):
        for vehicle, event in beacon_events(setup, network_seed, vehicles, links):
            event.priority = _turn(vehicle, _BEACON)
            setup.beacons.append(event)
        events += setup.beacons
    if scenario.coordinator.commands:
        events += _repeats(scenario, links)
    if period := gauges.sample_period(scenario):
        events.append(sampling(period, GAUGED, len(vehicles)))
    return events + row_samples(scenario, setups[0].specs)


def _turn(vehicle: Vehicle, step: int) -> int:
    return Phase.VEHICLE.priority(3 * vehicle.index + step)


def _sensing(scenario: Scenario, setups: list[Setup], vehicles: list[Vehicle]) -> Iterator[Event]:
    keys, period = scenario.sensing, nanoseconds(scenario.sensing.period)
    faulty = bool(keys.delay or keys.gap_noise or keys.speed_noise or keys.miss_probability)
    firsts = offsets(keys.phase, period, len(vehicles), scenario.seed, "tick phase")
    for vehicle, first in zip(vehicles, firsts, strict=True):
        watch = ContactWatch(priority=Phase.CONTACT.priority(vehicle.index), vehicle=vehicle, until=first)
        tick = Tick(
            due=first,
            priority=_turn(vehicle, _TICK),
            vehicle=vehicle,
            period=period,
            faulty=faulty,
            watch=watch,
        )
        yield tick
        if first:
            watch.due = 0
            yield watch
        if any(kind.law.has_on_tick for setup in setups for kind in setup.kinds[vehicle.index].rules.kinds):
            yield LawTick(due=first, priority=_turn(vehicle, _LAW_TICK), vehicle=vehicle, period=period)
        if faulty:
            tick.faults = _sensor_faults(scenario, vehicle)
        if keys.delay:
            tick.faults.capture = _capture(scenario, tick)
            yield tick.faults.capture


def _sensor_faults(scenario: Scenario, vehicle: Vehicle) -> SensorFaults:
    keys, seed, number = scenario.sensing, scenario.seed, vehicle.index + 1
    return SensorFaults(
        gap_noise=keys.gap_noise,
        speed_noise=keys.speed_noise,
        miss_probability=keys.miss_probability,
        gap_errors=Draws(blocks=blocks(stream(seed, "gap noise", number).standard_normal)),
        speed_errors=Draws(blocks=blocks(stream(seed, "speed noise", number).standard_normal)),
        misses=Draws(blocks=blocks(stream(seed, "missed ticks", number).random)),
        late=keys.delay > 0,
    )


def _capture(scenario: Scenario, tick: Tick) -> Capture:
    vehicle, delay = tick.vehicle, nanoseconds(scenario.sensing.delay)
    waiting = min(delay, nanoseconds(scenario.duration)) // tick.period + 1
    readings = np.zeros(2 * (waiting + 1))
    readings[:2] = true_gap(vehicle), vehicle.lead.motion.speed
    return Capture(
        due=(tick.due - delay) % tick.period,
        priority=Phase.SENSOR_CAPTURE.priority(vehicle.index),
        vehicle=vehicle,
        period=tick.period,
        delay=delay,
        readings=readings.data,
    )


def _noise(scenario: Scenario, setups: list[Setup], vehicles: list[Vehicle]) -> Iterator[Event]:
    """Each draw is an integration stop, so they begin only with the first law that needs them."""
    for vehicle in vehicles:
        noisy = [
            (setup.stage.start, kind.law.noise_period)
            for setup in setups
            for kind in setup.kinds[vehicle.index].rules.kinds
            if kind.law.noise_period
        ]
        if not noisy:
            continue
        start, period = min(noisy, key=lambda pair: (pair[0], -pair[1]))
        normal = stream(scenario.seed, "driver noise", vehicle.index + 1).standard_normal
        yield NoiseDraw(
            due=start,
            priority=Phase.DRIVER_NOISE.priority(vehicle.index),
            vehicle=vehicle,
            period=max(nanoseconds(min(period, 2 * scenario.duration)), 1),
            draws=Draws(blocks=blocks(normal)),
        )


def _actuation(scenario: Scenario, vehicles: list[Vehicle]) -> Iterator[Event]:
    for vehicle in vehicles:
        if delay := vehicle.kind.command_delay:
            step = command_step(delay)
            yield Actuation(
                due=nanoseconds(step),
                priority=Phase.DRIVER_NOISE.priority(len(vehicles) + vehicle.index),
                vehicle=vehicle,
                period=nanoseconds(step),
                means=np.zeros(max(round(min(delay, 2 * scenario.duration + step) / step), 1)).data,
            )


def _repeats(scenario: Scenario, links: dict[Ends, Link]) -> Iterator[Event]:
    """Each command starts its repeats afresh, and a change of the period starts all."""
    up, down = ([link for ends, link in links.items() if ends.kind == kind] for kind in ("status", "command"))
    commands = {nanoseconds(command.at) for command in scenario.coordinator.commands}
    changes = {
        new.start
        for old, new in pairwise(stages(scenario))
        if differ(old.scenario, new.scenario, "coordinator", ("period",))
    }
    for starts, priority, on in (
        ({0}, Phase.STATUS.priority(), up),
        (commands, Phase.COORDINATOR.priority(1), down),
    ):
        times = sorted(starts | {time for time in changes if time > min(starts)})
        for start, end in pairwise([*times, FOREVER]):
            period = nanoseconds(stage_at(scenario, start / NS).scenario.coordinator.period)
            yield Repeat(due=start, priority=priority, links=on, period=period, end=end)
