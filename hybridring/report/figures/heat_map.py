"""The figure of a metric over a study's grid."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap, TwoSlopeNorm
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.patheffects import withStroke
from matplotlib.ticker import MaxNLocator

from hybridring.report import style
from hybridring.report.figures.count_panel import CAPTION, CROSS, TINY, caption, crashes, share
from hybridring.report.figures.layout import SCALE, SMALL, colour_bar, label_axes, legend
from hybridring.report.study_data.charts import Chart

MOST_TICKS = 16
_MOST_WRITTEN = 10  # rows or columns
_DIVERGING = LinearSegmentedColormap.from_list("diverging", style.DIVERGING, N=255)  # odd, to have a middle
_COUNTS = LinearSegmentedColormap.from_list("counts", [style.INK, "#f1f3f6"])
_CELLS: dict[str, Any] = {"origin": "lower", "aspect": "auto", "interpolation": "nearest"}


def panel_height(chart: Chart) -> float:
    """Cells too small to write in get a second map, of the runs behind them."""
    return 2.0 if chart.missing and not _written(chart) else 0


def extra_height(chart: Chart) -> float:
    """What many rows need for three lines of writing in each."""
    return 0.45 * max(len(chart.curves) - 6, 0) * _written(chart)


def draw(figure: Figure, panels: list[Axes], chart: Chart) -> None:
    axes, unity = panels[0], chart.unity
    means = np.array([curve.mean for curve in chart.curves], dtype=float)
    scale: dict[str, Any] = {"cmap": SCALE}
    if unity:
        scale = {"cmap": _DIVERGING, "norm": TwoSlopeNorm(1, unity.low, unity.high)}
    image = axes.imshow(means, **_CELLS | scale | {"cmap": scale["cmap"].with_extremes(bad=style.EMPTY)})
    colour_bar(figure, image, axes, chart.y)
    entries: list[Any] = [Patch(color=style.EMPTY, label="no value")] * bool(np.isnan(means).any())
    if unity:
        entries += _contour(axes, image, chart)
    if _written(chart):
        _write(axes, image, chart)
    else:
        entries += _mark(axes, chart)
    if panels[1:]:
        _map_runs(figure, panels[1], chart)
    step = -(-len(means) // (MOST_TICKS // len(panels)))
    for panel in panels:
        panel.set_yticks(range(0, len(means), step), [curve.label for curve in chart.curves[::step]], **SMALL)
        label_axes(panel, y=chart.rows, grid=False)
    theory = "Theory in brackets." * (_written(chart) and any(curve.theory for curve in chart.curves))
    axes.set_title(caption(chart, _written(chart), theory), loc="left", **CAPTION)
    if entries:
        legend(figure, entries)


def _written(chart: Chart) -> bool:
    return max(len(chart.curves), len(chart.ticks)) <= _MOST_WRITTEN


def _contour(axes: Axes, image: Any, chart: Chart) -> list[Line2D]:
    assert chart.unity
    look: dict[str, Any] = {"color": "black", "linewidth": 1.4}
    for line in chart.unity.contour:
        axes.plot(*np.transpose(line), scalex=False, scaley=False, **look)
    # Each half of the bar has its own range, and so its own ticks.
    halves = ((chart.unity.low, 1.0), (1.0, chart.unity.high))
    steps = MaxNLocator(4, steps=[1, 2, 5, 10])
    ticks = {1.0} | {
        round(tick, 9)
        for low, high in halves
        for tick in steps.tick_values(low, high)
        if low <= tick <= high and abs(tick - 1) > 0.1 * (high - low)
    }
    image.colorbar.set_ticks(sorted(ticks), labels=[f"{tick:g}" for tick in sorted(ticks)])
    image.colorbar.ax.axhline(1, **look)
    return [Line2D([], [], label="amplification = 1", **look)] * bool(chart.unity.contour)


def _write(axes: Axes, image: Any, chart: Chart) -> None:
    """Each cell's value, with theory's under it, and then its counts on a white label."""
    digits = 4 if len(chart.ticks) <= 7 else 3
    size, pitch = (6, 8.3) if len(chart.ticks) > 7 else (7, 9.5)  # points
    for row, curve in enumerate(chart.curves):
        for column, (mean, count) in enumerate(zip(curve.mean, curve.run_counts, strict=True)):
            expected = curve.theory[1][column] if curve.theory else None
            fill = image.cmap(image.norm(np.ma.masked_invalid([np.nan if mean is None else mean])))[0]
            ink = "white" if fill[:3] @ [0.299, 0.587, 0.114] < 0.52 else style.INK
            # The contour passes behind a number, not through it.
            ground = (
                {"boxstyle": "square,pad=0.2", "facecolor": fill, "linewidth": 0} if chart.unity else None
            )
            number: dict[str, Any] = {"color": ink, "bbox": ground}
            label = {
                "color": style.CRASH if crashes(count) else style.INK,
                "bbox": {"boxstyle": "round,pad=0.12", "facecolor": "white", "linewidth": 0},
            }
            lines = [
                ("" if mean is None else _number(mean, digits, chart), number),
                ("" if expected is None else f"({_number(expected, digits, chart)})", number),
                (f"{share(count)} {crashes(count)}".strip(), label),
            ]
            lines = [line for line in lines if line[0]]
            for place, (text, look) in enumerate(lines):
                offset = 0, pitch * ((len(lines) - 1) / 2 - place)
                look = TINY | look | {"fontsize": size, "textcoords": "offset points"}
                axes.annotate(text, (column, row), offset, **look)


def _number(value: float, digits: int, chart: Chart) -> str:
    """Rounding to 1 would hide which side of the contour a cell is on."""
    text = f"{value:.{digits}g}"
    if chart.unity and text == "1" and value != 1:
        return ">1" if value > 1 else "<1"
    return text


def _mark(axes: Axes, chart: Chart) -> list[Line2D]:
    size = min(6, 150 / max(len(chart.curves), len(chart.ticks)))
    hollow = {"marker": "o", "ls": "", "color": style.INK, "markerfacecolor": "white", "markeredgewidth": 0.5}
    outlined = CROSS | {"path_effects": [withStroke(linewidth=2.2, foreground="white")]}
    entries = []
    for label, words, look in (("runs missing", share, hollow), ("collisions", crashes, outlined)):
        cells = [
            (column, row)
            for row, curve in enumerate(chart.curves)
            for column, count in enumerate(curve.run_counts)
            if words(count)
        ]
        if cells:
            style_of: dict[str, Any] = look | {"markersize": size, "label": label}
            entries += axes.plot(*np.transpose(cells), scalex=False, scaley=False, **style_of)
    return entries


def _map_runs(figure: Figure, axes: Axes, chart: Chart) -> None:
    planned = next(count.planned for curve in chart.curves for count in curve.run_counts if count)
    counts = [[count.n if count else planned for count in curve.run_counts] for curve in chart.curves]
    shades = _COUNTS.resampled(planned + 1)
    image = axes.imshow(counts, cmap=shades, vmin=-0.5, vmax=planned + 0.5, **_CELLS)
    colour_bar(figure, image, axes, "Runs with a value")
    assert image.colorbar
    image.colorbar.locator = MaxNLocator(5, integer=True)
