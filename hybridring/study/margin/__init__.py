"""Finds the value of one key at which a property stops holding."""

import math
from collections.abc import Callable
from dataclasses import replace
from itertools import count
from typing import Any, NamedTuple

import numpy as np

from hybridring.errors import InputError
from hybridring.forensics.properties.thresholds import Thresholds
from hybridring.runs.progress import Progress
from hybridring.scenario.files import check_files
from hybridring.scenario.loading import load, with_laws
from hybridring.scenario.schema import Scenario
from hybridring.scenario.unused_settings import require_effect
from hybridring.study.grid import require_seeds, value_at
from hybridring.study.integrator import for_study
from hybridring.study.intervals import failure_rate_bound
from hybridring.study.margin.bisection import FINENESS, SCAN, SECOND_LOOK, Boundary, search
from hybridring.study.margin.result import AtSinusoid, Margin
from hybridring.study.margin.trials import BREACH, Trial, TrialRunner
from hybridring.study.margin.warnings import DISAGREE, warnings_of
from hybridring.study.violations import MARGIN_PROPERTIES, NOISE, require_testable
from hybridring.theory import prediction
from hybridring.theory.excitation import oscillation
from hybridring.theory.stability import first_change


class Question(NamedTuple):
    """Between which values of `key` does the property stop holding in every one of the seeds?"""

    key: str
    low: float | str
    high: float | str
    property: str
    seeds: int
    thresholds: Thresholds
    tolerance: float | None  # the width of the bracket


def margin(scenario: Scenario, question: Question, progress: Progress | None = None) -> Margin:
    """Searches from the end at which the property holds. A collision fails any property."""
    return Search(scenario, question).run(progress)


