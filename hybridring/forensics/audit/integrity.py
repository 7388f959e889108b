"""The log as a file: whole lines, in order, closed by the right count and digest."""

import hashlib
from collections.abc import Iterable, Iterator

from hybridring.forensics.audit.ranks import NO_RANK, rank_of
from hybridring.forensics.findings import Findings
from hybridring.forensics.wording import link_of, seconds, vehicle_on
from hybridring.runs.chunks import Chunk
from hybridring.runs.folder import RunFolder
from hybridring.runs.format import FIELDS, Event
from hybridring.runs.lines import CUT_OFF, Line
from hybridring.runs.writer import digest_text

_RESOLVED_UNTIL = 2**22  # s; later, neighbouring nanoseconds can share a float


class Integrity:
    def __init__(self, run: RunFolder, findings: Findings) -> None:
        self._run, self._findings = run, findings
        self._chunk, self._digest = Chunk(1, b""), hashlib.sha256()  # the digest is of the chunks before it
        self.rank = NO_RANK  # the latest of this instant
        self._early = ""  # the status that a logged collision or divergence calls for
        self._summaries = 0
        self.status: str | None = None

    @property
    def complete(self) -> bool:
        return self.status not in (None, "interrupted")

    def events(self, chunk: Chunk, lines: Iterable[Line]) -> Iterator[Event]:
        """The sound events among these lines of the chunk, with `findings` kept at their time and line."""
        findings, self._chunk = self._findings, chunk
        for line, _, event, problem in lines:
            if problem == CUT_OFF and self.status is None:
                return
            findings.line = line
            if self.status is not None:
                findings.add("order", None, "the line comes after run_finished")
            if event is None:
                findings.add("damaged_line", None, problem)
            else:
                self._check_order(event)
                yield event
        self._digest.update(chunk.text_before(chunk.last + 1))

    def _check_order(self, event: Event) -> None:
        findings, rank = self._findings, rank_of(event)
        before, findings.t = findings.t, event["t"]
        if findings.t != before:
            self.rank = NO_RANK
        if findings.t < before:
            findings.add("order", _vehicle(event), f"time runs backwards, from {seconds(before)}")
        elif NO_RANK < rank < self.rank and findings.t < _RESOLVED_UNTIL:
            text = f"this {event['event']} belongs before an earlier line of the same instant"
            findings.add("order", _vehicle(event), text)
        self.rank = rank or self.rank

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
        digest = self._digest.copy()
        digest.update(self._chunk.text_before(self._findings.line))
        if event["digest"] != digest_text(digest):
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


def _vehicle(event: Event) -> int | None:
    fields = FIELDS.get(event["event"], ())
    if "sender" in fields:
        return vehicle_on(link_of(event))
    return event["vehicle"] if "vehicle" in fields else None
