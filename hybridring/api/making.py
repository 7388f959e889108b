"""The three ways to get a `Run`: simulate a scenario, import a record, or open a folder."""

from pathlib import Path
from typing import Any

from hybridring.api.run import PathLike, Run, optional_path
from hybridring.runs.folder import RunFolder
from hybridring.runs.progress import Progress
from hybridring.runs.scratch import written_to
from hybridring.scenario.loading import Source, load, trusted


def simulate(
    scenario: Source,
    out: PathLike | None = None,
    *,
    progress: Progress | None = None,
    allow_import: bool = False,
) -> Run:
    """Runs a scenario, or anything that `load` takes. Without `out`, the folder lasts as long as the result.

    `progress` is called with the fraction done. `allow_import` is for a scenario taken from a folder.
    """
    from hybridring.simulation.runner import Simulation

    return Run(Simulation(trusted(load(scenario), allow_import)).into(optional_path(out), progress))


def import_run(file: PathLike, out: PathLike | None = None, **options: Any) -> Run:
    """Makes a run of SUMO FCD, an OpenACC table or a long table.

    The `options` are those of `hybridring import`. Its repeatable ones are mappings here: `length`,
    `columns`, `units` and `packet_options`. Without `out`, the folder lasts as long as the result.
    """
    from hybridring.importing.options import Options
    from hybridring.importing.pipeline import import_file

    checked = Options(**options)
    return Run(written_to(optional_path(out), lambda folder: import_file(Path(file), folder, checked)))


def open_run(folder: PathLike) -> Run:
    return Run(RunFolder(folder))
