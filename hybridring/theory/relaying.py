"""How old a vehicle's newest beacons are at the instants at which it sends its own.

A law that puts a heard command straight into its own passes that on only in its next beacon. When the two
senders keep step, the command has by then waited longer, or less long, than the mean hold.
"""

import math
from typing import Any

import numpy as np

from hybridring.scenario import channels
from hybridring.scenario.files import read_trace
from hybridring.scenario.schema import Scenario
from hybridring.scenario.topology import Topology
from hybridring.theory.timing import added_delay, lasting_delays
from hybridring.units import NS, nanoseconds

_DRAWS = 4096
_INSTANT = 1e-10  # s; under a tick of the clock


class Relays:
    def __init__(self, scenario: Scenario, topology: Topology, version: int) -> None:
        self._v2v, self._count, self._faults = scenario.v2v, scenario.fleet.count, lasting_delays(scenario)
        self._topology, self._version = topology, version
        generator = np.random.default_rng(0)  # for a mean that has no closed form; no run's stream
        if v2v := scenario.v2v:
            steady = isinstance(v2v.latency, channels.ConstantLatency) and not v2v.jitter
            self._latencies = _latencies(v2v.latency, generator)[: 1 if steady else None]
            self._jitters = v2v.jitter * np.diff(generator.random((2, len(self._latencies))), axis=0)[0]

    def wait(self, sender: int, receiver: int, at_once: bool) -> float:
        """The age of the sender's beacon when the receiver sends, less its mean age.

        `at_once` says that a beacon which has taken some time counts at the very instant of its arrival.
        """
        v2v = self._v2v
        if v2v is None or v2v.policy not in ("periodic", "slotted") or not len(self._latencies):
            return 0.0
        leaders = {self._topology.leader(one, self._version) for one in (sender, receiver)}
        if v2v.phase == "random" and (v2v.policy == "periodic" or len(leaders) > 1):
            return 0.0  # on average over the seeds
        latency = self._latencies + added_delay(self._faults, sender, receiver)
        since = self._sending_time(receiver, sender) - self._sending_time(sender, sender) + self._jitters
        tie = np.where(at_once & (latency > 0), _INSTANT, -_INSTANT)
        return float(np.mean((since - latency + tie) % v2v.period)) - v2v.period / 2

    def _sending_time(self, vehicle: int, sender: int) -> Any:
        """For each draw of the latency of the sender's beacon."""
        assert self._v2v is not None
        period = nanoseconds(self._v2v.period)
        slot = self._topology.slot(vehicle, self._version, period) if self._v2v.policy == "slotted" else None
        if slot is None:
            return (vehicle - 1) * period // self._count / NS if self._v2v.phase == "slotted" else 0.0
        leader = self._topology.leader(vehicle, self._version)
        # Only the leader's own beacon is the one that prompts it. Other links draw by themselves.
        prompt = self._latencies if sender == leader else np.roll(self._latencies, 1 + (vehicle == sender))
        heard = self._sending_time(leader, sender) + prompt + added_delay(self._faults, leader, vehicle)
        return heard + slot / NS


def _latencies(table: channels.Latency, generator: np.random.Generator) -> Any:
    match table:
        case channels.UniformLatency(low=low, high=high):
            return generator.uniform(low, high, _DRAWS)
        case channels.NormalLatency(mean=mean, std=std, low=low):
            from scipy.stats import truncnorm

            bounds = (low - mean) / std, ((table.high or math.inf) - mean) / std
            return truncnorm.rvs(*bounds, mean, std, size=_DRAWS, random_state=generator)
        case channels.SkewedLatency(model="gamma", mean=mean, std=std):
            return generator.gamma((mean / std) ** 2, std**2 / mean, _DRAWS)
        case channels.SkewedLatency(mean=mean, std=std):
            variance = math.log1p((std / mean) ** 2)
            return generator.lognormal(math.log(mean) - variance / 2, math.sqrt(variance), _DRAWS)
        case channels.TraceLatency():
            samples = read_trace(table).seconds
            return generator.permutation(samples[~np.isnan(samples)])[:_DRAWS] * table.scale
    assert isinstance(table, channels.ConstantLatency)
    return np.full(_DRAWS, table.value)
