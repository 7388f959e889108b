"""Arguments and output that the commands share."""

import json
import os
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

import typer

from hybridring.errors import InputError


def _not_imported(source: str) -> str:
    if os.path.isfile(os.path.join(source, "events.jsonl")):
        from hybridring.runs.folder import RunFolder

        RunFolder(source).require_simulated("so has no scenario to run; name a scenario file or an example")
    return source


ScenarioArgument = Annotated[
    str,
    typer.Argument(
        metavar="SCENARIO", callback=_not_imported, help="A TOML file, or the name of a bundled example."
    ),
]
RunArgument = Annotated[Path, typer.Argument(metavar="RUN", help="A run folder, or its events.jsonl.")]
SetOption = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Override a dotted scenario key. Repeatable."),
]
JsonOption = Annotated[bool, typer.Option("--json", help="Print the result as JSON.")]
ThresholdOption = Annotated[
    list[str] | None,
    typer.Option(
        "--threshold",
        metavar="NAME=VALUE",
        help="Set time_to_collision, max_acceleration, max_deceleration, speed_limit, chatter_switches, "
        "chatter_window, stale_time or formation_deadline. Repeatable.",
    ),
]
AllowImportOption = Annotated[
    bool, typer.Option("--allow-import", help="Import the module:Class law that the folder names.")
]


def pairs(option: str, settings: Iterable[str] | None, example: str) -> dict[str, str]:
    """From "NAME=VALUE" strings."""
    values: dict[str, str] = {}
    for setting in settings or ():
        name, equals, value = (part.strip() for part in setting.partition("="))
        if not equals or name in values:
            raise InputError(f"{option} {printable(setting)}: give each once, as in {option} {example}")
        values[name] = value
    return values


def print_lines(lines: Iterable[str]) -> None:
    """Stops quietly when the reader of a pipe has had enough, leaving the exit code to the command."""
    try:
        sys.stdout.writelines(f"{line}\n" for line in lines)
        sys.stdout.flush()
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # Python flushes again at exit


def print_json(value: Any) -> None:
    print_lines([json.dumps(value, indent=2, allow_nan=False)])


def note(text: str) -> None:
    typer.echo(text, err=True)


def printable(text: str) -> str:
    """Users' text without the control characters that a terminal would obey."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)


def table(rows: Sequence[Sequence[object]], indent: str = "  ") -> str:
    """Left-aligned columns as plain text, which neither wraps nor reads users' text as markup."""
    cells = [[printable(str(cell)) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return "\n".join(indent + "  ".join(map(str.ljust, row, widths)).rstrip() for row in cells)


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[float], None]]:
    """A bar with the time left, on a terminal only. Call what it yields with the fraction done."""
    from rich.console import Console
    from rich.progress import Progress

    console = Console(stderr=True)
    with Progress(console=console, transient=True, disable=not console.is_terminal) as bar:
        task = bar.add_task(label, total=1.0)
        yield lambda fraction: bar.update(task, completed=fraction)
