"""The entries of a report's list of events, other than switches."""

from collections.abc import Iterator
from typing import Any

from hybridring.forensics.audit import Audit
from hybridring.forensics.explain import sentences
from hybridring.forensics.findings import VIOLATION
from hybridring.report.html.run_summary import rule_label
from hybridring.report.run_data.changes import change_events
from hybridring.report.run_data.run import RunData


def listed_events(run: RunData, result: Audit) -> Iterator[dict[str, Any]]:
    for found in result.findings:
        if found.rule in result.properties:
            continue
        who = f"Vehicle {run.fleet.who(found.vehicle)}: " if found.vehicle else ""
        rule, final = rule_label(found.rule), found.rule in ("collision", "diverged")
        rule = run.events.ending_label if found.rule == "diverged" and run.events.circle else rule
        title = who + (rule if final else f"{rule} {found.severity}" if who else f"{found.severity}: {rule}")
        yield {
            **{"kind": "finding", "t": found.t, "vehicle": found.vehicle, "line": found.line},
            "title": title[0].upper() + title[1:],
            "text": [found.text[:1].upper() + found.text[1:].rstrip(".") + "."],
            "severe": found.severity == VIOLATION,
            "mark": f"{run.tag} {rule}".strip() if final else None,
        }
    yield from change_events(run)
    for event in run.events.listed:
        who = f"Vehicle {run.fleet.who(event['vehicle'])}" if "vehicle" in event else "Coordinator"
        title = f"{who}: {event['event'].replace('_', ' ')}"
        yield {"kind": "other", "t": event["t"], "vehicle": event.get("vehicle"), "title": title} | {
            "text": [sentences.step(event)]
        }
