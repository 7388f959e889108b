"""An open road from above: which part of it is in sight, and which vehicles are named."""

from dataclasses import dataclass

import numpy as np

from hybridring.report.run_data.motion import Motion
from hybridring.report.run_data.run import RunData
from hybridring.report.run_data.samples import Array

_LEAST_SIGHT = 40.0  # m
_MOST_NAMED = 200


@dataclass
class Sight:
    fronts: Array  # for each frame, the farthest position in sight
    length: float


def sight(motion: Motion, alone: bool) -> Sight | None:
    """It follows the first vehicle. A run that is `alone` on a short stretch is seen whole."""
    t, positions = motion.times, motion.positions
    if not motion.is_placed:
        return None
    fronts = np.full(len(t), np.nan)
    for track in positions.T:  # the view must not jump at a hole in the first vehicle's record
        if (known := np.isfinite(track)).any():
            fronts = np.fmax(fronts, np.interp(t, t[known], track[known], np.nan, np.nan))
    length = max(np.nanmax(fronts[:, None] - positions), _LEAST_SIGHT)
    if alone and (whole := np.nanmax(positions) - np.nanmin(positions)) < 2 * length:
        return Sight(np.full(len(t), np.nanmax(positions)), float(max(whole, _LEAST_SIGHT)))
    return Sight(fronts, float(length))


def named_first(run: RunData) -> list[int]:
    """Where names would collide, the vehicles with lines come first, and then those at the front."""
    return list(dict.fromkeys([*reversed(run.numbered), *range(run.count, 0, -1)[:_MOST_NAMED]]))
