"""One vehicle's beacons, mode, speed and gap on one time axis, so that a cause stands above its effect."""

from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from hybridring.errors import InputError
from hybridring.report import style
from hybridring.report.figures.layout import DASHES, SMALL, label_axes, new_figure
from hybridring.report.figures.mode_panel import colours_of, mode_entries, name_stay
from hybridring.report.figures.time_axis import over_time
from hybridring.report.run_data.run import RunData, Runs

_BEACON_MARKS: dict[str, tuple[str, dict[str, Any]]] = {
    "message_delivered": ("arrived", {"marker": "|", "markersize": 6, "color": style.MUTED}),
    "message_dropped": ("lost", {"marker": "x", "markersize": 4.5, "mew": 1.3, "color": style.ALARM}),
}
_LEAD = "#8d97a5"
_LETTERS = 100  # that fit across the time axis


def draw_timeline(runs: Runs, title: str) -> tuple[Figure, list[Any]]:
    """Returns the figure and its legend's entries."""
    for run in runs:
        run.folder.require_simulated(
            "a timeline needs each vehicle to have the same lead throughout; use --kind profiles"
        )
    vehicle = _closest(runs)
    pairs = [replace(run, vehicles=sorted({vehicle, _lead(run, vehicle)})) for run in runs]
    heights = [0.36 * len(runs), 0.24 * len(runs), 0.7, 0.95]
    figure = new_figure(1.25 + sum(heights), width=8.5, title=title)
    column = figure.subplots(4, sharex=True, height_ratios=heights)
    moments = over_time(column, runs)
    _beacons(column[0], pairs, vehicle)
    entries = _modes(column[1], pairs, vehicle) + _speeds(column[2], pairs, vehicle)
    _gaps(column[3], pairs, vehicle)
    for axes in column:  # upright labels would be longer than these low panels
        axes.yaxis.label.set(rotation=0, ha="right", va="center")
    for axes in column[:2]:
        axes.spines[["left", "bottom"]].set_visible(False)
        axes.tick_params(length=0)
    return figure, entries + moments


def _closest(runs: Runs) -> int:
    """Of the chosen vehicles that every run has, the one with the least gap in the first run."""
    shared = [vehicle for vehicle in runs[0].vehicles if all(vehicle <= run.count for run in runs)]
    least = {vehicle: runs[0].motion.gaps[0, vehicle - 1] for vehicle in shared}
    if not (followers := [vehicle for vehicle in shared if np.isfinite(least[vehicle])]):
        raise InputError("--vehicles: a timeline needs a vehicle that has a lead in each run; name one")
    return min(followers, key=least.__getitem__)


def _lead(run: RunData, vehicle: int) -> int:
    return vehicle % run.count + 1


def _beacons(axes: Axes, runs: Runs, vehicle: int) -> None:
    """Each has a mark at the time of its line in the log. None is thinned away, since one loss can matter."""
    rows: dict[str, tuple[list[float], dict[str, Any]]] = {}
    for run in runs:
        times = _beacon_times(run, vehicle)
        if any(times.values()):
            rows |= {run.tagged(name): (times[event], look) for event, (name, look) in _BEACON_MARKS.items()}
        else:  # an empty row of losses would read as "none was lost"
            rows[run.tagged("none logged")] = [], {}
    for row, (at, look) in enumerate(rows.values()):
        axes.plot(at, [row] * len(at), linestyle="", **look)
    axes.set_yticks(range(len(rows)), list(rows))
    axes.set_ylim(len(rows) - 0.5, -0.5)
    label_axes(axes, y="Beacons\nfrom lead", grid=False)


def _beacon_times(run: RunData, vehicle: int) -> dict[str, list[float]]:
    link = "beacon", _lead(run, vehicle), vehicle
    times: dict[str, list[float]] = {event: [] for event in _BEACON_MARKS}
    for event in run.folder.events(*times):
        if event["t"] > run.window[1]:
            break
        if event["t"] >= run.window[0] and (event["kind"], event["sender"], event["receiver"]) == link:
            times[event["event"]].append(event["t"])
    return times


def _modes(axes: Axes, runs: Runs, vehicle: int) -> list[Any]:
    entries = []
    for row, run in enumerate(runs):
        stays = [
            (end - start, start, mode)
            for which, mode, start, end in run.events.spans(run.window[1])
            if which == vehicle and end > run.window[0]
        ]
        # The shortest are drawn last, and their edges keep even a stay of one instant visible.
        lengths, starts, modes = np.array(sorted(stays, reverse=True)).reshape(-1, 3).T
        colours = colours_of(run, modes)
        axes.barh(row, lengths, left=starts, color=colours, edgecolor=colours, linewidth=0.4)
        for length, start, mode in stays:
            left, right = max(start, run.window[0]), start + length
            room = (right - left) / np.ptp(axes.get_xlim()) * _LETTERS
            name_stay(axes, run, mode, ((left + right) / 2, row), room, size=8)
        entries += mode_entries(run, modes)
    axes.set_yticks(range(len(runs)), [run.tag for run in runs])
    axes.set_ylim(len(runs) - 0.5, -0.5)
    label_axes(axes, y="Mode", grid=False)
    return entries


def _line(run: RunData, name: str, vehicle: int) -> tuple[Any, Any]:
    times, values = run.motion.lines[name]
    row = run.motion.vehicles.index(vehicle)
    return times[row], values[row]


def _speeds(axes: Axes, runs: Runs, vehicle: int) -> list[Any]:
    entries = [Line2D([], [], color=style.INK, label=f"vehicle {vehicle}")]
    for run, dashes in zip(runs, DASHES, strict=False):
        lead = _lead(run, vehicle)
        for which, colour in ((lead, _LEAD), (vehicle, style.INK)):
            axes.plot(*_line(run, "speed", which), color=colour, linestyle=dashes, linewidth=1.3)
        entries.append(Line2D([], [], color=_LEAD, label=f"its lead, vehicle {lead}"))
    _from_zero(axes, "Speed\n(m/s)")
    return entries


def _gaps(axes: Axes, runs: Runs, vehicle: int) -> None:
    for run, dashes in zip(runs, DASHES, strict=False):
        t, gap = _line(run, "gap", vehicle)
        axes.plot(t, gap, color=style.INK, linestyle=dashes, linewidth=1.3)
        if np.isfinite(gap).any():
            least = np.nanargmin(gap)
            axes.plot(t[least], gap[least], "o", color=style.ALARM, markersize=4, clip_on=False)
            through = (t[least] - run.window[0]) / (run.window[1] - run.window[0])
            look: dict[str, Any] = SMALL | {"color": style.ALARM}
            axes.annotate(
                run.tagged(f"{gap[least]:.2f} m at {t[least]:.1f} s"),
                (t[least], gap[least]),
                (0, 12),
                textcoords="offset points",
                ha="left" if through < 0.1 else "right" if through > 0.9 else "center",
                **look,
            )
    _from_zero(axes, "Gap\n(m)")


def _from_zero(axes: Axes, label: str) -> None:
    axes.set_ylim(0, 1.08 * max(axes.get_ylim()[1], 1))
    label_axes(axes, x=axes.get_xlabel(), y=label)
