"""Finds where a verdict first changes along a range."""

from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from hybridring.monitoring.verdict import UNDECIDED
from hybridring.study.margin.trials import Trial

SCAN = 9  # evenly spaced values tried first
FINENESS = 500  # the default bracket is this many times narrower than the range
SECOND_LOOK = 32  # steps across the part that seems to hold, since a failure there can be narrow


class Boundary(NamedTuple):
    outcome: str
    value: float | None
    bracket: tuple[float, float] | None
    monotone: bool
    resolution: float | None  # the widest step between trials in the part that holds
    trials: list[Trial]


def search(
    trial_at: Callable[[float], Trial],
    ends: tuple[float, float],
    width: float,
    tidy: Callable[[float], float],
    look_twice: bool,
) -> Boundary:
    """Scans the range, then bisects down to `width` from the end that holds. `tidy` rounds a value."""
    trials: dict[float, Trial] = {}

    def holds(value: float) -> bool:
        if value not in trials:
            trials[value] = trial_at(value)
        return trials[value].holds

    def spread(start: float, stop: float, count: int) -> list[float]:
        return list(dict.fromkeys(map(tidy, np.linspace(start, stop, count).tolist())))

    def first_failure() -> tuple[float, float]:
        ordered = sorted(trials, reverse=not verdicts[0])
        good, bad = next((a, b) for a, b in pairwise(ordered) if not trials[b].holds)
        while abs(bad - good) > width:
            middle = tidy((good + bad) / 2)
            good, bad = (middle, bad) if holds(middle) else (good, middle)
        return good, bad

    scan = spread(*ends, SCAN)
    verdicts = list(map(holds, scan))
    if verdicts[0] == verdicts[-1]:
        outcome, value, bracket = "holds_at_both_ends" if verdicts[0] else "fails_at_both_ends", None, None
        if UNDECIDED in (trials[scan[0]].basis, trials[scan[-1]].basis):
            outcome = UNDECIDED
        if look_twice and all(verdicts):
            all(map(holds, spread(*ends, SECOND_LOOK + 1)))
        kept = sorted(trials) if all(trial.holds for trial in trials.values()) else []
    else:
        outcome, safe = ("largest", scan[0]) if verdicts[0] else ("smallest", scan[-1])
        value, bad = first_failure()
        steps = min(SECOND_LOOK, max(int(abs(value - safe) / width), 1))
        if look_twice and not all(map(holds, spread(safe, value, steps + 1))):
            value, bad = first_failure()
        bracket = (min(value, bad), max(value, bad))
        kept = [one for one in sorted(trials) if min(safe, value) <= one <= max(safe, value)]
    tried = [trials[one] for one in sorted(trials)]
    monotone = sum(a.holds != b.holds for a, b in pairwise(tried)) < 2
    resolution = max((tidy(b - a) for a, b in pairwise(kept)), default=None)
    return Boundary(outcome, value, bracket, monotone, resolution, tried)
