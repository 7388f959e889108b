"""LTE-V2X mode 4's sensing and semi-persistent scheduling: where in time and frequency a station sends."""

import math

from hybridring.radio.standards import SUBFRAME
from hybridring.records import draw
from hybridring.simulation.handlers.radio.stations import Channel, Grid, Sidelink, Station

SENSED, LONGEST_INTERVAL = 1000, 100  # subframes
SHORTLIST = 0.2  # of the candidates
RAISE = 10**0.3  # 3 dB


def row_to_write(grid: Grid, subframe: int) -> int:
    """Where the subframe's row begins. A row that held an older subframe is cleared."""
    row = subframe % len(grid.subframes)
    if grid.subframes[row] != subframe:
        grid.subframes[row] = subframe
        for cell in range(row * grid.width, (row + 1) * grid.width):
            grid.cells[cell] = 0.0
    return row * grid.width


def cell_at(grid: Grid, subframe: int, column: int) -> float:
    row = subframe % len(grid.subframes)
    value: float = grid.cells[row * grid.width + column] if grid.subframes[row] == subframe else 0.0
    return value


def next_reserved_time(channel: Channel, station: Station, now: int) -> int:
    """When its reservation next comes round. It chooses anew if that is used up, too late, or long unused."""
    step = station.interval * SUBFRAME
    time = now + (station.subframe * SUBFRAME - now) % step
    too_late = time + SUBFRAME - now > station.latest
    if not station.uses_left or too_late or now - station.last_start > SENSED * SUBFRAME:
        select(channel, station, now)
        return station.subframe * SUBFRAME
    return time


def use_reservation(channel: Channel, station: Station) -> None:
    station.uses_left -= 1
    if not station.uses_left and draw(channel.choices) < channel.sidelink.keep:
        renew(channel, station)


def renew(channel: Channel, station: Station) -> None:
    """For half a second to a second and a half."""
    least = 5 * LONGEST_INTERVAL // station.interval
    station.uses_left = least + int(draw(channel.choices) * (2 * least + 1))


def select(channel: Channel, station: Station, now: int) -> None:
    """The frame ends within the window, or the next periodic beacon could take the place of this one."""
    sidelink = channel.sidelink
    first = (now + sidelink.earliest + SUBFRAME - 1) // SUBFRAME
    last = (now + station.latest) // SUBFRAME - 1
    count = (last - first + 1) * sidelink.subchannels
    for subframe in range(first, last + 1):
        candidate = (subframe - first) * sidelink.subchannels
        measure_subframe(sidelink, station, now // SUBFRAME, subframe, candidate)
    wanted = math.ceil(SHORTLIST * count)
    threshold = threshold_that_leaves(sidelink, count, wanted)
    while True:  # drawing until one is on the shortlist spares sorting, and is fair to those that tie
        choice = int(draw(channel.choices) * count)
        unclaimed = sidelink.claims[choice] <= threshold
        if unclaimed and count_quieter(sidelink, count, threshold, sidelink.powers[choice]) < wanted:
            break
    station.subframe = first + choice // sidelink.subchannels
    station.subchannel = choice % sidelink.subchannels
    renew(channel, station)


def measure_subframe(
    sidelink: Sidelink, station: Station, present: int, subframe: int, candidate: int
) -> None:
    """Notes each subchannel's mean power at that place of the past intervals, and the claim on it."""
    newest = subframe - ((subframe - present) // station.interval + 1) * station.interval
    past, monitored = range(newest, present - SENSED, -station.interval), True
    for subchannel in range(sidelink.subchannels):
        column, total = station.index * sidelink.subchannels + subchannel, 0.0
        for earlier in past:
            total += cell_at(sidelink.heard, earlier, column)
        sidelink.powers[candidate + subchannel] = total / len(past)
        sidelink.claims[candidate + subchannel] = cell_at(sidelink.reserved, subframe, column)
        monitored = monitored and total < math.inf
    for subchannel in range(0 if monitored else sidelink.subchannels):
        sidelink.claims[candidate + subchannel] = math.inf


def threshold_that_leaves(sidelink: Sidelink, count: int, wanted: int) -> float:
    """Infinite, which lets unmonitored subframes in too, only if no other would leave enough."""
    if count_unclaimed(sidelink, count, 1e300) < wanted:
        return math.inf
    threshold = sidelink.threshold
    while count_unclaimed(sidelink, count, threshold) < wanted:
        threshold *= RAISE
    return threshold


def count_unclaimed(sidelink: Sidelink, count: int, threshold: float) -> int:
    found = 0
    for candidate in range(count):
        found += sidelink.claims[candidate] <= threshold
    return found


def count_quieter(sidelink: Sidelink, count: int, threshold: float, power: float) -> int:
    found = 0
    for candidate in range(count):
        found += sidelink.claims[candidate] <= threshold and sidelink.powers[candidate] < power
    return found
