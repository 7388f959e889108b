"""The entries of a report's list of events, other than switches."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from hybridring.forensics.audit import Audit
from hybridring.forensics.explain import sentences
from hybridring.forensics.findings import VIOLATION
from hybridring.monitoring.verdict import FAILED, UNDECIDED
from hybridring.report.html.properties import PropertyRow
from hybridring.report.html.run_summary import rule_label
from hybridring.report.run_data.changes import NAMED_CHANGES, changes_of
from hybridring.report.run_data.run import RunData
from hybridring.report.style import label

_MARKED_FAILURES = 3


@dataclass
class Entry:
    kind: str  # "finding", "change", "divergence" or "other"
    t: float
    title: str
    text: list[str]  # its explanation, by paragraph
    vehicle: int | None = None
    line: int | None = None  # of the log
    detail: str = ""  # stands under the title
    severe: bool = False
    mark: str = ""  # its name on the charts, if it has one there
    property: str = ""  # the user's property that it is about
    run: int | None = None  # its place among the page's runs


def entries_of(run: RunData, result: Audit, properties: Sequence[PropertyRow]) -> list[Entry]:
    return [*_findings(run, result), *_changes(run), *_logged(run), *_worst_moments(run, properties)]


def _findings(run: RunData, result: Audit) -> Iterator[Entry]:
    for found in result.findings:
        if found.rule in result.properties:
            continue
        ends_run = found.rule in ("collision", "diverged")
        in_cycle = found.rule == "diverged" and run.events.circle
        rule = run.events.ending_label if in_cycle else rule_label(found.rule)
        if found.vehicle:
            what = rule if ends_run else f"{rule} {found.severity}"
            title = f"Vehicle {run.fleet.who(found.vehicle)}: {what}"
        else:
            title = _capitalised(rule if ends_run else f"{found.severity}: {rule}")
        yield Entry(
            "finding",
            found.t,
            title,
            [_capitalised(found.text).rstrip(".") + "."],
            found.vehicle,
            found.line,
            severe=found.severity == VIOLATION,
            mark=run.tagged(rule) if ends_run else "",
        )


def _changes(run: RunData) -> Iterator[Entry]:
    for rank, change in enumerate(changes_of(run)):
        text = [f"From here on, {setting}." for setting in change.settings]
        mark = run.tagged(change.brief(30)) if rank < NAMED_CHANGES else ""
        yield Entry("change", change.t, "Change of the scenario", text, detail=change.brief(60), mark=mark)


def _logged(run: RunData) -> Iterator[Entry]:
    for event in run.events.listed:
        who = f"Vehicle {run.fleet.who(event['vehicle'])}" if "vehicle" in event else "Coordinator"
        title = f"{who}: {event['event'].replace('_', ' ')}"
        yield Entry("other", event["t"], title, [sentences.step(event)], event.get("vehicle"))


def _worst_moments(run: RunData, properties: Sequence[PropertyRow]) -> Iterator[Entry]:
    """Those of the user's properties. One that failed or is undecided is a finding, as in the audit."""
    for rank, row in enumerate(properties):
        failed, is_finding = row.outcome == FAILED, row.outcome in (FAILED, UNDECIDED)
        if row.t is None and not is_finding:
            continue
        who = f"Vehicle {run.fleet.who(row.vehicle)}: property" if row.vehicle else "Property"
        worst = " (its worst moment)" if row.margin and row.outcome != UNDECIDED else ""
        mark = run.tagged(f"{label(row.name, 18)} {'at its worst' if row.margin else 'failed'}")
        yield Entry(
            "finding" if is_finding else "other",
            run.window[1] if row.t is None else row.t,
            f"{who} {row.name} {row.outcome}{worst}",
            [f"Requirement: {row.requirement}.", f"Result: {row.text}"],
            row.vehicle,
            severe=failed,
            mark=mark if failed and rank < _MARKED_FAILURES else "",
            property=row.name,
        )


def _capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]
