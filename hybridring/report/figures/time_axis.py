"""The time axis that a figure's panels share, and the moments marked on it."""

from typing import Any

from hybridring.forensics.diff.motion import parting
from hybridring.report import style
from hybridring.report.figures.layout import TEXT
from hybridring.report.run_data.changes import NAMED_CHANGES, changes_of
from hybridring.report.run_data.run import Runs


def over_time(column: Any, runs: Runs, with_parting: bool = True) -> list[Any]:
    """Gives stacked panels their time axis, and marks changes, an early end, and where two runs diverge."""
    start, end = runs[0].window[0], max(run.window[1] for run in runs)
    endings = [
        (events.ending["t"], events.ending_label)
        for events in (run.events for run in runs)
        if events.ending and events.ending["t"] <= end + 1e-6
    ]
    marks = [(t, f"{ending_label} at {t:.2f} s", style.ALARM, ":", 1.5) for t, ending_label in endings]
    # A simulation differs from a record from the first step, so that is not marked.
    alike = len(runs) == 2 and bool(runs[0].folder.imported) == bool(runs[1].folder.imported)
    parted = parting(runs[0].folder, runs[1].folder) if alike and with_parting else None
    if parted and parted["t"] > start:
        marks.insert(0, (parted["t"], f"speeds first differ at {parted['t']:g} s", style.MUTED, "-.", 0.8))
    for run in runs:
        made = [change for change in changes_of(run) if start <= change.t <= end]
        for rank, change in enumerate(made):
            label = f"{change.brief(40)} from {change.t:g} s" if rank < NAMED_CHANGES else "further changes"
            marks.append((change.t, run.tagged(label), style.INK, "--", 0.8))
    entries = {}
    for axes in column:
        axes.set_xlim(start, end + 0.015 * (end - start) * bool(endings))
        axes.tick_params(labelbottom=axes is column[-1])
        for t, label, colour, dashes, width in marks:
            entries[label] = axes.axvline(t, color=colour, linestyle=dashes, linewidth=width, label=label)
    column[-1].set_xlabel("Time (s)", **TEXT)
    column[-1].figure.align_ylabels(column)
    return list(entries.values())
