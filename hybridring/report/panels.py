"""The panels that a run's figures are made of. Each draws on given axes and returns its legend's entries."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import Normalize
from matplotlib.lines import Line2D
from matplotlib.patches import Circle, Patch
from matplotlib.ticker import MaxNLocator

from hybridring.errors import InputError
from hybridring.report import style
from hybridring.report.cast import shared_name
from hybridring.report.holes import lone
from hybridring.report.motion import SMALL_FLEET
from hybridring.report.paper import FAINT, SMALL, TEXT, dress
from hybridring.report.road import speed_span, straight
from hybridring.report.scales import far_gaps, stretch
from hybridring.report.view import RunView, comfort_band
from hybridring.scenario.modes import MODES

DASHES: tuple[Any, Any] = ("-", (0, (3.5, 1.5)))  # of the first run and the second
NAMED_ROWS = 40  # of the timeline; past this, only some rows have their vehicle's name
_LETTERS = 105  # of a name in a bar, across the timeline
_LEAST_SPAN = 0.1  # of a value axis, so that rounding noise is not blown up into a signal


def signal(axes: Axes, views: Sequence[RunView], name: str) -> list[Any]:
    if all(view.lacks(name) for view in views):
        raise absent(views[0], name.replace("_", " "))
    colours = style.vehicle_colours(views[0].vehicles)
    names = {vehicle: shared_name([view.cast for view in views], vehicle) for vehicle in colours}
    entries: list[Any] = [
        Line2D([], [], color=colours[vehicle], label=f"vehicle {text}" if text.isdecimal() else text)
        for vehicle, text in names.items()
    ]
    marks: list[Any] = []
    for view, dashes in zip(views, DASHES, strict=False):
        if view.lacks(name):
            continue
        motion = view.motion
        if name not in motion.lines:
            raise InputError(f"{view.run.path}: has no {name} in its trajectory; {view.run.rebuild_hint}")
        if motion.envelopes:
            look: dict[str, Any] = {
                "color": style.FLEET,
                "alpha": 0.6,
                "linewidth": 0,
                "label": "range of all vehicles",
            }
            entries.append(axes.fill_between(*motion.envelopes[name], zorder=1.2, **look))
        for vehicle, t, values in zip(motion.vehicles, *motion.lines[name], strict=True):
            axes.plot(t, values, color=colours[vehicle], linestyle=dashes, linewidth=1.1)
            if (alone := lone(values)).any():
                axes.plot(t[alone], values[alone], ".", color=colours[vehicle], markersize=2)
            marks += _mark_switches(axes, view, vehicle, (t, values), colours[vehicle])
    entries += marks
    for start, end, low, high in comfort_band(views) if name == "acceleration" else ():
        look = {"color": style.COMFORT, "linewidth": 0, "zorder": 0, "label": "comfort band"}
        entries.append(axes.fill_between([start, end], low, high, **look))
    if name == "gap" and (far := far_gaps([view.motion for view in views], views[0].cast)):
        least = np.nanmin(np.hstack([view.motion.gaps for view in views]))
        room = 0.05 * max(far.ceiling - least, _LEAST_SPAN)
        axes.set_ylim(least - room, far.ceiling + room)
        axes.set_title(far.note, loc="right", pad=2, **FAINT)
    low, high = axes.get_ylim()
    if high - low < _LEAST_SPAN:
        axes.set_ylim((low + high - _LEAST_SPAN) / 2, (low + high + _LEAST_SPAN) / 2)
    axes.ticklabel_format(axis="y", useOffset=False)
    title, unit = style.SIGNALS[name]
    dress(axes, y=title + "\nwhile following" * (name == "spacing_error") + f" ({unit})")
    if not any(np.isfinite(view.motion.lines[name][1]).any() for view in views if not view.lacks(name)):
        why = "follows" if name == "spacing_error" else "has a value"
        axes.text(0.5, 0.8, f"none of these vehicles {why}", transform=axes.transAxes, ha="center", **FAINT)
    return entries


def absent(view: RunView, what: str) -> InputError:
    return InputError(f"{view.run.path}: has no {what} to draw, as {view.cast.source!r} records none")


def _mark_switches(axes: Axes, view: RunView, vehicle: int, line: tuple[Any, Any], colour: str) -> list[Any]:
    """A ring for a switch to a built-in mode, and a diamond in its colour for one to any other."""
    names, entries, times = list(view.modes), [], dict[str, list[float]]()
    for switch in view.story.switches:
        known = switch.mode != view.story.unknown
        if known and switch.vehicle == vehicle and view.window[0] <= switch.t <= view.window[1]:
            times.setdefault("" if names[switch.mode] in MODES else names[switch.mode], []).append(switch.t)
    for name, at in times.items():
        look: dict[str, Any] = {"marker": "o", "markersize": 4, "mfc": "white", "linestyle": ""}
        if name:
            look |= {"marker": "D", "markersize": 4.5, "mfc": view.modes[name], "mec": style.INK, "mew": 0.5}
        axes.plot(at, np.interp(at, *line), color=colour, zorder=3, **look)
        label = f"switch to {style.label(name, 30)}" if name else "mode switch"
        entries.append(Line2D([], [], color=style.INK, label=label, **look))
    return entries


def traffic(axes: Axes, views: Sequence[RunView], name: str) -> list[Any]:
    entries: list[Any] = []
    for view, dashes in zip(views, DASHES, strict=False):
        for kind, curves in view.message_curves.items():
            if name in curves:
                (t, least, mean, most), colour = curves[name], style.KIND_COLOURS[kind]
                axes.fill_between(t, least, most, color=colour, alpha=0.18, linewidth=0)
                axes.plot(t, mean, color=colour, linestyle=dashes, linewidth=1, marker=".", markersize=1.5)
                entries.append(Line2D([], [], color=colour, label=f"{kind}, mean"))
    top = max(axes.get_ylim()[1], 1)
    axes.set_ylim(-0.03 * top, top)
    dress(axes, y="{} ({})".format(*style.MESSAGE_SIGNALS[name]))
    return [*entries, Patch(color=style.FLEET, label="least to greatest")]


def timeline(axes: Axes, view: RunView, until: float) -> list[Any]:
    """`until` is the end of the time axis, which a longer run may share."""
    vehicle, mode, start, end = np.array(list(view.story.spans(view.window[1]))).reshape(-1, 4).T
    half = 0.38 if view.count <= SMALL_FLEET else 0.5
    # A stay of an instant is widened until it shows, and drawn last.
    end = np.maximum(end, start + (view.window[1] - view.window[0]) / 1000)
    order = np.argsort(start - end, kind="stable")
    boxes, colours = _bars(vehicle, start, end, half)[order], _colours(view, mode)[order]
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
    return _mode_entries(view, mode[end > view.window[0]])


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


def time_space(axes: Axes, view: RunView, speeds: Normalize) -> Any:
    """Returns what a colour bar needs."""
    motion, perimeter = view.motion, view.cast.ring
    if view.lacks("position"):
        raise absent(view, "positions")
    axes.set_ylim(*stretch(motion, perimeter))
    dress(axes, y=f"Position {'on the ring' if perimeter else 'along the road'} (m)", grid=False)
    if motion.field is not None:
        extent = (*view.window, *motion.extent)
        look: dict[str, Any] = {"origin": "lower", "aspect": "auto", "interpolation": "nearest"}
        return axes.imshow(motion.field, cmap=style.SCALE, norm=speeds, extent=extent, **look)
    points = np.stack(np.broadcast_arrays(motion.times[:, None], motion.positions), axis=-1)
    segments = np.stack([points[:-1], points[1:]], axis=2).reshape(-1, 2, 2)
    speed = motion.speeds[1:].ravel()
    known = np.isfinite(segments).all(axis=(1, 2)) & np.isfinite(speed)
    segments, speed = segments[known], speed[known]
    if perimeter:
        segments[:, :, 1] -= segments[:, :1, 1] // perimeter * perimeter
        wraps = segments[:, 1, 1] > perimeter
        segments, speed = (
            np.concatenate([segments, segments[wraps] - [0, perimeter]]),
            np.r_[speed, speed[wraps]],
        )
    lines = LineCollection(list(segments), cmap=style.SCALE, norm=speeds, linewidths=1, capstyle="round")
    lines.set(array=speed, rasterized=True)
    return axes.add_collection(lines)


def from_above(axes: Axes, view: RunView, frame: int) -> list[Any]:
    if view.lacks("position") and view.lacks("gap"):
        raise absent(view, "positions or gaps")
    if not np.isfinite(view.motion.positions).any():
        raise InputError(f"{view.run.path}: has no position in this time; widen the window")
    modes = view.modes_at(view.motion.times[frame])
    if view.cast.ring is None:
        straight(axes, view, frame, _colours(view, modes))
    else:
        _ring(axes, view, frame, _colours(view, modes), view.cast.ring)
    there = np.isfinite(view.motion.positions[frame])
    return _mode_entries(view, np.array(modes)[there]) if view.has_modes else []


def _ring(axes: Axes, view: RunView, frame: int, colours: Any, perimeter: float) -> None:
    """Driven anticlockwise from the top."""
    t, speeds = view.motion.times[frame], view.motion.speeds[frame]
    angles = 2 * np.pi * view.motion.positions[frame] / perimeter
    x, y = -np.sin(angles), np.cos(angles)
    axes.add_patch(Circle((0, 0), 1, fill=False, color=style.GRID, linewidth=11))
    size = np.clip(1.25 * 2 * np.pi * 75 * max(view.lengths[0], 4) / perimeter, 2, 8)
    edge = 0.5 * (view.count <= SMALL_FLEET and size > 3)  # it would leave nothing of a small dot
    axes.scatter(x, y, s=size**2, c=colours, edgecolors="white", linewidths=edge, zorder=3)
    labelled: list[complex] = []
    for vehicle in (vehicle for vehicle in view.numbered if np.isfinite(angles[vehicle - 1])):
        name = view.cast.short(vehicle)
        # A name is wide and low, so it needs room only where the ring runs up or down.
        digits = max(len(name) * abs(x[vehicle - 1]) * 0.9, 1) if view.cast.names else len(name)
        for side in (1, -1):  # outside the road or, where that is taken, inside
            spot = complex(x[vehicle - 1], y[vehicle - 1]) * (1 + side * (0.13 + 0.035 * digits))
            if all(abs(spot - other) > 0.06 + 0.055 * digits for other in labelled):
                labelled.append(spot)
                axes.text(spot.real, spot.imag, name, ha="center", va="center", **SMALL)
                break
    turn = {"arrowstyle": "->", "color": style.MUTED, "connectionstyle": "arc3,rad=0.2", "linewidth": 0.8}
    axes.annotate("", (-0.28, 0.52), (0.28, 0.52), arrowprops=turn)
    axes.text(0, 0.1, f"t = {t:.4g} s", ha="center", va="center", **TEXT)
    axes.text(0, -0.14, speed_span(speeds), ha="center", va="center", **FAINT)
    axes.set(xlim=(-1.3, 1.3), ylim=(-1.3, 1.3), aspect="equal")
    axes.set_axis_off()


def _colours(view: RunView, codes: Any) -> Any:
    return np.array(list(view.modes.values()))[np.asarray(codes, dtype=int)]


def _mode_entries(view: RunView, codes: Any) -> list[Any]:
    shown = (mode for code, mode in enumerate(view.modes) if code in codes)
    return [Patch(color=view.modes[mode], label=style.label(view.mode_label(mode), 40)) for mode in shown]
