"""`hybridring replay`: verifies a run, or makes a what-if or a branch of it."""

import json
from contextlib import nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from hybridring.cli.common import (
    AllowImportOption,
    JsonOption,
    RunArgument,
    SetOption,
    print_json,
    print_lines,
    printable,
    progress_bar,
)
from hybridring.cli.out_folder import out_folder
from hybridring.errors import InputError
from hybridring.units import parse_quantity

if TYPE_CHECKING:
    from hybridring.forensics.replay.outcome import Replayed


def command(
    path: RunArgument,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Keep the result here. By default a what-if goes under logs/."),
    ] = None,
    overrides: SetOption = None,
    at: Annotated[
        str | None,
        typer.Option(metavar="TIME", help="Branch: keep the past, and make the changes only from this time."),
    ] = None,
    drop: Annotated[
        list[str] | None, typer.Option(metavar="ID", help="Drop this message. Repeatable.")
    ] = None,
    delay: Annotated[
        list[str] | None,
        typer.Option(metavar="ID=SECONDS", help="Give this message that latency. Repeatable."),
    ] = None,
    radio: Annotated[
        str | None,
        typer.Option(
            metavar="keep|rerun",
            help="Keep the radio's logged delays and losses (the default), or simulate it again.",
        ),
    ] = None,
    scenario: Annotated[
        str | None, typer.Option(metavar="FILE", help="For an imported run: the controller, rules and radio.")
    ] = None,
    allow_import: AllowImportOption = False,
    as_json: JsonOption = False,
) -> None:
    """Run a logged run again: to verify it, or to see what a change would have done."""
    from hybridring.forensics.replay import replay
    from hybridring.runs.folder import RunFolder
    from hybridring.runs.format import LOG, TRAJECTORY

    run, delays = RunFolder(path), dict(map(_parse_delay, delay or []))
    changed = overrides or drop or delay or radio or scenario
    with (
        out_folder(out, f"{run.name}-what-if") if out or changed else nullcontext() as kept,
        progress_bar("replaying") as progress,
    ):
        omit = () if kept else (LOG, TRAJECTORY)
        result = replay(
            run, kept, overrides, drop or [], delays, allow_import, progress, at, radio, scenario, omit
        )
    if as_json:
        print_json(result.details() | {"folder": kept and str(kept), "summary": result.folder.summary})
    else:
        print_lines([*map(printable, result.notes), _describe(result, path, kept)])
    if result.verified is False:
        raise typer.Exit(1)
    if result.what_if and (problem := (result.folder.summary or {}).get("problem")):
        raise InputError(f"{problem}. The log up to then is in {kept}.")


def _parse_delay(text: str) -> tuple[str, float]:
    message, _, value = text.rpartition("=")
    has_unit = not (value[-1:].isdigit() or value.endswith("."))
    try:
        return message, parse_quantity(value, "time") if has_unit else float(value)
    except ValueError:
        raise InputError(f"--delay {text}: write ID=SECONDS, such as beacon-3-2-17=0.25") from None


def _describe(result: "Replayed", path: Path, kept: Path | None) -> str:
    from hybridring.cli.run_summary import describe

    how = "exactly, byte for byte" if result.exact else "within the tolerance"
    if result.what_if and not result.mismatch:
        past = f"The {result.events:,} events before the branch replay {how}.\n" * bool(result.verified)
        compare = "report" if result.source == "record" else "diff"
        return f"{past}{describe(result.folder)}\nCompare: hybridring {compare} {path} {kept}"
    where = f"\nThe {'branch' if result.what_if else 'rebuilt run'} is in {kept}." if kept else ""
    if result.mismatch:
        sides = (
            f"  {side + ':':9} {json.dumps(result.mismatch[side])[:1000]}" for side in ("logged", "replayed")
        )
        return "\n".join([f"MISMATCH at line {result.mismatch['line']}:", *sides]) + where
    rounding = "" if result.exact else " The replay differs only by rounding."
    messages = f"with message delays and losses from the {result.source}"
    return f"Verified: all {result.events:,} events replay {how}, {messages}.{rounding}{where}"
