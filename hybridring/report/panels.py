"""The panels that a run's figures are made of. Each draws on given axes and returns its legend's entries."""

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
from hybridring.report.motion import SMALL_FLEET
from hybridring.report.paper import FAINT, SMALL, TEXT, dress
from hybridring.report.scales import open_road, stretch
from hybridring.report.view import RunView
from hybridring.scenario.modes import MODES

DASHES: tuple[Any, Any] = ("-", (0, (3.5, 1.5)))  # of the first run and the second
_LETTERS = 105  # of a name in a bar, across the timeline
_LEAST_SPAN = 0.1  # of a value axis, so that rounding noise is not blown up into a signal


def signal(axes: Axes, views: Sequence[RunView], name: str) -> list[Any]:
    colours = style.vehicle_colours(views[0].vehicles)
    entries: list[Any] = [
        Line2D([], [], color=c, label=f"vehicle {vehicle}") for vehicle, c in colours.items()
    ]
    marks: list[Any] = []
    for view, dashes in zip(views, DASHES, strict=False):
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
            marks += _mark_switches(axes, view, vehicle, (t, values), colours[vehicle])
    entries += marks
    if name == "acceleration":
        entries.append(axes.axhspan(*views[0].comfort, color=style.COMFORT, zorder=0, label="comfort band"))
    if name == "gap" and (far := open_road([view.motion for view in views])):
        least = min(np.nanmin(view.motion.gaps) for view in views)
        room = 0.05 * max(far.ceiling - least, _LEAST_SPAN)
        axes.set_ylim(least - room, far.ceiling + room)
        axes.set_title(far.note, loc="right", pad=2, **FAINT)
    low, high = axes.get_ylim()
    if high - low < _LEAST_SPAN:
        axes.set_ylim((low + high - _LEAST_SPAN) / 2, (low + high + _LEAST_SPAN) / 2)
    axes.ticklabel_format(axis="y", useOffset=False)
    title, unit = style.SIGNALS[name]
    dress(axes, y=title + "\nwhile following" * (name == "spacing_error") + f" ({unit})")
    if not any(np.isfinite(view.motion.lines[name][1]).any() for view in views):
        axes.text(0.5, 0.8, "none of these vehicles follows", transform=axes.transAxes, ha="center", **FAINT)
    return entries


def _mark_switches(axes: Axes, view: RunView, vehicle: int, line: tuple[Any, Any], colour: str) -> list[Any]:
    """A ring for a switch to a built-in mode, and a diamond in its colour for one to any other."""
    names, entries, times = list(view.modes), [], dict[str, list[float]]()
    for switch in view.story.switches:
        if switch.vehicle == vehicle and view.window[0] <= switch.t <= view.window[1]:
            times.setdefault("" if names[switch.mode] in MODES else names[switch.mode], []).append(switch.t)
    for name, at in times.items():
        look: dict[str, Any] = {"marker": "o", "markersize": 4, "mfc": "white", "linestyle": ""}
        if name:
            look |= {"marker": "D", "markersize": 4.5, "mfc": view.modes[name], "mec": style.INK, "mew": 0.5}
        axes.plot(at, np.interp(at, *line), color=colour, zorder=3, **look)
        label = f"switch to {name}" if name else "mode switch"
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
    vehicle, mode, start, end = np.array(list(view.story.spans(view.window[1]))).T
    half = 0.38 if view.count <= SMALL_FLEET else 0.5
    # A stay of an instant is widened until it shows, and drawn last.
    end = np.maximum(end, start + (view.window[1] - view.window[0]) / 1000)
    order = np.argsort(start - end, kind="stable")
    corners = [(start, vehicle - half), (end, vehicle - half), (end, vehicle + half), (start, vehicle + half)]
    boxes, colours = np.transpose(corners, (2, 0, 1))[order], _colours(view, mode)[order]
    edge = 0.5 * (view.count > 200)  # a row thinner than a pixel would vanish
    axes.add_collection(PolyCollection(list(boxes), color=colours, linewidths=edge, antialiaseds=False))
    axes.set_ylim(0.4, view.count + 0.6)
    axes.yaxis.set_major_locator(MaxNLocator("auto" if view.count > 8 else 9, integer=True, min_n_ticks=1))
    dress(axes, y="Vehicle", grid=False)
    if view.count <= SMALL_FLEET:
        _name_stays(axes, view, until)
    return _mode_entries(view, mode[end > view.window[0]])


