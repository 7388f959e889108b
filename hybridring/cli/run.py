"""`hybridring run`: a run folder from a scenario."""

from pathlib import Path
from typing import Annotated

import typer

from hybridring.cli.common import (
    JsonOption,
    ScenarioArgument,
    SetOption,
    note,
    print_json,
    print_lines,
    progress_bar,
)
from hybridring.errors import InputError

LONG_RUN = 500_000  # events; about ten seconds on scipy


def command(
    source: ScenarioArgument,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="A new or empty folder. Default: a new one under logs/."),
    ] = None,
    seed: Annotated[int | None, typer.Option(metavar="N", help="Short for --set seed=N.")] = None,
    overrides: SetOption = None,
    as_json: JsonOption = False,
) -> None:
    """Simulate a scenario into a run folder, and print a summary."""
    from hybridring.runs.creation import new_folder, require_unused
    from hybridring.scenario.loading import load
    from hybridring.scenario.ring import vehicle_specs
    from hybridring.scenario.unused_settings import idle_settings
    from hybridring.scenario.workload import event_rates

    settings = [*(overrides or []), *([] if seed is None else [f"seed={seed}"])]
    scenario = load(source, settings)
    if out is not None:
        require_unused(out)
    events = sum(event_rates(scenario, vehicle_specs(scenario)).values()) * scenario.duration
    if scenario.integrator == "scipy" and events > LONG_RUN:
        note("This is a long run. --set integrator=compiled gives the same result many times faster.")

    from hybridring.cli.run_summary import describe
    from hybridring.runs.folder import RunFolder
    from hybridring.simulation.runner import Simulation

    with progress_bar("simulating") as progress:
        simulation = Simulation(scenario)
        folder = out or new_folder(scenario.name)
        try:
            summary = simulation.run(folder, progress)
        except KeyboardInterrupt:
            note(f"Interrupted. What was simulated so far is in {folder}.")
            raise
        except OSError as error:
            raise InputError(
                f"{error.filename or folder}: cannot write: {error.strerror or error}; free some space "
                "or choose another folder with --out. Any log there holds the run so far"
            ) from None
    if as_json:
        warnings = [*idle_settings(scenario, settings), *summary["warnings"]]
        print_json(summary | {"warnings": warnings, "folder": str(folder)})
    else:
        print_lines([describe(RunFolder(folder))])
    if "problem" in summary:
        raise InputError(f"{source}: {summary['problem']}. The log up to then is in {folder}.")
