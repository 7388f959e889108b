"""Estimates how many events and links a scenario needs, and refuses one that is too large to run."""

import math

from hybridring import limits
from hybridring.fields import KeyProblem
from hybridring.scenario.controllers import Controller
from hybridring.scenario.fleet import VehicleSpec
from hybridring.scenario.mode_laws import in_every_mode
from hybridring.scenario.radio import frame_rate, receivers
from hybridring.scenario.schema import Scenario
from hybridring.scenario.topology import listening


def event_rates(scenario: Scenario, specs: list[VehicleSpec]) -> dict[str, float]:
    """Events in a simulated second, by the key that sets their rate."""
    count = len(specs)
    rates = {"sensing.period": count / scenario.sensing.period}
    if scenario.v2v:
        links = _most_links(scenario, specs)
        rates["v2v.period"] = (count + links) / scenario.v2v.period
        rates["v2v.timeout"] = links / max(scenario.v2v.stale_after, scenario.v2v.period)
    if scenario.radio:  # a frame is three events, and a receiver costs about a tenth of one
        rates["radio.background.period"] = frame_rate(scenario, specs) * (3 + receivers(scenario, specs) / 10)
    if scenario.coordinator.commands:
        rates["coordinator.period"] = 4 * count / scenario.coordinator.period
    if scenario.output.sample_period:
        rates["output.sample_period"] = count / scenario.output.sample_period
    laws = {id(law): law for law, _, _ in specs}
    periods = {kind: _least_noise_period(scenario, law) for kind, law in laws.items()}
    rates["controller.noise_period"] = sum(1 / periods[id(law)] for law, _, _ in specs if periods[id(law)])
    rates["controller.delay"] = sum(
        1 / command_step(law.command_delay) for law, _, _ in specs if law.command_delay
    )
    return rates


def _least_noise_period(scenario: Scenario, base: Controller) -> float:
    periods = (law.declared("noise_period") for law in in_every_mode(scenario, [base]))
    return min(filter(None, periods), default=0.0)


def command_step(delay: float) -> float:
    """How long a delayed command is averaged and held. It divides the delay, and is 20 ms at most."""
    return max(delay / math.ceil(delay / 0.02), 1e-9)


def _most_links(scenario: Scenario, specs: list[VehicleSpec]) -> int:
    """The most beacon links that can be open at one time."""
    return len(specs) * min(sum(listening(scenario, specs)), len(specs))


def check_size(scenario: Scenario, specs: list[VehicleSpec]) -> None:
    if scenario.v2v and (links := _most_links(scenario, specs)) > limits.LINKS:
        problem = f"the beacons need {links:,} links, above the limit of {limits.LINKS:,}"
        raise KeyProblem("v2v.ahead", f"{problem}; lower it, v2v.behind or fleet.count")
    rates = event_rates(scenario, specs)
    # However rare the ticks, each vehicle is integrated at least ten times a second.
    events = max(sum(rates.values()), 10 * len(specs)) * scenario.duration
    if events > limits.EVENTS:
        raise KeyProblem(
            "duration",
            f"the run needs about {events:.1e} events, above the limit of {limits.EVENTS:,}; "
            f"shorten it, lower fleet.count or raise {max(rates, key=rates.__getitem__)}",
        )
