"""An open road from above: which part of it is in sight, and the panel that draws it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from hybridring.report import style
from hybridring.report.motion import SMALL_FLEET, Array, Motion
from hybridring.report.paper import FAINT, SMALL, dress
from hybridring.report.view import RunView

_LEAST_SIGHT = 40.0  # m
_MOST_NAMED = 200
_NAMES_HIGH = 17  # lines of writing along the panel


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


def straight(axes: Axes, view: RunView, frame: int, colours: Any) -> None:
    """Driven upwards, so that the names can stand beside the vehicles."""
    positions, speeds = view.motion.positions[frame], view.motion.speeds[frame]
    seen = sight(view.motion, not view.tag)
    assert seen is not None  # the caller has required positions
    front = seen.fronts[frame] if np.isfinite(seen.fronts[frame]) else np.nanmax(seen.fronts)
    axes.set(xlim=(0, 1), ylim=(front - 1.06 * seen.length, front + 0.06 * seen.length), xticks=[])
    axes.axvspan(0.04, 0.12, color=style.GRID, linewidth=0)
    size, edge = (36, 0.5) if view.count <= SMALL_FLEET else (10, 0)
    axes.scatter(np.full(view.count, 0.08), positions, size, colours, edgecolors="white", linewidths=edge)
    named: list[float] = []
    for vehicle in named_first(view):
        y = positions[vehicle - 1]
        if np.isfinite(y) and all(abs(y - other) > seen.length / _NAMES_HIGH for other in named):
            named.append(y)
            axes.text(0.16, y, view.cast.short(vehicle), va="center", **SMALL)
    axes.ticklabel_format(axis="y", useOffset=False)
    where = "from the first vehicle, by gaps" if view.motion.by_gaps else "along the road"
    dress(axes, y=f"Position {where} (m)", grid=False)
    axes.spines["bottom"].set_visible(False)
    unplaced = np.isnan(positions).sum()
    lack = f"\n{unplaced:,} of {view.count:,} not placed" * bool(unplaced)
    axes.set_xlabel(f"t = {view.motion.times[frame]:.4g} s, {speed_span(speeds)}{lack}", **FAINT)


def named_first(view: RunView) -> list[int]:
    """Where names would collide, the vehicles with lines come first, and then those at the front."""
    return list(dict.fromkeys([*reversed(view.numbered), *range(view.count, 0, -1)[:_MOST_NAMED]]))


def same_scale(panels: Sequence[Axes]) -> None:
    """Of two open roads, so that the eye can compare their gaps."""
    length = max(np.ptp(axes.get_ylim()) for axes in panels)
    for axes in panels:
        axes.set_ylim(axes.get_ylim()[1] - length, None)


def speed_span(speeds: Array) -> str:
    known = speeds[np.isfinite(speeds)]
    if not known.size:
        return "no speed known"
    return " to ".join(dict.fromkeys(f"{speed:.1f}" for speed in (known.min(), known.max()))) + " m/s"
