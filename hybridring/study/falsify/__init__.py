"""Searches seeds for a run that violates a property, and shrinks it to the message faults that cause it."""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from hybridring.errors import InputError
from hybridring.forensics.properties.built_in import PROPERTIES
from hybridring.forensics.properties.thresholds import Thresholds
from hybridring.monitoring.verdict import Verdict
from hybridring.runs.creation import require_unused
from hybridring.runs.progress import Progress, part_of
from hybridring.scenario.loading import load
from hybridring.scenario.schema import Scenario
from hybridring.study.falsify.faults import described, faults_of, is_loss, simulated, with_perfect_network
from hybridring.study.falsify.result import Counterexample
from hybridring.study.falsify.shrinking import shrink
from hybridring.study.falsify.warnings import Passes, about_cause
from hybridring.study.grid import require_seeds
from hybridring.study.integrator import for_study
from hybridring.study.own_properties import outcome_of, own_names, verdicts_in, with_least_output
from hybridring.study.violations import require_testable, run_warnings, violation


def falsify(
    scenario: Scenario,
    property: str = "collision",
    seeds: int = 100,
    out: str | os.PathLike[str] | None = None,
    thresholds: Thresholds | None = None,
    progress: Progress | None = None,
) -> Counterexample:
    """In the run that it writes, every message but those kept arrives once, with no latency.

    `progress` gets the share of the seeds searched. Once one fails, the shrinking fills the rest.
    """
    require_testable(property, PROPERTIES, scenario, thresholds)
    require_seeds(scenario, seeds)
    base, warnings = for_study(scenario)
    folder = None if out is None else Path(out)
    if folder:
        require_unused(folder)
    passes = Passes(base, property)
    for tried in range(1, seeds + 1):
        seeded = load(base, {"seed": base.seed + tried - 1})
        run = simulated(with_least_output(seeded))
        if tried == 1:  # later seeds would repeat these with other figures
            warnings = list(dict.fromkeys([*warnings, *run_warnings(run)]))
        if before := violation(run, [property], thresholds):
            break
        if problem := (run.summary or {}).get("problem"):
            raise InputError(f"seed {seeded.seed}: {problem}")
        passes.add(run)
        if progress:
            progress(tried / seeds)
    else:
        warnings = [*passes.warnings(), *warnings]
        return Counterexample(property, "not_found", seeds, warnings=warnings, **passes.untested())
    found = _shrunk(seeded, property, thresholds, folder, part_of(progress, (tried - 1) / seeds, 1.0))
    warnings = [*found.warnings, *warnings]
    return replace(found, seeds_tried=tried, warnings=warnings, violation_before=before, **passes.untested())


def _shrunk(
    scenario: Scenario,
    name: str,
    thresholds: Thresholds | None,
    out: Path | None,
    progress: Progress | None,
) -> Counterexample:
    """Of a scenario whose seed violates the property."""
    faults, perfect = faults_of(scenario), with_perfect_network(scenario)
    quiet, own = with_least_output(perfect), name in own_names(scenario)
    verdicts: dict[frozenset[str], Verdict] = {}  # on a user's property, by the faults that the run had

    def fails(ids: Sequence[str]) -> bool:
        trial = simulated(quiet, {message: faults[message] for message in ids})
        if own:
            verdicts[frozenset(ids)] = verdicts_in(trial)[name]
        return violation(trial, [name], thresholds) is not None

    # Where every message is a little late, the losses alone are a far smaller start.
    lost = [message for message, fate in faults.items() if is_loss(fate)]
    kept = [] if fails([]) else shrink(lost if fails(lost) else list(faults), fails, progress)
    if progress:
        progress(1.0)
    edits = {message: faults[message] for message in kept}
    run = simulated(perfect, edits, out)
    messages, warnings = list(described(run, edits)), []
    if own:
        # The last pass of the shrinking has run without each one.
        restored = {message: verdicts[frozenset(kept) - {message}] for message in kept}
        messages = [one | {"restored": outcome_of(restored[one["id"]])} for one in messages]
        warnings = list(about_cause(name, restored, verdicts[frozenset()], run))
    return Counterexample(
        name,
        "shrunk" if kept else "fails_with_perfect_network",
        seeds_tried=1,
        seed=scenario.seed,
        violation=violation(run, [name], thresholds),
        faults_before=len(faults),
        messages=messages,
        run=run,
        warnings=warnings,
    )
