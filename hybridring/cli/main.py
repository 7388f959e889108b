"""The `hybridring` command, and how errors become exit codes."""

import io
import sys
from contextlib import suppress
from importlib import import_module
from typing import Annotated

import typer

from hybridring.cli.common import note, print_lines, printable
from hybridring.errors import InputError

# Each is the function `command` of the module of that name, unless Python keeps the name for itself.
COMMANDS = (
    *("run", "examples", "inspect", "diagram", "import"),
    *("events", "explain", "audit", "replay", "diff", "export"),
    *("analyze", "sweep", "rerun", "margin", "falsify"),
    *("report", "plot"),
)

_MODULES = {"import": "importing"}

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)
for _name in COMMANDS:
    app.command(_name)(import_module(f"hybridring.cli.{_MODULES.get(_name, _name)}").command)


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"hybridring {version('hybridring')}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """Automated vehicles on a ring road, with exact message timing.

    Exit 0: done (a collision is a result). Exit 1: a finding. Exit 2: bad input.
    """


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        # Files and pipes get UTF-8 whatever the locale; a terminal gets what it can show.
        sys.stdout.reconfigure(encoding=None if sys.stdout.isatty() else "utf-8", errors="backslashreplace")
    try:
        app(prog_name="hybridring")
    except InputError as error:
        note("\n".join(map(printable, f"error: {error}".split("\n"))))
        sys.exit(2)
    except OSError as error:
        note(f"error: {error.filename or 'cannot write'}: {error.strerror or error}")
        sys.exit(2)
    finally:
        with suppress(OSError):
            print_lines([])  # flushes now, where a closed pipe can be passed over
