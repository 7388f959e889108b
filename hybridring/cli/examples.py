from typing import Annotated

import typer

from hybridring.cli.common import JsonOption, print_json, table
from hybridring.scenario.examples import example_text, examples


def command(
    name: Annotated[str | None, typer.Argument(metavar="[NAME]", help="The example to print.")] = None,
    as_json: JsonOption = False,
) -> None:
    """List the bundled scenarios, or print one to start from."""
    if name is None and as_json:
        print_json([{"name": name, "description": line} for name, line in examples().items()])
    elif name is None:
        print(table(list(examples().items()), indent=""))
    elif as_json:
        print_json({"name": name, "toml": example_text(name)})
    else:
        print(example_text(name), end="")
