"""Writes a run in the formats of other tools."""

import os
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TextIO

from hybridring.errors import InputError, suggest
from hybridring.forensics.export.fcd import write_fcd
from hybridring.forensics.export.perfetto import write_trace
from hybridring.forensics.export.tables import write_events, write_trajectory
from hybridring.forensics.trajectory import with_trajectory
from hybridring.runs.folder import RunFolder
from hybridring.runs.format import MESSAGES
from hybridring.runs.progress import Progress, part_of

__all__ = ["export"]

_WRITERS: dict[str, dict[str | None, Callable[[RunFolder, TextIO, Progress | None], None]]] = {
    "csv": {
        None: write_trajectory,
        "trajectory": write_trajectory,
        "events": write_events,
        "switches": partial(write_events, types=("mode_switch",)),
        "messages": partial(write_events, types=MESSAGES),
    },
    "perfetto": {None: write_trace},
    "sumo-fcd": {None: write_fcd},
}


def export(
    run: RunFolder,
    format: str,
    out: str | os.PathLike[str],
    table: str | None = None,
    allow_import: bool = False,
    progress: Progress | None = None,
) -> Path:
    """Writes a new file, whole or not at all. `table` chooses what a CSV holds: by default the trajectory."""
    if format not in _WRITERS:
        raise InputError(f"format: {format!r} is unknown; {suggest(str(format), _WRITERS)}")
    if (write := _WRITERS[format].get(table)) is None:
        tables = [name for name in _WRITERS[format] if name]
        fix = suggest(str(table), tables) if tables else "leave it out, or export csv"
        raise InputError(f"table: {format} has no table {table!r}; {fix}")
    if table == "messages":
        _require_messages(run)
    path = Path(out)
    if os.path.lexists(path):
        raise InputError(f"{path}: already exists; give --out the name of a new file")
    if write in (write_trajectory, write_fcd) and not run.has_trajectory:
        run = with_trajectory(run, allow_import, part_of(progress, 0, 0.5))
        progress = part_of(progress, 0.5, 1)
    path.parent.mkdir(parents=True, exist_ok=True)
    file = path.open("x", encoding="utf-8", newline="")
    try:
        with file:
            write(run, file, progress)
    except BaseException:
        path.unlink(missing_ok=True)
        raise
    return path


def _require_messages(run: RunFolder) -> None:
    if run.imported:
        if next(run.events("message_sent"), None) is None:
            run.require_simulated("its record holds no messages; export another table")
    elif run.scenario.output.log == "switches":
        fix = f"recover them with: hybridring replay {run.path} --set output.log=messages"
        raise InputError(f"{run.log}: a log at level switches holds no messages; {fix}")
