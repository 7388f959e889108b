"""Turns one row of a study back into its full run folder."""

import os
from collections.abc import Callable
from pathlib import Path

from hybridring.errors import InputError
from hybridring.runs.folder import RunFolder
from hybridring.scenario.files import file_digest
from hybridring.simulation.runner import Simulation
from hybridring.study.folder import StudyFolder


def rerun(
    study: StudyFolder,
    row: int,
    out: str | os.PathLike[str] | None = None,
    allow_import: bool = False,
    progress: Callable[[float], None] | None = None,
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
    return Simulation(scenario).into(None if out is None else Path(out), progress)
