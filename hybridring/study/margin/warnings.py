"""The warnings of a margin, the gravest first."""

from collections.abc import Iterator

from hybridring.monitoring.verdict import UNDECIDED
from hybridring.study.intervals import seeds_for
from hybridring.study.margin.bisection import FINENESS
from hybridring.study.margin.frequency_scan import OCTAVES
from hybridring.study.margin.result import Margin
from hybridring.study.margin.trials import ENDED_EARLY, GROWING, UNMEASURED, UNSTABLE, Trial, TrialRunner
from hybridring.study.other_modes import about_other_modes
from hybridring.study.requirements import requirement

DISAGREE = "Simulation and theory disagree"
AGREEMENT = 0.1  # of the boundary
RARE = 0.05  # a failure rate; seeds that cannot bound it by this have shown little
_SCANNED = f"from {OCTAVES[0]:g} to {OCTAVES[-1]:g} Hz"


def warnings_of(result: Margin, runner: TrialRunner, predicted: bool) -> Iterator[str]:
    """`predicted` says that theory has a verdict on string stability at each value."""
    key, trials = result.key, result.trials
    if unstable := [trial for trial in trials if trial.basis == UNSTABLE]:
        yield (
            f"{DISAGREE}: at {_values(key, unstable)}, {requirement(result.property)} holds for as long as "
            f"the runs last, but is counted as failing. At {unstable[0].value:.3g}, {unstable[0].reason}."
        )
    if predicted:
        yield from _against_theory(result, runner)
    yield from _untested(result)
    if growing := [trial for trial in trials if trial.basis == GROWING]:
        yield f"At {_values(key, growing)}, {growing[0].reason}. That counts as failing; raise duration."
    holding = [trial for trial in trials if trial.holds and _is_claimed(result, trial.value)]
    if unfinished := [trial for trial in holding if trial.value in runner.unfinished]:
        how = runner.unfinished[unfinished[0].value]
        yield f"At {_values(key, unfinished)}, {how}. A longer run may fail; raise duration."
    deciding = [trial for trial in trials if trial.value in result.deciding_values()]
    yield from _unmeasured(result, runner, deciding)
    if not result.monotone:
        changes = "it changes between holding and failing more than once"
        advice = "The boundary given is the first that was found." if result.bracket else "See the trials."
        yield f"The result is NOT MONOTONE in {key}: {changes}. {advice}"
    if (result.failure_rate or 0) > RARE:
        seeds = f"{result.seeds} seeds" if result.seeds > 1 else "one seed"
        yield (
            f"The runs are random. After {seeds} without a failure, the probability of failure may still be "
            f"up to {result.failure_rate:.0%} (95% confidence); --seeds {seeds_for(RARE)} would bound it by "
            f"{RARE:.0%}."
        )
    if runner.stability and holding and not runner.theory(holding[0].value).covers_string:
        yield (
            f"A law has no linear theory, so the gain was measured with sinusoids {_SCANNED}. A peak outside "
            "that range, or a very narrow one, would be missed."
        )
    yield from _beyond_theory(result, runner)
    nearest = [trial for trial in deciding if trial.holds] or deciding
    yield from runner.warnings.get(nearest[0].value, [])


def _unmeasured(result: Margin, runner: TrialRunner, deciding: list[Trial]) -> Iterator[str]:
    """Where a boundary rests on runs whose amplification is withheld."""
    key, trials = result.key, result.trials
    if unmeasured := [trial for trial in deciding if trial.basis == UNMEASURED]:
        yield (
            f"At {_values(key, unmeasured)}, the string was not shown to be unstable, but counts as failing "
            f"since {unmeasured[0].reason}."
        )
    elif wave := result.at_sinusoid:
        own = [runner.as_given(value) for value in wave.bracket or (trials[0].value, trials[-1].value)]
        if unmeasured := [trial for trial in own if trial.basis == UNMEASURED]:
            yield (
                f"The boundary at the scenario's own {wave.frequency:.3g} Hz is in doubt, since at "
                f"{_values(key, unmeasured)}, {unmeasured[0].reason}."
            )


