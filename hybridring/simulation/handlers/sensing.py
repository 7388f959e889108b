"""Each vehicle's sensing ticks, the faults of its sensor, and the search for a contact between ticks."""

import math

from hybridring.dynamics.extremes import TOUCHING, note_contact, true_gap
from hybridring.dynamics.motion import advance, run_hook
from hybridring.dynamics.perception import measure
from hybridring.dynamics.vehicle import SOURCES, Vehicle
from hybridring.laws.base import ON_TICK
from hybridring.limits import DURATION
from hybridring.records import UNSET, Draws, Floats, draw, record
from hybridring.simulation.handlers.journal import SENSED, Journal, write
from hybridring.simulation.handlers.ring import (
    COLLISION,
    DIVERGENCE,
    NEVER,
    NOTHING,
    SWITCH,
    Event,
    Need,
    Ring,
    schedule,
)
from hybridring.supervisor.guards import switch_due
from hybridring.supervisor.inputs import FLAGS, VARYING, Inputs, inputs_of
from hybridring.supervisor.timing import consult
from hybridring.units import NS

SURGE = 100.0  # m/s²; a generous bound on how far any acceleration moves between two looks


@record
class Periodic(Event):
    vehicle: Vehicle
    period: int


@record
class Capture(Periodic):
    """Takes the readings that reach the ticks a sensor's delay later."""

    delay: int
    readings: Floats  # gap and lead's speed in turn, as a circular buffer that begins with the start's
    written: int = 2
    read: int = 0


@record
class SensorFaults:
    gap_noise: float
    speed_noise: float
    miss_probability: float
    gap_errors: Draws
    speed_errors: Draws
    misses: Draws
    late: bool
    capture: Capture = UNSET


@record
class ContactWatch(Event):
    vehicle: Vehicle
    until: int = 0  # the next tick


@record
class Tick(Periodic):
    faulty: bool
    faults: SensorFaults = UNSET
    watch: ContactWatch


@record
class LawTick(Periodic):
    """Apart from the tick, so that the supervisor can act between the two."""


@record
class NoiseDraw(Periodic):
    """On a grid of its own, so that the sensing period does not change the noise."""

    draws: Draws


def tick(ring: Ring, event: Tick) -> Need:
    vehicle = event.vehicle
    event.due += event.period
    failure = catch_up_pair(ring, vehicle)
    if failure != NOTHING:
        return failure
    motion, gap, period = vehicle.motion, true_gap(vehicle), vehicle.kind.sensing_period
    if event.faulty:
        measure_with_faults(ring, vehicle, event.faults, gap)
    else:
        measure(vehicle, gap, vehicle.lead.motion.speed, 0.0, 0.0, False)
    # The lead never reverses, so the gap cannot close by more than this vehicle drives.
    if gap <= (motion.speed + 0.5 * (SURGE + abs(motion.acceleration)) * period) * period + TOUCHING:
        event.watch.until = event.due
        contact = watch_for_contact(ring, event.watch)
        if contact != NOTHING:
            return contact
        if event.watch.due != NEVER:
            schedule(ring, event.watch)
    inputs = inputs_of(vehicle)
    if vehicle.kind.rules.timed:
        due = consult(vehicle, inputs)
    else:
        due = switch_due(inputs, vehicle.schedule.following, vehicle.orders.braking, True)
    if ring.journal.logs_ticks:
        log_tick(ring.journal, ring.now, vehicle, inputs)
    return (SWITCH, vehicle.index) if due else NOTHING


def catch_up(ring: Ring, vehicle: Vehicle) -> Need:
    """Brings a vehicle to the present, so that its inputs can change."""
    advance(vehicle, ring.now / NS)
    return NOTHING


def catch_up_pair(ring: Ring, vehicle: Vehicle) -> Need:
    t, lead = ring.now / NS, vehicle.lead
    advance(vehicle, t)
    advance(lead, t)
    if vehicle.motion.failed:
        return DIVERGENCE, vehicle.index
    return (DIVERGENCE, lead.index) if lead.motion.failed else NOTHING


def measure_with_faults(ring: Ring, vehicle: Vehicle, faults: SensorFaults, gap: float) -> None:
    """Each reading has its own draws, so a shorter period averages more of the noise out."""
    lead_speed = vehicle.lead.motion.speed
    if faults.late:
        late = faults.capture
        if ring.now >= late.delay:  # earlier ticks see the start
            late.read = (late.read + 2) % len(late.readings)
        gap, lead_speed = late.readings[late.read], late.readings[late.read + 1]
    gap_error = faults.gap_noise * draw(faults.gap_errors)
    speed_error = faults.speed_noise * draw(faults.speed_errors)
    measure(vehicle, gap, lead_speed, gap_error, speed_error, draw(faults.misses) < faults.miss_probability)


def capture(ring: Ring, event: Capture) -> Need:
    vehicle, place = event.vehicle, event.written
    event.due += event.period
    catch_up_pair(ring, vehicle)  # a divergence is the next tick's to report
    event.readings[place], event.readings[place + 1] = true_gap(vehicle), vehicle.lead.motion.speed
    event.written = (place + 2) % len(event.readings)
    return NOTHING


def log_tick(journal: Journal, now: int, vehicle: Vehicle, inputs: Inputs) -> None:
    flags = 0
    for flag in inputs[:FLAGS]:
        flags = 2 * flags + int(flag)
    subject = vehicle.orders.mode * len(SOURCES) + vehicle.perception.source
    write(journal.lines, (SENSED, subject, flags, vehicle.index + 1))
    write(journal.values, (now / NS,))
    write(journal.values, inputs[FLAGS:VARYING])
    for place in journal.logged_signals:
        write(journal.values, (vehicle.kind.rules.signals[int(place)],))


def watch_for_contact(ring: Ring, watch: ContactWatch) -> Need:
    """Looks again at the earliest time that the gap could be gone, so that no brief contact slips through."""
    vehicle, watch.due = watch.vehicle, NEVER
    failure = catch_up_pair(ring, vehicle)
    if failure != NOTHING:
        return failure
    motion, lead, gap = vehicle.motion, vehicle.lead.motion, true_gap(vehicle)
    if gap <= TOUCHING:
        note_contact(vehicle)
        return COLLISION, vehicle.index
    closing, surge = motion.speed - lead.speed, SURGE + abs(motion.acceleration) + abs(lead.acceleration)
    earliest = (math.sqrt(closing * closing + 2 * surge * gap) - closing) / surge
    time = ring.now + max(int(earliest * NS), 1)
    if time <= watch.until:
        watch.due = time
    return NOTHING


def tick_law(ring: Ring, event: LawTick) -> Need:
    event.due += event.period
    if event.vehicle.kind.law.has_on_tick:  # the law of another mode may be the one that has it
        run_hook(event.vehicle, ON_TICK)
    return NOTHING


def draw_noise(ring: Ring, event: NoiseDraw) -> Need:
    period = min(event.vehicle.kind.law.noise_period, 2 * DURATION)
    event.due += max(round(period * NS), 1) if period else event.period
    advance(event.vehicle, ring.now / NS)
    event.vehicle.noise = draw(event.draws)
    return NOTHING
