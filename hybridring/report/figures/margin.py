"""The boundary of one key against another, with theory beside it."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from hybridring.forensics.wording import counted
from hybridring.monitoring.verdict import UNDECIDED
from hybridring.report import style
from hybridring.report.figures.layout import FAINT, SMALL, label_axes, legend, new_figure
from hybridring.report.study_data.keys import with_unit
from hybridring.scenario.schema import Scenario
from hybridring.study.margin.result import Margins


def draw_margins(result: Margins, scenario: Scenario) -> Figure:
    figure = new_figure(4.2, width=6, title=style.label(f"{scenario.name}: where {result.property} holds"))
    axes, (colour, second) = figure.subplots(), style.curve_colours(2)
    numeric = all(type(value) in (int, float) for value in result.values)
    x = np.array(result.values if numeric else range(len(result.values)), dtype=float)
    margins, x = [result.margins[k] for k in np.argsort(x)], np.sort(x)
    low, high = margins[0].trials[0].value, margins[0].trials[-1].value
    entries: list[Any] = []

    def curve(values: list[Any], label: str, line: str = "", **look: Any) -> None:
        y = np.array(values, dtype=float)
        if np.isfinite(y).any():
            look = {"markersize": 4, "clip_on": False} | look
            entries.extend(axes.plot(x, y, linestyle=line if numeric else "", label=label, **look))

    curve([m.value for m in margins], "simulated", "-", color=colour, marker="o", linewidth=1.8)
    dashes: dict[str, Any] = {"marker": "_", "markersize": 8 if numeric else 16, "linewidth": 1, "zorder": 3}
    curve([m.theory for m in margins], "theory", "--", color=style.INK, **dashes)
    if wave := margins[0].at_sinusoid:
        same = all(m.at_sinusoid and m.at_sinusoid.frequency == wave.frequency for m in margins)
        label = f"simulated at {wave.frequency:.3g} Hz only" if same else "at the scenario's frequency only"
        alone = [m.at_sinusoid and m.at_sinusoid.value for m in margins]
        curve(alone, label, ":", color=second, marker="s", markerfacecolor="none", linewidth=1, zorder=1.9)
    entries += _shade(axes, x, margins, colour) if numeric else []
    # A search without a boundary is marked at the end of the range beyond which that would lie.
    rising = any(m.outcome == "smallest" for m in margins)
    for outcome, label, ink, upper in (
        ("holds_at_both_ends", "holds at both ends of the range", colour, not rising),
        ("fails_at_both_ends", "fails at both ends", style.ALARM, rising),
    ):
        ends = [(high if upper else low) if m.outcome == outcome else None for m in margins]
        curve(ends, label, color=ink, marker="x" if ink == style.ALARM else "v^"[upper], markersize=6)
    hollow: dict[str, Any] = {"color": style.INK, "markersize": 9, "markerfacecolor": "none"}
    safe, far = (high, low) if rising else (low, high)
    open_ended = [
        safe if m.outcome == UNDECIDED else m.value if m.beyond == UNDECIDED else None for m in margins
    ]
    curve(open_ended, "undecided beyond", marker="D", **hollow)
    idle = [(far if m.value is None else m.value) if m.vacuous() else None for m in margins]
    curve(idle, "never triggered where it holds", marker="s", **hollow)
    uneven = [(high if m.value is None else m.value) if not m.monotone else None for m in margins]
    curve(uneven, "not monotone", color=style.ALARM, marker="o", markersize=9, markerfacecolor="none")
    if not numeric:
        axes.set_xticks(x, [style.label(str(value), 24) for value in result.values], **SMALL)
        axes.set_xlim(-0.5, len(x) - 0.5)
    elif all(type(value) is int for value in result.values):
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.set_ylim(low, high)
    axes.set_title(_basis(result), loc="right", pad=10, **FAINT)
    label_axes(
        axes, with_unit(scenario, result.over) if numeric else result.over, with_unit(scenario, result.key)
    )
    legend(figure, entries)
    return figure


def _shade(axes: Axes, x: Any, margins: list[Any], colour: str) -> list[Any]:
    spans = []
    for one in margins:
        low, high = one.trials[0].value, one.trials[-1].value
        whole = (low, high) if one.outcome == "holds_at_both_ends" and one.monotone else (None, None)
        spans.append({"largest": (low, one.value), "smallest": (one.value, high)}.get(one.outcome, whole))
    bottom, top = np.array(spans, dtype=float).T
    if np.isfinite(top).sum() < 2:
        return []
    return [axes.fill_between(x, bottom, top, color=colour, alpha=0.12, linewidth=0, label="holds")]


def _basis(result: Margins) -> str:
    first, rates = result.margins[0], [one.failure_rate for one in result.margins if one.failure_rate]
    parts = [counted(first.seeds, "seed")]
    if first.duration and all(one.duration == first.duration for one in result.margins):
        parts.append(f"runs of {first.duration:g} s")
    parts += [f"failure rate up to {max(rates):.0%}"] if rates else []
    parts += [counted(len(result.warnings), "warning")] if result.warnings else []
    return ", ".join(parts)
