from pathlib import Path
from typing import Annotated

import typer

from hybridring.cli.common import JsonOption, SetOption, print_json, print_lines, printable
from hybridring.cli.warnings import collecting_notices, with_notices
from hybridring.errors import InputError, suggest


def command(
    source: Annotated[
        str,
        typer.Argument(
            metavar="SCENARIO_OR_RUN",
            help="A TOML file, a bundled example, a run folder or its events.jsonl.",
        ),
    ],
    format: Annotated[
        str | None, typer.Option("--format", metavar="FORMAT", help="mermaid (the default), dot or text.")
    ] = None,
    overrides: SetOption = None,
    as_json: JsonOption = False,
) -> None:
    """Print a scenario's state diagram: its modes, and the rules between them."""
    from hybridring.notices import tell
    from hybridring.runs.compression import find_log
    from hybridring.runs.folder import RunFolder
    from hybridring.scenario.loading import load
    from hybridring.scenario.own_rules import mode_warnings
    from hybridring.supervisor.diagram import FORMS, diagram_of

    if format is not None and as_json:
        raise InputError("--format: has no effect with --json; give one of the two")
    if (form := FORMS.get("mermaid" if format is None else format)) is None:
        raise InputError(f"--format: {format!r} is unknown; {suggest(str(format), FORMS)}")
    is_run = source.endswith((".jsonl", ".jsonl.gz", ".jsonl.zst")) or find_log(Path(source))
    with collecting_notices() as shown:
        scenario = load(RunFolder(source).scenario if is_run else source, overrides)
        for warning in mode_warnings(scenario):
            tell(f"Warning: {warning}")
    diagram = diagram_of(scenario)
    if as_json:
        print_json({"name": scenario.name, **diagram.as_dict(), "warnings": with_notices([], shown)})
    else:
        print_lines(map(printable, form(diagram)))
