"""`hybridring inspect`: how a latency or speed file is read."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from hybridring.cli.common import JsonOption, print_json, table


class Content(StrEnum):
    latency = "latency"
    speed = "speed"


def command(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A table (text or xlsx), or ping's output.")],
    content: Annotated[Content, typer.Option("--as", help="What the file holds.")],
    column: Annotated[str | None, typer.Option(metavar="C", help="A name, or a number from 1.")] = None,
    unit: Annotated[str | None, typer.Option(metavar="U", help="s, ms, us or ns; m/s, km/h or mph.")] = None,
    time_column: Annotated[str | None, typer.Option(metavar="C", help="The times of the speeds.")] = None,
    time_unit: Annotated[str | None, typer.Option(metavar="U", help="The unit of those times.")] = None,
    period: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="The time between rows, without a time column.")
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Show how a latency or speed file is read."""
    from hybridring.data.summary import summarise_latency, summarise_speed
    from hybridring.errors import InputError

    if content is Content.speed:
        summary = summarise_speed(file, column, unit, time_column, time_unit, period)
    elif (time_column, time_unit, period) != (None, None, None):
        raise InputError("--time-column, --time-unit and --period go with --as speed; leave them out")
    else:
        summary = summarise_latency(file, column, unit)
    if as_json:
        print_json(summary)
    else:
        print(table(_rows(summary, content), indent=""))


def _rows(summary: dict[str, Any], content: Content) -> list[tuple[str, str]]:
    scale, unit = (1000, "ms") if content is Content.latency else (1, "m/s")
    rows = [
        ("layout", ", ".join(filter(None, (summary["layout"], summary["encoding"])))),
        ("column", f"{summary['column']}, read in {summary['unit']}"),
        ("samples", f"{summary['samples']}, {summary['lost']} of them lost"),
    ]
    if summary["min"] is not None:
        rows += [(key, f"{summary[key] * scale:.6g} {unit}") for key in ("min", "median", "max")]
    if summary.get("time_column"):
        how = "as dates" if summary["time_unit"] == "date" else f"in {summary['time_unit']}"
        rows.append(("time", f"{summary['time_column']}, read {how}"))
    if summary.get("duration"):
        rows.append(("duration", f"{summary['duration']:.10g} s"))
    for label, key in (("skipped", "skipped"), ("note", "notes")):
        rows += [(label, "{reason}: {count} (first at line {first_line})".format(**t)) for t in summary[key]]
    if summary.get("needs"):
        rows.append(("needs", summary["needs"]))
    return rows
