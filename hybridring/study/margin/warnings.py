"""The warnings of a margin, the gravest first."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from hybridring.monitoring.verdict import UNDECIDED
from hybridring.study.intervals import seeds_for
from hybridring.study.margin.frequency_scan import OCTAVES
from hybridring.study.margin.trials import ENDED_EARLY, GROWING, UNMEASURED, UNSTABLE, Judge, Trial
from hybridring.study.other_modes import about_other_modes

if TYPE_CHECKING:
    from hybridring.study.margin.result import Margin

DISAGREE = "Simulation and theory disagree"
AGREEMENT = 0.1  # of the boundary
RARE = 0.05  # a failure rate; seeds that leave more than this open have shown little


def doubts(result: "Margin", judge: Judge, predicted: bool) -> Iterator[str]:
    """`predicted` says that theory has a verdict on string stability at each value."""
    key, trials = result.key, result.trials
    if unstable := [trial for trial in trials if trial.basis == UNSTABLE]:
        yield (
            f"{DISAGREE}: at {_values(key, unstable)} the runs keep {result.property} while they last, but "
            f"count as failing. At {unstable[0].value:.3g}, {unstable[0].reason}."
        )
    if predicted:
        yield from _against_theory(result, judge)
    yield from _untested(result)
    if growing := [trial for trial in trials if trial.basis == GROWING]:
        yield f"At {_values(key, growing)} {growing[0].reason}. That counts as failing; raise duration."
    kept = [trial for trial in trials if trial.holds and _is_claimed(result, trial.value)]
    if unfinished := [trial for trial in kept if trial.value in judge.unfinished]:
        how = judge.unfinished[unfinished[0].value]
        yield f"At {_values(key, unfinished)} {how}. A longer run may fail; raise duration."
    deciding = [trial for trial in trials if result.bracket is None or trial.value in result.bracket]
    if unmeasured := [trial for trial in deciding if trial.basis == UNMEASURED]:
        yield f"At {_values(key, unmeasured)} the property was not shown to fail, but {unmeasured[0].reason}."
    elif wave := result.at_sinusoid:
        own = [judge.as_given(value) for value in wave.bracket or (trials[0].value, trials[-1].value)]
        if unmeasured := [trial for trial in own if trial.basis == UNMEASURED]:
            yield (
                f"The boundary at the scenario's own {wave.frequency:.3g} Hz is in doubt, since at "
                f"{_values(key, unmeasured)} {unmeasured[0].reason}."
            )
    if not result.monotone:
        yield (
            f"The property is NOT MONOTONE in {key}: it changes more than once within the range"
            + (". The result is the first change that was found." if result.bracket else "; see the trials.")
        )
    if (result.failure_rate or 0) > RARE:
        clean = f"{result.seeds} clean seeds leave" if result.seeds > 1 else "one clean seed leaves"
        yield (
            f"The runs are random, and {clean} open a failure rate of up to {result.failure_rate:.0%} "
            f"(95% confidence); --seeds {seeds_for(RARE)} would bound it by {RARE:.0%}."
        )
    if judge.stability and kept and not judge.theory(kept[0].value).covers_string:
        yield (
            f"A law has no linear theory, so sways were simulated from {OCTAVES[0]:g} to {OCTAVES[-1]:g} Hz; "
            "a slower, faster or very narrow peak would be missed."
        )
    yield from _beyond_theory(result, judge)
    nearest = [trial for trial in deciding if trial.holds] or deciding
    yield from judge.warnings.get(nearest[0].value, [])


def _untested(result: "Margin") -> Iterator[str]:
    """Where a user's property neither failed nor passed a test."""
    key, name, trials = result.key, result.property, result.trials
    if undecided := [trial for trial in trials if trial.basis == UNDECIDED]:
        first = undecided[0]
        yield (
            f"At {_values(key, undecided)} {name} is undecided, which is neither a pass nor a failure. "
            f"At {first.value:.3g} in seed {first.seed}, {first.reason}."
        )
    deciding = result.bracket or (trials[0].value, trials[-1].value)
    if cut := [trial for trial in trials if trial.basis == ENDED_EARLY and trial.value in deciding]:
        yield (
            f"At {_values(key, cut)} {name} itself did not fail, but a run ended early, which counts as "
            f"failing: {cut[0].reason}."
        )
    if idle := [trial for trial in trials if trial.untriggered and _is_claimed(result, trial.value)]:
        if wholly := [trial for trial in idle if trial.untriggered == result.seeds]:
            yield f"At {_values(key, wholly)} {name} was never triggered, so it held without being tested."
        if partly := [trial for trial in idle if trial.untriggered < result.seeds]:
            seeds = f"up to {max(trial.untriggered for trial in partly)} of the {result.seeds} seeds"
            yield f"At {_values(key, partly)} {seeds} never triggered {name}, and so did not test it."


