"""`hybridring import`: a run folder from a recorded file."""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from hybridring.cli.common import (
    JsonOption,
    note,
    option,
    pairs,
    print_json,
    print_lines,
    printable,
    progress_bar,
    table,
)

if TYPE_CHECKING:
    from hybridring.runs.imported import Imported

_KINDS = {
    "sumo-fcd": "SUMO FCD",
    "openacc": "an OpenACC table",
    "ngsim": "an NGSIM table",
    "table": "a table",
}
_FIGURES = {
    "min_gap": ("minimum gap", "m"),
    "min_time_to_collision": ("minimum time to collision", "s"),
    "max_speed": ("maximum speed", "m/s"),
    "amplification": ("amplification", "at most, from one vehicle to the next"),
    "head_to_tail_amplification": ("head-to-tail amplification", ""),
}
_SHOWN = 12  # names


def command(
    file: Annotated[
        Path,
        typer.Argument(
            metavar="FILE", help="SUMO FCD, an OpenACC or NGSIM table, or a table with a row per sample."
        ),
    ],
    out: Annotated[Path, option("DIR", "The run folder to write. It must be new or empty.")],
    lane: Annotated[
        str | None, option("NAMES", "The lane to import. For SUMO, a lane index or the lanes of a route.")
    ] = None,
    vehicles: Annotated[
        str | None, option("A,B,...", "The vehicles to import, listed from the front.")
    ] = None,
    length: Annotated[
        list[str] | None,
        option("[NAME=]M", "Vehicle length, for all or for one vehicle or type. Repeatable."),
    ] = None,
    column: Annotated[
        list[str] | None,
        option("QUANTITY=NAME", "The column of time, vehicle, speed, position, gap, mode, etc. Repeatable."),
    ] = None,
    unit: Annotated[
        list[str] | None, option("QUANTITY=UNIT", "The unit of a quantity, such as speed=km/h. Repeatable.")
    ] = None,
    ring: Annotated[str | None, option("M", "The ring's perimeter, if the file does not show it.")] = None,
    start: Annotated[str | None, option("T", "Start this long after the file's first sample.")] = None,
    end: Annotated[str | None, option("T", "End this long after the file's first sample.")] = None,
    period: Annotated[str | None, option("T", "Resample all vehicles with this time step.")] = None,
    sheet: Annotated[str | None, option("NAME", "The sheet of a workbook.")] = None,
    packets: Annotated[Path | None, option("FILE", "A packet log of the same drive.")] = None,
    sent: Annotated[str | None, option("COLUMN", "The packet log's send times.")] = None,
    received: Annotated[str | None, option("COLUMN", "The packet log's receive times.")] = None,
    sequence: Annotated[str | None, option("COLUMN", "The packet log's sequence numbers.")] = None,
    packet_option: Annotated[
        list[str] | None,
        option("KEY=VALUE", "A latency trace key for the packet log, such as unit=ms. Repeatable."),
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Make a run folder from a field test or from another simulator's output."""
    from hybridring.api.making import open_run
    from hybridring.importing.options import Options
    from hybridring.importing.pipeline import import_file
    from hybridring.scenario.toml_text import parse_value

    columns = {"sent": sent, "received": received, "sequence": sequence}
    keys = pairs("--packet-option", packet_option, "unit=ms") | {k: v for k, v in columns.items() if v}
    options = Options(
        lane=lane,
        vehicles=vehicles,
        length=pairs("--length", [one if "=" in one else f"={one}" for one in length or ()], "truck=12"),
        columns=pairs("--column", column, "speed=v_ego"),
        units=pairs("--unit", unit, "speed=km/h"),
        ring=ring,
        start=start,
        end=end,
        period=period,
        sheet=sheet,
        packets=packets,
        packet_options={key: parse_value(value) for key, value in keys.items()},
    )
    with progress_bar("importing") as progress:
        import_file(file, out, options, progress)
    run = open_run(out)
    assert run.imported
    assert run.summary
    if as_json:
        print_json(run.summary)
    else:
        print_lines(_overview(run.imported, run.summary, out))
        for warning in run.imported.warnings:
            note(printable(f"Warning: {warning}"))


def _overview(imported: "Imported", summary: dict[str, Any], out: Path) -> Iterator[str]:
    from hybridring.forensics.wording import counted, seconds, span

    count, source = len(imported.names), imported.source
    road = f"a ring of {imported.ring:,.2f} m" if imported.ring else "an open road"
    yield printable(f"Imported {source.name}, {_KINDS[source.kind]}, into {out}")
    shown = [imported.label(vehicle) for vehicle in range(count, max(count - _SHOWN, 0), -1)]
    rows = [
        ("record", f"{counted(count, 'vehicle')} on {road} for {seconds(imported.duration)}"),
        (
            "clock",
            f"0 s is {seconds(imported.origin)} in the file; the usual step is {seconds(imported.period)}",
        ),
        ("from the front", ", ".join(shown) + ", ..." * (count > _SHOWN)),
        ("columns", ", ".join(imported.columns)),
    ]
    if imported.modes:
        rows.append(("modes", f"{', '.join(imported.modes)}; {counted(summary['mode_switches'], 'switch')}"))
    if messages := summary["messages"]:
        sent, links = counted(messages["sent"], "packet"), counted(len(imported.links), "link")
        p50 = messages["latency"]["p50"]
        median = "" if p50 is None else f"; median latency {span(p50)}"
        rows.append(("packets", f"{sent} on {links}, {messages['dropped']:,} lost{median}"))
    for key, (label, unit) in _FIGURES.items():
        if summary[key] is not None:
            rows.append((label, f"{summary[key]:.2f} {unit}"))
    yield table(rows)
