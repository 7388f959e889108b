"""How old a vehicle's knowledge of the one ahead is, on average."""

import math
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from hybridring.scenario import channels
from hybridring.scenario.files import read_trace
from hybridring.scenario.schema import Scenario

CAM_DISTANCE = 4.0  # m driven between two CAMs at a steady speed


class Timing(NamedTuple):
    """A period of 0 stands for a signal that is not held."""

    delay: float = 0.0  # of V2V
    beacon_period: float = 0.0
    sensor_delay: float = 0.0
    sensing_period: float = 0.0

    @property
    def mean_age(self) -> float:
        return self.delay + self.beacon_period / 2


class Age(NamedTuple):
    """The parts of a held beacon's mean age."""

    latency: float
    hold: float  # half the interval between beacons
    loss: float  # the wait for a beacon that gets through

    @property
    def total(self) -> float:
        return self.latency + self.hold + self.loss


def why_no_age(scenario: Scenario) -> str | None:
    """Why only a run can tell how old the beacons are. `beacon_age` then leaves that cause out."""
    if (v2v := scenario.v2v) is None:
        return None
    if scenario.radio:
        return "the radio decides which of them arrive, and when"
    if v2v.policy == "event":
        return "v2v.when decides when they are sent"
    known = isinstance(v2v.loss, channels.BernoulliLoss | channels.GilbertElliottLoss)
    return None if known else "an expression decides which of them are lost"


def lasting_delays(scenario: Scenario) -> list[channels.DelayFault]:
    """The delay faults that are in force from the first disturbance, or else the start, to the end."""
    onset = min((one.start for one in scenario.disturbances if one.start < scenario.duration), default=0.0)
    return [
        fault
        for fault in (scenario.v2v.faults if scenario.v2v else ())
        if isinstance(fault, channels.DelayFault)
        if fault.start <= onset and (fault.end or math.inf) >= scenario.duration
    ]


def added_delay(faults: list[channels.DelayFault], sender: int, receiver: int) -> float:
    return sum((fault.delay for fault in faults if fault.affects(sender, receiver)), 0.0)


def beacon_age(scenario: Scenario, speed: float, late: float = 0.0) -> Age | None:
    """The channel's own. None where no beacon ever arrives, on a link that adds the delay `late`."""
    v2v = scenario.v2v
    if v2v is None:
        return None
    interval = v2v.period
    if v2v.policy == "cam":
        due = max(CAM_DISTANCE / max(speed, CAM_DISTANCE / channels.CAM_LONGEST), channels.CAM_SHORTEST)
        interval *= math.ceil(due / v2v.period - 1e-9)
    latency, arriving = _mean_latency(v2v.latency)
    if isinstance(v2v.latency, channels.ConstantLatency) and latency + late > (v2v.max_age or math.inf):
        return None
    missed = 0.0 if why_no_age(scenario) else _lost_in_a_row(v2v.loss, arriving)
    return Age(latency, interval / 2, interval * missed) if math.isfinite(missed) else None


def as_delays(scenario: Scenario, age: Age | None) -> Timing:
    """Continuous sensing, and beacons as a pure delay of their mean age."""
    return Timing(age.total if age else 0.0, sensor_delay=scenario.sensing.delay)


def as_latency_alone(scenario: Scenario, age: Age | None) -> Timing:
    """Continuous sensing, and the latency as the only V2V delay, as the literature quotes it."""
    return Timing(age.latency if age else 0.0, sensor_delay=scenario.sensing.delay)


def as_simulated(scenario: Scenario, age: Age | None) -> Timing:
    """With the holds of both the sensor and the beacons."""
    delay, period = (age.latency + age.loss, 2 * age.hold) if age else (0.0, 0.0)
    return Timing(delay, period, scenario.sensing.delay, scenario.sensing.period)


def _mean_latency(table: channels.Latency) -> tuple[float, float]:
    """Also the share of messages that the model delivers at all."""
    match table:
        case channels.UniformLatency(low=low, high=high):
            return (low + high) / 2, 1.0
        case channels.NormalLatency(mean=mean, std=std, low=low):
            normal, top = NormalDist(mean, std), math.inf if table.high is None else table.high
            mass = normal.cdf(top) - normal.cdf(low)
            return mean + std**2 * (normal.pdf(low) - normal.pdf(top)) / mass if mass else low, 1.0
        case channels.SkewedLatency(mean=mean):
            return mean, 1.0
        case channels.TraceLatency():
            samples = read_trace(table).seconds
            arrived = samples[~np.isnan(samples)]
            return float(arrived.sum()) * table.scale / max(len(arrived), 1), len(arrived) / len(samples)
    assert isinstance(table, channels.ConstantLatency)
    return table.value, 1.0


def _lost_in_a_row(table: channels.Loss, arriving: float) -> float:
    """The mean number of beacons lost since the last that arrived: the sum over k of P(the last k lost)."""
    if isinstance(table, channels.GilbertElliottLoss) and table.to_bad:
        chain = np.array([[1 - table.to_bad, table.to_bad], [table.to_good, 1 - table.to_good]])
        share = np.array([table.to_good, table.to_bad]) / (table.to_good + table.to_bad)
        lost = 1 - arriving * (1 - np.array([table.loss_good, table.loss_bad]))
        if share @ lost >= 1 - 1e-12:
            return math.inf
        return float(share * lost @ np.linalg.solve(np.eye(2) - chain * lost, np.ones(2)))
    assert isinstance(table, channels.BernoulliLoss | channels.GilbertElliottLoss)
    arriving *= 1 - (table.probability if isinstance(table, channels.BernoulliLoss) else table.loss_good)
    return (1 - arriving) / arriving if arriving else math.inf
