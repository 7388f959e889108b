"""`hybridring inspect`: how a latency or speed file is read."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from hybridring.cli.common import JsonOption, option, print_json, table

_LINKS = 20  # that the table shows


class Content(StrEnum):
    latency = "latency"
    speed = "speed"


def command(
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="A table, or the output of a tool such as ping.")
    ],
    content: Annotated[Content, typer.Option("--as", help="What the file holds.")],
    column: Annotated[
        str | None, option("COLUMN", "The column of values: a name, or a number from 1.")
    ] = None,
    unit: Annotated[
        str | None, option("UNIT", "The unit of the values: s, ms, us or ns; m/s, km/h, mph or ft/s.")
    ] = None,
    time_column: Annotated[str | None, option("COLUMN", "The time column.")] = None,
    time_unit: Annotated[str | None, option("UNIT", "The unit of the time column.")] = None,
    period: Annotated[
        float | None, option("SECONDS", "The time between rows, without a time column.")
    ] = None,
    sheet: Annotated[str | None, option("SHEET", "A workbook's sheet: a name, or a number from 1.")] = None,
    sent: Annotated[str | None, option("COLUMN", "The column of send times.")] = None,
    received: Annotated[str | None, option("COLUMN", "The column of receive times.")] = None,
    sequence: Annotated[str | None, option("COLUMN", "The column of sequence numbers, or none.")] = None,
    offset: Annotated[float | None, option("SECONDS", "Added to each latency, if the clocks differ.")] = None,
    sender: Annotated[str | None, option("NAME", "Read only this sender's packets.")] = None,
    receiver: Annotated[str | None, option("NAME", "Read only the packets to this receiver.")] = None,
    vehicle: Annotated[str | None, option("NAME", "Read only this vehicle's rows.")] = None,
    sender_column: Annotated[str | None, option("COLUMN", "The column that names the senders.")] = None,
    receiver_column: Annotated[str | None, option("COLUMN", "The column that names the receivers.")] = None,
    as_json: JsonOption = False,
) -> None:
    """Show how a latency or speed file is read."""
    from hybridring import limits
    from hybridring.data.choices import Choices
    from hybridring.data.summary import summarise_latency, summarise_speed
    from hybridring.errors import InputError

    if content is Content.latency and period is not None:
        raise InputError("--period applies only with --as speed; leave it out")
    if offset is not None and not abs(offset) <= limits.CLOCK_OFFSET:
        raise InputError(f"--offset must be a number of seconds, at most {limits.CLOCK_OFFSET:g} either way")
    packets = sent, received, sequence, offset
    parties = sender, receiver, vehicle, sender_column, receiver_column
    choices = Choices(column, unit, time_column, time_unit, period, sheet, *packets, *parties)
    summary = (summarise_speed if content is Content.speed else summarise_latency)(file, choices)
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
    rows += [(key, summary[key]) for key in ("vehicle", "sequence") if summary.get(key)]
    if summary.get("untimed"):
        rows.append(("no times", summary["untimed"]))
    links = summary.get("links", [])
    rows += [("link", _link(link)) for link in links[:_LINKS]]
    if links[_LINKS:]:
        rows.append(("link", f"and {len(links) - _LINKS} more, which --json lists"))
    if links[1:]:
        rows.append(("note", "the figures above cover all links; choose one with --sender and --receiver"))
    for label, key in (("skipped", "skipped"), ("note", "notes")):
        rows += [(label, "{reason}: {count} (first at line {first_line})".format(**t)) for t in summary[key]]
    if summary.get("needs"):
        rows.append(("needs", summary["needs"]))
    return rows


def _link(link: dict[str, Any]) -> str:
    ends = " ".join(
        f"{word} {link[end]!r}" for word, end in (("from", "sender"), ("to", "receiver")) if link[end]
    )
    median = "" if link["median"] is None else f", median {link['median'] * 1000:.6g} ms"
    return f"{ends or 'unnamed'}: {link['samples']} samples, {link['lost']} lost{median}"
