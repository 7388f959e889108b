"""The events by which each beacon policy makes the vehicles send."""

from array import array
from collections import defaultdict
from collections.abc import Iterator
from functools import cache

from hybridring.dynamics.vehicle import Vehicle
from hybridring.expressions.expression import Expression
from hybridring.expressions.parser import MODE
from hybridring.expressions.program import program_of
from hybridring.records import Draws
from hybridring.scenario.channel_expressions import trigger_of
from hybridring.scenario.topology import Topology
from hybridring.simulation.assembly.setups import Setup
from hybridring.simulation.clock import first_from, offsets
from hybridring.simulation.handlers.beaconing import BeaconSlot, place_in_slot
from hybridring.simulation.handlers.cam import cam_on_ring
from hybridring.simulation.handlers.ring import Cadence, Event, Link, Timer
from hybridring.simulation.handlers.trigger import Trigger
from hybridring.simulation.link_ends import Ends
from hybridring.streams import blocks, stream
from hybridring.units import nanoseconds


def beacon_events(
    setup: Setup, seed: int, vehicles: list[Vehicle], links: dict[Ends, Link]
) -> Iterator[tuple[Vehicle, Event]]:
    """Each with its sender, and without its priority."""
    scenario, topology = setup.stage.scenario, setup.topology
    start, end = setup.stage.start, setup.sends_until
    if (keys := scenario.v2v) is None:
        return
    senders = cache(topology.senders_ever)
    outgoing: dict[int, list[Link]] = defaultdict(list)
    for ends, link in links.items():
        if link.carries_beacons and ends.sender in senders(ends.receiver):
            outgoing[ends.sender].append(link)
    for number in topology.equipped() if scenario.radio else ():  # unheard, they still load the channel
        outgoing.setdefault(number, [])
    period, when = nanoseconds(keys.period), trigger_of(scenario)
    firsts = offsets(keys.phase, period, len(vehicles), seed, "beacon phase")
    for number in sorted(outgoing):
        vehicle, first = vehicles[number - 1], first_from(start, firsts[number - 1], period)
        if keys.policy == "slotted":
            cadence = Cadence(vehicle=vehicle, links=outgoing[number], end=end)
            yield from ((vehicle, timer) for timer in _timers(cadence, topology, period, start, first))
            continue
        slot = BeaconSlot(
            vehicle=vehicle,
            links=outgoing[number],
            slot=first,
            period=period,
            jitter=nanoseconds(keys.jitter),
            follows_cam=keys.policy == "cam",
            end=end,
        )
        if slot.jitter:
            owner = (number, start) if start else (number,)
            slot.shares = Draws(blocks=blocks(stream(seed, "beacon jitter", *owner).random))
        if slot.follows_cam:
            slot.cam = cam_on_ring(scenario.road.perimeter)
        if when:
            _add_trigger(slot, when)
        place_in_slot(slot)
        yield vehicle, slot


def _add_trigger(slot: BeaconSlot, when: Expression) -> None:
    logged = array("d", [when.names.index(name) for name in when.reads if name != MODE])
    trigger = Trigger(program=program_of(when), values=array("d", [0.0] * len(when.names)), logged=logged)
    slot.triggered, slot.trigger = True, trigger


def _timers(cadence: Cadence, topology: Topology, period: int, start: int, first: int) -> list[Timer]:
    """One for the period, and one for each slot that the start or a command gives the vehicle."""
    slots = [topology.slot(cadence.vehicle.index + 1, version, period) for version in topology.versions]
    timers = [Timer(due=start, cadence=cadence, wait=wait) for wait in sorted({period, *filter(None, slots)})]
    cadence.repeat = timers[-1]
    cadence.active_wait, cadence.planned = period, first  # unless `Slots` finds it a leader to wait for
    return timers
