"""The figures of a study: curves, a heat map, and the fundamental diagram."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from hybridring.report import style
from hybridring.report.figures import count_panel, heat_map
from hybridring.report.figures.layout import SMALL, TEXT, key_above, label_axes, legend, new_figure
from hybridring.report.study_data.charts import Chart


def draw(chart: Chart, title: str) -> Figure:
    below = (heat_map if chart.kind == "heat-map" else count_panel).panel_height(chart)
    # A long legend makes the figure taller, and leaves the axes their height.
    listed = 0.18 * (sum(len(curve.label) + 10 for curve in chart.curves) // 80)
    extra = heat_map.extra_height(chart) if chart.kind == "heat-map" else listed
    figure = new_figure(4.2 + below + extra + 0.3 * bool(chart.missing), width=6, title=title)
    heights = [3.1, below] if below else [1]
    panels = list(figure.subplots(len(heights), sharex=True, squeeze=False, height_ratios=heights)[:, 0])
    (heat_map.draw if chart.kind == "heat-map" else _curves)(figure, panels, chart)
    axes = panels[-1]
    axes.set_xlabel(chart.x, **TEXT)
    if chart.ticks:
        step = -(-len(chart.ticks) // heat_map.MOST_TICKS)
        crowded = max(map(len, chart.ticks)) * len(chart.ticks[::step]) > 64
        tilt: dict[str, Any] = {"rotation": 30, "ha": "right", "rotation_mode": "anchor"} if crowded else {}
        axes.set_xticks(range(0, len(chart.ticks), step), chart.ticks[::step], **SMALL, **tilt)
        axes.set_xlim(-0.5, len(chart.ticks) - 0.5)
    return figure


def _curves(figure: Figure, panels: list[Axes], chart: Chart) -> None:
    axes = panels[0]
    entries: list[Any] = []
    notes: dict[str, Any] = {}
    interval = "95% interval of the mean" + f" ({chart.seeds} seeds)" * bool(chart.seeds)
    for index, curve in enumerate(chart.curves):
        x, mean, low, high = np.array([curve.x, curve.mean, curve.low, curve.high], dtype=float)
        # Points stand alone where a line between them would mean nothing, or would hide the theory.
        joined = "" if chart.ticks or (curve.theory and chart.kind == "fundamental") else "-"
        look: dict[str, Any] = {"color": curve.colour, "marker": style.marker(index), "markersize": 4}
        entries += axes.plot(
            x, mean, linestyle=joined, linewidth=1.8, label=curve.label or "simulated", **look
        )
        for depth in set(curve.covered) - {0}:  # a larger marker shows round those that lie on it
            hidden = np.equal(curve.covered, depth)
            larger: dict[str, Any] = look | {"markersize": 4 + 3.5 * min(depth, 3), "ls": ""}
            axes.plot(x[hidden], mean[hidden], **larger)
        if (high > low).any():
            if joined and len(x) > 1:
                axes.fill_between(x, low, high, color=curve.colour, alpha=0.18, linewidth=0)
                notes["interval"] = Patch(color=style.FLEET, label=interval)
            else:
                axes.vlines(x, low, high, color=curve.colour, linewidth=1)
                notes["interval"] = Line2D([], [], color=style.INK, marker="|", ls="", label=interval)
        if curve.theory:
            dashed: dict[str, Any] = (
                {"marker": "_", "ms": 16, "ls": ""} if chart.ticks else {"ls": "--", "lw": 1}
            )
            colour = style.INK if joined else curve.colour
            axes.plot(*np.array(curve.theory, dtype=float), color=colour, zorder=3, **dashed)
            notes["theory"] = Line2D([], [], color=style.INK, label="theory", **dashed)
    notes |= count_panel.mark_points(axes, chart)
    if panels[1:]:
        count_panel.draw(panels[1], chart)
    if chart.logarithmic:
        axes.set_xscale("log")
    elif chart.kind == "fundamental":
        axes.set(xlim=(0, None), ylim=(0, None))
    elif all(type(x) is int for curve in chart.curves for x in curve.x):
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.ticklabel_format(axis="y", useOffset=False)
    label_axes(axes, y=chart.y)
    if chart.rows and notes:  # under the legend's title they would pass for values of its key
        key_above(axes, list(notes.values()))
        notes = {}
    legend(figure, [*entries, *notes.values()], chart.rows)
