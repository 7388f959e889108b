"""Audits an imported run, whose evidence is its samples."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from hybridring.errors import InputError
from hybridring.forensics.audit import Audit, audit
from hybridring.forensics.audit.imported.departures import Departures
from hybridring.forensics.audit.imported.log import Dwelling, Log
from hybridring.forensics.audit.imported.motion import AMPLIFYING, Motion
from hybridring.forensics.audit.imported.own_properties import Judge, added_properties, scenario_properties
from hybridring.forensics.audit.imported.signals import signal_blocks
from hybridring.forensics.audit.imported.supervisors import Supervisors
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
    """`scenario` has the rules to hold an imported run to, and `modes` its name for each recorded word."""
    if not run.imported:
        if scenario is not None or modes:
            raise InputError(
                f"{run.path}: was simulated, and is held to its own rules; leave out --scenario and --mode"
            )
        return audit(run, thresholds, require, more, allow_import)
    supervisors = None
    if scenario is not None:
        rules = loading.with_laws(loading.trusted(loading.load(scenario), allow_import))
        supervisors = Supervisors(run.imported, rules, modes or {})
    elif modes:
        raise InputError("--mode: says what a word is called in a scenario; add --scenario")
    return _audit(run, run.imported, thresholds or Thresholds(), require, more, supervisors)


def _audit(
    run: RunFolder,
    imported: Imported,
    thresholds: Thresholds,
    require: Iterable[str],
    more: Source | Iterable[Source],
    supervisors: Supervisors | None,
) -> ImportedAudit:
    scenario = supervisors.scenario if supervisors else None
    judges = (
        [scenario_properties(imported, supervisors.scenario, supervisors.meanings)] if supervisors else []
    )
    judges.append(added_properties(imported, scenario, more))
    known = [*PROPERTIES, AMPLIFYING, "head_to_tail_stable", *(name for one in judges for name in one.names)]
    require = [require] if isinstance(require, str) else list(require)
    findings = Findings(set(known) - required(require, known))
    log, dwelling = Log(run, findings), Dwelling(imported, run.header["initial_modes"], findings)
    bounded_by = (supervisors.specs, supervisors.scenario.road.speed_limit) if supervisors else None
    properties, motion = Properties(run, thresholds, findings, bounded_by), Motion(imported, findings)
    departures = Departures(imported, supervisors, findings) if supervisors and supervisors.meanings else None
    _feed(run, imported, log, handlers(dwelling, properties), judges, motion, departures)
    properties.finish()
    figures = motion.finish(properties)
    judged = {name: one for judge in judges for name, one in judge.verdicts(findings.unchecked).items()}
    own.report(judged, findings)
    left_open = [*motion.unchecked(thresholds, bool(supervisors)), *_open_ratios(figures)]
    named = {part.strip() for name in require for part in name.split(",")}
    for names, text in left_open:
        findings.unchecked.append(text)
        for name in sorted(named.intersection(names)):
            findings.add(name, None, "it is required, and could not be checked", tolerable=False)
    findings.unchecked += [
        *_open_rules(imported, supervisors),
        *(departures.unchecked() if departures else ()),
    ]
    dwell_times, time_in_mode = dwelling.finish()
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
        transitions=dwelling.transitions,
        thresholds=thresholds,
        properties=judged,
        imported=imported,
        **figures,
    )


def _feed(
    run: RunFolder,
    imported: Imported,
    log: Log,
    table: Mapping[str, Any],
    judges: list[Judge],
    motion: Motion,
    departures: Departures | None,
) -> None:
    """Each event comes before the block that has its instant."""
    first, last = np.array(imported.present).T
    samples = signal_blocks(run, imported)
    block = next(samples, None)

    def fold_until(t: float) -> None:
        nonlocal block
        while block is not None and block["t"][-1, 0] < t - 1e-9:
            present = (block["t"] >= first) & (block["t"] <= last)
            for fold in (motion.fold, *(judge.fold for judge in judges)):
                fold(block, present)
            if departures:
                departures.fold(block)
            block = next(samples, None)

    for event in log.events():
        fold_until(event["t"])
        for handle in (*table.get(event["event"], ()), *(judge.note for judge in judges)):
            handle(event)
    fold_until(np.inf)


def _open_ratios(figures: Mapping[str, Any]) -> Iterable[tuple[tuple[str, ...], str]]:
    withheld = figures["withheld"]
    if "amplification" in withheld:
        yield (AMPLIFYING,), f"Amplification: {withheld['amplification']}."
    if cause := withheld.get("head_to_tail_amplification"):
        yield ("head_to_tail_stable",), f"Amplification from head to tail: {cause}."


def _open_rules(imported: Imported, supervisors: Supervisors | None) -> Iterable[str]:
    if not imported.modes:
        yield "The supervisor's rules: the record has no modes."
    elif not supervisors:
        yield "The supervisor's rules: a record has none; give --scenario."
    elif unknown := [word for word in imported.modes if word not in supervisors.meanings]:
        mend = f"say what each stands for, as in --mode {unknown[0]}=following"
        yield f"The rules in and around {', '.join(unknown)}: the scenario has no such mode; {mend}."
