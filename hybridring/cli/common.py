"""Arguments and output that the commands share."""

import json
import math
import os
import stat
import sys
import textwrap
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import chain, islice
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TextIO

import typer

from hybridring.errors import InputError

if TYPE_CHECKING:
    from hybridring.runs.folder import RunFolder


def _not_imported(source: str) -> str:
    if os.path.isdir(source):
        from hybridring.runs.compression import find_log
        from hybridring.runs.folder import RunFolder

        if find_log(Path(source)):
            needs = "so has no scenario to run; name a scenario file or an example"
            RunFolder(source).require_simulated(needs)
    return source


ScenarioArgument = Annotated[
    str,
    typer.Argument(
        metavar="SCENARIO", callback=_not_imported, help="A TOML file, or the name of a bundled example."
    ),
]
RunArgument = Annotated[
    Path, typer.Argument(metavar="RUN", help="A run folder, or its log, which may be compressed.")
]
SetOption = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Override a dotted scenario key. Repeatable."),
]
VaryOption = Annotated[
    list[str] | None,
    typer.Option(
        metavar="KEY=VALUES",
        help="A scenario key with its values, as A,B,C or START:STOP:STEP. Repeat it for a grid.",
    ),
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


def option(metavar: str, help: str) -> Any:
    return typer.Option(metavar=metavar, help=help)


def pairs(flag: str, settings: Iterable[str] | None, example: str) -> dict[str, str]:
    """From "NAME=VALUE" strings."""
    values: dict[str, str] = {}
    for setting in settings or ():
        name, equals, value = (part.strip() for part in setting.partition("="))
        if not equals or name in values:
            raise InputError(f"{flag} {printable(setting)}: give each once, as in {flag} {example}")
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
    print_lines(json_lines(value))


def json_lines(value: Any) -> Iterator[str]:
    """Strict JSON, with null for a number that is not finite. An iterator is a list, given item by item."""
    if not isinstance(value, Iterator):
        yield json.dumps(_finite(value), indent=2)
        return
    pending = "["
    for item in value:
        yield pending if pending == "[" else f"{pending},"
        pending = textwrap.indent(next(json_lines(item)), "  ")
    yield "[]" if pending == "[" else f"{pending}\n]"


def _finite(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return list(map(_finite, value))
    return None if isinstance(value, float) and not math.isfinite(value) else value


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
    if not sys.stderr.isatty():
        yield lambda fraction: None
        return
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(label, total=1.0)
        yield lambda fraction: bar.update(task, completed=fraction)


@contextmanager
def reading(run: "RunFolder", label: str = "reading") -> Iterator[None]:
    """Shows how much of the run's log has been read."""
    with progress_bar(label) as run.progress:
        yield
    run.progress = None


def print_while_reading(run: "RunFolder", lines: Iterator[str]) -> None:
    """The bar goes at the first result, which would tear it, unless the results go to a file."""
    with reading(run):
        lines = chain(list(islice(lines, 2)), lines)  # the first may be only a heading
        if is_file(sys.stdout):
            print_lines(lines)
            return
    print_lines(lines)


def is_file(stream: TextIO) -> bool:
    """Whether it is a regular file, and not a terminal or a pipe."""
    try:
        return stat.S_ISREG(os.fstat(stream.fileno()).st_mode)
    except OSError:  # a program that calls a command may have put its own stream there
        return False
