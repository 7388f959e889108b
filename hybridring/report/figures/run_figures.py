"""The figures of one run, or of two."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from matplotlib.axes import Axes
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from hybridring.errors import InputError, suggest
from hybridring.forensics.wording import counted
from hybridring.report import style
from hybridring.report.figures import mode_panel, position_panels, radio_figures, signal_panels
from hybridring.report.figures.growth import draw_growth
from hybridring.report.figures.layout import DASHES, TEXT, colour_bar, legend, new_figure, stacked_axes
from hybridring.report.figures.open_road import same_scale
from hybridring.report.figures.time_axis import over_time
from hybridring.report.figures.timeline import draw_timeline
from hybridring.report.run_data.axis_ranges import speed_range
from hybridring.report.run_data.fleet import fleet_of
from hybridring.report.run_data.radio import has_radio
from hybridring.report.run_data.run import RunData, Runs, message_signals
from hybridring.runs.folder import RunFolder


def _signals(names: Sequence[str], runs: Runs) -> Figure:
    return _stack(signal_panels.signal, names, runs)


def _profiles(runs: Runs) -> Figure:
    """A record has no spacing error, so its gap stands in."""
    last = "gap" if any(run.fleet.names for run in runs) else "spacing_error"
    return _signals(_recorded(("speed", "acceleration", last), runs), runs)


def _recorded(names: Sequence[str], runs: Runs) -> Sequence[str]:
    return [name for name in names if not all(run.lacks(name) for run in runs)] or names[:1]


def _messages(runs: Runs) -> Figure:
    if not (names := message_signals(runs)):
        raise InputError(f"{runs[0].folder.path}: has no messages to draw, as {runs[0].why_no_messages}")
    return _stack(signal_panels.message_signal, names, runs)


def _stack(panel: Callable[[Axes, Runs, str], list[Any]], names: Sequence[str], runs: Runs) -> Figure:
    figure = new_figure(1.4 + 1.6 * len(names), title=_title(runs))
    column = stacked_axes(figure, len(names))
    entries = [entry for axes, name in zip(column, names, strict=True) for entry in panel(axes, runs, name)]
    _finish(figure, entries + over_time(column, runs) + _run_entries(runs))
    return figure


def _modes(runs: Runs) -> Figure:
    if not (having := [run for run in runs if run.has_modes]):
        raise runs[0].absent("modes")
    tallest = [max(0.15 * min(len(run.fleet.names), mode_panel.NAMED_ROWS), 3) for run in having]
    heights = [min(0.4 + 0.2 * run.count, most) for run, most in zip(having, tallest, strict=True)]
    figure = new_figure(1.1 + sum(heights), title=_title(runs))
    column = _panel_for_each(figure, having)
    until = max(run.window[1] for run in runs)
    drawn = [mode_panel.mode_bars(axes, run, until) for axes, run in zip(column, having, strict=True)]
    entries = [entry for some in drawn for entry in some]
    _finish(figure, entries + over_time(column, runs))
    return figure


def _time_space(runs: Runs) -> Figure:
    if not (having := [run for run in runs if not run.lacks("position")]):
        raise runs[0].absent("positions")
    figure = new_figure(1.2 + 2.4 * len(having), title=_title(runs))
    column = _panel_for_each(figure, having)
    speeds = Normalize(*speed_range(having))
    drawn = [position_panels.time_space(axes, run, speeds) for axes, run in zip(column, having, strict=True)]
    label = "Speed (m/s)" if having[0].motion.field is None else "Minimum speed (m/s)"
    colour_bar(figure, drawn[0], column, label)
    _finish(figure, over_time(column, runs))
    return figure


def _rings(runs: Runs) -> Figure:
    figure = new_figure(3.6, title=_title(runs))
    _finish(figure, _from_above(figure.subplots(1, 2), runs, 36))
    return figure


def _from_above(pair: Any, runs: Runs, letters: int) -> list[Any]:
    """One run at its start and end, or two at their ends."""
    entries = []
    for axes, run, frame in zip(pair, (runs[0], runs[-1]), (-1 if runs[1:] else 0, -1), strict=True):
        entries += position_panels.from_above(axes, run, frame)
        axes.set_title(_run_label(run, letters) if run.tag else "", **TEXT)
    if all(run.fleet.ring is None for run in runs):
        same_scale(pair)
    return entries


def _overview(runs: Runs) -> Figure:
    figure = new_figure(3.9, width=11, title=_title(runs))
    names = _recorded(("speed", "gap"), runs)
    layout = [["start", name, "end"] for name in names]
    axes = figure.subplot_mosaic(layout, width_ratios=[1, 1.9, 1])  # type: ignore[arg-type]
    entries = [entry for name in names for entry in signal_panels.signal(axes[name], runs, name)]
    entries += over_time([axes[name] for name in names], runs) + _run_entries(runs)
    _finish(figure, entries + _from_above([axes["start"], axes["end"]], runs, 30))
    return figure


def _timeline(runs: Runs) -> Figure:
    figure, entries = draw_timeline(runs, _title(runs))
    _finish(figure, entries + _run_entries(runs))
    return figure


KINDS: dict[str, Callable[[Runs], Figure]] = {
    "overview": _overview,
    "profiles": _profiles,
    "ring": _rings,
    "modes": _modes,
    "time-space": _time_space,
    "messages": _messages,
    **{name.replace("_", "-"): partial(_signals, (name,)) for name in style.SIGNALS},
    "timeline": _timeline,
    "growth": lambda runs: draw_growth(runs, _title(runs)),
    **radio_figures.KINDS,
}
USUAL_KINDS = ("overview", "profiles", "ring", "modes", "time-space", "messages")
WITH_MESSAGES = frozenset({"messages", "losses", "delay"})  # these read the whole log


def usual_kinds(folders: Sequence[RunFolder]) -> list[str]:
    of_radios = list(radio_figures.KINDS) if all(map(has_radio, folders)) else []
    of_records = ["growth"] if any(fleet_of(folder).names for folder in folders) else []
    return of_radios if folders[2:] and of_radios else [*USUAL_KINDS, *of_records, *of_radios]


def require_room(kinds: Sequence[str], folders: Sequence[RunFolder]) -> None:
    if folders[2:] and not radio_figures.KINDS.keys() >= set(kinds):
        raise InputError(
            f"{folders[2].path}: is a third run, and only a radio's figures overlay more than two; "
            f"name fewer, or give --kind one of {', '.join(radio_figures.KINDS)}"
        )


def kind_named(kind: str) -> str:
    if (name := kind.replace("_", "-")) not in KINDS:
        raise InputError(f"--kind {kind}: is not a figure of a run; {suggest(kind, KINDS)}")
    return name


def _panel_for_each(figure: Figure, runs: Runs) -> Any:
    column = stacked_axes(figure, len(runs))
    for axes, run in zip(column, runs, strict=True):
        axes.set_title(_run_label(run) if run.tag else "", loc="left", **TEXT)
    return column


def _run_entries(runs: Runs) -> list[Any]:
    dashed = zip(runs, DASHES, strict=False)
    return [Line2D([], [], color=style.INK, linestyle=d, label=_run_label(v, 30)) for v, d in dashed if v.tag]


def _run_label(run: RunData, width: int = 60) -> str:
    return run.tagged(style.label(run.name, width))


def _title(runs: Runs) -> str:
    if runs[1:]:
        return ""  # the panels or the legend name the two
    run = runs[0]
    vehicles = counted(run.count, "vehicle")
    origin = " (imported)" if run.folder.imported else " (what-if)" if run.is_what_if else ""
    return f"{style.label(run.name, 30 if origin else 44)}{origin}: {vehicles} on {run.fleet.road}"


def _finish(figure: Figure, entries: Sequence[Any]) -> None:
    # A record's vehicle may have the name of a mode.
    legend(figure, list({(type(entry), entry.get_label()): entry for entry in entries}.values()))
