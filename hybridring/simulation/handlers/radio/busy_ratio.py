"""Every 100 ms each station measures its busy ratio, for congestion control and the summary."""

from hybridring.radio.congestion import SAMPLE_PERIOD, take_sample
from hybridring.records import Floats, record
from hybridring.simulation.handlers.radio.stations import Channel, Station
from hybridring.simulation.handlers.ring import NOTHING, Event, Need, Ring

SAMPLES, BUSY, GREATEST, INTERVAL, COLUMNS = range(5)


@record
class Survey(Event):
    channel: Channel
    samples_in_row: int
    rows: Floats  # sums over the stations and samples of each span of time, and the greatest ratio


def busy_time(channel: Channel, station: Station, now: int) -> int:
    """Since the last sample."""
    return station.busy_time + station.busy * (now - max(station.since, channel.sampled))


def survey_channel(ring: Ring, survey: Survey) -> Need:
    channel, rows = survey.channel, survey.rows
    row = channel.sampled // SAMPLE_PERIOD // survey.samples_in_row * COLUMNS
    for station in channel.stations:
        ratio = busy_time(channel, station, ring.now) / SAMPLE_PERIOD
        station.busy_time = 0
        rows[row + SAMPLES] += 1
        rows[row + BUSY] += ratio
        rows[row + GREATEST] = max(rows[row + GREATEST], ratio)
        rows[row + INTERVAL] += station.control.interval
        station.gate_opens = ring.now + take_sample(station.control, ratio, station.gate_opens - ring.now)
    channel.sampled, survey.due = ring.now, ring.now + SAMPLE_PERIOD
    return NOTHING
