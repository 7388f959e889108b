"""The panels of a run's signals and messages. Each draws on given axes and returns its legend's entries."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from hybridring.errors import InputError
from hybridring.report import style
from hybridring.report.figures.layout import DASHES, FAINT, label_axes, mean_in_band
from hybridring.report.run_data.axis_ranges import far_gaps
from hybridring.report.run_data.fleet import shared_name
from hybridring.report.run_data.missing_samples import lone
from hybridring.report.run_data.run import RunData, Runs, comfort_band, only_one_has
from hybridring.scenario.modes import MODES

_FLEET: dict[str, Any] = {"color": style.FLEET, "alpha": 0.6, "linewidth": 0, "zorder": 1.2}
_COMFORT: dict[str, Any] = {"color": style.COMFORT, "linewidth": 0, "zorder": 0}
_LEAST_SPAN = 0.1  # of a value axis, so that rounding noise is not blown up into a signal


def signal(axes: Axes, runs: Runs, name: str) -> list[Any]:
    if all(run.lacks(name) for run in runs):
        raise runs[0].absent(name.replace("_", " "))
    colours = style.vehicle_colours(runs[0].vehicles)
    names = {vehicle: shared_name([run.fleet for run in runs], vehicle) for vehicle in colours}
    entries: list[Any] = [
        Line2D([], [], color=colours[vehicle], label=f"vehicle {text}" if text.isdecimal() else text)
        for vehicle, text in names.items()
    ]
    having = [run for run in runs if not run.lacks(name)]
    marks: list[Any] = []
    for run, dashes in zip(runs, DASHES, strict=False):
        if run.lacks(name):
            continue
        motion = run.motion
        if name not in motion.lines:
            raise InputError(f"{run.folder.path}: has no {name} in its trajectory; {run.folder.rebuild_hint}")
        if motion.envelopes:
            entries.append(
                axes.fill_between(*motion.envelopes[name], label="range of all vehicles", **_FLEET)
            )
        for vehicle, t, values in zip(motion.vehicles, *motion.lines[name], strict=True):
            axes.plot(t, values, color=colours[vehicle], linestyle=dashes, linewidth=1.1)
            if (alone := lone(values)).any():
                axes.plot(t[alone], values[alone], ".", color=colours[vehicle], markersize=2)
            marks += _mark_switches(axes, run, vehicle, (t, values), colours[vehicle])
    entries += marks
    for start, end, low, high in comfort_band(runs) if name == "acceleration" else ():
        entries.append(axes.fill_between([start, end], low, high, label="comfort band", **_COMFORT))
    _fit_values(axes, runs, name)
    if remark := only_one_has(runs, name):
        axes.set_title(remark, loc="left", pad=2, **FAINT)
    title, unit = style.SIGNALS[name]
    label_axes(
        axes, y=f"{title}\nwhile following ({unit})" if name == "spacing_error" else f"{title} ({unit})"
    )
    if not any(np.isfinite(run.motion.lines[name][1]).any() for run in having):
        why = "follows" if name == "spacing_error" else "has a value"
        axes.text(0.5, 0.8, f"none of these vehicles {why}", transform=axes.transAxes, ha="center", **FAINT)
    return entries


def _fit_values(axes: Axes, runs: Runs, name: str) -> None:
    if name == "gap" and (far := far_gaps([run.motion for run in runs], runs[0].fleet)):
        least = np.nanmin(np.hstack([run.motion.gaps for run in runs]))
        room = 0.05 * max(far.ceiling - least, _LEAST_SPAN)
        axes.set_ylim(least - room, far.ceiling + room)
        axes.set_title(far.note, loc="right", pad=2, **FAINT)
    low, high = axes.get_ylim()
    if high - low < _LEAST_SPAN:
        axes.set_ylim((low + high - _LEAST_SPAN) / 2, (low + high + _LEAST_SPAN) / 2)
    axes.ticklabel_format(axis="y", useOffset=False)


def _mark_switches(axes: Axes, run: RunData, vehicle: int, line: tuple[Any, Any], colour: str) -> list[Any]:
    """A ring for a switch to a built-in mode, and a diamond in its colour for one to any other."""
    names, entries, times = list(run.modes), [], dict[str, list[float]]()
    for switch in run.events.switches:
        known = switch.mode != run.events.unknown
        if known and switch.vehicle == vehicle and run.window[0] <= switch.t <= run.window[1]:
            times.setdefault("" if names[switch.mode] in MODES else names[switch.mode], []).append(switch.t)
    for name, at in times.items():
        look: dict[str, Any] = {"marker": "o", "markersize": 4, "mfc": "white", "linestyle": ""}
        if name:
            look |= {"marker": "D", "markersize": 4.5, "mfc": run.modes[name], "mec": style.INK, "mew": 0.5}
        axes.plot(at, np.interp(at, *line), color=colour, zorder=3, **look)
        label = f"switch to {style.label(name, 30)}" if name else "mode switch"
        entries.append(Line2D([], [], color=style.INK, label=label, **look))
    return entries


def message_signal(axes: Axes, runs: Runs, name: str) -> list[Any]:
    entries: list[Any] = []
    for run, dashes in zip(runs, DASHES, strict=False):
        for kind, curves in run.message_curves.items():
            if name in curves:
                mean_in_band(axes, curves[name], style.KIND_COLOURS[kind], dashes)
                entries.append(Line2D([], [], color=style.KIND_COLOURS[kind], label=f"{kind}, mean"))
    top = max(axes.get_ylim()[1], 1)
    axes.set_ylim(-0.03 * top, top)
    label_axes(axes, y="{} ({})".format(*style.MESSAGE_SIGNALS[name]))
    return [*entries, Patch(color=style.FLEET, label="minimum to maximum")]
