"""A station's queue, and the gate at which congestion control holds its beacons back."""

from hybridring.network.fates import DROPS
from hybridring.radio.congestion import SAMPLE_PERIOD
from hybridring.records import draw
from hybridring.simulation.handlers.radio.csma import contend, take_turn_at
from hybridring.simulation.handlers.radio.reservations import next_reserved_time
from hybridring.simulation.handlers.radio.stations import BackgroundBeacon, Beacon, Gate, Packet, Station
from hybridring.simulation.handlers.ring import NEVER, NOTHING, Message, Need, Ring, schedule

_REPLACED, _QUEUE_FULL = DROPS["replaced"], DROPS["queue_full"]


def queue_beacon(ring: Ring, beacon: Beacon) -> Need:
    station, count = beacon.station, beacon.count
    beacon.due, beacon.count = NEVER, 0
    if make_room(ring, station):
        packet = append(ring, station)
        packet.first, packet.count = beacon.first, count
    else:
        discard(ring, beacon.first, count, _QUEUE_FULL)
    return NOTHING


def queue_background(ring: Ring, beacon: BackgroundBeacon) -> Need:
    beacon.slot += beacon.period
    beacon.due = beacon.slot + int(draw(beacon.station.channel.shares) * beacon.jitter)
    if make_room(ring, beacon.station):
        append(ring, beacon.station)
    return NOTHING


def make_room(ring: Ring, station: Station) -> bool:
    """A beacon that replaces the first of the queue takes over its backoff or its reservation."""
    channel = station.channel
    channel.tally.beacons += 1
    if station.waiting < len(station.queue):
        return True
    channel.tally.lost[-_REPLACED if channel.replaces else -_QUEUE_FULL] += 1
    if channel.replaces:
        oldest = take_first(station)
        discard(ring, oldest.first, oldest.count, _REPLACED)
    return channel.replaces


def append(ring: Ring, station: Station) -> Packet:
    packet = station.queue[(station.head + station.waiting) % len(station.queue)]
    packet.created, packet.count = ring.now, 0
    station.waiting += 1
    release(ring, station)
    return packet


def take_first(station: Station) -> Packet:
    packet = station.queue[station.head]
    station.head, station.waiting = (station.head + 1) % len(station.queue), station.waiting - 1
    return packet


def discard(ring: Ring, message: Message, count: int, cause: int) -> None:
    for _ in range(count):
        message.outcome, message.due, message.priority = cause, ring.now, message.series.link.instant_priority
        schedule(ring, message)
        message = message.sibling


def open_gate(ring: Ring, gate: Gate) -> Need:
    if ring.now < gate.station.gate_opens:
        gate.due = next_look(gate.station)
    else:
        gate.due = NEVER
        release(ring, gate.station)
    return NOTHING


def next_look(station: Station) -> int:
    """A waiting event cannot be moved, and the next sample may bring the gate's opening forward."""
    return min(station.gate_opens, station.channel.sampled + SAMPLE_PERIOD)


def release(ring: Ring, station: Station) -> None:
    """Lets the first beacon of the queue seek its turn, as soon as congestion control allows."""
    if station.contending or station.sending or not station.waiting:
        return
    if ring.now < station.gate_opens:
        if station.gate.due == NEVER:
            station.gate.due = next_look(station)
            schedule(ring, station.gate)
        return
    station.contending, station.released = True, ring.now
    station.gate_opens = ring.now + station.control.interval
    if station.channel.is_sidelink:
        take_turn_at(ring, station, next_reserved_time(station.channel, station, ring.now))
    else:
        contend(ring, station.channel, station)
