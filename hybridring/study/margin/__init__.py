"""Finds the value of one key at which a property stops holding."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from hybridring.errors import InputError
from hybridring.forensics.properties.built_in import Thresholds
from hybridring.scenario.files import check_files
from hybridring.scenario.loading import load, with_laws
from hybridring.scenario.schema import Scenario
from hybridring.scenario.unused_settings import require_effect
from hybridring.study.grid import require_seeds, value_at
from hybridring.study.integrator import for_study
from hybridring.study.intervals import open_failure_rate
from hybridring.study.margin.bisection import SCAN, SECOND_LOOK, Boundary, search
from hybridring.study.margin.result import AtSinusoid, Margin
from hybridring.study.margin.trials import BREACH, Judge, Trial
from hybridring.study.margin.warnings import DISAGREE, doubts
from hybridring.study.violations import MARGIN_PROPERTIES, NOISE, require_judgeable
from hybridring.theory import prediction
from hybridring.theory.excitation import oscillation
from hybridring.theory.stability import first_change

FINENESS = 500  # the default bracket is this many times narrower than the range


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
    return Search(scenario, key, low, high, property, seeds, thresholds, tolerance).run(progress)


class Search:
    """Making one does all that can refuse the question, and simulates nothing."""

    def __init__(
        self,
        scenario: Scenario,
        key: str,
        low: float | str,
        high: float | str,
        name: str,
        seeds: int,
        thresholds: Thresholds | None,
        tolerance: float | None,
    ) -> None:
        require_seeds(scenario, seeds)
        self._base, self._told = for_study(scenario)
        self._key, self._name, self._seeds = key, name, seeds
        self._ends = start, stop = _number(self._base, key, low), _number(self._base, key, high)
        if not start < stop:
            raise InputError(f"{key}: {low} is not below {high}; give the lower end first")
        if tolerance is not None and not 0 < tolerance < math.inf:
            raise InputError(f"--tolerance: {tolerance} is no width; give a positive number in SI units")
        self._whole = isinstance(start, int)
        finest = 1 if self._whole else 1e-9 * max(abs(start), abs(stop))
        self._width = max(tolerance or (stop - start) / FINENESS, finest)
        self._judge = Judge(self._at, name, seeds, thresholds)
        scan = [self._judge.at(self._tidy(value)) for value in np.linspace(start, stop, SCAN).tolist()]
        require_effect(scan, key)
        for one in scan:
            require_judgeable(name, MARGIN_PROPERTIES, one, thresholds)

    def run(self, progress: Callable[[float], None] | None = None) -> Margin:
        judge, (start, stop), strings = self._judge, self._ends, self._judge.stability
        waves = [oscillation(judge.at(end)) for end in self._ends]
        # A search over the frequency itself asks about that frequency.
        anywhere = strings is not None and len({wave and wave.frequency for wave in waves}) == 1
        predicted = anywhere and all(judge.theory(end).covers_string for end in self._ends)
        done, expected = 0, SCAN + max(math.log2((stop - start) / (SCAN - 1) / self._width) + 1, 0)
        look_twice = not anywhere or judge.theory(start).relays
        expected = (1 + anywhere) * (expected + SECOND_LOOK * look_twice)

        def boundary(trial: Callable[[float], Trial]) -> Boundary:
            def counted(value: float) -> Trial:
                nonlocal done
                done += 1
                if progress:
                    progress(min(done / expected, 1.0))
                return trial(value)

            return search(counted, self._ends, self._width, self._tidy, look_twice=look_twice)

        found, at_sinusoid = boundary(judge.at_any_frequency if anywhere else judge.as_given), None
        if anywhere and waves[0]:
            at_sinusoid = AtSinusoid(waves[0].frequency, *boundary(judge.as_given)[:3])
        towards = (stop, start) if found.outcome == "smallest" else (start, stop)
        everywhere = here = None
        # Theory's boundary is not that of runs which switched to another law.
        deciding = found.bracket or [trial.value for trial in found.trials]
        applies = not any(judge.other_modes[value] for value in deciding)
        predicted = predicted and applies
        if predicted and not self._whole:
            everywhere = self._change(lambda value: judge.theory(value).string_stable(), *towards)
        if strings and applies and not self._whole:
            here = self._change(lambda value: _attenuates(judge.at(value), strings.notion), *towards)
        kept = [trial.value for trial in found.trials if trial.holds]
        random = bool(kept) and any(map(judge.is_random, found.bracket or (kept[0], kept[-1])))
        beyond = next((t for t in found.trials if t.value in (found.bracket or ()) and not t.holds), None)
        worst = beyond.frequency if beyond and beyond.basis == BREACH else None
        if beyond and worst and predicted:  # its own sinusoid may have grown too, and been tried first
            worst = judge.theory(beyond.value).worst_frequency() or worst
        result = Margin(
            *(self._key, self._name, self._seeds, found.outcome, found.value, found.bracket, found.monotone),
            theory=everywhere,
            theory_as_simulated=here,
            trials=found.trials,
            duration=None if self._key == "duration" else self._base.duration,
            first_seed=self._base.seed,
            failure_rate=open_failure_rate(self._seeds) if random else None,
            resolution=None if self._whole and found.resolution == 1 else found.resolution,
            worst_frequency=worst if anywhere else None,
            at_sinusoid=at_sinusoid,
            beyond=beyond.basis if beyond else None,
        )
        warnings = [*self._told, *doubts(result, judge, predicted)]
        warnings.sort(key=lambda warning: not warning.startswith(DISAGREE))
        return replace(result, warnings=list(dict.fromkeys(warnings)))

    def _tidy(self, value: float) -> float:
        return round(value) if self._whole else float(f"{value:.12g}")

    def _at(self, value: float) -> Scenario:
        return with_laws(load(self._base, {self._key: self._tidy(value)}))

    @staticmethod
    def _change(holds: Callable[[float], bool], start: float, stop: float) -> float | None:
        return first_change(holds, np.linspace(start, stop, 2 * SCAN - 1).tolist())


def _attenuates(scenario: Scenario, notion: str) -> bool:
    gain = prediction.amplification(scenario, notion)
    return gain is not None and gain <= 1 + NOISE


def _number(scenario: Scenario, key: str, given: Any) -> float:
    check_files(changed := load(scenario, {key: given}))
    value = value_at(changed, key)
    if isinstance(value, bool) or not isinstance(value, int | float) or key == "seed":
        raise InputError(f"{key}: is no quantity to search over; name one such as v2v.latency, or use sweep")
    return value
