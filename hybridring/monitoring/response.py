"""`after`, `within`, `holds`: each trigger is answered by its deadline."""

from typing import Any

import numpy as np

from hybridring.monitoring.verdict import (
    FAILED,
    HELD,
    NO_CASE,
    UNDECIDED,
    Case,
    Outcome,
    Verdict,
    ending_text,
    time_text,
    verdict_of,
)
from hybridring.scenario.requirements import Requirement

# A trigger whose deadline is still to come. `best` is the greatest robustness since, and NaN at first.
# `has_hole` is whether a record has lacked a value since, which may have been the answer.
_OPEN = np.dtype([("column", np.int64), ("time", np.int64), ("best", float), ("has_hole", bool)])


class Response:
    def __init__(self, requirement: Requirement) -> None:
        self._requirement = requirement
        self._columns = {vehicle: column for column, vehicle in enumerate(requirement.vehicles)}
        self._noted: list[tuple[int, int, float, bool]] = []
        self._open = np.zeros(0, _OPEN)
        self._was_true = np.zeros((1, len(self._columns)), bool)
        self._triggers = self._missed = 0
        self._worst = NO_CASE
        # The earliest trigger with no sample before its deadline, and the earliest with missing values there.
        self._unsampled = self._with_holes = NO_CASE

    def note_event(self, vehicle: int, time: int) -> None:
        if vehicle in self._columns:
            self._noted.append((self._columns[vehicle], time, np.nan, False))

    def note_edges(self, times: Any, is_true: Any) -> None:
        """Triggers wherever a condition has become true."""
        rows, columns = np.nonzero(is_true & ~np.concatenate([self._was_true, is_true[:-1]]))
        self._was_true = is_true[-1:]
        new = np.zeros(len(rows), _OPEN)
        new["column"], new["time"], new["best"] = columns, times[rows], np.nan
        self._add(new)

    def note_known_edges(self, times: Any, robustness: Any) -> None:
        """Where it is NaN, the condition stays as it was last seen."""
        truths = np.vstack([self._was_true, robustness > 0])
        rows = np.where(np.isnan(robustness), 0, np.arange(1, len(truths))[:, None])
        self.note_edges(times, np.take_along_axis(truths, np.maximum.accumulate(rows), axis=0))

    def fold(self, times: Any, robustness: Any) -> None:
        """As `Always.fold`. The triggers up to the last of `times` must have been noted."""
        self._add(np.array(self._noted, _OPEN))
        self._noted.clear()
        if not len(waiting := self._open):
            return
        deadlines = waiting["time"] + self._requirement.within
        first, after = np.searchsorted(times, waiting["time"]), np.searchsorted(times, deadlines, "right")
        # With each vehicle's instants in a run of their own, every window is one slice.
        series = np.append(robustness.T, np.nan)
        slices = np.stack([first, after], axis=1) + len(times) * waiting["column"][:, None]
        best = np.where(first < after, np.maximum.reduceat(series, slices.ravel())[::2], np.nan)
        if (has_hole := np.isnan(best) & (first < after)).any():
            best = np.where(has_hole, np.fmax.reduceat(series, slices.ravel())[::2], best)
            waiting["has_hole"] |= has_hole
        waiting["best"] = np.fmax(waiting["best"], best)
        due = deadlines <= times[-1]
        self._close(waiting[due])
        self._open = waiting[~due]

    def verdict(self, status: str, end: int) -> Verdict:
        """Call it once."""
        self._add(np.array(self._noted, _OPEN))
        answered = self._open["best"] > 0
        self._close(self._open[answered])
        outcome, case, text = self._outcome(self._earliest(self._open[~answered]), status, end)
        return verdict_of(outcome, text, case, self._triggers)

    def _outcome(self, cut_short: Case, status: str, end: int) -> tuple[Outcome, Case, str]:
        requirement, worst, count = self._requirement, self._worst, self._triggers
        trigger = getattr(requirement.trigger, "text", requirement.trigger)
        stated, promptly = requirement.condition.text, f"within {time_text(requirement.within)} of {trigger}"

        def place(case: Case) -> str:
            return f"vehicle {case.vehicle}'s trigger at {time_text(case.time)}"

        if self._missed:
            tally = f"{self._missed:,} of {count:,} triggers, of which the worst is " * (count > 1)
            return FAILED, worst, f"{stated} was not true {promptly} for {tally}{place(worst)}"
        if self._with_holes is not NO_CASE:
            problem = f"the record lacks values between {place(self._with_holes)} and its deadline"
            return UNDECIDED, self._with_holes, f"{stated} was not seen to be true, but {problem}"
        if self._unsampled is not NO_CASE:
            problem = f"no sample lies between {place(self._unsampled)} and its deadline"
            return UNDECIDED, self._unsampled, f"{problem}; shorten output.sample_period"
        if cut_short is not NO_CASE:
            ending, due = ending_text(status, end), time_text(cut_short.time + requirement.within)
            deadline = f"the deadline at {due} of {place(cut_short)}"
            return UNDECIDED, cut_short, f"{stated} was not yet true when {ending}, before {deadline}"
        if status != "completed":
            return UNDECIDED, NO_CASE, f"no deadline was missed until {ending_text(status, end)}"
        if not count:
            return HELD, NO_CASE, f"it was never triggered by {trigger}, so nothing was tested"
        tally = f"all {count:,} triggers" if count > 1 else "its one trigger"
        closest = "" if worst is NO_CASE else f", and came closest to failing for {place(worst)}"
        return HELD, worst, f"{stated} was true {promptly} for {tally}{closest}"

    def _add(self, new: Any) -> None:
        if len(new):
            self._triggers += len(new)
            waiting = np.concatenate([self._open, new])
            self._open = waiting[np.argsort(waiting["column"], kind="stable")]  # which keeps reduceat short

    def _close(self, triggers: Any) -> None:
        undecided = triggers["has_hole"] & ~(triggers["best"] > 0)
        self._with_holes = min(self._with_holes, self._earliest(triggers[undecided]))
        triggers = triggers[~undecided]
        unsampled = np.isnan(triggers["best"])
        self._unsampled = min(self._unsampled, self._earliest(triggers[unsampled]))
        if len(sampled := triggers[~unsampled]):
            self._missed += int(np.count_nonzero(sampled["best"] < 0))
            least = sampled["best"].min()
            worst = self._earliest(sampled[sampled["best"] == least])._replace(robustness=float(least))
            self._worst = min(self._worst, worst)

    def _earliest(self, triggers: Any) -> Case:
        if not len(triggers):
            return NO_CASE
        column, time, *_ = triggers[np.lexsort([triggers["column"], triggers["time"]])[0]]
        return Case(0.0, int(time), self._requirement.vehicles[column])