def _beyond_theory(result: "Margin", judge: Judge) -> Iterator[str]:
    """Where theory would have had a say, but the runs left the law that it knows."""
    switched = [trial for trial in result.trials if judge.other_modes[trial.value]]
    since = about_other_modes({mode for trial in switched for mode in judge.other_modes[trial.value]})
    deciding = result.bracket or [trial.value for trial in result.trials]
    if judge.stability and any(trial.holds or trial.value in deciding for trial in switched):
        yield (
            f"At {_values(result.key, switched)} {since}. So it is not compared there, and the search for "
            f"the worst sway runs only from {OCTAVES[0]:g} to {OCTAVES[-1]:g} Hz."
        )
    if unstable := [trial for trial in switched if trial.holds and judge.theory(trial.value).instability()]:
        where, why = _values(result.key, unstable), judge.theory(unstable[0].value).instability()
        yield f"At {where}, by theory, {why}. That is not counted as failing, since {since}."


def _against_theory(result: "Margin", judge: Judge) -> Iterator[str]:
    """Trials that theory judges otherwise, beyond what the two may differ by at the boundary."""
    trials, theory = result.trials, result.theory
    slack = 0.0 if theory is None else AGREEMENT * abs(theory) + (trials[-1].value - trials[0].value) / 500
    agree = theory is not None and result.value is not None and abs(result.value - theory) <= slack
    if not result.monotone and agree:  # the later changes are boundaries too, with a slack of their own
        trials = [trial for trial in trials if _is_claimed(result, trial.value)]
    differing = [
        trial
        for trial in trials
        if not judge.other_modes[trial.value]
        if theory is None or abs(trial.value - theory) > slack
        if trial.basis not in (UNSTABLE, UNMEASURED)
        and trial.holds != judge.theory(trial.value).string_stable()
    ]
    if not differing:
        return
    if theory is not None and result.value is not None:
        what = f"the boundary of {result.key} is {result.value:.3g} by simulation and {theory:.3g} by theory"
    else:
        alike = [trial for trial in differing if trial.holds == differing[0].holds]
        verdict = "holds" if alike[0].holds else "fails"
        what = f"at {_values(result.key, alike)} string stability {verdict} in simulation, but not in theory"
    if all(trial.holds == judge.theory(trial.value).string_stable(held=True) for trial in differing):
        cause = "The holds of the sensor and the beacons explain it; shorten sensing.period to come closer"
    elif result.failure_rate is not None:
        cause = "Theory takes the mean delay and no noise, and each run has its own"
    else:
        cause = "Theory is linear, and is taken at one speed, so it may also have missed the worst frequency"
    yield f"{DISAGREE}: {what}. {cause}."


def _is_claimed(result: "Margin", value: float) -> bool:
    if result.value is None:
        return True
    return value <= result.value if result.outcome == "largest" else value >= result.value


def _values(key: str, trials: list[Trial]) -> str:
    first, last = (f"{trial.value:.3g}" for trial in (trials[0], trials[-1]))
    return f"{key} = {first}" + f" to {last}" * (last != first)
