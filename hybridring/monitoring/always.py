"""`always`: a condition that holds at every instant."""

from typing import Any

import numpy as np

from hybridring.monitoring.verdict import (
    FAILED,
    HELD,
    NO_CASE,
    UNDECIDED,
    Case,
    Verdict,
    ending_text,
    time_text,
    verdict_of,
)
from hybridring.scenario.requirements import Requirement


class Always:
    def __init__(self, requirement: Requirement) -> None:
        self._requirement, self._worst, self._first_failure = requirement, NO_CASE, NO_CASE
        self._judged = self._missing = False

    def fold(self, times: Any, robustness: Any) -> None:
        """`robustness` has a row for each of `times`, and a column for each of the property's vehicles.

        It is NaN where a record lacks what the condition reads.
        """
        worst = self._case(times, robustness, robustness.argmin())
        if np.isnan(worst.robustness):
            self._missing = True
            if (unknown := np.isnan(robustness)).all():
                return
            robustness = np.where(unknown, np.inf, robustness)
            worst = self._case(times, robustness, robustness.argmin())
        self._judged = True
        self._worst = min(self._worst, worst)
        if worst.robustness < 0 and self._first_failure is NO_CASE:
            self._first_failure = self._case(times, robustness, (robustness < 0).argmax())

    def _case(self, times: Any, robustness: Any, place: Any) -> Case:
        row, column = np.unravel_index(place, robustness.shape)
        return Case(float(robustness[row, column]), int(times[row]), self._requirement.vehicles[column])

    def verdict(self, status: str, end: int) -> Verdict:
        worst, first, stated = self._worst, self._first_failure, self._requirement.condition.text
        place = f"vehicle {worst.vehicle} at {time_text(worst.time)}"
        if worst.robustness < 0:
            text = f"{stated} was first false for vehicle {first.vehicle} at {time_text(first.time)}"
            return verdict_of(FAILED, text if worst == first else f"{text}; the worst case is {place}", worst)
        if status != "completed":
            return verdict_of(UNDECIDED, f"{stated} was true until {ending_text(status, end)}")
        if self._missing and not self._judged:
            return verdict_of(UNDECIDED, f"no sample has all that {stated} reads")
        scope = "true wherever the record has the values" if self._missing else "always true"
        closest = "" if worst is NO_CASE else f", and came closest to failing for {place}"
        return verdict_of(HELD, f"{stated} was {scope}{closest}", worst)
