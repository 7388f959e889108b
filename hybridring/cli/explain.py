from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Annotated

import typer

from hybridring.cli.common import (
    JsonOption,
    RunArgument,
    json_lines,
    print_lines,
    print_while_reading,
    printable,
    reading,
)
from hybridring.errors import InputError

if TYPE_CHECKING:
    from hybridring.forensics.explain import Explanation


def command(
    path: RunArgument,
    vehicle: Annotated[
        int | None, typer.Option(metavar="N", help="The vehicle. The default is every vehicle.")
    ] = None,
    at: Annotated[
        str | None,
        typer.Option(metavar="T", help="Explain the switch nearest this time. The default is every switch."),
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Say why a vehicle switched mode: the rule, its numbers, and the messages behind it."""
    from hybridring.forensics.explain import explain, explain_all
    from hybridring.runs.folder import RunFolder
    from hybridring.runs.imported import NO_CAUSES

    run = RunFolder(path)
    run.require_simulated(NO_CAUSES)
    if at is None:
        every = explain_all(run, vehicle)
        as_dicts = (explanation.as_dict() for explanation in every)
        print_while_reading(run, json_lines(as_dicts) if as_json else _paragraphs(every))
    elif vehicle is None:
        raise InputError("--at: say whose switch to explain, with --vehicle N")
    else:
        with reading(run):
            nearest = explain(run, vehicle, at)
        print_lines(json_lines(nearest.as_dict()) if as_json else _paragraphs([nearest]))


def _paragraphs(explanations: Iterable["Explanation"]) -> Iterator[str]:
    count = 0
    for count, explanation in enumerate(explanations, 1):
        yield from map(printable, [""] * (count > 1) + explanation.text.split("\n"))
    if not count:
        yield "There is no switch to explain."
