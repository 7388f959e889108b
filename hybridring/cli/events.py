import json
from typing import Annotated, Any

import typer

from hybridring.cli.common import RunArgument, print_while_reading, printable


def command(
    path: RunArgument,
    types: Annotated[
        list[str] | None,
        typer.Option(
            "--type", metavar="TYPE", help="Only events of this type, such as mode_switch. Repeatable."
        ),
    ] = None,
    vehicle: Annotated[
        str | None,
        typer.Option(
            metavar="N",
            help="Only what concerns this vehicle; 0 is the coordinator. An imported vehicle may be named.",
        ),
    ] = None,
    start: Annotated[
        str | None, typer.Option("--start", "--from", metavar="T", help="From this time on.")
    ] = None,
    end: Annotated[str | None, typer.Option("--end", "--to", metavar="T", help="Up to this time.")] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON Lines, as the log has them.")] = False,
) -> None:
    """List a run's events, filtered by type, vehicle and time."""
    from itertools import chain

    import orjson

    from hybridring.forensics.events.selection import select
    from hybridring.runs.folder import RunFolder

    run = RunFolder(path)
    chosen, names = select(run, types, vehicle, start, end), run.imported.names if run.imported else ()
    if as_json:
        print_while_reading(run, (orjson.dumps(event).decode() for _, event in chosen))
    else:
        heading = _ROW.format("line", "t (s)", "event", "vehicle", "details")
        print_while_reading(run, chain([heading], (_row(line, event, names) for line, event in chosen)))


_ROW = "{:>8}  {:>12}  {:<19}  {:<8}  {}"  # fixed widths, since rows are printed as they are read
_IN_COLUMNS = ("t", "event", "vehicle", "sender", "receiver")
_BULKY = (
    "guard",
    "measurement",
    "extremes",
    "scenario",
    "versions",
    "network",
    "data_files",
    "initial_modes",
    "imported",
)


def _row(line: int, event: dict[str, Any], names: tuple[str, ...]) -> str:
    who = (
        f"{event['sender']}->{event.get('receiver')}" if "sender" in event else str(event.get("vehicle", ""))
    )
    hidden = _IN_COLUMNS + _BULKY + ("kind",) * ("id" in event)
    shown = {name: value for name, value in event.items() if name not in hidden}
    if names and "imported" in event:
        shown["imported_from"] = event["imported"]["source"]["name"]
    elif type(number := event.get("vehicle")) is int and 0 < number <= len(names):
        shown = {"name": names[number - 1]} | shown
    if isinstance(signals := shown.get("signals"), dict):
        shown["signals"] = {name: value for name, value in signals.items() if name not in event}
    if isinstance(when := shown.get("when"), str):
        shown["when"] = json.dumps(" ".join(when.split()), ensure_ascii=False)
    details = _brief(shown)
    row = _ROW.format(line, f"{event['t']:.6f}", event["event"], who, details)
    return row if row.isprintable() else printable(row)


def _brief(value: Any) -> str:
    if isinstance(value, dict):
        return " ".join(
            _brief(item) if isinstance(item, dict) else f"{name}={_brief(item)}"
            for name, item in value.items()
            if item is not None
        )
    if isinstance(value, float):
        return f"{value:.6g}"
    return value if isinstance(value, str) else json.dumps(value, separators=(",", ":"))
