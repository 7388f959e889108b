"""Audits an imported run, whose evidence is its samples."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from hybridring.errors import InputError
from hybridring.forensics.audit import Audit, audit
from hybridring.forensics.audit.imported.conformance import Conformance
from hybridring.forensics.audit.imported.log import CheckedLog, DwellTimes
from hybridring.forensics.audit.imported.motion import HEAD_TO_TAIL_STABLE, STRING_STABLE, Motion, Unchecked
from hybridring.forensics.audit.imported.own_properties import (
    RecordMonitor,
    added_properties,
    scenario_properties,
)
from hybridring.forensics.audit.imported.scenario_rules import ScenarioRules
from hybridring.forensics.audit.imported.signals import signal_blocks
from hybridring.forensics.findings import VIOLATION, Findings, handlers
from hybridring.forensics.properties import own
from hybridring.forensics.properties.added import Source
from hybridring.forensics.properties.built_in import PROPERTIES, Properties, required
from hybridring.forensics.properties.thresholds import Thresholds
from hybridring.runs.folder import RunFolder
from hybridring.runs.imported import Imported
from hybridring.scenario import loading


@dataclass(frozen=True)
class ImportedAudit(Audit):
    imported: Imported
    amplification: float | None
    head_to_tail_amplification: float | None
    withheld: dict[str, str]  # why one of those two is None
    string: list[dict[str, Any]]  # as in summary.json


def audit_any(
    run: RunFolder,
    thresholds: Thresholds | None = None,
    require: Iterable[str] = (),
    more: Source | Iterable[Source] = (),
    allow_import: bool = False,
    scenario: loading.Source | None = None,
    modes: Mapping[str, str] | None = None,
) -> Audit:
    """An imported run is checked against the rules of `scenario`. `modes` renames the recorded modes."""
    if not run.imported:
        if scenario is not None or modes:
            problem = "was simulated, so it is checked against its own rules"
            raise InputError(f"{run.path}: {problem}; leave out --scenario and --mode")
        return audit(run, thresholds, require, more, allow_import)
    rules = None
    if scenario is not None:
        loaded = loading.with_laws(loading.trusted(loading.load(scenario), allow_import))
        rules = ScenarioRules(run.imported, loaded, modes or {})
    elif modes:
        raise InputError("--mode: maps a recorded mode to a mode of a scenario; add --scenario")
    return _audit(run, run.imported, thresholds or Thresholds(), require, more, rules)


def _audit(
    run: RunFolder,
    imported: Imported,
    thresholds: Thresholds,
    require: Iterable[str],
    more: Source | Iterable[Source],
    rules: ScenarioRules | None,
) -> ImportedAudit:
    monitors = [scenario_properties(imported, rules)] if rules else []
    monitors.append(added_properties(imported, rules.scenario if rules else None, more))
    known = [
        *PROPERTIES,
        STRING_STABLE,
        HEAD_TO_TAIL_STABLE,
        *(name for one in monitors for name in one.names),
    ]
    require = [require] if isinstance(require, str) else list(require)
    findings = Findings(set(known) - required(require, known))
    log, dwell = CheckedLog(run, findings), DwellTimes(imported, run.header["initial_modes"], findings)
    bounded_by = (rules.specs, rules.scenario.road.speed_limit) if rules else None
    properties, motion = Properties(run, thresholds, findings, bounded_by), Motion(imported, findings)
    conformance = Conformance(imported, rules, findings) if rules and rules.meanings else None
    _feed(run, imported, log, handlers(dwell, properties), monitors, motion, conformance)
    properties.finish()
    figures = motion.finish(properties)
    judged = {name: one for monitor in monitors for name, one in monitor.verdicts(findings.unchecked).items()}
    own.report(judged, findings)
    _report_unchecked(
        [*motion.unchecked(thresholds, bool(rules)), *_unchecked_ratios(figures)], require, findings
    )
    findings.unchecked += _unchecked_rules(imported, rules)
    findings.unchecked += conformance.unchecked() if conformance else ()
    dwell_times, time_in_mode = dwell.finish()
    found = findings.in_order()
    return ImportedAudit(
        ok=all(finding.severity != VIOLATION for finding in found),
        complete=log.status is not None,
        status=log.status,
        lines=findings.line,
        end_time=findings.t,
        findings=found,
        counts=dict(findings.counts),
        unchecked=findings.unchecked,
        dwell_times=dwell_times,
        time_in_mode=time_in_mode,
        transitions=dwell.transitions,
        thresholds=thresholds,
        properties=judged,
        imported=imported,
        **figures,
    )


def _feed(
    run: RunFolder,
    imported: Imported,
    log: CheckedLog,
    table: Mapping[str, Any],
    monitors: list[RecordMonitor],
    motion: Motion,
    conformance: Conformance | None,
) -> None:
    """Each event comes before the block that has its instant."""
    first, last = np.array(imported.present).T
    samples = signal_blocks(run, imported)
    block = next(samples, None)

    def fold_until(t: float) -> None:
        nonlocal block
        while block is not None and block["t"][-1, 0] < t - 1e-9:
            present = (block["t"] >= first) & (block["t"] <= last)
            for fold in (motion.fold, *(monitor.fold for monitor in monitors)):
                fold(block, present)
            if conformance:
                conformance.fold(block)
            block = next(samples, None)

    for event in log.events():
        fold_until(event["t"])
        for handle in (*table.get(event["event"], ()), *(monitor.note for monitor in monitors)):
            handle(event)
    fold_until(np.inf)


def _report_unchecked(unchecked: Iterable[Unchecked], require: Iterable[str], findings: Findings) -> None:
    named = {part.strip() for name in require for part in name.split(",")}
    for text, properties in unchecked:
        findings.unchecked.append(text)
        for name in sorted(named.intersection(properties)):
            findings.add(name, None, "it is required, and could not be checked", tolerable=False)


def _unchecked_ratios(figures: Mapping[str, Any]) -> Iterable[Unchecked]:
    withheld = figures["withheld"]
    if "amplification" in withheld:
        yield Unchecked(f"Amplification: {withheld['amplification']}.", (STRING_STABLE,))
    if cause := withheld.get("head_to_tail_amplification"):
        yield Unchecked(f"Amplification from head to tail: {cause}.", (HEAD_TO_TAIL_STABLE,))


def _unchecked_rules(imported: Imported, rules: ScenarioRules | None) -> Iterable[str]:
    if not imported.modes:
        yield "The supervisor's rules: the record has no modes."
    elif not rules:
        yield "The supervisor's rules: a record has none; give --scenario."
    elif unknown := [word for word in imported.modes if word not in rules.meanings]:
        fix = f"map each to one of its modes, as in --mode {unknown[0]}=following"
        yield f"The rules that enter or leave {', '.join(unknown)}: the scenario has no such mode; {fix}."
