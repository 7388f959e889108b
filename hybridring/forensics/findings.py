"""What the audit and the property checks report, and how events reach their checkers."""

from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass

from hybridring.runs.format import FIELDS, Event

KEPT_PER_RULE = 100
VIOLATION, WARNING = "violation", "warning"


@dataclass(frozen=True)
class Finding:
    rule: str
    severity: str
    t: float
    vehicle: int | None
    line: int
    text: str


class Findings:
    """Keeps the first findings of each rule and counts them all. `t` and `line` follow the log."""

    def __init__(self, tolerated: Iterable[str]) -> None:
        self._tolerated = set(tolerated)
        self._kept: list[Finding] = []
        self.counts: Counter[str] = Counter()
        self.unchecked: list[str] = []
        self.t, self.line = 0.0, 0

    def add(
        self,
        rule: str,
        vehicle: int | None,
        text: str,
        at: tuple[float, int] | None = None,
        tolerable: bool = True,
    ) -> None:
        """`at` is a time and a line, for a finding about an earlier place."""
        self.counts[rule] += 1
        if self.counts[rule] <= KEPT_PER_RULE:
            t, line = at or (self.t, self.line)
            severity = WARNING if tolerable and rule in self._tolerated else VIOLATION
            self._kept.append(Finding(rule, severity, t, vehicle, line, text))

    def in_order(self) -> list[Finding]:
        return sorted(self._kept, key=lambda finding: (finding.t, finding.line))


def handlers(*checkers: object) -> dict[str, list[Callable[[Event], None]]]:
    """The checkers' `on_<type>` methods, by event type."""
    return {name: [getattr(c, f"on_{name}") for c in checkers if hasattr(c, f"on_{name}")] for name in FIELDS}