def _untested(result: Margin) -> Iterator[str]:
    """Where a user's property neither failed nor passed a test."""
    key, name, trials = result.key, result.property, result.trials
    if undecided := [trial for trial in trials if trial.basis == UNDECIDED]:
        first = undecided[0]
        yield (
            f"At {_values(key, undecided)}, {name} is undecided, which is neither a pass nor a failure. "
            f"At {first.value:.3g} in seed {first.seed}, {first.reason}."
        )
    deciding = result.bracket or (trials[0].value, trials[-1].value)
    if cut := [trial for trial in trials if trial.basis == ENDED_EARLY and trial.value in deciding]:
        yield (
            f"At {_values(key, cut)}, {name} itself did not fail, but a run ended early, which counts as "
            f"failing: {cut[0].reason}."
        )
    if idle := [trial for trial in trials if trial.untriggered and _is_claimed(result, trial.value)]:
        if wholly := [trial for trial in idle if trial.untriggered == result.seeds]:
            yield f"At {_values(key, wholly)}, {name} was never triggered, so it held without being tested."
        if partly := [trial for trial in idle if trial.untriggered < result.seeds]:
            seeds = f"up to {max(trial.untriggered for trial in partly)} of the {result.seeds} seeds"
            yield f"At {_values(key, partly)}, {seeds} never triggered {name}, and so did not test it."


def _beyond_theory(result: Margin, runner: TrialRunner) -> Iterator[str]:
    """Where theory would have been used, but the runs left the law that it covers."""
    switched = [trial for trial in result.trials if runner.other_modes[trial.value]]
    since = about_other_modes({mode for trial in switched for mode in runner.other_modes[trial.value]})
    if runner.stability and any(trial.holds or trial.value in result.deciding_values() for trial in switched):
        yield (
            f"At {_values(result.key, switched)}, {since}. So the runs are not compared with theory there, "
            f"and the gain was measured only with sinusoids {_SCANNED}."
        )
    if unstable := [trial for trial in switched if trial.holds and runner.theory(trial.value).instability()]:
        where, why = _values(result.key, unstable), runner.theory(unstable[0].value).instability()
        yield f"At {where}, by theory, {why}. That is not counted as failing, since {since}."


def _against_theory(result: Margin, runner: TrialRunner) -> Iterator[str]:
    """Trials that theory judges otherwise, beyond what the two may differ by at the boundary."""
    trials, theory = result.trials, result.theory
    bracket_width = (trials[-1].value - trials[0].value) / FINENESS
    slack = 0.0 if theory is None else AGREEMENT * abs(theory) + bracket_width
    agree = theory is not None and result.value is not None and abs(result.value - theory) <= slack
    if not result.monotone and agree:  # the later changes are boundaries too, with a slack of their own
        trials = [trial for trial in trials if _is_claimed(result, trial.value)]
    differing = [
        trial
        for trial in trials
        if not runner.other_modes[trial.value]
        if theory is None or abs(trial.value - theory) > slack
        if trial.basis not in (UNSTABLE, UNMEASURED)
        and trial.holds != runner.theory(trial.value).string_stable()
    ]
    if not differing:
        return
    if theory is not None and result.value is not None:
        what = f"the boundary of {result.key} is {result.value:.3g} by simulation and {theory:.3g} by theory"
    else:
        alike = [trial for trial in differing if trial.holds == differing[0].holds]
        verdict = "holds" if alike[0].holds else "fails"
        what = f"at {_values(result.key, alike)}, string stability {verdict} in simulation, but not in theory"
    if all(trial.holds == runner.theory(trial.value).string_stable(held=True) for trial in differing):
        cause = "The sample-and-hold of the sensor and the beacons explains this; shorten sensing.period"
    elif result.failure_rate is not None:
        cause = (
            "Theory assumes the mean delay and no noise, while each run has random delays, losses or noise"
        )
    else:
        cause = "Theory linearises the laws at one speed, so it may also have missed the worst frequency"
    yield f"{DISAGREE}: {what}. {cause}."


def _is_claimed(result: Margin, value: float) -> bool:
    """Whether the value is on the side of the boundary where the property is said to hold."""
    if result.value is None:
        return True
    return value <= result.value if result.outcome == "largest" else value >= result.value


def _values(key: str, trials: list[Trial]) -> str:
    first, last = (f"{trial.value:.3g}" for trial in (trials[0], trials[-1]))
    return f"{key} = {first}" + f" to {last}" * (last != first)
