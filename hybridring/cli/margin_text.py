"""Margins, for a person to read."""

from collections.abc import Iterator
from itertools import groupby
from typing import Any

from hybridring.cli.common import table
from hybridring.monitoring.verdict import UNDECIDED
from hybridring.study.margin.result import AtSinusoid, Margin, Margins
from hybridring.study.margin.rounding import quoted
from hybridring.study.margin.trials import Trial
from hybridring.study.string_stability import STABILITIES


def describe(result: Margin) -> Iterator[str]:
    subject, random = f"property {result.property}", result.failure_rate is not None
    if result.bracket:
        value, low, high = quoted(result.outcome, result.bracket, random)
        over = f" over {result.seeds} seeds" * (result.seeds > 1)
        over += " at every frequency" * (result.property in STABILITIES and bool(result.at_sinusoid))
        yield f"The {result.outcome} {result.key} that keeps {subject}{over} is {value}."
        yield f"The boundary {'of these seeds ' * random}lies between {low} and {high}."
        if result.beyond == UNDECIDED:
            yield "Just beyond it the property is undecided, and was not shown to fail."
    elif result.outcome == UNDECIDED:
        both = result.trials[0].basis == result.trials[-1].basis
        where = "both ends" if both else "one end and fails at the other end"
        yield f"The {subject} is undecided at {where} of the range of {result.key}, so it gives no margin."
    else:
        verdict = "holds" if result.trials[0].holds else "fails"
        yield f"The {subject} {verdict} at both ends of the range of {result.key}, so it gives no margin."
    if result.worst_frequency:
        yield f"Just beyond it, a sway at {result.worst_frequency:.2g} Hz grows."
    if result.theory is not None:
        yield f"Theory: {result.theory:.3g} over all frequencies."
    here = "" if result.theory_as_simulated is None else f"{result.theory_as_simulated:.3g}"
    if wave := result.at_sinusoid:
        theory = f"; theory, with the sensor's hold: {here}" * bool(here)
        yield f"At the scenario's own {wave.frequency:.3g} Hz alone: {_brief(wave, random)}{theory}."
    elif here:
        yield f"Theory: {here} at this sinusoid's frequency, with the sensor's hold."
    yield from _basis([result])
    yield "\nTrials"
    yield table(list(_trials(result.trials, result.seeds)))


def describe_series(result: Margins) -> Iterator[str]:
    margins = result.margins
    columns: dict[str, list[Any]] = {
        result.over: [f"{value:g}" if type(value) is float else str(value) for value in result.values],
        result.key: [
            _brief(one, one.failure_rate is not None)
            + " (undecided beyond)" * (one.beyond == UNDECIDED)
            + " (never triggered)" * one.vacuous()
            + " (NOT MONOTONE)" * (not one.monotone)
            for one in margins
        ],
        "theory": ["" if one.theory is None else f"{one.theory:.3g}" for one in margins],
        "worst frequency": [one.worst_frequency and f"{one.worst_frequency:.2g} Hz" for one in margins],
        "at the scenario's sinusoid": [
            one.at_sinusoid and _brief(one.at_sinusoid, one.failure_rate is not None) for one in margins
        ],
    }
    shown = [[name, *(cell or "-" for cell in cells)] for name, cells in columns.items() if any(cells)]
    yield f"Where property {result.property} holds"
    yield table(list(zip(*shown, strict=True)))
    yield from _basis(margins)


def _brief(result: Margin | AtSinusoid, random: bool) -> str:
    if not result.bracket:
        return result.outcome.replace("_", " ")
    side = "up to" if result.outcome == "largest" else "from"
    return f"{side} {quoted(result.outcome, result.bracket, random)[0]}"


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
        yield "Sways at other frequencies were run for as long as they needed."
    if rates := [one.failure_rate for one in margins if one.failure_rate is not None]:
        yield f"Where it holds, up to {max(rates):.0%} of other seeds may still fail (95% confidence)."
    elif any(trial.holds for one in margins for trial in one.trials):
        yield "Another seed gave the same runs, so more seeds would add nothing."
    if steps := [one.resolution for one in margins if one.resolution]:
        yield f"Where it holds, trials are at most {max(steps):.2g} apart; a narrower failure can be missed."


def _trials(trials: list[Trial], seeds: int) -> Iterator[tuple[str, str]]:
    """A stretch that holds takes one line."""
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
