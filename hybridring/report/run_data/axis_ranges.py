"""The ranges of a run's axes and of its colour scale, which a few outliers must not stretch."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hybridring.report.run_data.fleet import FleetInfo
from hybridring.report.run_data.motion import Motion
from hybridring.report.run_data.run import Runs

_DWARFING = 5  # times the greatest of the other gaps
_NAMED = 3


@dataclass
class FarGaps:
    ceiling: float  # the greatest gap that the axis must show
    note: str


def far_gaps(motions: Sequence[Motion], fleet: FleetInfo) -> FarGaps | None:
    """The few vehicles, such as a platoon's leader, whose gaps are far above all the others throughout."""
    if not motions:
        return None
    vehicles = np.concatenate([np.arange(motion.gaps.shape[1]) + 1 for motion in motions])
    least, greatest = np.concatenate([motion.gaps for motion in motions], axis=1)
    known = np.isfinite(greatest)  # a record may have no gap of some
    vehicles, least, greatest = vehicles[known], least[known], greatest[known]
    order = np.argsort(greatest)
    floors = np.minimum.accumulate(least[order][::-1])[::-1]  # of the gaps from each rank upwards
    ranks = np.flatnonzero(floors[1:] > _DWARFING * greatest[order][:-1]) + 1
    if not (ranks := ranks[2 * ranks >= len(order)]).size:
        return None
    rank = ranks[0]
    if set(vehicles[order[:rank]]).isdisjoint(v for motion in motions for v in motion.vehicles):
        return None  # only those were asked for
    far = sorted(set(vehicles[order[rank:]]))
    names = ", ".join(map(fleet.short, far))
    who = f"{len(far):,} vehicles" if far[_NAMED:] else f"vehicles {names}" if far[1:] else f"vehicle {names}"
    note = f"Off the scale: {who}, at {np.floor(floors[rank]):,.0f} m or more."
    return FarGaps(float(greatest[order[rank - 1]]), note)


def position_range(motion: Motion, perimeter: float | None) -> tuple[float, float]:
    """The part of the road for a time-space diagram. Of a ring it is all, unless over half stays empty."""
    known = motion.positions[np.isfinite(motion.positions)]
    if perimeter is None:
        if motion.field:
            return motion.field.extent
        if not known.size:
            return 0, 1
        room = max(0.04 * np.ptp(known), 1)
        return float(known.min() - room), float(known.max() + room)
    if motion.field is None and known.size:
        low, high = np.array([known.min(), known.max()]) - known.min() // perimeter * perimeter
        if high <= perimeter and 0 < high - low < perimeter / 2:
            room = 0.04 * (high - low)
            return float(max(low - room, 0)), float(min(high + room, perimeter))
    return 0, perimeter


def speed_range(runs: Runs) -> tuple[int, int]:
    """The ends of the colour scale. A diverged vehicle must not stretch it."""
    limit = max(math.inf if run.folder.imported else run.folder.scenario.road.speed_limit for run in runs)
    low, high = limit, 0.0
    for motion in filter(None, (run.motion_if_any for run in runs)):
        low, high = np.nanmin(motion.speeds, initial=low), np.nanmax(motion.speeds, initial=high)
    bottom = math.floor(max(low, 0)) if low < math.inf else 0
    return bottom, max(math.ceil(round(min(high, 2 * limit), 2)), bottom + 1)
