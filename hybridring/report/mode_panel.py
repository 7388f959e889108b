"""The panel of each vehicle's mode over time."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from hybridring.report import style
from hybridring.report.motion import SMALL_FLEET
from hybridring.report.paper import SMALL, dress
from hybridring.report.view import RunView
from hybridring.scenario.modes import MODES

NAMED_ROWS = 40  # of the timeline; past this, only some rows have their vehicle's name
_LETTERS = 105  # of a name in a bar, across the timeline


def timeline(axes: Axes, view: RunView, until: float) -> list[Any]:
    """`until` is the end of the time axis, which a longer run may share."""
    vehicle, mode, start, end = np.array(list(view.story.spans(view.window[1]))).reshape(-1, 4).T
    half = 0.38 if view.count <= SMALL_FLEET else 0.5
    # A stay of an instant is widened until it shows, and drawn last.
    end = np.maximum(end, start + (view.window[1] - view.window[0]) / 1000)
    order = np.argsort(start - end, kind="stable")
    boxes, colours = _bars(vehicle, start, end, half)[order], colours_of(view, mode)[order]
    edge = 0.5 * (view.count > 200)  # a row thinner than a pixel would vanish
    axes.add_collection(PolyCollection(list(boxes), color=colours, linewidths=edge, antialiaseds=False))
    row, since, to = view.mode_holes.T
    axes.add_collection(PolyCollection(list(_bars(row, since, to, 0.5)), color="white", linewidths=0))
    axes.set_ylim(0.4, view.count + 0.6)
    axes.yaxis.set_major_locator(MaxNLocator("auto" if view.count > 8 else 9, integer=True, min_n_ticks=1))
    if view.cast.names:
        named = range(view.count, 0, -math.ceil(view.count / NAMED_ROWS))
        axes.set_yticks(named, list(map(view.cast.short, named)), parse_math=False, usetex=False)
    dress(axes, y="Vehicle", grid=False)
    if view.count <= SMALL_FLEET:
        _name_stays(axes, view, until)
    return mode_entries(view, mode[end > view.window[0]])


def _bars(row: Any, start: Any, end: Any, half: float) -> Any:
    corners = [(start, row - half), (end, row - half), (end, row + half), (start, row + half)]
    return np.transpose(corners, (2, 0, 1))


def _name_stays(axes: Axes, view: RunView, until: float) -> None:
    """Users' modes may be too many to tell by colour alone."""
    names, first = list(view.modes), view.window[0]
    for vehicle, mode, start, end in view.story.spans(view.window[1]):
        name, left = names[mode], max(start, first)
        room = (end - left) / (until - first) * _LETTERS * (0.75 if view.cast.names else 1)
        if name not in MODES and room > len(name) + 1:
            look: dict[str, Any] = SMALL | {"fontsize": 7, "color": style.ink_on(view.modes[name])}
            axes.text(
                (left + end) / 2,
                vehicle,
                style.label(name, _LETTERS),
                ha="center",
                va="center_baseline",
                **look,
            )


def colours_of(view: RunView, codes: Any) -> Any:
    return np.array(list(view.modes.values()))[np.asarray(codes, dtype=int)]


def mode_entries(view: RunView, codes: Any) -> list[Any]:
    shown = (mode for code, mode in enumerate(view.modes) if code in codes)
    return [Patch(color=view.modes[mode], label=style.label(view.mode_label(mode), 40)) for mode in shown]
