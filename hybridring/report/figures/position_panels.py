"""The panels that show where vehicles are: over time, and from above."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import Normalize
from matplotlib.lines import Line2D
from matplotlib.patches import Circle

from hybridring.errors import InputError
from hybridring.report import style
from hybridring.report.figures.layout import FAINT, SCALE, SMALL, TEXT, label_axes
from hybridring.report.figures.mode_panel import colours_of, mode_entries
from hybridring.report.figures.open_road import draw_road, speed_span
from hybridring.report.run_data.axis_ranges import position_range
from hybridring.report.run_data.fleet import SMALL_FLEET, drawn_lengths
from hybridring.report.run_data.run import RunData

_RING_POINTS = 590  # about the drawn ring's circumference
_RING_LETTERS = 4  # of a name that fits beside a ring


def time_space(axes: Axes, run: RunData, speeds: Normalize) -> Any:
    """Returns what a colour bar needs."""
    motion, perimeter = run.motion, run.fleet.ring
    axes.set_ylim(*position_range(motion, perimeter))
    label_axes(axes, y=f"Position {'on the ring' if perimeter else 'along the road'} (m)", grid=False)
    if motion.field is not None:
        extent = (*run.window, *motion.field.extent)
        look: dict[str, Any] = {"origin": "lower", "aspect": "auto", "interpolation": "nearest"}
        return axes.imshow(motion.field.cells, cmap=SCALE, norm=speeds, extent=extent, **look)
    points = np.stack(np.broadcast_arrays(motion.times[:, None], motion.positions), axis=-1)
    segments = np.stack([points[:-1], points[1:]], axis=2).reshape(-1, 2, 2)
    speed = motion.speeds[1:].ravel()
    known = np.isfinite(segments).all(axis=(1, 2)) & np.isfinite(speed)
    segments, speed = segments[known], speed[known]
    if perimeter:
        segments[:, :, 1] -= segments[:, :1, 1] // perimeter * perimeter
        wraps = segments[:, 1, 1] > perimeter
        segments = np.concatenate([segments, segments[wraps] - [0, perimeter]])
        speed = np.concatenate([speed, speed[wraps]])
    lines = LineCollection(list(segments), cmap=SCALE, norm=speeds, linewidths=1, capstyle="round")
    lines.set(array=speed, rasterized=True)
    return axes.add_collection(lines)


def from_above(axes: Axes, run: RunData, frame: int) -> list[Any]:
    if run.lacks("position") and run.lacks("gap"):
        raise run.absent("positions or gaps")
    if not run.motion.is_placed:
        raise InputError(f"{run.folder.path}: has no position in this time; widen --start and --end")
    modes = run.modes_at(run.motion.times[frame])
    key = []
    if run.fleet.ring is None:
        draw_road(axes, run, frame, colours_of(run, modes))
    else:
        key = _ring(axes, run, frame, colours_of(run, modes), run.fleet.ring)
    there = np.isfinite(run.motion.positions[frame])
    return mode_entries(run, np.array(modes)[there]) + key if run.has_modes else key


def _ring(axes: Axes, run: RunData, frame: int, colours: Any, perimeter: float) -> list[Any]:
    """Driven anticlockwise from the top. Names that are too long for it go in the legend, by number."""
    t, speeds = run.motion.times[frame], run.motion.speeds[frame]
    angles = 2 * np.pi * run.motion.positions[frame] / perimeter
    x, y = -np.sin(angles), np.cos(angles)
    axes.add_patch(Circle((0, 0), 1, fill=False, color=style.GRID, linewidth=11))
    to_scale = _RING_POINTS * max(drawn_lengths(run.folder)[0], 4) / perimeter
    size = np.clip(to_scale, 3 if run.count <= SMALL_FLEET else 2, 8)
    edge = 0.5 * (run.count <= SMALL_FLEET and size > 3)  # it would leave nothing of a small dot
    axes.scatter(x, y, s=size**2, c=colours, edgecolors="white", linewidths=edge, zorder=3)
    labelled: list[complex] = []
    keyed = any(run.fleet.short(vehicle)[_RING_LETTERS:] for vehicle in run.numbered if run.fleet.names)
    for vehicle in (vehicle for vehicle in run.numbered if np.isfinite(angles[vehicle - 1])):
        name = str(vehicle) if keyed else run.fleet.short(vehicle)
        for way in (1, -1):  # outside the road or, where that is taken, inside
            spot = complex(x[vehicle - 1], y[vehicle - 1]) * (1 + way * (0.13 + 0.035 * len(name)))
            if all(abs(spot - other) > 0.06 + 0.055 * len(name) for other in labelled):
                labelled.append(spot)
                axes.text(spot.real, spot.imag, name, ha="center", va="center", **SMALL)
                break
    turn = {"arrowstyle": "->", "color": style.MUTED, "connectionstyle": "arc3,rad=0.2", "linewidth": 0.8}
    axes.annotate("", (-0.28, 0.52), (0.28, 0.52), arrowprops=turn)
    axes.text(0, 0.1, f"t = {t:.4g} s", ha="center", va="center", **TEXT)
    axes.text(0, -0.14, speed_span(speeds), ha="center", va="center", **FAINT)
    axes.set(xlim=(-1.3, 1.3), ylim=(-1.3, 1.3), aspect="equal")
    axes.set_axis_off()
    key = (f"{vehicle}: {run.fleet.short(vehicle).removeprefix(f'{vehicle}: ')}" for vehicle in run.numbered)
    return [Line2D([], [], linestyle="", label=label) for label in key if keyed]
