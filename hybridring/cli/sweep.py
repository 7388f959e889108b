import sys
import time
from collections.abc import Callable
from datetime import timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from hybridring.cli.common import (
    JsonOption,
    ScenarioArgument,
    SetOption,
    note,
    print_json,
    printable,
    progress_bar,
    table,
)

if TYPE_CHECKING:
    from hybridring.study.folder import StudyFolder

SHOWN_CELLS = 40
LINE_EVERY = 10  # s between lines of progress where there is no terminal for a bar
_HEADLINES = (
    "collided",
    "min_gap",
    "min_acceleration",
    "flow",
    "amplification",
    "spacing_error_amplification",
    "head_to_tail_amplification",
    "formation_time",
    "gap_settling_time",
)
_OF_RADIO = ("busy_ratio", "beacon_loss", "mean_age")
_TITLES = {"spacing_error_amplification": "by spacing error", "head_to_tail_amplification": "head to tail"}


def command(
    source: ScenarioArgument,
    out: Annotated[Path, typer.Option(metavar="DIR", help="A new folder, or this same study's to resume.")],
    vary: Annotated[
        list[str] | None,
        typer.Option(metavar="KEY=VALUES", help="A,B,C or START:STOP:STEP. Repeatable, for a grid."),
    ] = None,
    seeds: Annotated[
        int, typer.Option(metavar="N", help="Runs in each cell. Raise it to add to a study.")
    ] = 1,
    jobs: Annotated[int | None, typer.Option(metavar="N", help="Processes. Default: one a core.")] = None,
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Use this Dask cluster.")] = None,
    overrides: SetOption = None,
    as_json: JsonOption = False,
) -> None:
    """Run a grid of scenario keys, times seeds, into DIR/results.csv."""
    from hybridring.scenario.loading import read
    from hybridring.study.sweep import sweep
    from hybridring.study.values import parse_vary

    scenario, grid = read(source, overrides), parse_vary(vary or [])
    try:
        with progress_bar("sweeping") as bar:
            progress = bar if sys.stderr.isatty() else _lines()
            study = sweep(scenario, grid, out, seeds, jobs, scheduler, progress, overrides)
    except KeyboardInterrupt:
        note(f"Interrupted. The same command resumes, and keeps the finished rows in {out}.")
        raise
    if as_json:
        print_json(study.summary | {"folder": str(out)})
    else:
        print(_describe(study))


def _lines() -> Callable[[float], None]:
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


def _describe(study: "StudyFolder") -> str:
    cells, seeds = study.cells, study.design.seeds
    radio = _OF_RADIO if any(cell["metrics"]["busy_ratio"]["n"] for cell in cells) else ()
    wanted = (*_HEADLINES[:2], *radio, *_HEADLINES[2:])
    names = [name for name in wanted if any(cell["metrics"][name]["n"] for cell in cells)]
    rows = [
        [*cell["values"].values(), *(_mean(name, cell["metrics"][name], seeds) for name in names)]
        for cell in cells[:SHOWN_CELLS]
    ]
    means = f"; means over {seeds} seeds, +- their 95% interval" * (seeds > 1)
    untold = study.warnings[len(study.header.warnings) :]  # planning has told the header's
    lines = [f"Warning: {printable(warning)}" for warning in untold]
    lines += [
        f"Runs: {len(study.rows)}{means}",
        table([[*study.keys, *(_TITLES.get(name, name) for name in names)], *rows]),
    ]
    for name in study.properties:
        lines += [f"Property {name}", _verdicts(study, name)]
    if len(cells) > SHOWN_CELLS:
        lines.append(f"  and {len(cells) - SHOWN_CELLS} more cells in summary.json")
    if failures := [row for row in study.rows if row["error"]]:
        lines.append(f"Failed: {len(failures)}. Row {failures[0]['row']}: {printable(failures[0]['error'])}")
    lines.append(
        f"Every figure is in {study.path / 'results.csv'}. For one run: hybridring rerun {study.path} ROW"
    )
    return "\n".join(lines)


def _verdicts(study: "StudyFolder", name: str) -> str:
    from hybridring.study.columns import margin_column

    rows, margin = [[*study.keys, "held", "failed", "undecided", "margin"]], margin_column(name)
    for cell in study.cells[:SHOWN_CELLS]:
        counts = cell["properties"][name]
        held = f"{counts['held']}" + f" ({counts['untriggered']} never triggered)" * bool(
            counts["untriggered"]
        )
        verdicts = [held, counts["failed"], counts["undecided"]] if any(counts.values()) else ["-"] * 3
        mean = _mean(margin, cell["metrics"][margin], study.design.seeds)
        rows.append([*cell["values"].values(), *verdicts, mean])
    return table(rows)


def _mean(name: str, figure: dict[str, Any], seeds: int) -> str:
    if not figure["n"]:
        return "-"
    if name == "collided":
        return f"{round(figure['mean'] * figure['n'])} of {figure['n']}"
    spread = "" if figure["low"] is None else f" +- {figure['high'] - figure['mean']:.2g}"
    runs = f" ({figure['n']} of {seeds})" if figure["n"] < seeds else ""
    return f"{figure['mean']:.4g}{spread}{runs}"
