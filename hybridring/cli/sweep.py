import sys
import time
from collections.abc import Callable
from datetime import timedelta
from pathlib import Path
from typing import Annotated

import typer

from hybridring.cli.common import (
    JsonOption,
    ScenarioArgument,
    SetOption,
    VaryOption,
    is_file,
    note,
    print_json,
    print_lines,
    progress_bar,
)

LINE_EVERY = 10  # s between lines of progress in a file


def command(
    source: ScenarioArgument,
    out: Annotated[
        Path,
        typer.Option(
            metavar="DIR",
            help="The folder for the results. Repeat the command with the same folder to resume.",
        ),
    ],
    vary: VaryOption = None,
    seeds: Annotated[
        int,
        typer.Option(
            metavar="N",
            help="The number of seeds for each combination of values. Raise it to extend a finished sweep.",
        ),
    ] = 1,
    jobs: Annotated[
        int | None,
        typer.Option(metavar="N", help="The number of worker processes. Default: one for each core."),
    ] = None,
    scheduler: Annotated[
        str | None,
        typer.Option(metavar="ADDRESS", help="Run on the Dask cluster whose scheduler has this address."),
    ] = None,
    overrides: SetOption = None,
    as_json: JsonOption = False,
) -> None:
    """Simulate every combination of values and seeds, and tabulate the results."""
    from hybridring.cli.sweep_text import describe
    from hybridring.scenario.loading import read
    from hybridring.study.sweep import sweep
    from hybridring.study.values import parse_vary

    scenario, grid = read(source, overrides), parse_vary(vary or [])
    try:
        with progress_bar("sweeping") as bar:
            # A batch job's log is the only place to see how far a long sweep has come.
            progress = _progress_lines() if is_file(sys.stderr) else bar
            study = sweep(scenario, grid, out, seeds, jobs, scheduler, progress, overrides)
    except KeyboardInterrupt:
        note(f"Interrupted. The same command resumes, and keeps the finished rows in {out}.")
        raise
    if as_json:
        print_json(study.summary | {"folder": str(out)})
    else:
        print_lines(describe(study))


def _progress_lines() -> Callable[[float], None]:
    first: tuple[float, float] | None = None
    noted = time.monotonic()

    def report(share: float) -> None:
        nonlocal first, noted
        now = time.monotonic()
        if first is None:
            first = now, share
            if share:
                note(f"Resuming with {share:.0%} done.")
        elif now - noted > LINE_EVERY:
            noted, left = now, (now - first[0]) * (1 - share) / (share - first[1])
            note(f"{share:.0%} done, about {timedelta(seconds=round(left))} left")

    return report
