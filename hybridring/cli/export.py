"""`hybridring export`: a run in the format of another tool."""

from pathlib import Path
from typing import Annotated

import typer

from hybridring.cli.common import (
    AllowImportOption,
    JsonOption,
    RunArgument,
    note,
    print_json,
    print_lines,
    printable,
    progress_bar,
)


def command(
    path: RunArgument,
    format: Annotated[str, typer.Option("--format", metavar="FORMAT", help="csv, perfetto or sumo-fcd.")],
    out: Annotated[Path, typer.Option(metavar="PATH", help="The file to write. It must not exist yet.")],
    table: Annotated[
        str | None,
        typer.Option(
            metavar="NAME", help="What a CSV holds: trajectory (the default), events, switches or messages."
        ),
    ] = None,
    allow_import: AllowImportOption = False,
    as_json: JsonOption = False,
) -> None:
    """Write a run for other tools: a spreadsheet, Perfetto or SUMO."""
    from hybridring.forensics.export import export
    from hybridring.runs.folder import RunFolder

    run = RunFolder(path)
    with progress_bar("exporting") as progress:
        size = export(run, format, out, table, allow_import, progress).stat().st_size
    if not run.has_trajectory and format != "perfetto" and table in (None, "trajectory"):
        note("The folder holds no trajectory, so it was rebuilt by replaying the log.")
    if as_json:
        print_json({"out": str(out), "format": format, "bytes": size})
    else:
        print_lines([printable(f"Wrote {out} ({size:,} bytes).")])
