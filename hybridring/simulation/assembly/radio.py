"""Builds the radio's records: the channel, a station for each equipped vehicle, and the background."""

import math
from collections.abc import Callable
from itertools import repeat
from typing import Any

import numpy as np

from hybridring.dynamics.vehicle import Motion, Vehicle
from hybridring.network.fates import DROPS
from hybridring.radio import propagation, standards
from hybridring.radio.congestion import SAMPLE_PERIOD, control_of
from hybridring.radio.frame_errors import error_curve
from hybridring.radio.keys import SIDELINK, Radio
from hybridring.radio.propagation import linear
from hybridring.records import UNSET, Draws
from hybridring.scenario.fleet import VehicleSpec
from hybridring.scenario.radio import background_count, beacon_period
from hybridring.scenario.schema import Scenario
from hybridring.simulation.clock import Phase
from hybridring.simulation.handlers.journal import Tape
from hybridring.simulation.handlers.radio.busy_ratio import COLUMNS, Survey
from hybridring.simulation.handlers.radio.reservations import LONGEST_INTERVAL, SENSED
from hybridring.simulation.handlers.radio.stations import (
    BIN,
    BackgroundBeacon,
    Beacon,
    Channel,
    Frame,
    Gate,
    Grid,
    Packet,
    Sidelink,
    Station,
    Tally,
    Turn,
)
from hybridring.simulation.handlers.ring import Ring
from hybridring.streams import stream
from hybridring.units import nanoseconds

_SURVEY, _BEACON, _GATE, _TURN = range(4)  # the radio's events of one instant
_MOST_ROWS = 600  # of the busy ratio against time


def add_radio(ring: Ring, scenario: Scenario, specs: list[VehicleSpec], seed: int) -> None:
    radio, v2v, count = scenario.radio, scenario.v2v, len(specs)
    if not (radio and v2v):
        return
    equipped = [vehicle for vehicle, spec in zip(ring.vehicles, specs, strict=True) if spec.equipped]
    places = [(vehicle.index + 1, vehicle.motion, beacon_period(v2v)) for vehicle in equipped]
    places += [
        (number, motion, radio.background.period)
        for number, motion in enumerate(_background(scenario, radio, seed), count + 1)
    ]
    shares = stream(seed, "gate phase").random(len(places)).tolist()
    stations = [_station(radio, index, *place, shares[index]) for index, place in enumerate(places)]
    channel = _channel(scenario, radio, stations, equipped, seed)
    ring.outboxes = [UNSET] * count
    for station in stations:
        station.channel = channel
    for vehicle, station in zip(equipped, stations, strict=False):
        ring.outboxes[vehicle.index] = Beacon(priority=_priority(_BEACON, station.index), station=station)
    ring.agenda += _background_beacons(radio, stations[len(equipped) :], seed)
    ring.agenda.append(_survey(scenario, channel))
    ring.dormant += 3 * len(stations) + len(channel.frames)  # each has a beacon, a gate and a turn


def _priority(step: int, station: int = 0) -> int:
    return Phase.RADIO.priority((step << 32) + station)


def _background(scenario: Scenario, radio: Radio, seed: int) -> list[Motion]:
    """Each is somewhere in its own stretch of the ring, so that the load is even but distances are not."""
    count = background_count(scenario)
    places = (np.arange(count) + stream(seed, "background places").random(count)) / max(count, 1)
    speed, perimeter = radio.background.speed, scenario.road.perimeter
    return [Motion(position=place * perimeter, speed=speed, law_state=()) for place in places.tolist()]


def _background_beacons(radio: Radio, stations: list[Station], seed: int) -> list[BackgroundBeacon]:
    """With fixed phases two 802.11p stations would collide always or never. The sidelink needs them."""
    period = nanoseconds(radio.background.period)
    jitter = 0 if radio.technology == SIDELINK else period
    # Congestion control pushes beacons to the ends of their periods, so those must not be aligned.
    firsts, shares = stream(seed, "background phase").random((2, len(stations))).tolist()
    return [
        BackgroundBeacon(
            due=int(first * period),
            priority=_priority(_BEACON, station.index),
            station=station,
            slot=int(first * period) - int(share * jitter),
            period=period,
            jitter=jitter,
        )
        for station, first, share in zip(stations, firsts, shares, strict=True)
    ]


