"""What a radio means for the rest of a scenario: its stations, its limits, and warnings."""

import math
from collections.abc import Iterator

from hybridring import limits
from hybridring.fields import KeyProblem
from hybridring.radio import standards
from hybridring.radio.keys import OWN_KEYS, SIDELINK, Radio
from hybridring.radio.propagation import (
    decibels,
    distance_at,
    linear,
    mean_power,
    natural_range,
    path_of,
    range_of,
    reach_along_road,
)
from hybridring.scenario.channels import CAM_SHORTEST, V2V
from hybridring.scenario.fleet import VehicleSpec
from hybridring.scenario.schema import Scenario
from hybridring.units import NS

_NOTICEABLE = 0.2  # dB more noise, which can change delivery by 0.1 where the NIST curve is steepest


def background_count(scenario: Scenario) -> int:
    return round(scenario.radio.background.density * scenario.road.perimeter) if scenario.radio else 0


def beacon_period(v2v: V2V) -> float:
    """Under the CAM rules, `period` is only that of the checks."""
    return CAM_SHORTEST if v2v.policy == "cam" else v2v.period


def frame_rate(scenario: Scenario, specs: list[VehicleSpec]) -> float:
    """At most, in a simulated second."""
    if not (scenario.radio and scenario.v2v):
        return 0.0
    vehicles = sum(spec.equipped for spec in specs)
    return vehicles / scenario.v2v.period + background_count(scenario) / scenario.radio.background.period


def receivers(scenario: Scenario, specs: list[VehicleSpec]) -> float:
    """Of one frame, at most: the vehicles may all queue up in one place."""
    if not scenario.radio:
        return 0.0
    road = 2 * reach_along_road(scenario.radio, scenario.road.perimeter)
    queued = road / min(spec.body.length + spec.controller.standstill_gap for spec in specs)
    return min(sum(spec.equipped for spec in specs), queued) + road * scenario.radio.background.density + 1


def unsettled_beacons(radio: Radio, v2v: V2V) -> int:
    """How many a vehicle can make while the radio holds an older one, for up to a second in each place."""
    return min(math.ceil(1.1 * (radio.queue + 1) / v2v.period), 10_000)


def check_radio(scenario: Scenario, specs: list[VehicleSpec]) -> None:
    if (radio := scenario.radio) is None:
        return
    if radio.technology == SIDELINK:
        _check_sidelink(radio)
    if (stations := len(specs) + background_count(scenario)) > limits.RADIO_STATIONS:
        key = "radio.background.density" if background_count(scenario) > len(specs) else "fleet.count"
        problem = f"the radio has {stations:,} stations, above the limit of {limits.RADIO_STATIONS:,}"
        raise KeyProblem(key, f"{problem}; lower it, or shorten road.perimeter")
    work = frame_rate(scenario, specs) * scenario.duration * receivers(scenario, specs)
    if work > limits.RECEPTIONS:
        raise KeyProblem(
            "duration",
            f"the radio needs about {work:.1e} receptions (frames times receivers), above the limit of "
            f"{limits.RECEPTIONS:.0e}; shorten the run, lower fleet.count or radio.background.density, "
            "lengthen the beacon periods, or set a shorter radio.range",
        )


def _check_sidelink(radio: Radio) -> None:
    room = standards.subchannel_blocks(radio)
    if radio.blocks and radio.blocks > room:
        problem = f"one of {radio.subchannels} subchannels has {room} blocks for data"
        raise KeyProblem("radio.blocks", f"{problem}; give at most that, or lower radio.subchannels")
    if standards.bits_per_element(radio) > standards.MOST_BITS:
        blocks = standards.frame_blocks(radio)
        most = int(standards.MOST_BITS * standards.ELEMENTS * blocks / 8)
        fix = f"give at most {most}{' with radio.header' * bool(radio.header)}"
        if blocks < room:
            fix += ", or raise radio.blocks"
        elif radio.subchannels > 1:
            fix += ", or lower radio.subchannels"
        problem = f"{radio.frame_bytes} bytes do not fit in {blocks} resource blocks"
        raise KeyProblem("radio.size", f"{problem}; {fix}")


def idle_radio_key(radio: Radio, name: str) -> str | None:
    """Why a key has no effect, if it is one of the other technology's."""
    for technology, names in OWN_KEYS.items():
        if name in names and technology != radio.technology:
            return f'only {technology} uses it; set radio.technology="{technology}"'
    return None


def radio_warnings(scenario: Scenario) -> Iterator[str]:
    radio, v2v = scenario.radio, scenario.v2v
    if not (radio and v2v):
        return
    for name, field in Radio.model_fields.items():
        if getattr(radio, name) != field.default and (why := idle_radio_key(radio, name)):
            yield f"radio.{name} has no effect: {why}."
    if radio.background.density and not background_count(scenario):
        yield "radio.background.density gives less than one station on this ring. It counts them per metre."
    together = v2v.phase == "aligned" and v2v.policy != "slotted" and scenario.fleet.count > 1
    if together and radio.technology != SIDELINK and v2v.jitter < 10 * standards.airtime(radio) / NS:
        yield (
            'With v2v.phase = "aligned" all vehicles find the medium idle at once and send in the same slot, '
            'so their frames are lost. Real clocks are not aligned; use "random".'
        )
    if radio.range and radio.range < min(natural_range(radio), _greatest_distance(scenario, radio)):
        heard = radio.range < distance_at(radio, radio.sensitivity)
        left_out = "frames that could be received or sensed" if heard else "interference that may matter"
        yield f"radio.range leaves out {left_out}. Without it the range is {natural_range(radio):,.0f} m."
    elif (rise := _neglected_interference(scenario, radio, v2v)) > _NOTICEABLE:
        yield (
            f"Frames from beyond the radio's range of {range_of(radio):,.0f} m are left out. Together they "
            f"could add {rise:.1f} dB to the noise, so reception at long distances is overestimated; "
            "raise radio.range."
        )


def _neglected_interference(scenario: Scenario, radio: Radio, v2v: V2V) -> float:
    """How far the mean power from beyond the range would raise the noise in dB, if stations stood evenly."""
    perimeter, path, steps = scenario.road.perimeter, path_of(radio), 1000
    reach, diameter = reach_along_road(radio, perimeter), perimeter / math.pi
    step = (perimeter / 2 - reach) / steps
    arcs = (reach + (place + 0.5) * step for place in range(steps))
    distances = (diameter * math.sin(arc / diameter) if radio.distance == "chord" else arc for arc in arcs)
    power = 2 * step * sum(mean_power(path, distance) for distance in distances) / perimeter
    rate = scenario.fleet.count / beacon_period(v2v) + background_count(scenario) / radio.background.period
    on_air = rate * standards.airtime(radio) / NS / (radio.subchannels if radio.technology == SIDELINK else 1)
    return decibels(1 + on_air * power / linear(standards.noise_on_frame(radio)))


def _greatest_distance(scenario: Scenario, radio: Radio) -> float:
    return scenario.road.perimeter / (math.pi if radio.distance == "chord" else 2)
