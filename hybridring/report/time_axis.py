"""The time axis that a figure's panels share, and the moments marked on it."""

from collections.abc import Sequence
from typing import Any

from hybridring.forensics.diff import parting
from hybridring.report import style
from hybridring.report.changes import NAMED, changes_of
from hybridring.report.paper import TEXT
from hybridring.report.view import RunView


def over_time(column: Any, views: Sequence[RunView], with_parting: bool = True) -> list[Any]:
    """Gives stacked panels their time axis, and marks where a run changed or came to grief, or two part."""
    start, end = views[0].window[0], max(view.window[1] for view in views)
    endings = [
        (story.ending["t"], story.mishap)
        for story in (view.story for view in views)
        if story.ending and story.ending["t"] <= end + 1e-6
    ]
    marks = [(t, f"{mishap} at {t:.2f} s", style.ALARM, ":", 1.5) for t, mishap in endings]
    # A simulation differs from a record from the first step, which is no news.
    alike = len(views) == 2 and bool(views[0].run.imported) == bool(views[1].run.imported)
    parted = parting(views[0].run, views[1].run) if alike and with_parting else None
    if parted and parted["t"] > start:
        marks.insert(0, (parted["t"], f"speeds first differ at {parted['t']:g} s", style.MUTED, "-.", 0.8))
    for view in views:
        made = [change for change in changes_of(view) if start <= change.t <= end]
        for rank, change in enumerate(made):
            label = f"{change.brief(40)} from {change.t:g} s" if rank < NAMED else "further changes"
            marks.append((change.t, f"{view.tag}: {label}".removeprefix(": "), style.INK, "--", 0.8))
    entries = {}
    for axes in column:
        axes.set_xlim(start, end + 0.015 * (end - start) * bool(endings))
        axes.tick_params(labelbottom=axes is column[-1])
        for t, label, colour, dashes, width in marks:
            entries[label] = axes.axvline(t, color=colour, linestyle=dashes, linewidth=width, label=label)
    column[-1].set_xlabel("Time (s)", **TEXT)
    column[-1].figure.align_ylabels(column)
    return list(entries.values())
