"""IEEE 802.11p broadcast: carrier sense, backoff, and a receiver that locks on to one frame at a time."""

from hybridring.radio.standards import SLOT
from hybridring.records import draw
from hybridring.simulation.handlers.radio.air import LOCKED, SENDING, decode
from hybridring.simulation.handlers.radio.stations import (
    LOCKED_ON,
    OUTCOME,
    POWER,
    ROW,
    STATION,
    Channel,
    Frame,
    Station,
)
from hybridring.simulation.handlers.ring import NEVER, Ring, schedule


def contend(ring: Ring, channel: Channel, station: Station) -> None:
    """A beacon that has waited for the station's own frame keeps the counter that was drawn after it."""
    if not station.busy:
        plan(ring, channel, station)
    elif station.backoff == 0 and ring.now != station.last_start + channel.airtime:
        back_off(channel, station)


def back_off(channel: Channel, station: Station) -> None:
    station.backoff = int(draw(channel.choices) * (channel.window + 1))


def plan(ring: Ring, channel: Channel, station: Station) -> None:
    """Slots are counted from AIFS after the medium turned idle, so the counter may have run out long ago."""
    first_slot = station.since + channel.aifs
    passed = (ring.now - first_slot + SLOT - 1) // SLOT
    take_turn_at(ring, station, first_slot + max(station.backoff, passed) * SLOT)


def take_turn_at(ring: Ring, station: Station, time: int) -> None:
    station.planned = time
    if station.turn.due == NEVER:
        station.turn.due = time
        schedule(ring, station.turn)


def sense(ring: Ring, channel: Channel, station: Station) -> None:
    hears = station.locked if channel.as_veins else station.audible > 0
    busy = station.sending or hears or station.power > channel.energy_detection
    if busy == station.busy:
        return
    if busy:
        # Noticing a frame and turning round to send take a slot, so all that falls within one still happens.
        noticed = ring.now + SLOT
        counted = (noticed - station.since - channel.aifs + SLOT - 1) // SLOT
        station.backoff = max(station.backoff - max(counted, 0), 0)
        if station.planned >= noticed:
            station.planned = NEVER
    else:
        station.busy_time += ring.now - max(station.since, channel.sampled)
    station.busy, station.since = busy, ring.now
    if not busy and station.contending and station.planned == NEVER:
        plan(ring, channel, station)


def begin(ring: Ring, channel: Channel, frame: Frame) -> None:
    rows, sender = frame.rows.numbers, frame.sender
    if sender.locked:
        lose_lock(sender, SENDING, 0)
    for row in range(0, frame.rows.used, ROW):
        station, power = channel.stations[int(rows[row + STATION])], rows[row + POWER]
        if station.index == sender.index:
            rows[row + OUTCOME] = SENDING
        else:
            station.frames += 1
            station.power += power
            if power >= channel.sensitivity:
                station.audible += 1
                try_to_lock(channel, station, frame, row)
            if station.locked:
                wanted = station.lock.rows.numbers[station.lock_row + POWER]
                station.interference = max(station.interference, station.power - wanted)
        sense(ring, channel, station)


def try_to_lock(channel: Channel, station: Station, frame: Frame, row: int) -> None:
    """Only a frame that begins in the same instant can take a receiver from another."""
    rows = frame.rows.numbers
    if station.locked and station.lock.start == frame.start:
        stronger = rows[row + POWER] > station.lock.rows.numbers[station.lock_row + POWER]
        if draw(channel.chances) < 0.5 if channel.as_veins else stronger:
            lose_lock(station, LOCKED, frame.sender.number)
    if station.sending or station.planned == frame.start:
        rows[row + OUTCOME] = SENDING
    elif station.locked:
        rows[row + OUTCOME], rows[row + LOCKED_ON] = LOCKED, station.lock.sender.number
    else:
        station.locked, station.lock, station.lock_row, station.interference = True, frame, row, 0.0


def lose_lock(station: Station, cause: int, to: int) -> None:
    rows, station.locked = station.lock.rows.numbers, False
    rows[station.lock_row + OUTCOME], rows[station.lock_row + LOCKED_ON] = cause, to


def end(ring: Ring, channel: Channel, frame: Frame) -> None:
    rows, sender = frame.rows.numbers, frame.sender
    back_off(channel, sender)
    for row in range(0, frame.rows.used, ROW):
        station, power = channel.stations[int(rows[row + STATION])], rows[row + POWER]
        if station.index != sender.index:
            station.frames -= 1
            station.power = station.power - power if station.frames else 0.0  # which clears the rounding
            station.audible -= power >= channel.sensitivity
            if station.locked and station.lock.sender.index == sender.index:
                station.locked = False
                rows[row + OUTCOME] = decode(channel, power, station.interference)
        sense(ring, channel, station)
