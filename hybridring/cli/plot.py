from pathlib import Path
from typing import Annotated

import typer

from hybridring.cli.common import JsonOption, note, print_json, print_lines, printable, progress_bar
from hybridring.cli.report import FolderArgument, VehiclesOption
from hybridring.errors import InputError

_KINDS = (
    "Of a run: overview, profiles, ring, modes, time-space, messages, speed, acceleration, gap, "
    "spacing-error, headway, timeline, growth. Of a radio: delivery, busy, losses, delay. "
    "Of a study: curves, heat-map, fundamental. Repeatable."
)


def command(
    path: FolderArgument,
    others: Annotated[
        list[Path] | None,
        typer.Argument(metavar="[RUN|STUDY...]", help="More runs, or studies, to overlay."),
    ] = None,
    kind: Annotated[list[str] | None, typer.Option("--kind", metavar="KIND", help=_KINDS)] = None,
    form: Annotated[
        str | None,
        typer.Option("--format", metavar="png|svg|pdf", help="Default: the suffix of --out, or png."),
    ] = None,
    vehicles: VehiclesOption = None,
    start: Annotated[
        str | None, typer.Option("--start", "--from", metavar="T", help="Draw a run from this time.")
    ] = None,
    end: Annotated[
        str | None, typer.Option("--end", "--to", metavar="T", help="Draw a run up to this time.")
    ] = None,
    metric: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="A study's column to draw. Repeatable.")
    ] = None,
    x: Annotated[
        list[str] | None, typer.Option("--x", metavar="KEY", help="The varied key along a study's x axis.")
    ] = None,
    title: Annotated[
        str | None,
        typer.Option(metavar="TEXT", help="The title, in place of the scenario's name. '' leaves it out."),
    ] = None,
    label: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=TEXT", help="Rename a study's key, metric or curve. Repeatable."),
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="PATH", help="A file, or a folder. Default: figures/ in the folder."),
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Draw figures for a paper, as PNG, SVG or PDF."""
    from hybridring.forensics.events.selection import checked_time
    from hybridring.report.figures.plotting import save_run_figures, save_study_figures
    from hybridring.report.folders import listed, open_folders, parse_vehicles, warnings_of

    runs, studies = open_folders(path, *others or ())
    unfit = (
        {"--metric": metric, "--x": x, "--label": label}
        if runs
        else {"--vehicles": vehicles, "--start": start, "--end": end}
    )
    for flag in filter(unfit.get, unfit):
        raise InputError(f"{flag}: does not apply, as {path} is a {'run' if runs else 'study'}; leave it out")
    if x and x[1:]:
        raise InputError(f"--x {x[1]}: a figure has one x axis; give --x once")
    for folder in runs or studies:
        for warning in warnings_of(folder):
            note(printable(f"warning: {folder.path}: {warning}"))
    kinds = listed(kind)
    with progress_bar("drawing") as progress:
        if runs:
            window = checked_time("--start", start or 0), None if end is None else checked_time("--end", end)
            chosen = parse_vehicles(vehicles, runs[0])
            paths = save_run_figures(runs, kinds, out, form, chosen, window, note, title, progress)
        else:
            metrics, key = listed(metric), x[0] if x else None
            paths = save_study_figures(studies, kinds, metrics, out, form, key, title, label or (), progress)
    if as_json:
        print_json({"figures": [str(written) for written in paths]})
    else:
        print_lines(map(str, paths))
