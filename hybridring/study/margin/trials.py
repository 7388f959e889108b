"""Judges one value of a margin's key: by its runs, by how they end, and by theory."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache, partial
from typing import Any

from hybridring.forensics.properties.thresholds import Thresholds
from hybridring.monitoring.verdict import UNDECIDED
from hybridring.runs.folder import RunFolder
from hybridring.scenario.changes import stages
from hybridring.scenario.channels import BernoulliLoss
from hybridring.scenario.schema import Scenario
from hybridring.simulation.runner import Simulation
from hybridring.study.margin.frequency_scan import gain_at, worst_by_scan
from hybridring.study.margin.growth import growth
from hybridring.study.measuring import as_judged, observed
from hybridring.study.other_modes import other_modes
from hybridring.study.own_properties import UNTRIGGERED, outcome_of, own_names, verdicts_in
from hybridring.study.string_stability import STABILITIES
from hybridring.study.violations import EARLY_ENDINGS, NOISE, run_warnings, violation
from hybridring.theory.excitation import oscillation
from hybridring.theory.stability_checks import StabilityChecks
from hybridring.theory.strings import SPEED

# What a trial that does not hold rests on, if not on a verdict of UNDECIDED.
BREACH, UNSTABLE, GROWING, UNMEASURED = "breach", "unstable", "growing", "unmeasured"
ENDED_EARLY = "ended_early"  # a collision or a divergence came before any verdict on a user's property
USUAL_FREQUENCY = 0.1  # Hz


@dataclass(frozen=True)
class Trial:
    value: float
    holds: bool
    seed: int | None = None  # the first that broke the property
    reason: str | None = None
    basis: str | None = None
    frequency: float | None = None  # of the sinusoid that it was tested with
    untriggered: int = 0  # the seeds in which a user's property held only because nothing triggered it


class TrialRunner:
    """Tries the property at values of the key, and remembers each answer."""

    def __init__(
        self, scenario_at: Callable[[float], Scenario], name: str, seeds: int, thresholds: Thresholds | None
    ) -> None:
        self._name, self._seeds, self._thresholds = name, seeds, thresholds
        self.scenario_at = cache(scenario_at)
        self.stability = STABILITIES.get(name)
        notion = self.stability.notion if self.stability else SPEED
        self.theory = cache(lambda value: StabilityChecks(self.scenario_at(value), notion))
        self.as_given, self._runs = cache(self._as_given), cache(self._by_its_runs)
        self.unfinished: dict[float, str] = {}  # how a run that did not fail was still changing
        self.warnings: dict[float, list[str]] = {}  # the runs' own
        self.other_modes: dict[float, set[str]] = defaultdict(set)  # where it has any, theory does not apply

    def at_any_frequency(self, value: float) -> Trial:
        """String stability, under the scenario's own disturbance and under the worst sinusoid."""
        given = self._runs(value)
        if given.basis in (BREACH, GROWING):
            return given
        if not self.other_modes[value]:
            trial = self._led_by_theory(value, given)
            if not (trial.holds and self.other_modes[value]):  # a sinusoid may have set off a rule
                return trial
        return self._with_sinusoid(value, None)

    def _led_by_theory(self, value: float, given: Trial) -> Trial:
        theory = self.theory(value)
        if why := theory.instability() or (theory.covers_string and theory.slow_resonance()):
            return Trial(value, False, None, f"by theory, {why}", UNSTABLE if given.holds else BREACH)
        frequency = theory.worst_frequency() if theory.covers_string else None
        if theory.covers_string and frequency is None:
            if given.holds:
                return given
            wave = oscillation(self.scenario_at(value))  # its own run may only have been too short
            frequency = wave.frequency if wave else USUAL_FREQUENCY
        return self._with_sinusoid(value, frequency)

    def _with_sinusoid(self, value: float, frequency: float | None) -> Trial:
        """Without a frequency, at the worst that a scan finds."""
        stability, watch = self.stability, partial(self._watch, value)
        assert stability is not None
        for scenario in self._seeded(value):
            if frequency is None:
                worst, gain = worst_by_scan(scenario, 1 + NOISE, stability, watch)
            else:
                worst, gain = frequency, gain_at(scenario, frequency, stability, watch)
            if isinstance(gain, str):
                return Trial(value, False, scenario.seed, f"at {worst:.3g} Hz {gain}", UNMEASURED, worst)
            if gain > 1 + NOISE:
                reason = f"{stability.words} is {gain:.6f} at {worst:.3g} Hz"
                return Trial(value, False, scenario.seed, reason, BREACH, worst)
        return Trial(value, True)

    def is_random(self, value: float) -> bool:
        """Whether another seed gives another run. Rare chances may not show in two, so they are looked up."""
        scenario = self.scenario_at(value)
        every = [stage.scenario for stage in stages(scenario)]
        channels: list[Any] = [one.v2v for one in every if one.v2v]
        channels += [one.coordinator for one in every if one.coordinator.commands]
        if scenario.radio or scenario.sensing.miss_probability or any(map(_has_chance, channels)):
            return True
        first, second = (
            self._run(scenario.model_copy(update={"seed": seed})).summary
            for seed in (scenario.seed, scenario.seed ^ 1)
        )
        return first != second

    def _as_given(self, value: float) -> Trial:
        """Under the scenario's own disturbances."""
        trial = self._runs(value)
        if trial.holds and not self.other_modes[value] and (why := self.theory(value).instability()):
            return Trial(value, False, None, f"by theory, {why}", UNSTABLE)
        return trial

    def _watch(self, value: float, run: RunFolder) -> None:
        self.other_modes[value] |= other_modes(run)

    def _by_its_runs(self, value: float) -> Trial:
        own, undecided, untriggered = self._name in own_names(self.scenario_at(value)), None, 0
        for scenario in self._seeded(value):
            self._watch(value, run := self._run(scenario))
            self.warnings[value] = run_warnings(run)
            judged = as_judged(scenario, run) if own else run
            outcome = outcome_of(verdicts_in(judged)[self._name]) if own else None
            if reason := violation(judged, (self._name, *EARLY_ENDINGS), self._thresholds):
                basis, frequency = (ENDED_EARLY, None) if outcome == UNDECIDED else self._basis(scenario, run)
                return Trial(value, False, scenario.seed, reason, basis, frequency)
            if grown := growth(run):
                if grown.oscillating and self._growth_counts(value):
                    return Trial(value, False, scenario.seed, grown.text, GROWING)
                self.unfinished.setdefault(value, grown.text)
            if outcome == UNDECIDED and not undecided:  # a later seed may yet fail
                undecided = Trial(
                    value, False, scenario.seed, verdicts_in(judged)[self._name]["text"], UNDECIDED
                )
            untriggered += outcome == UNTRIGGERED
        return undecided or Trial(value, True, untriggered=untriggered)

    def _basis(self, scenario: Scenario, run: RunFolder) -> tuple[str, float | None]:
        """Of a run that did not pass, with the frequency at which its string was measured."""
        summary: Any = run.summary
        if self.stability is None or summary["status"] != "completed":
            return BREACH, None
        if summary[self.stability.figure] is None:
            return UNMEASURED, None
        wave = oscillation(scenario)
        return BREACH, wave.frequency if wave else None

    def _growth_counts(self, value: float) -> bool:
        """Where theory covers every law, it tells an instability from a passing wave."""
        theory = self.theory(value)
        return not theory.complete or bool(self.other_modes[value] and theory.instability())

    def _seeded(self, value: float) -> Iterator[Scenario]:
        scenario = self.scenario_at(value)
        return (scenario.model_copy(update={"seed": scenario.seed + k}) for k in range(self._seeds))

    @staticmethod
    def _run(scenario: Scenario) -> RunFolder:
        return Simulation(observed(scenario)).into(None)


def _has_chance(channel: Any) -> bool:
    faults = (getattr(fault, "probability", 0) for fault in channel.faults)
    return bool(channel.loss != BernoulliLoss() or channel.duplication or any(faults))
