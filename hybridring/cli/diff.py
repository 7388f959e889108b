import json
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from hybridring.cli.common import JsonOption, json_lines, print_lines, printable, reading, table

if TYPE_CHECKING:
    from hybridring.forensics.diff import Difference

SHOWN_SWITCHES = 20
_UNITS = {"position": "m", "speed": "m/s", "acceleration": "m/s²", "gap": "m"}


def command(
    first: Annotated[Path, typer.Argument(metavar="A", help="A run folder, or its log.")],
    second: Annotated[Path, typer.Argument(metavar="B", help="The run to compare it with.")],
    as_json: JsonOption = False,
) -> None:
    """Compare two runs: their scenarios, the first divergence, and what follows from it."""
    from hybridring.forensics.diff import diff
    from hybridring.runs.folder import RunFolder

    a, b = RunFolder(first), RunFolder(second)
    with reading(a, "comparing"):
        result, imported = diff(a, b), a.imported or b.imported
    label = imported.label if imported and a.count == b.count else str
    print_lines(json_lines(result.as_dict()) if as_json else _report(result, label))
    if not result.same:
        raise typer.Exit(1)


def _report(result: "Difference", label: Callable[[int], str]) -> Iterator[str]:
    if result.same_behaviour:
        yield (
            "The runs are the same." if result.same else "The scenarios differ, but the runs behave the same."
        )
    else:
        yield "The runs differ."
    yield from map(printable, result.notes)
    if result.scenario:
        yield f"\nScenario\n{_sides('key', result.scenario)}"
    if parting := result.parting:
        who = printable(label(parting["vehicle"]))
        yield f"\nThe motion first differs at {parting['t']:g} s, in vehicle {who}."
    if result.first_divergence:
        yield from _divergence(result.first_divergence)
    if not result.same_behaviour:
        yield from _switches(result, label)
        yield from _state(result.state, label)


def _sides(heading: str, values: dict[str, dict[str, Any]]) -> str:
    rows = [[key, *(_shown(sides[side]) for side in "ab")] for key, sides in values.items()]
    return table([[heading, "A", "B"], *rows])


def _shown(value: Any) -> str:
    text = "none" if value is None else json.dumps(value, ensure_ascii=False)
    return text if len(text) <= 60 else f"{text[:57]}..."


def _divergence(first: dict[str, Any]) -> Iterator[str]:
    from hybridring.forensics.wording import seconds

    yield f"\nFirst diverging event, at {seconds(first['t'])}"
    for side in "ab":
        if event := first[side]:
            subject = event.get("id") or (f"of vehicle {event['vehicle']}" if "vehicle" in event else "")
            what = f"{event['event']} {subject}".strip()
            yield printable(
                f"  {side.upper()}, line {first[f'line_{side}']}: {what} at {seconds(event['t'])}"
            )
        else:
            yield f"  {side.upper()}: the log has ended"
    if first["fields"]:
        yield _sides("field", first["fields"])


def _switches(result: "Difference", label: Callable[[int], str]) -> Iterator[str]:
    differing = f"{result.switches_differing:,} shifted or in one run only"
    yield f"\nSwitches: {result.switches_unchanged:,} unchanged, {differing}"
    rows = [
        [
            label(switch["vehicle"]),
            *(switch[name] for name in ("from", "to", "reason")),
            *("-" if switch[side] is None else f"{switch[side]:.3f}" for side in "ab"),
            "-" if switch["shift"] is None else f"{switch['shift']:+.6g}",
        ]
        for switch in result.switches[:SHOWN_SWITCHES]
    ]
    if rows:
        yield table([["vehicle", "from", "to", "reason", "A (s)", "B (s)", "shift (s)"], *rows])
    if more := result.switches_differing - len(rows):
        yield f"  ... and {more:,} more"


def _state(state: dict[str, dict[str, Any]], label: Callable[[int], str]) -> Iterator[str]:
    rows = [
        [
            name,
            f"{at['difference']:.4g} {_UNITS[name]}",
            f"{at['t']:.3f}",
            label(at["vehicle"]),
            f"{at['a']:.3f}",
            f"{at['b']:.3f}",
        ]
        for name, at in state.items()
        if at["difference"]
    ]
    if rows:
        yield "\nLargest state difference"
        yield table([["", "difference", "t (s)", "vehicle", "A", "B"], *rows])
    elif state:
        yield "\nThe trajectories agree at every time that both hold."
