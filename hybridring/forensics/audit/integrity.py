"""The log as a file: whole lines, in order, closed by the right count and digest."""

import hashlib
from collections.abc import Iterable, Iterator

from hybridring.forensics.findings import Findings
from hybridring.forensics.wording import link_of, seconds, vehicle_on
from hybridring.runs.folder import RunFolder
from hybridring.runs.format import FIELDS, Event
from hybridring.runs.lines import CUT_OFF, Line
from hybridring.runs.writer import digest_text
from hybridring.simulation.clock import Phase

_KINDS = {"beacon": 0, "status": 1, "command": 2}
_RESOLVED_UNTIL = 2**22  # s; later, neighbouring nanoseconds can share a float


class Integrity:
    def __init__(self, run: RunFolder, findings: Findings) -> None:
        self._run, self._findings = run, findings
        self._digest = hashlib.sha256()
        self._rank: tuple[int, ...] = ()
        self._early = ""  # the status that a logged collision or divergence calls for
        self._summaries = 0
        self.status: str | None = None

    @property
    def complete(self) -> bool:
        return self.status not in (None, "interrupted")

    def events(self, lines: Iterable[Line]) -> Iterator[Event]:
        """The sound events, with `findings` kept at their time and line."""
        findings = self._findings
        for line, raw, event, problem in lines:
            if problem == CUT_OFF and self.status is None:
                return
            findings.line = line
            if self.status is not None:
                findings.add("order", None, "the line comes after run_finished")
            if event is not None:
                self._check_order(event)
                yield event
            else:
                findings.add("damaged_line", None, problem)
            self._digest.update(raw)

    def _check_order(self, event: Event) -> None:
        findings, rank = self._findings, _rank(event)
        before, findings.t = findings.t, event["t"]
        if findings.t != before:
            self._rank = ()
        if findings.t < before:
            findings.add("order", _vehicle(event), f"time runs backwards, from {seconds(before)}")
        elif rank and rank < self._rank and findings.t < _RESOLVED_UNTIL:
            text = f"this {event['event']} belongs before an earlier line of the same instant"
            findings.add("order", _vehicle(event), text)
        self._rank = rank or self._rank

    def on_run_started(self, event: Event) -> None:
        if self._findings.line > 1:
            self._findings.add("order", None, "the run starts a second time")

    def on_collision(self, event: Event) -> None:
        self._early = event["event"]

    on_diverged = on_collision

    def on_vehicle_summary(self, event: Event) -> None:
        self._summaries += 1

    def on_run_finished(self, event: Event) -> None:
        add, before, scenario = self._findings.add, self._findings.line - 1, self._run.scenario
        self.status = event["status"]
        if event["count"] != before:
            add(
                "count",
                None,
                f"the run wrote {event['count']:,} lines before this one, but there are {before:,}",
            )
        if event["digest"] != digest_text(self._digest):
            add("digest", None, "the lines before this one are not those that the run wrote")
        if self._summaries != scenario.fleet.count:
            add(
                "ending",
                None,
                f"{self._summaries} vehicle_summary lines close {scenario.fleet.count} vehicles",
            )
        # Nothing else vouches for this line: the digest stops short of it.
        if self.status not in ([self._early] if self._early else ["completed", "interrupted"]):
            add("ending", None, f"the status {self.status!r} does not match the events")
        elif self.status == "completed" and abs(event["t"] - scenario.duration) > 1e-8:
            add("ending", None, f"the run is called completed, but should last {seconds(scenario.duration)}")

    def finish(self) -> None:
        if not self.complete:
            why = "the run was interrupted" if self.status else "the run was killed, or its log was cut off"
            self._findings.add("incomplete", None, f"the log is incomplete: {why}")
        if self.status is None:
            self._findings.unchecked.append("The count and the digest: the closing line is missing.")


def _rank(event: Event) -> tuple[int, ...]:
    """Where an event belongs within its instant. Those that merely follow from another have no rank."""
    name = event["event"]
    if name == "change_applied":
        return (Phase.START,)
    if name == "sensed":
        return Phase.VEHICLE, event["vehicle"], 0
    if name == "message_sent":
        if event["kind"] == "beacon":
            return Phase.VEHICLE, event["sender"], 1, event["receiver"]
        if "-c" not in event["id"]:
            return Phase.STATUS if event["sender"] else Phase.COORDINATOR, vehicle_on(link_of(event))
    elif name == "link_stale" or (name == "message_delivered" and event["latency"]):
        phase = Phase.TIMEOUT if name == "link_stale" else Phase.DELIVERY
        return phase, _KINDS[event["kind"]], event["receiver"] or event["sender"], event["sender"]
    elif name in ("disturbance_started", "disturbance_ended", "vehicle_summary"):
        return Phase.END if name == "vehicle_summary" else Phase.DISTURBANCE, event["vehicle"]
    return (Phase.COORDINATOR, 0) if name == "command_issued" else ()


def _vehicle(event: Event) -> int | None:
    fields = FIELDS.get(event["event"], ())
    return (
        vehicle_on(link_of(event))
        if "sender" in fields
        else event["vehicle"]
        if "vehicle" in fields
        else None
    )
