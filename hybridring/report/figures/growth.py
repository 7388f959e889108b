"""The figure of how the variation of speed grows along the string."""

import math
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from hybridring.report import style
from hybridring.report.figures.layout import DASHES, FAINT, label_axes, legend, new_figure
from hybridring.report.figures.mode_panel import NAMED_ROWS
from hybridring.report.run_data.fleet import shared_name
from hybridring.report.run_data.growth import growths, ratio_text
from hybridring.report.run_data.run import Runs

_PANELS = {
    "speed_range": "Range of\nspeed (m/s)",
    "speed_deviation": "Standard deviation\nof speed (m/s)",
    "amplification": "Ratio of that to\nthe vehicle ahead's",
}


def draw_growth(runs: Runs, title: str) -> Figure:
    found = growths(runs)
    count = max(one.run.count for one in found)
    vehicles, entries = range(count, 0, -1), []
    figure = new_figure(2 + 0.17 * min(max(count, 6), NAMED_ROWS), title=title)
    row = figure.subplots(1, len(_PANELS), sharey=True)
    for one, colour, dashes in zip(found, style.curve_colours(2), DASHES, strict=False):
        look: dict[str, Any] = {"color": colour, "linestyle": dashes, "linewidth": 1.1, "marker": "o"}
        look["markersize"] = 3.5 if count <= NAMED_ROWS else 1.5
        for axes, name in zip(row, _PANELS, strict=True):
            axes.plot(np.array([one.of(v).get(name) for v in vehicles], dtype=float), vehicles, **look)
        whole = one.figures["head_to_tail_amplification"]
        words = [one.run.tagged(style.label(one.run.name, 30))] if one.run.tag else []
        words += [f"{one.window[0]:g} to {one.window[1]:.4g} s"]
        words += [f"head to tail {'withheld' if whole is None else ratio_text(whole)}"]
        entries.append(Line2D([], [], label=", ".join(words), **look))
    for axes, label in zip(row, _PANELS.values(), strict=True):
        label_axes(axes, label, "Vehicle, from the front" if axes is row[0] else "")
        if axes is not row[-1]:
            axes.set_xlim(0, max(1.08 * axes.dataLim.x1, 0.1))
    row[-1].axvline(1, color=style.INK, linewidth=0.7)
    if withheld := sum(bool(one.of(v).get("withheld")) for one in found for v in vehicles):
        row[-1].set_title(f"{withheld:,} withheld", loc="right", pad=2, **FAINT)
    if any(one.run.is_what_if and not one.window[0] for one in found):
        row[1].set_title("The what-if's move away from the recorded gaps is included", pad=12, **FAINT)
    named, fleets = vehicles[:: math.ceil(count / NAMED_ROWS)], [one.run.fleet for one in found]
    row[0].set_yticks(named, [shared_name(fleets, v) for v in named], parse_math=False, usetex=False)
    row[0].set_ylim(0.5, count + 0.5)
    legend(figure, entries)
    return figure
