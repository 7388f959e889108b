"""Drives a scenario's disturbed vehicle with sinusoids at other frequencies, to find the greatest gain."""

import math
from collections.abc import Callable
from typing import Any

from hybridring.runs.folder import RunFolder
from hybridring.scenario.equilibrium import equilibrium_speed
from hybridring.scenario.loading import load, with_laws
from hybridring.scenario.ring import vehicle_specs
from hybridring.scenario.schema import Scenario
from hybridring.simulation.runner import Simulation
from hybridring.study.string_stability import Stability
from hybridring.theory.excitation import end_of, excitation, oscillation

OCTAVES = [0.01 * 2**k for k in range(8)]  # Hz; what is tried for a law that has no theory
PERIODS = 6
LONGEST_SETTLING = 200.0  # s of the scenario's own disturbance that a first try keeps
AMPLITUDE = 0.5  # m/s, where the scenario has no sinusoid of its own
SLOWING = 3.0  # s
EXCURSION = 10.0  # m; a slow sinusoid must not reach the vehicle ahead
_LEAST_OUTPUT = {"output.sample_period": 0, "output.log": "switches", "output.compression": "none"}
Watch = Callable[[RunFolder], None]  # is shown each run


def with_sinusoid(scenario: Scenario, frequency: float, stretch: int = 1) -> Scenario:
    """With a sinusoid for its first disturbance, which is no faster and no harsher than its own."""
    found, wave = excitation(scenario), oscillation(scenario)
    assert found is not None
    first, amplitude = found[0], wave.amplitude if wave else AMPLITUDE
    harshest = amplitude * wave.frequency / frequency if wave else 1 / (math.tau * frequency)
    sinusoid = {
        **first.model_dump(include={"vehicle", "through_plant"}),
        "kind": "sinusoid",
        "frequency": frequency,
        "amplitude": min(amplitude, harshest, EXCURSION * math.tau * frequency),
    }
    others = [
        one.model_dump(exclude_unset=True) | {"kind": one.kind}
        for one in scenario.disturbances
        if one is not first and one.start < scenario.duration
        if one.vehicle != first.vehicle or one.start < first.start
    ]
    start = first.start
    if not wave:  # a string at its top speed would let a faster leader go, so it slows down first
        slower = {"kind": "brake", "deceleration": 0.5, "start": start, "end": (start := start + SLOWING)}
        to_speed = max(equilibrium_speed(scenario, vehicle_specs(scenario)) - 2 * AMPLITUDE, 0.0)
        others.append({"vehicle": first.vehicle, "to_speed": to_speed, **slower})
    span = max(min(end_of(first, scenario) - first.start, LONGEST_SETTLING), PERIODS / frequency, 60.0)
    keys = {"disturbances": [sinusoid | {"start": start}, *others], "duration": start + stretch * span}
    return with_laws(load(scenario, keys | _LEAST_OUTPUT))


def gain_at(scenario: Scenario, frequency: float, stability: Stability, watch: Watch) -> float | str:
    """The amplification, from a run that is as long as it needs, within reason. Or else why there is none."""
    for stretch in (1, 4):
        watch(run := Simulation(with_sinusoid(scenario, frequency, stretch)).into(None))
        summary: Any = run.summary
        if summary["status"] != "completed":
            return "the run diverged" if summary["status"] == "diverged" else "the run ended in a collision"
        if not isinstance(gain := stability.measured(summary), str):
            return gain
    return str(gain).partition(";")[0]


def worst_by_scan(
    scenario: Scenario, enough: float, stability: Stability, watch: Watch
) -> tuple[float, float | str]:
    """The frequency with the greatest gain, and that gain. Stops at the first that is over `enough`."""
    gains: dict[float, float] = {}

    def failure(frequencies: list[float]) -> tuple[float, float | str] | None:
        for frequency in frequencies:
            gain = gain_at(scenario, frequency, stability, watch)
            if isinstance(gain, str) or gain > enough:
                return frequency, gain
            gains[frequency] = gain
        return None

    if found := failure(OCTAVES):
        return found
    # Every gain tends to 1 at low frequency, so look where it has fallen least for its frequency.
    for step in (2**0.5, 2**0.25):
        near = [f for f, gain in gains.items() if gain > 0.8] or list(gains)
        best = min(near, key=lambda f: (1 - gains[f]) / f**2)
        if found := failure([best / step, best * step]):
            return found
    return max(gains.items(), key=lambda item: item[1])
