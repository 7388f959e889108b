"""LTE-V2X mode 4 on the air: all frames of a subframe begin together, each in one subchannel."""

import math

from hybridring.radio.standards import SUBFRAME
from hybridring.simulation.handlers.radio.air import SENDING, decode
from hybridring.simulation.handlers.radio.reserving import LONGEST_INTERVAL, row_to_write, use_reservation
from hybridring.simulation.handlers.radio.stations import OUTCOME, POWER, ROW, STATION, Channel, Frame
from hybridring.simulation.handlers.ring import RECEIVED


def begin(channel: Channel, frame: Frame) -> None:
    link, rows, sender = channel.sidelink, frame.rows.numbers, frame.sender
    frame.subchannel = sender.subchannel
    use_reservation(channel, sender)
    heard, first = link.heard.cells, row_to_write(link.heard, frame.start // SUBFRAME) + frame.subchannel
    for row in range(0, frame.rows.used, ROW):
        index = int(rows[row + STATION])
        cell = first + index * link.subchannels
        before = heard[cell]
        heard[cell] = math.inf if index == sender.index else before + rows[row + POWER]
        if before < channel.sensitivity <= heard[cell]:
            channel.stations[index].busy_time += SUBFRAME // link.subchannels


def end(channel: Channel, frame: Frame) -> None:
    link, rows, sender, subframe = channel.sidelink, frame.rows.numbers, frame.sender, frame.start // SUBFRAME
    first = row_to_write(link.heard, subframe) + frame.subchannel
    for row in range(0, frame.rows.used, ROW):
        index, power = int(rows[row + STATION]), rows[row + POWER]
        if power >= channel.sensitivity:
            interference = link.heard.cells[first + index * link.subchannels] - power
            sending = channel.stations[index].last_start == frame.start
            rows[row + OUTCOME] = SENDING if sending else decode(channel, power, interference)
    if sender.uses_left:
        for later in range(subframe + sender.interval, subframe + LONGEST_INTERVAL + 1, sender.interval):
            announce(channel, frame, later)


def announce(channel: Channel, frame: Frame, subframe: int) -> None:
    """Those who have decoded the frame know that its sender will use the subchannel again then."""
    link, rows = channel.sidelink, frame.rows.numbers
    reserved, first = link.reserved.cells, row_to_write(link.reserved, subframe) + frame.subchannel
    for row in range(0, frame.rows.used, ROW):
        if rows[row + OUTCOME] == RECEIVED:
            cell = first + int(rows[row + STATION]) * link.subchannels
            reserved[cell] = max(reserved[cell], rows[row + POWER])
