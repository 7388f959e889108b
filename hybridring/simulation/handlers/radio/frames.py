"""A frame's beginning and end, and the fates that it then gives its messages."""

import math

from hybridring.radio.propagation import decibels
from hybridring.simulation.handlers.messaging import post, post_with_copy
from hybridring.simulation.handlers.radio import csma, sidelink
from hybridring.simulation.handlers.radio.air import (
    INTERFERENCE,
    LOCKED,
    TOO_WEAK,
    count_receptions,
    free_frame,
    radiate,
    row_of,
    strongest_other,
)
from hybridring.simulation.handlers.radio.queueing import release, take_first
from hybridring.simulation.handlers.radio.stations import (
    DISTANCE,
    LOCKED_ON,
    OUTCOME,
    POWER,
    Channel,
    Frame,
    Turn,
)
from hybridring.simulation.handlers.ring import NEVER, NOTHING, RECEIVED, Message, Need, Ring, schedule
from hybridring.units import NS


def begin_frame(ring: Ring, turn: Turn) -> Need:
    station, channel, now = turn.station, turn.station.channel, ring.now
    if station.planned != now:
        turn.due = station.planned
        return NOTHING
    turn.due = station.planned = NEVER
    station.contending, station.sending, station.last_start = False, True, now
    frame, packet = free_frame(channel, now), take_first(station)
    frame.sender, frame.start, frame.released = station, now, max(station.released, packet.created)
    frame.packet.created, frame.packet.first, frame.packet.count = packet.created, packet.first, packet.count
    frame.due, frame.priority = now + channel.airtime, channel.end_priority + station.index
    schedule(ring, frame)
    radiate(channel, frame)
    if channel.is_sidelink:
        sidelink.begin(channel, frame)
    else:
        csma.begin(ring, channel, frame)
    return NOTHING


def end_frame(ring: Ring, frame: Frame) -> Need:
    station, channel = frame.sender, frame.sender.channel
    frame.due, station.sending = NEVER, False
    if channel.is_sidelink:
        sidelink.end(channel, frame)
    else:
        csma.end(ring, channel, frame)
    count_receptions(channel, frame)
    message = frame.packet.first
    for _ in range(frame.packet.count):
        settle(ring, channel, frame, message)
        message = message.sibling
    release(ring, station)
    return NOTHING


def settle(ring: Ring, channel: Channel, frame: Frame, message: Message) -> None:
    receiver, rows = channel.by_vehicle[message.series.link.receiver.index], frame.rows.numbers
    row = row_of(channel, frame, receiver)
    outcome, distance, power, interferer = TOO_WEAK, math.nan, math.nan, 0
    if row >= 0:
        outcome, distance = int(rows[row + OUTCOME]), rows[row + DISTANCE]
        power, interferer = decibels(rows[row + POWER]), int(rows[row + LOCKED_ON])
    if outcome == INTERFERENCE:
        interferer = strongest_other(channel, frame, receiver)
    elif outcome == LOCKED and receiver.lock.start == frame.start:  # a third may have taken the receiver
        interferer = receiver.lock.sender.number
    queue, access = (frame.released - message.sent) / NS, (frame.start - frame.released) / NS
    message.outcome, message.interferer = outcome, interferer
    message.passage = queue, access, channel.airtime / NS, distance, power
    if outcome == RECEIVED:
        post_with_copy(ring, message, message.added, message.copy_added)
    else:
        post(ring, message, 0)