class Search:
    """Making one does all that can refuse the question, and simulates nothing."""

    def __init__(self, scenario: Scenario, question: Question) -> None:
        key, low, high, name, seeds, thresholds, tolerance = self._question = question
        require_seeds(scenario, seeds)
        self._base, self._told = for_study(scenario)
        self._ends = start, stop = _number(self._base, key, low), _number(self._base, key, high)
        if not start < stop:
            raise InputError(f"{key}: {low} is not below {high}; give the lower end first")
        if tolerance is not None and not 0 < tolerance < math.inf:
            raise InputError(f"--tolerance: {tolerance} is not a width; give a positive number in SI units")
        self._whole = isinstance(start, int)
        finest = 1 if self._whole else 1e-9 * max(abs(start), abs(stop))
        self._width = max(tolerance or (stop - start) / FINENESS, finest)
        self._runner = TrialRunner(self._scenario_at, name, seeds, thresholds)
        scan = [self._runner.scenario_at(self._tidy(one)) for one in np.linspace(start, stop, SCAN).tolist()]
        require_effect(scan, key)
        for one in scan:
            require_testable(name, MARGIN_PROPERTIES, one, thresholds)

    def run(self, progress: Progress | None = None) -> Margin:
        runner = self._runner
        waves = [oscillation(runner.scenario_at(end)) for end in self._ends]
        # A search over the frequency itself asks about that frequency alone.
        all_frequencies = bool(runner.stability) and len({wave and wave.frequency for wave in waves}) == 1
        boundary = self._boundary_finder(all_frequencies, progress)
        result = self._result(boundary(runner.at_any_frequency if all_frequencies else runner.as_given))
        if all_frequencies and waves[0]:
            result = replace(
                result, at_sinusoid=AtSinusoid(waves[0].frequency, *boundary(runner.as_given)[:3])
            )
        # Theory's boundary is not that of runs which switched to another law.
        applies = not any(runner.other_modes[value] for value in result.deciding_values())
        predicted = (
            all_frequencies and applies and all(runner.theory(end).covers_string for end in self._ends)
        )
        if applies and not self._whole:
            result = self._with_theory(result, predicted)
        result = replace(result, failure_rate=self._failure_rate(result))
        if all_frequencies:
            result = replace(result, worst_frequency=self._worst_frequency(result, predicted))
        warnings = [*self._told, *warnings_of(result, runner, predicted)]
        warnings.sort(key=lambda warning: not warning.startswith(DISAGREE))
        if progress:
            progress(1.0)  # the number of trials was only an estimate
        return replace(result, warnings=list(dict.fromkeys(warnings)))

    def _boundary_finder(
        self, all_frequencies: bool, progress: Progress | None
    ) -> Callable[[Callable[[float], Trial]], Boundary]:
        """Its searches share one count of progress. One over all frequencies is followed by a second."""
        start, stop = self._ends
        look_twice = not all_frequencies or self._runner.theory(start).relays
        halvings = max(math.log2((stop - start) / (SCAN - 1) / self._width) + 1, 0)
        expected, done = (1 + all_frequencies) * (SCAN + halvings + SECOND_LOOK * look_twice), count(1)

        def boundary(trial_at: Callable[[float], Trial]) -> Boundary:
            def counted(value: float) -> Trial:
                if progress:
                    progress(min(next(done) / expected, 1.0))
                return trial_at(value)

            return search(counted, self._ends, self._width, self._tidy, look_twice=look_twice)

        return boundary

    def _result(self, found: Boundary) -> Margin:
        question, beyond = self._question, _just_beyond(found)
        return Margin(
            key=question.key,
            property=question.property,
            seeds=question.seeds,
            outcome=found.outcome,
            value=found.value,
            bracket=found.bracket,
            monotone=found.monotone,
            theory=None,
            theory_as_simulated=None,
            trials=found.trials,
            duration=None if question.key == "duration" else self._base.duration,
            first_seed=self._base.seed,
            resolution=None if self._whole and found.resolution == 1 else found.resolution,
            beyond=beyond.basis if beyond else None,
        )

    def _with_theory(self, result: Margin, predicted: bool) -> Margin:
        runner = self._runner
        if not (stability := runner.stability):
            return result
        start, stop = self._ends[::-1] if result.outcome == "smallest" else self._ends
        grid = np.linspace(start, stop, 2 * SCAN - 1).tolist()
        if predicted:
            result = replace(
                result, theory=first_change(lambda value: runner.theory(value).string_stable(), grid)
            )
        at_sinusoid = first_change(
            lambda value: _attenuates(runner.scenario_at(value), stability.notion), grid
        )
        return replace(result, theory_as_simulated=at_sinusoid)

    def _failure_rate(self, result: Margin) -> float | None:
        holding = [trial.value for trial in result.trials if trial.holds]
        random = holding and any(map(self._runner.is_random, result.bracket or (holding[0], holding[-1])))
        return failure_rate_bound(result.seeds) if random else None

    def _worst_frequency(self, result: Margin, predicted: bool) -> float | None:
        beyond = _just_beyond(result)
        if not (beyond and beyond.basis == BREACH and beyond.frequency):
            return None
        # The scenario's own sinusoid may have grown too, and been tried first.
        by_theory = self._runner.theory(beyond.value).worst_frequency() if predicted else None
        return by_theory or beyond.frequency

    def _tidy(self, value: float) -> float:
        return round(value) if self._whole else float(f"{value:.12g}")

    def _scenario_at(self, value: float) -> Scenario:
        return with_laws(load(self._base, {self._question.key: self._tidy(value)}))


def _just_beyond(found: Boundary | Margin) -> Trial | None:
    return next((one for one in found.trials if one.value in (found.bracket or ()) and not one.holds), None)


def _attenuates(scenario: Scenario, notion: str) -> bool:
    gain = prediction.amplification(scenario, notion)
    return gain is not None and gain <= 1 + NOISE


def _number(scenario: Scenario, key: str, given: Any) -> float:
    check_files(changed := load(scenario, {key: given}))
    value = value_at(changed, key)
    if isinstance(value, bool) or not isinstance(value, int | float) or key == "seed":
        raise InputError(
            f"{key}: is not a quantity that can be searched; name one such as v2v.latency, or use sweep"
        )
    return value
