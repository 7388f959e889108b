import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from hybridring.cli.common import (
    AllowImportOption,
    JsonOption,
    RunArgument,
    SetOption,
    print_json,
    printable,
    progress_bar,
)
from hybridring.errors import InputError
from hybridring.units import parse_quantity

if TYPE_CHECKING:
    from hybridring.forensics.replay import Replayed


def command(
    path: RunArgument,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Keep the result here. A what-if defaults to logs/.")
    ] = None,
    overrides: SetOption = None,
    at: Annotated[
        str | None,
        typer.Option(metavar="TIME", help="Branch: keep the past, and make the changes only from this time."),
    ] = None,
    drop: Annotated[
        list[str] | None, typer.Option(metavar="ID", help="Lose this message. Repeatable.")
    ] = None,
    delay: Annotated[
        list[str] | None,
        typer.Option(metavar="ID=SECONDS", help="Give this message that latency. Repeatable."),
    ] = None,
    radio: Annotated[
        str | None,
        typer.Option(
            metavar="keep|rerun", help="Keep the radio's logged fates (the default), or run the radio again."
        ),
    ] = None,
    scenario: Annotated[
        str | None, typer.Option(metavar="FILE", help="For an imported run: the controller, rules and radio.")
    ] = None,
    allow_import: AllowImportOption = False,
    as_json: JsonOption = False,
) -> None:
    """Re-execute a run from its log: unchanged it verifies, changed it answers "what if"."""
    from hybridring.forensics.replay import replay
    from hybridring.runs.creation import new_folder
    from hybridring.runs.folder import RunFolder

    run, delays = RunFolder(path), dict(map(_parse_delay, delay or []))
    made = (
        new_folder(f"{run.name}-what-if")
        if out is None and (overrides or drop or delay or radio or scenario)
        else None
    )
    try:
        with progress_bar("replaying") as progress:
            result = replay(
                run, out or made, overrides, drop or [], delays, allow_import, progress, at, radio, scenario
            )
    finally:
        if made and not any(made.iterdir()):
            made.rmdir()
    kept = out or made
    if as_json:
        fields = {name: value for name, value in vars(result).items() if name != "folder"}
        print_json(fields | {"folder": kept and str(kept), "summary": result.folder.summary})
    else:
        print("\n".join([*map(printable, result.notes), _describe(result, path, kept)]))
    if result.verified is False:
        raise typer.Exit(1)
    if result.what_if and (problem := (result.folder.summary or {}).get("problem")):
        raise InputError(f"{problem}. The log up to then is in {kept}.")


def _parse_delay(text: str) -> tuple[str, float]:
    message, _, value = text.rpartition("=")
    try:
        return message, float(value) if value[-1:].isdigit() or value.endswith(".") else parse_quantity(
            value, "time"
        )
    except ValueError:
        raise InputError(f"--delay {text}: write ID=SECONDS, such as beacon-3-2-17=0.25") from None


def _describe(result: "Replayed", path: Path, kept: Path | None) -> str:
    from hybridring.cli.run_summary import describe
    from hybridring.runs.folder import RunFolder

    how = "exactly, byte for byte" if result.exact else "within the tolerance"
    if result.what_if and not result.mismatch:
        past = f"The {result.events:,} events before the branch replay {how}.\n" * bool(result.verified)
        compare = "report" if RunFolder(path).imported else "diff"
        return f"{past}{describe(result.folder)}\nCompare: hybridring {compare} {path} {kept}"
    where = f"\nThe {'branch' if result.what_if else 'rebuilt run'} is in {kept}." if kept else ""
    if result.mismatch:
        sides = (
            f"  {side + ':':9} {json.dumps(result.mismatch[side])[:1000]}" for side in ("logged", "replayed")
        )
        return "\n".join([f"MISMATCH at line {result.mismatch['line']}:", *sides]) + where
    rounding = "" if result.exact else " The replay differs only by rounding."
    verdict = f"Verified: all {result.events:,} events replay {how}, with fates from the {result.source}."
    return verdict + rounding + where
