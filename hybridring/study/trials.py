"""Judges one value of a margin's key: by its runs, by how they end, and by theory."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache
from typing import Any

from hybridring.forensics.properties import Thresholds
from hybridring.runs.folder import RunFolder
from hybridring.scenario.channels import BernoulliLoss
from hybridring.scenario.schema import Scenario
from hybridring.simulation.runner import Simulation
from hybridring.study.growth import growth
from hybridring.study.judging import NOISE, breach, run_warnings
from hybridring.study.measuring import observed
from hybridring.study.probing import gain_at, worst_by_scan
from hybridring.study.stabilities import STABILITIES
from hybridring.theory.prediction import sway
from hybridring.theory.strings import SPEED
from hybridring.theory.verdicts import Verdicts

# What a failed trial rests on.
BREACH, UNSTABLE, GROWING, UNMEASURED = "breach", "unstable", "growing", "unmeasured"
USUAL_FREQUENCY = 0.1  # Hz


@dataclass(frozen=True)
class Trial:
    value: float
    holds: bool
    seed: int | None = None  # the first that broke the property
    reason: str | None = None
    basis: str | None = None
    frequency: float | None = None  # of the sway that it was tested with


class Judge:
    """Runs nothing twice."""

    def __init__(
        self, at: Callable[[float], Scenario], name: str, seeds: int, thresholds: Thresholds | None
    ) -> None:
        self.at, self._name, self._seeds, self._thresholds = cache(at), name, seeds, thresholds
        self.stability = stability = STABILITIES.get(name)
        self.theory = cache(lambda value: Verdicts(self.at(value), stability.notion if stability else SPEED))
        self.as_given, self._runs = cache(self._as_given), cache(self._by_its_runs)
        self.unfinished: dict[float, str] = {}  # how a run that kept the property was still changing
        self.warnings: dict[float, list[str]] = {}  # the runs' own

    def at_any_frequency(self, value: float) -> Trial:
        """String stability, under the scenario's own disturbance and under the worst sinusoid."""
        given, theory, stability = self._runs(value), self.theory(value), self.stability
        assert stability is not None
        if given.basis in (BREACH, GROWING):
            return given
        if why := theory.instability() or (theory.covers_string and theory.slow_resonance()):
            return Trial(value, False, None, f"by theory, {why}", UNSTABLE if given.holds else BREACH)
        frequency = theory.worst_frequency() if theory.covers_string else None
        if theory.covers_string and frequency is None:
            if given.holds:
                return given
            wave = sway(self.at(value))  # its own run may only have been too short
            frequency = wave.frequency if wave else USUAL_FREQUENCY
        for scenario in self._seeded(value):
            if frequency is None:
                worst, gain = worst_by_scan(scenario, 1 + NOISE, stability)
            else:
                worst, gain = frequency, gain_at(scenario, frequency, stability)
            if isinstance(gain, str):
                return Trial(value, False, scenario.seed, f"at {worst:.3g} Hz {gain}", UNMEASURED, worst)
            if gain > 1 + NOISE:
                reason = f"{stability.words} is {gain:.6f} at {worst:.3g} Hz"
                return Trial(value, False, scenario.seed, reason, BREACH, worst)
        return Trial(value, True)

    def is_random(self, value: float) -> bool:
        """Whether another seed gives another run. Rare chances may not show in two, so they are looked up."""
        scenario = self.at(value)
        channels = [scenario.v2v, scenario.coordinator if scenario.coordinator.commands else None]
        if scenario.sensing.miss_probability or any(map(_has_chance, filter(None, channels))):
            return True
        first, second = (
            self._run(scenario.model_copy(update={"seed": seed})).summary
            for seed in (scenario.seed, scenario.seed ^ 1)
        )
        return first != second

    def _as_given(self, value: float) -> Trial:
        trial = self._runs(value)
        if trial.holds and (why := self.theory(value).instability()):
            return Trial(value, False, None, f"by theory, {why}", UNSTABLE)
        return trial

    def _by_its_runs(self, value: float) -> Trial:
        for scenario in self._seeded(value):
            run = self._run(scenario)
            summary: Any = run.summary
            self.warnings[value] = run_warnings(run)
            if reason := breach(run, (self._name, "collision", "diverged"), self._thresholds):
                if self.stability is None or summary["status"] != "completed":
                    return Trial(value, False, scenario.seed, reason, BREACH)
                if summary[self.stability.figure] is None:
                    return Trial(value, False, scenario.seed, reason, UNMEASURED)
                wave = sway(scenario)
                return Trial(value, False, scenario.seed, reason, BREACH, wave.frequency if wave else None)
            if grown := growth(run):
                # Where theory covers every law, it tells an instability from a passing wave.
                if grown.oscillating and not self.theory(value).complete:
                    return Trial(value, False, scenario.seed, grown.text, GROWING)
                self.unfinished.setdefault(value, grown.text)
        return Trial(value, True)

    def _seeded(self, value: float) -> Iterator[Scenario]:
        scenario = self.at(value)
        return (scenario.model_copy(update={"seed": scenario.seed + k}) for k in range(self._seeds))

    @staticmethod
    def _run(scenario: Scenario) -> RunFolder:
        return Simulation(observed(scenario)).into(None)


def _has_chance(channel: Any) -> bool:
    faults = (getattr(fault, "probability", 0) for fault in channel.faults)
    return bool(channel.loss != BernoulliLoss() or channel.duplication or any(faults))
