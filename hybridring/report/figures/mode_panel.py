"""The panel of each vehicle's mode over time."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from hybridring.report import style
from hybridring.report.figures.layout import SMALL, label_axes
from hybridring.report.run_data.fleet import SMALL_FLEET
from hybridring.report.run_data.run import RunData
from hybridring.scenario.modes import MODES

NAMED_ROWS = 40  # past this, only some rows have their vehicle's name
_LETTERS = 105  # that fit across the time axis


def mode_bars(axes: Axes, run: RunData, until: float) -> list[Any]:
    """`until` is the end of the time axis, which a longer run may share."""
    vehicle, mode, start, end = np.array(list(run.events.spans(run.window[1]))).reshape(-1, 4).T
    half = 0.38 if run.count <= SMALL_FLEET else 0.5
    # A stay of an instant is widened until it shows, and drawn last.
    end = np.maximum(end, start + (run.window[1] - run.window[0]) / 1000)
    order = np.argsort(start - end, kind="stable")
    boxes, colours = _bars(vehicle, start, end, half)[order], colours_of(run, mode)[order]
    edge = 0.5 * (run.count > 200)  # a row thinner than a pixel would vanish
    axes.add_collection(PolyCollection(list(boxes), color=colours, linewidths=edge, antialiaseds=False))
    row, since, to = run.mode_holes.T
    axes.add_collection(PolyCollection(list(_bars(row, since, to, 0.5)), color="white", linewidths=0))
    axes.set_ylim(0.4, run.count + 0.6)
    axes.yaxis.set_major_locator(MaxNLocator("auto" if run.count > 8 else 9, integer=True, min_n_ticks=1))
    if run.fleet.names:
        named = range(run.count, 0, -math.ceil(run.count / NAMED_ROWS))
        axes.set_yticks(named, list(map(run.fleet.short, named)), parse_math=False, usetex=False)
    label_axes(axes, y="Vehicle", grid=False)
    if run.count <= SMALL_FLEET:
        _name_stays(axes, run, until)
    return mode_entries(run, mode[end > run.window[0]])


def _bars(row: Any, start: Any, end: Any, half: float) -> Any:
    corners = [(start, row - half), (end, row - half), (end, row + half), (start, row + half)]
    return np.transpose(corners, (2, 0, 1))


def _name_stays(axes: Axes, run: RunData, until: float) -> None:
    """Users' modes may be too many to tell by colour alone."""
    names, first = list(run.modes), run.window[0]
    for vehicle, mode, start, end in run.events.spans(run.window[1]):
        left = max(start, first)
        room = (end - left) / (until - first) * _LETTERS * (0.75 if run.fleet.names else 1)
        if names[mode] not in MODES:
            name_stay(axes, run, mode, ((left + end) / 2, vehicle), room, size=7)


def name_stay(
    axes: Axes, run: RunData, mode: int, middle: tuple[float, float], room: float, size: int
) -> None:
    """Writes the mode's name on its bar, if that has `room` for enough letters."""
    name, colour = list(run.modes.items())[mode]
    label = style.label(run.mode_label(name), _LETTERS)
    if room > len(label) + 1:
        look: dict[str, Any] = SMALL | {"fontsize": size, "color": style.ink_on(colour)}
        axes.text(*middle, label, ha="center", va="center_baseline", **look)


def colours_of(run: RunData, codes: Any) -> Any:
    return np.array(list(run.modes.values()))[np.asarray(codes, dtype=int)]


def mode_entries(run: RunData, codes: Any) -> list[Any]:
    shown = (mode for code, mode in enumerate(run.modes) if code in codes)
    return [Patch(color=run.modes[mode], label=style.label(run.mode_label(mode), 40)) for mode in shown]
