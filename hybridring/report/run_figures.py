"""The figures of one run, or of two."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from matplotlib.axes import Axes
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from hybridring.errors import InputError, suggest
from hybridring.report import mode_panel, panels, place_panels, radio_figures, style
from hybridring.report.cast import cast_of
from hybridring.report.growth_figure import draw_growth
from hybridring.report.paper import TEXT, colour_bar, legend, sheet
from hybridring.report.radio import has_radio
from hybridring.report.road import same_scale
from hybridring.report.time_axis import over_time
from hybridring.report.view import RunView, speed_range
from hybridring.runs.folder import RunFolder

Views = Sequence[RunView]


def _signals(names: Sequence[str], views: Views) -> Figure:
    return _stack(panels.signal, names, views)


def _profiles(views: Views) -> Figure:
    """A record has no spacing error, so its gap stands in."""
    last = "gap" if any(view.cast.names for view in views) else "spacing_error"
    return _signals(_recorded(("speed", "acceleration", last), views), views)


def _recorded(names: Sequence[str], views: Views) -> Sequence[str]:
    return [name for name in names if not all(view.lacks(name) for view in views)] or names[:1]


def _messages(views: Views) -> Figure:
    found = {name for view in views for curves in view.message_curves.values() for name in curves}
    if not found:
        raise InputError(f"{views[0].run.path}: has no messages to draw, as {views[0].why_no_messages}")
    return _stack(panels.traffic, [name for name in style.MESSAGE_SIGNALS if name in found], views)


def _stack(panel: Callable[[Axes, Views, str], list[Any]], names: Sequence[str], views: Views) -> Figure:
    figure = sheet(1.4 + 1.6 * len(names), title=_title(views))
    column = figure.subplots(len(names), sharex=True, squeeze=False)[:, 0]
    entries = [entry for axes, name in zip(column, names, strict=True) for entry in panel(axes, views, name)]
    _finish(figure, entries + over_time(column, views) + _run_entries(views))
    return figure


def _modes(views: Views) -> Figure:
    if not (having := [view for view in views if view.has_modes]):
        raise views[0].absent("modes")
    tallest = [max(0.15 * min(len(view.cast.names), mode_panel.NAMED_ROWS), 3) for view in having]
    heights = [min(0.4 + 0.2 * view.count, most) for view, most in zip(having, tallest, strict=True)]
    figure = sheet(1.1 + sum(heights), title=_title(views))
    column = _panel_for_each(figure, having)
    until = max(view.window[1] for view in views)
    drawn = [mode_panel.timeline(axes, view, until) for axes, view in zip(column, having, strict=True)]
    entries = [entry for some in drawn for entry in some]
    _finish(figure, entries + over_time(column, views))
    return figure


def _time_space(views: Views) -> Figure:
    if not (having := [view for view in views if not view.lacks("position")]):
        raise views[0].absent("positions")
    figure = sheet(1.2 + 2.4 * len(having), title=_title(views))
    column = _panel_for_each(figure, having)
    speeds = Normalize(*speed_range(having))
    drawn = [place_panels.time_space(axes, view, speeds) for axes, view in zip(column, having, strict=True)]
    colour_bar(
        figure, drawn[0], column, "Speed (m/s)" if having[0].motion.field is None else "Least speed (m/s)"
    )
    _finish(figure, over_time(column, views))
    return figure


def _rings(views: Views) -> Figure:
    figure = sheet(3.6, title=_title(views))
    _finish(figure, _from_above(figure.subplots(1, 2), views, 36))
    return figure


def _from_above(pair: Any, views: Views, letters: int) -> list[Any]:
    """One run at its start and end, or two at their ends."""
    entries = []
    for axes, view, frame in zip(pair, (views[0], views[-1]), (-1 if views[1:] else 0, -1), strict=True):
        entries += place_panels.from_above(axes, view, frame)
        axes.set_title(_run_label(view, letters) if view.tag else "", **TEXT)
    if all(view.cast.ring is None for view in views):
        same_scale(pair)
    return entries


def _overview(views: Views) -> Figure:
    figure = sheet(3.9, width=11, title=_title(views))
    names = _recorded(("speed", "gap"), views)
    layout = [["start", name, "end"] for name in names]
    axes = figure.subplot_mosaic(layout, width_ratios=[1, 1.9, 1])  # type: ignore[arg-type]
    entries = [entry for name in names for entry in panels.signal(axes[name], views, name)]
    entries += over_time([axes[name] for name in names], views) + _run_entries(views)
    _finish(figure, entries + _from_above([axes["start"], axes["end"]], views, 30))
    return figure


KINDS: dict[str, Callable[[Views], Figure]] = {
    "overview": _overview,
    "profiles": _profiles,
    "ring": _rings,
    "modes": _modes,
    "time-space": _time_space,
    "messages": _messages,
    **{name.replace("_", "-"): partial(_signals, (name,)) for name in style.SIGNALS},
    "growth": lambda views: draw_growth(views, _title(views)),
    **radio_figures.KINDS,
}
USUAL_KINDS = tuple(KINDS)[:6]
WITH_MESSAGES = frozenset({"messages", "losses", "delay"})  # these read the whole log


def usual_kinds(runs: Sequence[RunFolder]) -> list[str]:
    of_radios = list(radio_figures.KINDS) * all(map(has_radio, runs))
    of_records = ["growth"] * any(cast_of(run).names for run in runs)
    return of_radios if runs[2:] and of_radios else [*USUAL_KINDS, *of_records, *of_radios]


def require_room(kinds: Sequence[str], runs: Sequence[RunFolder]) -> None:
    if runs[2:] and not radio_figures.KINDS.keys() >= set(kinds):
        raise InputError(
            f"{runs[2].path}: is a third run, and only a radio's figures overlay more than two; "
            f"name fewer, or give --kind one of {', '.join(radio_figures.KINDS)}"
        )


def kind_named(kind: str) -> str:
    if (name := kind.replace("_", "-")) not in KINDS:
        raise InputError(f"--kind {kind}: is no figure of a run; {suggest(kind, KINDS)}")
    return name


def _panel_for_each(figure: Figure, views: Views) -> Any:
    column = figure.subplots(len(views), sharex=True, squeeze=False)[:, 0]
    for axes, view in zip(column, views, strict=True):
        axes.set_title(_run_label(view) if view.tag else "", loc="left", **TEXT)
    return column


def _run_entries(views: Views) -> list[Any]:
    dashed = zip(views, panels.DASHES, strict=False)
    return [Line2D([], [], color=style.INK, linestyle=d, label=_run_label(v, 30)) for v, d in dashed if v.tag]


def _run_label(view: RunView, width: int = 60) -> str:
    return f"{view.tag}: {style.label(view.name, width)}"


def _title(views: Views) -> str:
    if views[1:]:
        return ""  # the panels or the legend name the two
    view = views[0]
    vehicles = f"{view.count:,} vehicle{'s' * (view.count > 1)}"
    origin = " (imported)" if view.run.imported else " (what-if)" * view.is_what_if
    return f"{style.label(view.name, 30 if origin else 44)}{origin}: {vehicles} on {view.cast.road}"


def _finish(figure: Figure, entries: Sequence[Any]) -> None:
    # A record's vehicle may have the name of a mode.
    legend(figure, list({(type(entry), entry.get_label()): entry for entry in entries}.values()))
