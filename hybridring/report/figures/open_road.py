"""The panel of an open road from above."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from hybridring.report import style
from hybridring.report.figures.layout import FAINT, SMALL, label_axes
from hybridring.report.run_data.fleet import SMALL_FLEET
from hybridring.report.run_data.open_road import named_first, sight
from hybridring.report.run_data.run import RunData
from hybridring.report.run_data.samples import Array

_NAMES_HIGH = 17  # lines of writing along the panel


def draw_road(axes: Axes, run: RunData, frame: int, colours: Any) -> None:
    """Driven upwards, so that the names can stand beside the vehicles."""
    positions, speeds = run.motion.positions[frame], run.motion.speeds[frame]
    seen = sight(run.motion, not run.tag)
    assert seen is not None  # the caller has required positions
    front = seen.fronts[frame] if np.isfinite(seen.fronts[frame]) else np.nanmax(seen.fronts)
    axes.set(xlim=(0, 1), ylim=(front - 1.06 * seen.length, front + 0.06 * seen.length), xticks=[])
    axes.axvspan(0.04, 0.12, color=style.GRID, linewidth=0)
    size, edge = (36, 0.5) if run.count <= SMALL_FLEET else (10, 0)
    axes.scatter(np.full(run.count, 0.08), positions, size, colours, edgecolors="white", linewidths=edge)
    named: list[float] = []
    for vehicle in named_first(run):
        y = positions[vehicle - 1]
        if np.isfinite(y) and all(abs(y - other) > seen.length / _NAMES_HIGH for other in named):
            named.append(y)
            axes.text(0.16, y, run.fleet.short(vehicle), va="center", **SMALL)
    axes.ticklabel_format(axis="y", useOffset=False)
    where = "from the first vehicle, by gaps" if run.motion.by_gaps else "along the road"
    label_axes(axes, y=f"Position {where} (m)", grid=False)
    axes.spines["bottom"].set_visible(False)
    unplaced = np.isnan(positions).sum()
    lack = f"\n{unplaced:,} of {run.count:,} not placed" * bool(unplaced)
    axes.set_xlabel(f"t = {run.motion.times[frame]:.4g} s, {speed_span(speeds)}{lack}", **FAINT)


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
