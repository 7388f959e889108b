"""The Python interface. Everything here is exported by `hybridring`, and is kept working."""

import os
from pathlib import Path
from typing import Any

from hybridring.runs.folder import RunFolder
from hybridring.runs.scratch import written_to
from hybridring.scenario.loading import Source, load
from hybridring.scenario.schema import Scenario

PathLike = str | os.PathLike[str]


class Run:
    """A run folder. `simulate` and `open_run` make one."""

    def __init__(self, folder: RunFolder) -> None:
        self._folder = folder

    @property
    def folder(self) -> Path:
        return self._folder.path

    @property
    def scenario(self) -> Scenario:
        return self._folder.scenario

    @property
    def summary(self) -> dict[str, Any] | None:
        return self._folder.summary


def simulate(scenario: Source, out: PathLike | None = None) -> Run:
    from hybridring.simulation.runner import Simulation

    simulation = Simulation(load(scenario))
    return Run(written_to(None if out is None else Path(out), simulation.run))


def open_run(folder: PathLike) -> Run:
    return Run(RunFolder(folder))
