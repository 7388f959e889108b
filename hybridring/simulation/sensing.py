"""Each vehicle's sensing process, and the faults of its sensor."""

from collections import deque
from collections.abc import Callable
from typing import Any

from orjson import dumps

from hybridring.dynamics.car import SOURCES
from hybridring.dynamics.perception import true_gap
from hybridring.runs.writer import LINE
from hybridring.simulation.clock import Phase, Process, Timer
from hybridring.simulation.contact import watch_for_contact
from hybridring.simulation.kernel import CLOSE, FAILED, SWITCH
from hybridring.simulation.link import Link
from hybridring.simulation.vehicle import Vehicle
from hybridring.simulation.world import World
from hybridring.streams import draws, stream
from hybridring.supervisor.rules import VARYING_INPUTS
from hybridring.units import NS, nanoseconds


def sensing(world: World, vehicle: Vehicle, now: int, beacons: Link | None, timer: Timer) -> Process:
    """Ticks from `now` on. Beacons on the same grid are sent from here, which saves an event each.

    Vehicles that tick together may wait on one `timer`, which the first of them sets.
    """
    index, handle, sense = vehicle.index, world.engine.handle, world.engine.sense
    period, push, serial = nanoseconds(world.scenario.sensing.period), world.clock.push, world.clock.serial
    priority, logged = Phase.VEHICLE.priority(2 * index), world.log.ticks
    spoil, payload = _sensor_faults(world, index, now, period), world.engine.beacon_reader(index)
    vehicle.car.announces = beacons is not None
    yield world.clock.until(now, priority)
    while not world.status:
        if spoil:
            spoil(now)
        needs = sense(handle, index, now)
        if needs or logged:
            _attend(world, vehicle, needs, now + period)
            if world.status:
                return
        if beacons is not None:
            beacons.send(now, payload(), beacons.repeats)
        now += period
        if timer.callbacks is None:
            timer.callbacks = []
            push((now, priority, next(serial), timer))
        yield timer


def _attend(world: World, vehicle: Vehicle, needs: int, next_tick: int) -> None:
    car, index = vehicle.car, vehicle.index
    if needs & (CLOSE | FAILED):
        watch_for_contact(world, index, next_tick)
        if world.status:
            return
    if world.log.ticks:
        line: dict[str, Any] = {"t": world.clock.now / NS, "event": "sensed", "vehicle": index + 1}
        line |= {"mode": vehicle.mode, "source": SOURCES[car.source]}
        world.log.append(dumps(line | {name: getattr(car, name) for name in VARYING_INPUTS}, None, LINE))
    if needs & SWITCH:
        vehicle.supervise()
        world.catch_up(index)  # the beacon carries the new mode's command


def _sensor_faults(world: World, index: int, first_tick: int, period: int) -> Callable[[int], None] | None:
    """What to do before each tick to make its reading late, noisy or missing; None for a perfect sensor."""
    keys, seed, car = world.scenario.sensing, world.scenario.seed, world.engine.cars[index]
    if not (keys.delay or keys.gap_noise or keys.speed_noise or keys.miss_probability):
        return None
    gap_errors = draws(stream(seed, "gap noise", index + 1).standard_normal)
    speed_errors = draws(stream(seed, "speed noise", index + 1).standard_normal)
    misses = draws(stream(seed, "missed ticks", index + 1).random)
    delay = nanoseconds(keys.delay)
    readings: deque[tuple[float, float]] = deque()
    if keys.delay:
        # Ticks before the first capture see the start.
        world.clock.process(_capture(world, index, (first_tick - delay) % period, period, readings))

    def spoil(now: int) -> None:
        car.gap_error = keys.gap_noise * next(gap_errors)
        car.speed_error = keys.speed_noise * next(speed_errors)
        car.missed = next(misses) < keys.miss_probability
        if keys.delay and now >= delay:
            car.delayed_gap, car.delayed_lead_speed = readings.popleft()

    return spoil


def _capture(
    world: World, index: int, now: int, period: int, readings: deque[tuple[float, float]]
) -> Process:
    car = world.engine.cars[index]
    lead = world.engine.cars[car.lead]
    while True:
        yield world.clock.until(now, Phase.SENSOR_CAPTURE.priority(index))
        world.catch_up(index)
        world.catch_up(car.lead)
        readings.append((true_gap(car, lead), lead.speed))
        now += period
