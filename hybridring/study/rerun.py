"""Turns one row of a study back into its full run folder."""

import math
import os
from pathlib import Path

from hybridring.errors import InputError
from hybridring.notices import tell
from hybridring.runs.folder import RunFolder
from hybridring.runs.progress import Progress
from hybridring.scenario.files import file_digest
from hybridring.simulation.runner import Simulation
from hybridring.study.folder import StudyFolder
from hybridring.study.own_properties import verdicts_in


def rerun(
    study: StudyFolder,
    row: int,
    out: str | os.PathLike[str] | None = None,
    allow_import: bool = False,
    progress: Progress | None = None,
) -> RunFolder:
    """`row` is the number in the `row` column. The run has the scenario's own output settings."""
    last = study.design.run_count
    if isinstance(row, bool) or not hasattr(row, "__index__") or not 1 <= row <= last:
        raise InputError(f"{study.path}: has no row {row!r}; choose from its `row` column, 1 to {last}")
    scenario = study.design.runnable(int(row), study.path, allow_import)
    for name, digest in study.header.files.items():
        path = study.path / name
        inside = path.resolve().is_relative_to(study.path.resolve())
        if not (inside and path.is_file() and file_digest(path) == digest):
            raise InputError(f"{path}: is not the file that the study ran with; restore it")
    run = Simulation(scenario).into(None if out is None else Path(out), progress)
    if difference := _difference(study, int(row), run):
        made_by = study.header.versions.get("hybridring", "unknown")
        tell(f"Warning: This run differs from row {row}, made with hybridring {made_by}: {difference}.")
    return run


def _difference(study: StudyFolder, row: int, run: RunFolder) -> str | None:
    """A correction since the study was made, or a law that reads something else now, shows here."""
    recorded = study.result_of(row)
    if not run.summary or recorded.get("error"):
        return None
    figures = run.summary | {"messages_sent": run.summary["messages"]["sent"]}
    for name in ("messages_sent", "end_time", "mode_switches", "min_gap", "max_speed"):
        then, now = recorded.get(name), figures.get(name)
        if then is not None and now is not None and not math.isclose(then, now, rel_tol=1e-5, abs_tol=1e-4):
            return f"{name} is {now:.7g} here, and the row has {then:.7g}"
    for name, verdict in verdicts_in(run).items():
        if (kept := recorded.get("properties", {}).get(name, verdict)["verdict"]) != verdict["verdict"]:
            return f"the verdict on {name} is {verdict['verdict']} here, and the row has {kept}"
    return None
