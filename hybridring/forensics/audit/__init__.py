"""Checks a log against the supervisor's rules and the built-in properties, and judges the user's own."""

from collections.abc import Callable, Iterable
from dataclasses import asdict, dataclass
from typing import Any

from hybridring.forensics.audit.checkers import Checkers
from hybridring.forensics.findings import VIOLATION, Finding, Findings
from hybridring.forensics.log_blocks import LogBlock, log_blocks
from hybridring.forensics.properties import own as own_properties
from hybridring.forensics.properties.added import Source, added_requirements
from hybridring.forensics.properties.built_in import PROPERTIES, required
from hybridring.forensics.properties.thresholds import Thresholds
from hybridring.monitoring.verdict import Verdict
from hybridring.runs.folder import RunFolder

__all__ = ["Audit", "Finding", "audit"]


@dataclass(frozen=True)
class Audit:
    ok: bool  # no violation
    complete: bool  # the log closes a run that was not interrupted
    status: str | None  # from the closing line
    lines: int
    end_time: float
    findings: list[Finding]  # the first hundred of each rule, by time
    counts: dict[str, int]  # of all findings, by rule
    unchecked: list[str]
    dwell_times: dict[str, dict[str, float]]  # by mode: visits, total, shortest, mean, longest
    time_in_mode: list[dict[str, float]]  # for each vehicle
    transitions: dict[str, dict[str, int]]  # from, to
    thresholds: Thresholds
    properties: dict[str, Verdict]  # the user's own, by name

    def as_dict(self) -> dict[str, Any]:
        return asdict(self)


def audit(
    run: RunFolder,
    thresholds: Thresholds | None = None,
    require: Iterable[str] = (),
    more: Source | Iterable[Source] = (),
    allow_import: bool = False,
    also: Callable[[LogBlock], None] | None = None,
) -> Audit:
    """`more` holds properties to judge beside the scenario's. `also` gets each block, to share the pass."""
    thresholds = thresholds or Thresholds()
    added = added_requirements(run.scenario, more)
    known = [*PROPERTIES, *(one.name for one in run.scenario.properties), *(one.name for one in added)]
    findings = Findings(set(known) - required(require, known))
    checkers = Checkers(run, thresholds, findings)
    for block in log_blocks(run):
        if also:
            also(block)
        checkers.check(block)
    checkers.finish()
    integrity, modes = checkers.integrity, checkers.modes
    judged = own_properties.judge(run, added, integrity.status, findings, allow_import)
    own_properties.report(judged, findings)
    found = findings.in_order()
    return Audit(
        ok=not any(finding.severity == VIOLATION for finding in found),
        complete=integrity.complete,
        status=integrity.status,
        lines=findings.line,
        end_time=findings.t,
        findings=found,
        counts=dict(findings.counts),
        unchecked=list(dict.fromkeys(findings.unchecked)),
        dwell_times=modes.stays.dwell_times,
        time_in_mode=modes.stays.time_in_mode,
        transitions=modes.transitions,
        thresholds=thresholds,
        properties=judged,
    )
