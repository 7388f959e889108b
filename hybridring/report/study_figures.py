"""The figures of a study: curves, a heat map, and the fundamental diagram."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from hybridring.report import style
from hybridring.report.paper import FAINT, SMALL, colour_bar, dress, legend, sheet
from hybridring.report.study_charts import Chart

_MARKERS = "os^Dv<>"
_MOST_TICKS = 16


def draw(chart: Chart, title: str) -> Figure:
    figure = sheet(4.2, width=6, title=title)
    axes = figure.subplots()
    (_heat_map if chart.kind == "heat-map" else _curves)(figure, axes, chart)
    if chart.ticks:
        step = -(-len(chart.ticks) // _MOST_TICKS)
        crowded = max(map(len, chart.ticks)) * len(chart.ticks[::step]) > 64
        tilt: dict[str, Any] = {"rotation": 30, "ha": "right", "rotation_mode": "anchor"} if crowded else {}
        axes.set_xticks(range(0, len(chart.ticks), step), chart.ticks[::step], **SMALL, **tilt)
        axes.set_xlim(-0.5, len(chart.ticks) - 0.5)
    return figure


def _curves(figure: Figure, axes: Axes, chart: Chart) -> None:
    entries: list[Any] = []
    notes: dict[str, Any] = {}
    for index, curve in enumerate(chart.curves):
        x, mean, low, high = np.array([curve.x, curve.mean, curve.low, curve.high], dtype=float)
        # Points stand alone where a line between them would mean nothing, or would hide the theory.
        joined = "" if chart.ticks or (curve.theory and chart.kind == "fundamental") else "-"
        look: dict[str, Any] = {
            "color": curve.colour,
            "marker": _MARKERS[index % len(_MARKERS)],
            "markersize": 4,
        }
        entries += axes.plot(
            x, mean, linestyle=joined, linewidth=1.8, label=curve.label or "simulated", **look
        )
        if (high > low).any():
            if joined and len(x) > 1:
                axes.fill_between(x, low, high, color=curve.colour, alpha=0.18, linewidth=0)
                notes["interval"] = Patch(color=style.FLEET, label="95% interval")
            else:
                axes.vlines(x, low, high, color=curve.colour, linewidth=1)
                notes["interval"] = Line2D([], [], color=style.INK, marker="|", ls="", label="95% interval")
        if curve.theory:
            dashed: dict[str, Any] = (
                {"marker": "_", "ms": 16, "ls": ""} if chart.ticks else {"ls": "--", "lw": 1}
            )
            axes.plot(
                *np.array(curve.theory, dtype=float),
                color=style.INK if joined else curve.colour,
                zorder=3,
                **dashed,
            )
            notes["theory"] = Line2D([], [], color=style.INK, label="theory", **dashed)
    if chart.logarithmic:
        axes.set_xscale("log")
    elif chart.kind == "fundamental":
        axes.set(xlim=(0, None), ylim=(0, None))
    elif all(type(x) is int for curve in chart.curves for x in curve.x):
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.ticklabel_format(axis="y", useOffset=False)
    dress(axes, chart.x, chart.y)
    legend(figure, [*entries, *notes.values()], chart.rows)


def _heat_map(figure: Figure, axes: Axes, chart: Chart) -> None:
    means = np.array([curve.mean for curve in chart.curves], dtype=float)
    image = axes.imshow(means, cmap=style.SCALE, origin="lower", aspect="auto", interpolation="nearest")
    colour_bar(figure, image, axes, chart.y)
    step = -(-len(means) // _MOST_TICKS)
    axes.set_yticks(range(0, len(means), step), [curve.label for curve in chart.curves[::step]], **SMALL)
    dress(axes, chart.x, chart.rows, grid=False)
    if max(means.shape) > 10:
        return
    digits = 4 if means.shape[1] <= 7 else 3
    for (row, column), mean in np.ndenumerate(means):
        theory = chart.curves[row].theory
        expected = theory[1][column] if theory else None
        text = "none" if np.isnan(mean) else f"{mean:.{digits}g}"
        text += "" if expected is None else f"\n({expected:.{digits}g})"
        colour = "white" if np.isfinite(mean) and np.ravel(image.norm(mean))[0] < 0.65 else style.INK
        axes.text(column, row, text, ha="center", va="center", **SMALL).set(color=colour, fontsize=7)
    if any(curve.theory for curve in chart.curves):
        axes.set_title("theory in brackets", loc="right", **FAINT)
