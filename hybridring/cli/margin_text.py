"""Margins, for a person to read."""

from collections.abc import Iterator
from itertools import groupby
from typing import Any

from hybridring.cli.common import table
from hybridring.monitoring.verdict import UNDECIDED
from hybridring.study.margin.result import AtSinusoid, Margin, Margins
from hybridring.study.margin.rounding import rounded
from hybridring.study.margin.trials import Trial
from hybridring.study.requirements import condition, requirement
from hybridring.study.string_stability import STABILITIES


def describe(result: Margin) -> Iterator[str]:
    yield from _boundary(result) if result.bracket else _no_boundary(result)
    if result.worst_frequency:
        yield f"Just beyond it, an oscillation at {result.worst_frequency:.2g} Hz grows along the string."
    if result.theory is not None:
        yield f"Over all frequencies, theory puts the boundary at {result.theory:.3g}."
    if wave := result.at_sinusoid:
        yield f"At the scenario's own {wave.frequency:.3g} Hz alone, the requirement {_range(wave, result)}."
    if result.theory_as_simulated is not None:
        where = "At that frequency" if wave else "At the frequency of the scenario's sinusoid"
        yield f"{where}, theory with sample-and-hold puts the boundary at {result.theory_as_simulated:.3g}."
    yield from _basis([result])
    yield f"\nTrials of {requirement(result.property)}"
    yield table(list(_trials(result.trials, result.seeds)))


def _boundary(result: Margin) -> Iterator[str]:
    assert result.bracket
    value, low, high = rounded(result.outcome, result.bracket, _is_random(result))
    where = condition(result.property)
    where += " at every frequency" * bool(result.at_sinusoid)
    where += f", in each of {result.seeds} seeds," * (result.seeds > 1)
    yield f"The {result.outcome} {result.key} at which {where} is {value}."
    seeds = " for these seeds" if result.seeds > 1 else " for this seed"
    yield f"The boundary{seeds * _is_random(result)} lies between {low} and {high}."
    if result.beyond == UNDECIDED:
        yield "Just beyond it the property is undecided, and was not shown to fail."


def _no_boundary(result: Margin) -> Iterator[str]:
    first, last = result.trials[0], result.trials[-1]
    if result.outcome != UNDECIDED:
        verdict = f"{'holds' if first.holds else 'fails'} at both ends"
    elif first.basis == last.basis:
        verdict = "is undecided at both ends"
    else:
        verdict = "is undecided at one end and fails at the other end"
    between = f", though it {'fails' if first.holds else 'holds'} in between" * (not result.monotone)
    subject = requirement(result.property)
    yield f"No margin is given: {subject} {verdict} of the range of {result.key}{between}."


def _is_random(result: Margin) -> bool:
    return result.failure_rate is not None


def describe_curve(result: Margins) -> Iterator[str]:
    margins = result.margins
    columns: dict[str, list[Any]] = {
        result.over: [f"{value:g}" if type(value) is float else str(value) for value in result.values],
        result.key: [
            _range(one, one)
            + " (undecided beyond)" * (one.beyond == UNDECIDED)
            + " (never triggered)" * one.vacuous()
            + " (NOT MONOTONE)" * (not one.monotone)
            for one in margins
        ],
        "boundary by theory": ["" if one.theory is None else f"{one.theory:.3g}" for one in margins],
        "worst frequency": [one.worst_frequency and f"{one.worst_frequency:.2g} Hz" for one in margins],
        "at the scenario's frequency alone": [
            one.at_sinusoid and _range(one.at_sinusoid, one) for one in margins
        ],
    }
    shown = [[name, *(cell or "-" for cell in cells)] for name, cells in columns.items() if any(cells)]
    yield f"Where {requirement(result.property)} holds"
    yield table(list(zip(*shown, strict=True)))
    yield from _basis(margins)


def _range(found: Margin | AtSinusoid, margin: Margin) -> str:
    if not found.bracket:
        return "is undecided" if found.outcome == UNDECIDED else found.outcome.replace("_", " ")
    side = "up to" if found.outcome == "largest" else "from"
    return f"holds {side} {rounded(found.outcome, found.bracket, _is_random(margin))[0]}"


def _basis(margins: list[Margin]) -> Iterator[str]:
    first, durations = margins[0], {one.duration for one in margins}
    start = first.first_seed or 0
    seeds = (
        f"seed {start}" if first.seeds == 1 else f"{first.seeds} seeds, {start} to {start + first.seeds - 1}"
    )
    if any(one.first_seed != start for one in margins):
        seeds = f"{first.seeds} seed{'s' * (first.seeds > 1)}"
    length = f"a duration of {first.duration:g} s and " if len(durations) == 1 and first.duration else ""
    yield f"Each value was run with {length}{seeds}."
    if first.property in STABILITIES and (first.at_sinusoid or first.worst_frequency):
        yield "Sinusoids at other frequencies were simulated for as long as they needed to settle."
    if rates := [one.failure_rate for one in margins if one.failure_rate is not None]:
        yield f"At values that passed, up to {max(rates):.0%} of other seeds may still fail (95% confidence)."
    elif any(trial.holds for one in margins for trial in one.trials):
        yield "At values that passed, another seed gave the same run, so more seeds would add nothing."
    if steps := [one.resolution for one in margins if one.resolution]:
        yield f"The values that passed are at most {max(steps):.2g} apart; a narrower failure can be missed."


def _trials(trials: list[Trial], seeds: int) -> Iterator[tuple[str, str]]:
    """Successive trials that hold share a line."""
    for (holds, idle), group in groupby(trials, lambda trial: (trial.holds, trial.untriggered == seeds)):
        stretch = list(group)
        if holds:
            ends = dict.fromkeys(f"{trial.value:.6g}" for trial in (stretch[0], stretch[-1]))
            count = f" in {len(stretch)} trials" * (len(stretch) > 1)
            yield " to ".join(ends), f"holds{count}" + ", never triggered" * idle
            continue
        for trial in stretch:
            seed = "" if trial.seed is None else f" in seed {trial.seed}"
            yield (
                f"{trial.value:.6g}",
                f"{UNDECIDED if trial.basis == UNDECIDED else 'fails'}{seed}: {trial.reason}",
            )
