"""The figures of a radio. Each overlays any number of runs, in a colour for each."""

import textwrap
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from hybridring.errors import InputError
from hybridring.report import style
from hybridring.report.figures.layout import (
    FAINT,
    TEXT,
    label_axes,
    legend,
    mean_in_band,
    new_figure,
    stacked_axes,
)
from hybridring.report.figures.time_axis import over_time
from hybridring.report.run_data.radio import FEW_FRAMES, read_radio
from hybridring.report.run_data.run import Runs
from hybridring.report.run_data.samples import Array


def _delivery(runs: Runs) -> Figure:
    _require_whole(runs, "delivery against distance")
    figure, few = _new_figure(3.6, runs), False
    axes = figure.subplots()
    for index, (run, colour) in enumerate(zip(runs, _colours(runs), strict=True)):
        bins, marker = read_radio(run.folder).delivery(), style.marker(index)
        if not bins["offered"].size:
            raise InputError(f"{run.folder.path}: no frame was offered to another station; run it for longer")
        x, y, unsure = bins["distance"], bins["percent"], np.isnan(bins["sure"])
        axes.plot(x, bins["sure"], color=colour, linewidth=1.1, marker=marker, markersize=2.5)
        axes.plot(x[unsure], y[unsure], marker, color=colour, markersize=3.5, mfc="white", zorder=3)
        axes.vlines(x, y - bins["below"], y + bins["above"], color=colour, linewidth=0.7, alpha=0.6)
        few |= bool(unsure.any())
    axes.set(xlim=(0, None), ylim=(-3, 103))
    label_axes(axes, "Distance between sender and receiver (m)", "Frames received (%)")
    axes.set_title("Bars: 95% intervals, assuming independent frames", loc="right", pad=2, **FAINT)
    hollow: dict[str, Any] = {"marker": "o", "markersize": 3.5, "mfc": "white", "linestyle": ""}
    key = [Line2D([], [], color=style.INK, label=f"under {FEW_FRAMES} frames", **hollow)] * few
    entries = _run_entries(runs, "all stations")
    for entry, run in zip(entries, runs, strict=True):
        if unsent := read_radio(run.folder).unsent:
            entry.set_label(f"{entry.get_label()} ({unsent})")
    legend(figure, entries + key)
    return figure


def _busy(runs: Runs) -> Figure:
    curves = [read_radio(run.folder).load() for run in runs]
    for run, found in zip(runs, curves, strict=True):
        if "busy" not in found:
            raise InputError(f"{run.folder.path}: ended before the busy ratio was sampled; run it for longer")
    return _stack(runs, curves, style.LOAD_SIGNALS, "mean to busiest station")


def _delay(runs: Runs) -> Figure:
    curves = [run.messages.radio_beacons.curves() for run in runs]
    for run, found in zip(runs, curves, strict=True):
        if not found:
            read_radio(run.folder)  # which says so, if there is none
            why = "none was delivered in this time" if run.message_curves else run.why_no_messages
            raise InputError(f"{run.folder.path}: has no deliveries to draw, as {why}")
    signals = {part: (label.capitalize(), "ms") for part, (label, _) in style.DELAY_PARTS.items()}
    return _stack(runs, curves, signals, "minimum to maximum")


def _stack(
    runs: Runs, curves: Sequence[dict[str, Array]], signals: dict[str, tuple[str, str]], band: str
) -> Figure:
    names = [name for name in signals if any(name in found for found in curves)]
    figure = _new_figure(1.4 + 1.6 * len(names), runs)
    column = stacked_axes(figure, len(names))
    for axes, name in zip(column, names, strict=True):
        for found, colour in zip(curves, _colours(runs), strict=True):
            if name in found:
                mean_in_band(axes, found[name], colour)
        top = 1.05 * axes.dataLim.y1 or 1
        axes.set_ylim(-0.03 * top, top)
        label_axes(axes, y=textwrap.fill("{} ({})".format(*signals[name]), 22))
    marks = over_time(column, runs, with_parting=False)
    legend(figure, [*_run_entries(runs, "mean"), Patch(color=style.FLEET, label=band), *marks])
    return figure


def _losses(runs: Runs) -> Figure:
    _require_whole(runs, "losses by cause")
    radios, logged = [read_radio(run.folder) for run in runs], [run.messages.radio_beacons for run in runs]
    groups: dict[str, list[tuple[dict[str, int], int]]] = {
        "Frames on the air, between all stations": [(radio.lost_by_cause, radio.offered) for radio in radios],
        "Beacons on the links that the laws use": [
            (one.causes, one.delivered + one.causes.total()) for one in logged
        ],
    }
    colours = style.cause_colours(c for rows in groups.values() for lost, _ in rows for c in lost if lost[c])
    figure = _new_figure(2.3 + 0.6 * len(runs), runs)
    # One scale for both panels, or unlike shares would get bars of one length.
    most = max(
        100 * sum(lost.values()) / max(offered, 1) for rows in groups.values() for lost, offered in rows
    )
    for axes, (title, rows) in zip(figure.subplots(2), groups.items(), strict=True):
        left = np.zeros(len(rows))
        for cause, colour in colours.items():
            shares = [100 * lost.get(cause, 0) / max(offered, 1) for lost, offered in rows]
            axes.barh(range(len(rows)), shares, 0.6, left, color=colour)
            left = left + shares
        for place, (lost, offered) in enumerate(rows):
            words = f" {sum(lost.values()):,} of {offered:,}" if offered else " none in the log"
            axes.text(left[place], place, words, va="center", **FAINT)
        axes.set(xlim=(0, 1.35 * most or 1), ylim=(len(rows) - 0.5, -0.5))
        axes.set_xticks([tick for tick in axes.get_xticks() if tick <= min(axes.get_xlim()[1], 100)])
        names = [style.label(run.name, 26) if runs[1:] else "" for run in runs]
        axes.set_yticks(range(len(rows)), names, parse_math=False, usetex=False)
        axes.set_title(title, loc="left", **TEXT)
        label_axes(axes, "Lost (% of those offered)", grid=False)
    legend(figure, [Patch(color=colour, label=style.cause_label(cause)) for cause, colour in colours.items()])
    return figure


KINDS: dict[str, Callable[[Runs], Figure]] = {
    "delivery": _delivery,
    "busy": _busy,
    "losses": _losses,
    "delay": _delay,
}


def _require_whole(runs: Runs, what: str) -> None:
    for run in runs:
        read_radio(run.folder)
        if not run.is_whole:
            raise InputError(
                f"{run.folder.path}: has {what} only for the whole run; leave out --start and --end"
            )


def _colours(runs: Runs) -> list[str]:
    return style.curve_colours(len(runs))


def _new_figure(height: float, runs: Runs) -> Figure:
    if runs[1:]:
        return new_figure(height)  # the legend names them
    radio = read_radio(runs[0].folder)
    name, technology = style.label(runs[0].name, 44), style.label(radio.technology, 12)
    return new_figure(height, title=f"{name}: {radio.stations:,} stations on {technology}")


def _run_entries(runs: Runs, alone: str) -> list[Any]:
    labels = [style.label(run.name, 40) for run in runs] if runs[1:] else [alone]
    return [Line2D([], [], color=c, label=label) for c, label in zip(_colours(runs), labels, strict=False)]
