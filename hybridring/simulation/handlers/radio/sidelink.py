"""LTE-V2X mode 4 on the air: all frames of a subframe begin together, each in one subchannel."""

import math

from hybridring.radio.standards import CONTROL_SINR, SUBFRAME
from hybridring.simulation.handlers.radio.air import SENDING, decode
from hybridring.simulation.handlers.radio.reservations import LONGEST_INTERVAL, row_to_write, use_reservation
from hybridring.simulation.handlers.radio.stations import (
    OUTCOME,
    POWER,
    ROW,
    STATION,
    Channel,
    Frame,
    Sidelink,
)


def begin(channel: Channel, frame: Frame) -> None:
    sidelink, rows, sender = channel.sidelink, frame.rows.numbers, frame.sender
    frame.subchannel = sender.subchannel
    use_reservation(channel, sender)
    heard = sidelink.heard.cells
    first = row_to_write(sidelink.heard, frame.start // SUBFRAME) + frame.subchannel
    for row in range(0, frame.rows.used, ROW):
        index = int(rows[row + STATION])
        cell = first + index * sidelink.subchannels
        before = heard[cell]
        heard[cell] = math.inf if index == sender.index else before + rows[row + POWER]
        if before < channel.sensitivity <= heard[cell]:
            channel.stations[index].busy_time += SUBFRAME // sidelink.subchannels


def end(channel: Channel, frame: Frame) -> None:
    sidelink, rows, subframe = channel.sidelink, frame.rows.numbers, frame.start // SUBFRAME
    first = row_to_write(sidelink.heard, subframe) + frame.subchannel
    for row in range(0, frame.rows.used, ROW):
        index, power = int(rows[row + STATION]), rows[row + POWER]
        if power < channel.sensitivity:
            continue
        if channel.stations[index].last_start == frame.start:
            rows[row + OUTCOME] = SENDING
            continue
        interference = sidelink.heard.cells[first + index * sidelink.subchannels] - power
        rows[row + OUTCOME] = decode(channel, power, interference)
        if frame.sender.uses_left and power >= CONTROL_SINR * (channel.noise + interference):
            note_reservation(sidelink, frame, index, power)


def note_reservation(sidelink: Sidelink, frame: Frame, station: int, power: float) -> None:
    """The station has decoded the frame's control message, which says when its sender will be back."""
    subframe, interval, reserved = frame.start // SUBFRAME, frame.sender.interval, sidelink.reserved.cells
    for later in range(subframe + interval, subframe + LONGEST_INTERVAL + 1, interval):
        cell = row_to_write(sidelink.reserved, later) + station * sidelink.subchannels + frame.subchannel
        reserved[cell] = max(reserved[cell], power)
