"""The events by which each beacon policy makes the vehicles send."""

from array import array
from collections import defaultdict
from collections.abc import Iterator

from hybridring.dynamics.vehicle import Vehicle
from hybridring.expressions.expression import Expression
from hybridring.expressions.parser import MODE
from hybridring.expressions.program import program_of
from hybridring.records import Draws
from hybridring.scenario.channel_expressions import trigger_of
from hybridring.scenario.schema import Scenario
from hybridring.scenario.topology import Topology
from hybridring.simulation.clock import offsets
from hybridring.simulation.handlers.beaconing import BeaconSlot, place_in_slot
from hybridring.simulation.handlers.cam import cam_on_ring
from hybridring.simulation.handlers.ring import Cadence, Event, Link, Timer
from hybridring.simulation.handlers.trigger import Trigger
from hybridring.simulation.wiring import Ends
from hybridring.streams import blocks, stream
from hybridring.units import nanoseconds


def beacon_events(
    scenario: Scenario, topology: Topology, seed: int, vehicles: list[Vehicle], links: list[tuple[Ends, Link]]
) -> Iterator[tuple[Vehicle, Event]]:
    """Each with its sender, and without its priority."""
    if (keys := scenario.v2v) is None:
        return
    outgoing: dict[int, list[Link]] = defaultdict(list)
    for ends, link in links:
        if link.carries_beacons:
            outgoing[ends.sender].append(link)
    for number in topology.equipped() if scenario.radio else ():  # unheard, they still load the channel
        outgoing.setdefault(number, [])
    period, when = nanoseconds(keys.period), trigger_of(scenario)
    firsts = offsets(keys.phase, period, len(vehicles), seed, "beacon phase")
    for number in sorted(outgoing):
        vehicle, first = vehicles[number - 1], firsts[number - 1]
        if keys.policy == "slotted":
            cadence = Cadence(vehicle=vehicle, links=outgoing[number])
            yield from ((vehicle, timer) for timer in _timers(cadence, topology, period, first))
            continue
        slot = BeaconSlot(
            vehicle=vehicle,
            links=outgoing[number],
            slot=first,
            period=period,
            jitter=nanoseconds(keys.jitter),
            follows_cam=keys.policy == "cam",
        )
        if slot.jitter:
            slot.shares = Draws(blocks=blocks(stream(seed, "beacon jitter", number).random))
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
    for link in slot.links:
        link.triggered, link.trigger = True, trigger


def _timers(cadence: Cadence, topology: Topology, period: int, first: int) -> list[Timer]:
    """One for the period, and one for each slot that the start or a command gives the vehicle."""
    slots = [topology.slot(cadence.vehicle.index + 1, version, period) for version in topology.versions]
    timers = [Timer(due=0, cadence=cadence, wait=wait) for wait in sorted({period, *filter(None, slots)})]
    cadence.repeat = timers[-1]
    if slots[0] is None:
        cadence.heeded, cadence.planned = period, first
    return timers
