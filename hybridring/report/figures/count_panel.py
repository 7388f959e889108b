"""Marks a curve's points that lack runs or hold collisions, and counts those runs in a panel below."""

import textwrap
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from hybridring.report import style
from hybridring.report.figures.layout import FAINT, SMALL, label_axes
from hybridring.report.study_data.charts import Chart, Curve
from hybridring.report.study_data.run_counts import RunCount

CROSS: dict[str, Any] = {"marker": "x", "color": style.CRASH, "ls": "", "markeredgewidth": 1.1}
TINY: dict[str, Any] = SMALL | {"fontsize": 7, "ha": "center", "va": "center"}
CAPTION: dict[str, Any] = FAINT | {"fontsize": 7}
_LETTERS = 62  # of that size, across the axes
_CAPTION_WIDTH = 92  # letters
_LINE = 0.13  # inches


def share(count: RunCount | None) -> str:
    return f"{count.n}/{count.planned}" if count and count.missing else ""


def crashes(count: RunCount | None) -> str:
    return f"✕{count.collided}" if count and count.collided else ""


def caption(chart: Chart, written: bool, *more: str) -> str:
    """Explains the counts, which are either `written` out or drawn."""
    found = [count for curve in chart.curves for count in curve.run_counts if count] if written else []
    among = f"of {chart.seeds} " if chart.seeds and chart.seeds > 1 else ""
    counted = ", and count as 0 m" * (chart.metric == "min_gap")
    sentences = [
        *more,
        "n/N: n of N runs gave a value." * any(map(share, found)),
        f"✕k: k {among}runs collided{counted}." * any(map(crashes, found)),
        chart.missing and f"Runs without a value: {chart.missing}.",
    ]
    # A heat map's row labels push its caption to the right.
    indent = max(len(curve.label) for curve in chart.curves) * (chart.kind == "heat-map")
    lines, width = [""], max(_CAPTION_WIDTH - round(1.3 * indent), 30)
    for sentence in filter(None, sentences):
        if len(lines[-1]) + len(sentence) > width:
            lines += textwrap.wrap(sentence, width)
        else:
            lines[-1] += f"  {sentence}"
    return "\n".join(line.strip() for line in lines if line)


def panel_height(chart: Chart) -> float:
    if not (marked := _marked(chart)):
        return 0
    return len(marked) * (_lines(chart) * _LINE + 0.08) if _fits(chart) else 1.1


def mark_points(axes: Axes, chart: Chart) -> dict[str, Line2D]:
    """Returns the legend's entries for the marks that it made."""
    notes = {}
    for index, curve in _marked(chart):
        x, mean = np.array([curve.x, curve.mean], dtype=float)
        short, hit = (
            np.isfinite(mean) & [bool(words(count)) for count in curve.run_counts]
            for words in (share, crashes)
        )
        hollow: dict[str, Any] = {"ls": "", "markersize": 5.5, "markerfacecolor": "white", "zorder": 4}
        if short.any():
            axes.plot(x[short], mean[short], marker=style.marker(index), color=curve.colour, **hollow)
            notes["short"] = Line2D([], [], marker="o", color=style.INK, label="runs missing", **hollow)
        if hit.any():
            axes.plot(x[hit], mean[hit], markersize=9, zorder=3.5, **CROSS)
        if any(map(crashes, curve.run_counts)):
            notes["collided"] = Line2D([], [], label="collisions", **CROSS)
    return dict(sorted(notes.items()))


def draw(axes: Axes, chart: Chart) -> None:
    written = _fits(chart)
    label_axes(axes, y="Runs", grid=not written)
    (_write if written else _plot)(axes, chart)
    more = "" if written else "Lines: runs with a value.  ✕: runs that collided."
    axes.set_title(caption(chart, written, more), loc="left", pad=4, **CAPTION)


def _write(axes: Axes, chart: Chart) -> None:
    """A row for each curve that needs one, led by the curve's marker."""
    marked = _marked(chart)
    for row, (index, curve) in enumerate(marked):
        axes.axhspan(row - 0.46, row + 0.46, color=curve.colour, alpha=0.09, linewidth=0)
        key: dict[str, Any] = {"transform": axes.get_yaxis_transform(), "clip_on": False, "markersize": 4}
        axes.add_artist(Line2D([-0.02], [row], marker=style.marker(index), color=curve.colour, **key))
        axes.update_datalim([(x or 0, row) for x in curve.x])  # a cell without a value has its place too
        for x, count in zip(curve.x, curve.run_counts, strict=True):
            apart = 0.2 if share(count) and crashes(count) else 0
            if share(count):
                axes.text(x or 0, row - apart, share(count), **TINY)
            if crashes(count):
                axes.text(x or 0, row + apart, crashes(count), **TINY).set_color(style.CRASH)
    axes.autoscale_view()
    axes.set(ylim=(len(marked) - 0.5, -0.5), yticks=[])
    axes.spines["left"].set_visible(False)
    axes.yaxis.labelpad = 16


def _plot(axes: Axes, chart: Chart) -> None:
    """Where the points are too close for writing."""
    for index, curve in _marked(chart):
        planned = next(count.planned for count in curve.run_counts if count)
        x = np.array(curve.x)
        n = [count.n if count else planned for count in curve.run_counts]
        collided = np.array([count.collided if count else 0 for count in curve.run_counts])
        axes.plot(x, n, color=curve.colour, marker=style.marker(index), markersize=2.5, linewidth=0.8)
        colour = curve.colour if chart.curves[1:] else style.CRASH
        axes.plot(x[collided > 0], collided[collided > 0], markersize=4, markeredgecolor=colour, **CROSS)
    top = max(count.planned for curve in chart.curves for count in curve.run_counts if count)
    axes.set_ylim(-0.1 * top, 1.1 * top)
    axes.yaxis.set_major_locator(MaxNLocator(5, integer=True))


def _marked(chart: Chart) -> list[tuple[int, Curve]]:
    return [(index, curve) for index, curve in enumerate(chart.curves) if any(curve.run_counts)]


def _lines(chart: Chart) -> int:
    return 1 + any(share(count) and crashes(count) for curve in chart.curves for count in curve.run_counts)


def _fits(chart: Chart) -> bool:
    """Whether every count can be written under its point without touching the next."""
    along = np.log if chart.logarithmic else np.asarray
    places = [x for curve in chart.curves for x in (*curve.x, *(curve.theory[0] if curve.theory else ()))]
    span = np.ptp(along(np.array(places, dtype=float)))
    for _, curve in _marked(chart):
        x = along(
            np.array([x for x, count in zip(curve.x, curve.run_counts, strict=True) if count], dtype=float)
        )
        letters = max(len(words(count)) for count in curve.run_counts for words in (share, crashes))
        if (np.diff(x) * _LETTERS < letters * span).any():
            return False
    return True
