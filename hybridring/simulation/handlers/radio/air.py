"""Who hears a frame and how strongly, and whether it survives."""

import math

from hybridring.network.fates import DROPS
from hybridring.radio.frame_errors import chance_of_error
from hybridring.radio.propagation import mean_power
from hybridring.records import draw
from hybridring.simulation.handlers.journal import write
from hybridring.simulation.handlers.radio.stations import (
    BIN,
    DISTANCE,
    OUTCOME,
    POWER,
    ROW,
    STATION,
    Channel,
    Frame,
    Station,
)
from hybridring.simulation.handlers.ring import RECEIVED
from hybridring.units import NS

TOO_WEAK, SENDING, LOCKED = DROPS["too_weak"], DROPS["receiver_sending"], DROPS["receiver_locked"]
INTERFERENCE = DROPS["interference"]
_ROUNDING = 1e-6  # m


def position_of(station: Station, t: float) -> float:
    """Carried on from its last integration stop, so that asking adds none."""
    motion = station.motion
    span = t - motion.t
    if motion.speed + motion.acceleration * span < 0.0 and motion.acceleration < 0.0:
        span = -motion.speed / motion.acceleration
    return motion.position + span * (motion.speed + 0.5 * motion.acceleration * span)


def free_frame(channel: Channel, now: int) -> Frame:
    """An ended frame is kept while one that it overlapped may be on the air, for `strongest_other`."""
    for place in range(channel.frames_used):
        if channel.frames[place].start + 2 * channel.airtime <= now:
            return channel.frames[place]
    channel.frames_used += 1
    return channel.frames[channel.frames_used - 1]


def radiate(channel: Channel, frame: Frame) -> None:
    """Writes the frame's rows."""
    frame.rows.used = 0
    frame.first_vehicle = along_lane(channel, frame, 0, channel.vehicles)
    frame.vehicles = frame.rows.used // ROW
    along_lane(channel, frame, channel.vehicles, len(channel.stations) - channel.vehicles)


def along_lane(channel: Channel, frame: Frame, lane: int, count: int) -> int:
    """The lane is `count` stations, from the one at that index. Returns the place of the first in range."""
    if count == 0:
        return 0
    stations, reach, t = channel.stations, channel.reach, frame.start / NS
    origin = position_of(stations[lane], t)
    rear = origin + (position_of(frame.sender, t) - reach - origin) % channel.perimeter
    first, beyond = 0, count
    while first < beyond:  # nobody overtakes, so a lane stays sorted
        middle = (first + beyond) // 2
        if position_of(stations[lane + middle], t) < rear:
            first = middle + 1
        else:
            beyond = middle
    for place in range(first, first + count):
        wrapped = place >= count
        station = stations[lane + place - count * wrapped]
        way = position_of(station, t) + channel.perimeter * wrapped - rear - reach
        if way > reach + _ROUNDING:
            break
        distance = min(abs(way), reach)  # a long extrapolation can put the lane out of order
        if channel.diameter:
            distance = channel.diameter * math.sin(distance / channel.diameter)
        power = mean_power(channel.path, distance) * (draw(channel.gains) if channel.varies else 1.0)
        write(frame.rows, (station.index, power, distance, TOO_WEAK, 0))
    return first


def row_of(channel: Channel, frame: Frame, vehicle: Station) -> int:
    """Where its row begins, or -1 if it is out of range."""
    place = (vehicle.index - frame.first_vehicle) % channel.vehicles
    return place * ROW if place < frame.vehicles else -1


def decode(channel: Channel, power: float, interference: float) -> int:
    """One draw serves twice, so that interference is blamed only where noise alone does no harm."""
    chance = draw(channel.chances)
    if chance >= chance_of_error(channel.errors, power / (channel.noise + max(interference, 0.0))):
        return RECEIVED
    return TOO_WEAK if chance < chance_of_error(channel.errors, power / channel.noise) else INTERFERENCE


def strongest_other(channel: Channel, frame: Frame, vehicle: Station) -> int:
    """The number of the sender whose frame, of all that overlapped this one, was strongest at the vehicle."""
    number, most = 0, 0.0
    for place in range(channel.frames_used):
        other = channel.frames[place]
        overlaps = abs(other.start - frame.start) < channel.airtime and other.subchannel == frame.subchannel
        row = row_of(channel, other, vehicle)
        if overlaps and other.sender.index != frame.sender.index and row >= 0:
            power = other.rows.numbers[row + POWER]
            if power > most:
                number, most = other.sender.number, power
    return number


def count_receptions(channel: Channel, frame: Frame) -> None:
    tally, rows = channel.tally, frame.rows.numbers
    tally.frames += 1
    tally.queue_time += frame.released - frame.packet.created
    tally.access_time += frame.start - frame.released
    for row in range(0, frame.rows.used, ROW):
        if rows[row + STATION] != frame.sender.index:
            outcome, place = int(rows[row + OUTCOME]), int(rows[row + DISTANCE] / BIN + 0.5)
            tally.offered[place] += 1
            if outcome == RECEIVED:
                tally.received[place] += 1
            else:
                tally.lost[-outcome] += 1
