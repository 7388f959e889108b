"""The periodic broadcasts: each vehicle's beacons, and the repeats of statuses and commands."""

from hybridring.dynamics.motion import advance, announced_command, run_hook
from hybridring.dynamics.vehicle import Vehicle
from hybridring.laws.base import ANNOUNCE
from hybridring.records import UNSET, Draws, draw, record
from hybridring.simulation.handlers.cam import Cam, cam_due
from hybridring.simulation.handlers.messaging import send, send_news
from hybridring.simulation.handlers.ring import (
    FOREVER,
    NEVER,
    NOTHING,
    Event,
    Link,
    Need,
    Ring,
    Timer,
    schedule,
)
from hybridring.simulation.handlers.slotted import is_planned_now, set_timer, sleep_on
from hybridring.simulation.handlers.trigger import Trigger, trigger_due
from hybridring.units import NS


@record
class BeaconSlot(Event):
    vehicle: Vehicle
    links: list[Link]
    slot: int  # the start of the period that it is due in
    period: int
    jitter: int
    shares: Draws = UNSET  # of the jitter
    follows_cam: bool
    cam: Cam = UNSET
    triggered: bool = False
    trigger: Trigger = UNSET
    end: int = FOREVER  # when a change starts the policy afresh


@record
class Repeat(Event):
    links: list[Link]
    period: int
    end: int


def send_beacon(ring: Ring, slot: BeaconSlot) -> Need:
    vehicle, motion = slot.vehicle, slot.vehicle.motion
    if ring.now >= slot.end:
        slot.due = NEVER
        return NOTHING
    slot.slot += slot.period
    place_in_slot(slot)
    advance(vehicle, ring.now / NS)
    if slot.follows_cam and not cam_due(slot.cam, ring.now, motion.position, motion.speed):
        return NOTHING
    if slot.triggered and not trigger_due(slot.trigger, vehicle, ring.now):
        return NOTHING
    broadcast(ring, vehicle, slot.links)
    return NOTHING


def send_slotted(ring: Ring, timer: Timer) -> Need:
    cadence = timer.cadence
    if ring.now >= cadence.end:
        timer.due = NEVER
        return NOTHING
    if is_planned_now(ring, timer):
        advance(cadence.vehicle, ring.now / NS)
        broadcast(ring, cadence.vehicle, cadence.links)
        set_timer(ring, cadence.repeat)
    sleep_on(timer)
    return NOTHING


def broadcast(ring: Ring, vehicle: Vehicle, links: list[Link]) -> None:
    """One payload, with its own id and fate on each link."""
    motion = vehicle.motion
    command, announces = announced_command(vehicle), vehicle.kind.law.has_announce
    if announces:
        run_hook(vehicle, ANNOUNCE)
    state = motion.position, motion.speed, motion.acceleration, command, vehicle.announced_braking
    for link in links:
        if link.inbox.open:
            send(ring, link.repeats, state + vehicle.extra, announces)
    if len(ring.outboxes):
        outbox = ring.outboxes[vehicle.index]
        outbox.due = ring.now
        schedule(ring, outbox)


def place_in_slot(slot: BeaconSlot) -> None:
    slot.due = slot.slot + int(draw(slot.shares) * slot.jitter) if slot.jitter else slot.slot


def repeat_news(ring: Ring, repeat: Repeat) -> Need:
    for link in repeat.links:
        send_news(ring, link.repeats)
    repeat.due = ring.now + repeat.period if ring.now + repeat.period < repeat.end else NEVER
    return NOTHING