def _station(radio: Radio, index: int, number: int, motion: Motion, period: float, share: float) -> Station:
    interval = standards.reservation(radio, period)
    station = Station(
        index=index,
        number=number,
        motion=motion,
        queue=[Packet() for _ in range(radio.queue)],
        interval=interval,
        latest=nanoseconds(radio.latest) if radio.latest else interval * standards.SUBFRAME,
        turn=Turn(priority=_priority(_TURN, index)),
        gate=Gate(priority=_priority(_GATE, index)),
        control=control_of(radio),
    )
    station.turn.station = station.gate.station = station
    if nanoseconds(period) < station.control.interval:  # gates that opened together would stay together
        station.gate_opens = int(share * station.control.interval)
    return station


def _channel(
    scenario: Scenario, radio: Radio, stations: list[Station], equipped: list[Vehicle], seed: int
) -> Channel:
    perimeter = scenario.road.perimeter
    reach = propagation.reach_along_road(radio, perimeter)
    by_vehicle = [UNSET] * scenario.fleet.count
    for vehicle, station in zip(equipped, stations, strict=False):
        by_vehicle[vehicle.index] = station
    bins = int(reach / BIN) + 2
    return Channel(
        perimeter=perimeter,
        diameter=perimeter / math.pi if radio.distance == "chord" else 0.0,
        reach=reach,
        path=propagation.path_of(radio),
        varies=bool(radio.shadowing or radio.fading),
        gains=Draws(blocks=propagation.gains(radio, stream(seed, "shadowing"), stream(seed, "fading"))),
        noise=linear(standards.noise_on_frame(radio)),
        sensitivity=linear(radio.sensitivity),
        energy_detection=linear(standards.ENERGY_DETECTION),
        as_veins=radio.receiver == "veins",
        errors=error_curve(radio).data,
        airtime=standards.airtime(radio),
        aifs=standards.aifs(radio),
        window=standards.CATEGORIES[radio.category][1],
        replaces=radio.replace,
        chances=_uniform(stream(seed, "frame errors").random),
        choices=_uniform(stream(seed, "medium access").random),
        shares=_uniform(stream(seed, "background jitter").random),
        is_sidelink=radio.technology == SIDELINK,
        sidelink=_sidelink(radio, len(stations)) if radio.technology == SIDELINK else UNSET,
        stations=stations,
        vehicles=len(equipped),
        by_vehicle=by_vehicle,
        frames=[Frame(packet=Packet(), rows=Tape()) for _ in range(2 * len(stations))],
        end_priority=Phase.FRAME_END.priority(),
        tally=Tally(lost=_zeros(1 + len(DROPS)), offered=_zeros(bins), received=_zeros(bins)),
    )


def _sidelink(radio: Radio, stations: int) -> Sidelink:
    def grid(subframes: int) -> Grid:
        width = stations * radio.subchannels
        return Grid(cells=_zeros(subframes * width), subframes=np.full(subframes, -1.0).data, width=width)

    return Sidelink(
        subchannels=radio.subchannels,
        earliest=nanoseconds(radio.earliest),
        keep=radio.keep,
        threshold=linear(radio.threshold),
        heard=grid(SENSED),
        reserved=grid(LONGEST_INTERVAL + 1),
        powers=_zeros(LONGEST_INTERVAL * radio.subchannels),
        claims=_zeros(LONGEST_INTERVAL * radio.subchannels),
    )


def _survey(scenario: Scenario, channel: Channel) -> Survey:
    samples = max(nanoseconds(scenario.duration) // SAMPLE_PERIOD, 1)
    return Survey(
        due=SAMPLE_PERIOD,
        priority=_priority(_SURVEY),
        channel=channel,
        samples_in_row=math.ceil(samples / _MOST_ROWS),
        rows=_zeros(_MOST_ROWS * COLUMNS),
    )


def _uniform(sampler: Callable[[int], Any]) -> Draws:
    return Draws(blocks=map(sampler, repeat(propagation.BLOCK)))


def _zeros(count: int) -> Any:
    return np.zeros(count).data
