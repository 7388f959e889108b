"""An imported run's log as a file, and the time that its vehicles spend in each mode."""

import hashlib
from collections.abc import Iterator

from hybridring.forensics.audit.stays import Stays
from hybridring.forensics.event_checks import flaw, parties_in
from hybridring.forensics.findings import Findings
from hybridring.forensics.wording import seconds
from hybridring.runs.folder import RunFolder
from hybridring.runs.format import Event
from hybridring.runs.imported import Imported
from hybridring.runs.writer import digest_text


class CheckedLog:
    def __init__(self, run: RunFolder, findings: Findings) -> None:
        self._run, self._findings = run, findings
        self.status: str | None = None

    def events(self) -> Iterator[Event]:
        """The valid events, with `findings` kept at their time and line."""
        findings, parties, digest = self._findings, parties_in(self._run), hashlib.sha256()
        for findings.line, raw, event, problem in self._run.lines():
            if event is None or (problem := flaw(event, parties)):
                findings.add("damaged_line", None, problem)
            elif self.status or event["t"] < findings.t:
                follows = "the log's closing line" if self.status else f"a line at {seconds(findings.t)}"
                findings.add("order", None, f"the line is out of order, since it comes after {follows}")
            else:
                findings.t = event["t"]
                if event["event"] == "run_finished":
                    self.status = event["status"]
                    if event["digest"] != digest_text(digest):
                        findings.add(
                            "digest", None, "the lines before this one differ from those that were imported"
                        )
                yield event
            digest.update(raw)
        if self.status is None:
            findings.add("incomplete", None, f"the log is cut off; {self._run.rebuild_hint}")


class DwellTimes:
    """A stay counts from a switch, or from the vehicle's first sample, to the next or to its last sample."""

    def __init__(self, imported: Imported, first_modes: list[str], findings: Findings) -> None:
        self._imported, self._findings = imported, findings
        self._now = [(mode, span[0]) for mode, span in zip(first_modes, imported.present, strict=True)]
        self._stays = Stays(imported.modes, len(first_modes))
        self.transitions = {mode: dict.fromkeys(imported.modes, 0) for mode in imported.modes}

    def on_mode_switch(self, event: Event) -> None:
        at, source, target = event["vehicle"] - 1, event["from"], event["to"]
        mode, since = self._now[at]
        if source != mode or target not in self.transitions.get(source, ()):
            self._findings.add("continuity", at + 1, f"a switch before this one, to {target}, is missing")
        else:
            self.transitions[source][target] += 1
        self._stays.add(at + 1, mode, since, event["t"])
        self._now[at] = target, event["t"]

    def finish(self) -> tuple[dict[str, dict[str, float]], list[dict[str, float]]]:
        """The stays by mode, and each vehicle's time in each mode."""
        for at, (_, last) in enumerate(self._imported.present):
            self._stays.add(at + 1, *self._now[at], last)
        return self._stays.dwell_times, self._stays.time_in_mode
