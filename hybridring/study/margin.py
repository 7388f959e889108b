"""Finds the value of one key at which a property stops holding."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

import numpy as np

from hybridring.errors import InputError
from hybridring.forensics.properties import Thresholds
from hybridring.scenario.files import check_files
from hybridring.scenario.loading import load, with_laws
from hybridring.scenario.schema import Output, Scenario
from hybridring.simulation.runner import Simulation
from hybridring.study.integrator import for_study
from hybridring.study.judging import MARGIN_PROPERTIES, NOISE, STRING_STABLE, breach, require_judgeable
from hybridring.study.measuring import observed
from hybridring.study.planning import require_seeds, value_at
from hybridring.theory import prediction
from hybridring.theory.stability import first_change

SCAN = 9  # evenly spaced values tried first, which is what shows a property that is not monotone
FINENESS = 500  # the default bracket is this many times narrower than the range


@dataclass(frozen=True)
class Trial:
    value: float
    holds: bool
    seed: int | None = None  # the first that broke the property
    reason: str | None = None


@dataclass(frozen=True)
class Margin:
    key: str
    property: str
    seeds: int
    outcome: str  # "largest", "smallest", "holds_at_both_ends" or "fails_at_both_ends"
    value: float | None  # the last that holds
    bracket: tuple[float, float] | None  # the boundary lies within it
    monotone: bool  # as far as the trials show
    theory: float | None  # the boundary over all frequencies, as `analyze` sees it
    theory_as_simulated: float | None  # at the sinusoid's frequency alone, with the sensor's hold
    trials: list[Trial]
    warnings: list[str] = field(default_factory=list)


def margin(
    scenario: Scenario,
    key: str,
    low: float | str,
    high: float | str,
    property: str = "collision",
    seeds: int = 1,
    thresholds: Thresholds | None = None,
    tolerance: float | None = None,
    progress: Callable[[float], None] | None = None,
) -> Margin:
    """Searches from the end at which the property holds in every seed. A collision breaks any property."""
    require_seeds(scenario, seeds)
    base, warnings = for_study(scenario)
    start, stop = (_number(base, key, end) for end in (low, high))
    if not start < stop:
        raise InputError(f"{key}: {low} is not below {high}; give the lower end first")
    if tolerance is not None and not 0 < tolerance < math.inf:
        raise InputError(f"--tolerance: {tolerance} is no width; give a positive number in SI units")
    whole = isinstance(start, int)
    width = max(tolerance or (stop - start) / FINENESS, 1 if whole else 1e-9 * max(abs(start), abs(stop)))

    def tidy(value: float) -> float:
        return round(value) if whole else float(f"{value:.12g}")

    def at(value: float) -> Scenario:
        return with_laws(load(base, {key: tidy(value)}))

    scan = list(dict.fromkeys(map(tidy, np.linspace(start, stop, SCAN).tolist())))
    for value in scan:
        require_judgeable(property, MARGIN_PROPERTIES, at(value), thresholds)
    trials: dict[float, Trial] = {}
    expected = len(scan) + max(math.log2((stop - start) / (SCAN - 1) / width) + 1, 0)

    def holds(value: float) -> bool:
        trials[value] = _trial(at(value), value, property, seeds, thresholds)
        if progress:
            progress(min(len(trials) / expected, 1.0))
        return trials[value].holds

    verdicts = list(map(holds, scan))
    changes = [(a, b) for a, b in pairwise(scan) if trials[a].holds != trials[b].holds]
    outcome, good, bracket = "holds_at_both_ends" if verdicts[0] else "fails_at_both_ends", None, None
    if verdicts[0] != verdicts[-1]:
        outcome = "largest" if verdicts[0] else "smallest"
        good, bad = changes[0] if verdicts[0] else changes[-1][::-1]
        while abs(bad - good) > width:
            middle = tidy((good + bad) / 2)
            good, bad = (middle, bad) if holds(middle) else (good, middle)
        bracket = (min(good, bad), max(good, bad))
    towards = (stop, start) if outcome == "smallest" else (start, stop)
    theory = _theory(at, *towards) if property == STRING_STABLE and not whole else (None, None)
    tried = [trials[value] for value in sorted(trials)]
    return Margin(key, property, seeds, outcome, good, bracket, len(changes) < 2, *theory, tried, warnings)


def _number(scenario: Scenario, key: str, given: Any) -> float:
    check_files(changed := load(scenario, {key: given}))
    value = value_at(changed, key)
    if isinstance(value, bool) or not isinstance(value, int | float) or key == "seed":
        raise InputError(f"{key}: is no quantity to search over; name one such as v2v.latency, or use sweep")
    return value


def _trial(scenario: Scenario, value: float, name: str, seeds: int, thresholds: Thresholds | None) -> Trial:
    quiet = scenario.model_copy(update={"output": Output(sample_period=0, log="switches")})
    scenario = observed(scenario) if name == STRING_STABLE else quiet
    for seed in range(scenario.seed, scenario.seed + seeds):
        run = Simulation(scenario.model_copy(update={"seed": seed})).into(None)
        if reason := breach(run, (name, "collision", "diverged"), thresholds):
            return Trial(value, False, seed, reason)
    return Trial(value, True)


def _theory(at: Callable[[float], Scenario], start: float, stop: float) -> tuple[float | None, float | None]:
    def attenuates(scenario: Scenario) -> bool | None:
        gain = prediction.amplification(scenario)
        return None if gain is None else gain <= 1 + NOISE

    def boundary(holds: Callable[[Scenario], bool | None]) -> float | None:
        grid = np.linspace(start, stop, 2 * SCAN - 1).tolist()
        return first_change(lambda value: bool(holds(at(value))), grid)

    return boundary(prediction.is_string_stable), boundary(attenuates)