def _name_stays(axes: Axes, view: RunView, until: float) -> None:
    """Users' modes may be too many to tell by colour alone."""
    names, first = list(view.modes), view.window[0]
    for vehicle, mode, start, end in view.story.spans(view.window[1]):
        name, left = names[mode], max(start, first)
        if name not in MODES and (end - left) / (until - first) * _LETTERS > len(name) + 1:
            look: dict[str, Any] = SMALL | {"fontsize": 7, "color": style.ink_on(view.modes[name])}
            axes.text((left + end) / 2, vehicle, name, ha="center", va="center_baseline", **look)


def time_space(axes: Axes, view: RunView, speeds: Normalize) -> Any:
    """Returns what a colour bar needs."""
    motion, perimeter = view.motion, view.run.scenario.road.perimeter
    axes.set_ylim(*stretch(motion, perimeter))
    dress(axes, y="Position on the ring (m)", grid=False)
    if motion.field is not None:
        extent = (*view.window, 0, perimeter)
        look: dict[str, Any] = {"origin": "lower", "aspect": "auto", "interpolation": "nearest"}
        return axes.imshow(motion.field, cmap=style.SCALE, norm=speeds, extent=extent, **look)
    points = np.stack(np.broadcast_arrays(motion.times[:, None], motion.positions), axis=-1)
    segments = np.stack([points[:-1], points[1:]], axis=2).reshape(-1, 2, 2)
    segments[:, :, 1] -= segments[:, :1, 1] // perimeter * perimeter
    wraps, speed = segments[:, 1, 1] > perimeter, motion.speeds[1:].ravel()
    both = np.concatenate([segments, segments[wraps] - [0, perimeter]])
    lines = LineCollection(list(both), cmap=style.SCALE, norm=speeds, linewidths=1, capstyle="round")
    lines.set(array=np.concatenate([speed, speed[wraps]]), rasterized=True)
    return axes.add_collection(lines)


def ring(axes: Axes, view: RunView, frame: int) -> list[Any]:
    """The road from above, driven anticlockwise from the top."""
    motion, scenario = view.motion, view.run.scenario
    t, speeds = motion.times[frame], motion.speeds[frame]
    modes = view.story.modes_at(t)
    angles = 2 * np.pi * motion.positions[frame] / scenario.road.perimeter
    x, y = -np.sin(angles), np.cos(angles)
    axes.add_patch(Circle((0, 0), 1, fill=False, color=style.GRID, linewidth=11))
    size = np.clip(1.25 * 2 * np.pi * 75 * max(scenario.fleet.length, 4) / scenario.road.perimeter, 2, 8)
    edge = 0.5 * (view.count <= SMALL_FLEET and size > 3)  # it would leave nothing of a small dot
    axes.scatter(x, y, s=size**2, c=_colours(view, modes), edgecolors="white", linewidths=edge, zorder=3)
    labelled: list[complex] = []
    for vehicle in view.numbered:
        digits = len(str(vehicle))
        for side in (1, -1):  # outside the road or, where that is taken, inside
            spot = complex(x[vehicle - 1], y[vehicle - 1]) * (1 + side * (0.13 + 0.035 * digits))
            if all(abs(spot - other) > 0.06 + 0.055 * digits for other in labelled):
                labelled.append(spot)
                axes.text(spot.real, spot.imag, str(vehicle), ha="center", va="center", **SMALL)
                break
    turn = {"arrowstyle": "->", "color": style.MUTED, "connectionstyle": "arc3,rad=0.2", "linewidth": 0.8}
    axes.annotate("", (-0.28, 0.52), (0.28, 0.52), arrowprops=turn)
    span = " to ".join(dict.fromkeys(f"{speed:.1f}" for speed in (speeds.min(), speeds.max())))
    axes.text(0, 0.1, f"t = {t:.4g} s", ha="center", va="center", **TEXT)
    axes.text(0, -0.14, f"{span} m/s", ha="center", va="center", **FAINT)
    axes.set(xlim=(-1.3, 1.3), ylim=(-1.3, 1.3), aspect="equal")
    axes.set_axis_off()
    return _mode_entries(view, modes)


def _colours(view: RunView, codes: Any) -> Any:
    return np.array(list(view.modes.values()))[np.asarray(codes, dtype=int)]


def _mode_entries(view: RunView, codes: Any) -> list[Any]:
    shown = (mode for code, mode in enumerate(view.modes) if code in codes)
    return [Patch(color=view.modes[mode], label=style.mode_label(mode)) for mode in shown]
