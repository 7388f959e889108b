"""Each change has its line, and from its time on the checkers go by its values."""

from collections import deque
from collections.abc import Sequence
from typing import Protocol

from hybridring.forensics.audit.messages import CLOCK_ROUNDING
from hybridring.forensics.findings import Findings
from hybridring.forensics.wording import seconds
from hybridring.runs.folder import RunFolder
from hybridring.runs.format import Event
from hybridring.scenario.changes import Stage, stages


class Staged(Protocol):
    def enter(self, stage: Stage) -> None: ...


class Changes:
    def __init__(self, run: RunFolder, findings: Findings, checkers: Sequence[Staged]) -> None:
        self._findings, self._checkers = findings, checkers
        self._planned = run.header["scenario"].get("changes", [])
        self._coming = deque(stages(run.scenario)[1:])
        self._due: deque[tuple[int, float]] = deque()  # the lines that must come next

    def any_due_by(self, t: float) -> bool:
        return bool(self._due or (self._coming and self._coming[0].t <= t))

    def before(self, event: Event) -> None:
        """It goes by the time, so that a missing line is one finding and not many."""
        if event["event"] == "run_started":
            return
        while self._coming and self._coming[0].t <= event["t"]:
            stage = self._coming.popleft()
            self._due += ((place, stage.t) for place in stage.changes)
            for checker in self._checkers:
                checker.enter(stage)
        while self._due and event["event"] != "change_applied":
            place, t = self._due.popleft()
            self._fault(f"changes[{place}] was due at {seconds(t)}, but no change_applied says so")

    def on_change_applied(self, event: Event) -> None:
        place, t = self._due.popleft() if self._due else (None, 0.0)
        if event["change"] != place or abs(event["t"] - t) > CLOCK_ROUNDING:
            self._fault(f"changes[{event['change']}] is not the scenario's next, or is not due at this time")
        elif event["set"] != self._planned[place]["set"]:
            self._fault(f"changes[{place}] sets other values than the scenario gives")

    def _fault(self, text: str) -> None:
        self._findings.add("causality", None, text)
