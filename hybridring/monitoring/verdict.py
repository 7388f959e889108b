"""The outcome of judging one property: held, failed or undecided, with its worst case."""

import math
from collections.abc import Mapping
from typing import Any, Literal, NamedTuple

from typing_extensions import TypedDict  # pydantic takes no other before Python 3.12

from hybridring.expressions.robustness import TIE
from hybridring.units import NS

Outcome = Literal["held", "failed", "undecided"]
HELD: Outcome = "held"
FAILED: Outcome = "failed"
UNDECIDED: Outcome = "undecided"


class Verdict(TypedDict):
    verdict: Outcome
    margin: float | None  # None where it is undecided or not finite
    vehicle: int | None
    t: float | None  # of the worst instant, or of the worst trigger
    triggers: int | None  # None for `always`
    text: str


class Case(NamedTuple):
    """One instant or trigger of one vehicle. The least is the worst, and of equals the earliest."""

    robustness: float
    time: int  # ns
    vehicle: int

    @property
    def margin(self) -> float | None:
        if not math.isfinite(self.robustness):
            return None
        return self.robustness if abs(self.robustness) > TIE else 0.0


NO_CASE = Case(math.inf, -1, 0)


def verdict_of(outcome: Outcome, text: str, case: Case = NO_CASE, triggers: int | None = None) -> Verdict:
    return Verdict(
        verdict=outcome,
        margin=None if outcome == UNDECIDED else case.margin,
        vehicle=case.vehicle or None,
        t=case.time / NS if case.vehicle else None,
        triggers=triggers,
        text=text,
    )


def is_untriggered(verdict: Mapping[str, Any]) -> bool:
    """Whether it held only because nothing tested it."""
    return bool(verdict["verdict"] == HELD and verdict["triggers"] == 0)


def time_text(time: int) -> str:
    """`time` is in ns."""
    return f"{time / NS:.3f}".rstrip("0").rstrip(".") + " s"


def ending_text(status: str, end: int) -> str:
    how = {"completed": "ended", "collision": "ended in a collision", "diverged": "diverged"}
    return f"the run {how.get(status, 'was interrupted')} at {time_text(end)}"
