"""Notices a run whose motion is still growing at its end, so that a longer one might end otherwise."""

from typing import Any, NamedTuple

import numpy as np

from hybridring.runs.folder import RunFolder
from hybridring.study.measuring import whole_trajectory

WINDOWS = 5  # since the last thing that the scenario makes happen; the first is left to its transient
STEP, OVERALL = 1.03, 1.2  # the least growth from each window to the next, and over them all
QUIET = 1e-4  # m/s², RMS
SOON = 10.0  # s
CLOSING = 0.01  # m/s


class Growth(NamedTuple):
    text: str
    oscillating: bool = False  # which is how an unstable loop looks


def growth(run: RunFolder) -> Growth | None:
    """Of a completed run that has a trajectory."""
    scenario = run.scenario
    t, acceleration, gap = whole_trajectory(run, "acceleration", "gap")
    causes = [command.at for command in scenario.coordinator.commands]
    causes += [time for one in scenario.disturbances for time in (one.start, one.end or 0.0)]
    since = max((time for time in causes if time < t[-1]), default=0.0)
    driven = {one.vehicle - 1 for one in scenario.disturbances if one.end is None or one.end >= t[-1]}
    return _growing(acceleration[t >= since], sorted(driven)) or _closing(t, gap)


def _growing(acceleration: Any, driven: list[int]) -> Growth | None:
    if len(acceleration) < 4 * WINDOWS:
        return None
    windows = np.array_split(acceleration, WINDOWS)[1:]
    # The whole ring's, since a wave that travels round it grows and fades in each vehicle.
    sizes = np.sqrt([np.mean(window**2) for window in windows])
    if sizes[-1] < max(QUIET, OVERALL * sizes[0]) or (sizes[1:] < STEP * sizes[:-1]).any():
        return None
    first, last = (np.sqrt(np.mean(window**2, axis=0)) for window in (windows[0], windows[-1]))
    if driven and last[driven].sum() * sizes[0] > first[driven].sum() * sizes[-1] / OVERALL:
        return None  # the disturbance itself grows as much
    turns = np.count_nonzero(np.diff(np.concatenate(windows)[:, last.argmax()] > 0))
    how = f"from {sizes[0]:.2g} to {sizes[-1]:.2g} m/s²"
    return Growth(f"the RMS acceleration was still growing when the run ended, {how}", bool(turns >= 4))


def _closing(t: Any, gap: Any) -> Growth | None:
    """A gap that is at its least, and would soon be gone at its present rate."""
    if len(t) < 3:
        return None
    rate = (gap[-3] - gap[-1]) / (t[-1] - t[-3])
    closing = (rate > CLOSING) & (gap[-1] <= gap.min(axis=0)) & (gap[-1] < rate * max(SOON, t[-1] / 2))
    if not closing.any():
        return None
    index = int(closing.argmax())
    how = f"{gap[-1, index]:.2g} m behind its lead and still closing at {rate[index]:.2g} m/s"
    return Growth(f"vehicle {index + 1} was {how} when the run ended")
