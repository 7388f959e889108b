from pathlib import Path
from typing import Annotated

import typer

from hybridring.cli.common import JsonOption, print_json, progress_bar
from hybridring.errors import InputError

FolderArgument = Annotated[Path, typer.Argument(metavar="RUN|STUDY", help="A run folder or a study folder.")]
VehiclesOption = Annotated[
    list[str] | None,
    typer.Option(metavar="1,3,6-8", help="The vehicles that get a line of their own, by number or name."),
]


def command(
    path: FolderArgument,
    other: Annotated[Path | None, typer.Argument(metavar="[RUN]", help="A second run, to overlay.")] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Default: report.html in the folder.")
    ] = None,
    vehicles: VehiclesOption = None,
    as_json: JsonOption = False,
) -> None:
    """Write an interactive report, as one HTML file that works offline."""
    from hybridring.report.folders import open_folders, parse_vehicles
    from hybridring.report.html.reports import report_run, report_study

    runs, studies = open_folders(path, other)
    if studies[1:]:
        raise InputError(f"{other}: a report shows one study; overlay them with `hybridring plot`")
    if studies and vehicles:
        raise InputError(f"--vehicles: is for a run, and {path} is a study; leave it out")
    with progress_bar("reporting") as progress:
        if studies:
            written = report_study(studies[0], out, progress)
        else:
            chosen = parse_vehicles(vehicles, runs[0])
            written = report_run(runs[0], out, runs[1] if other else None, chosen, progress)
    if as_json:
        print_json({"report": str(written)})
    else:
        print(written)
