"""The folder for a command's run: the one that `--out` names, or a new one under logs/."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

OutOption = Annotated[
    Path | None,
    typer.Option(metavar="DIR", help="Write the run to this folder. Default: a new one under logs/."),
]


@contextmanager
def out_folder(out: Path | None, name: str) -> Iterator[Path]:
    """A new folder is removed again if nothing was written to it."""
    from hybridring.runs.creation import new_folder

    folder = out or new_folder(name)
    try:
        yield folder
    finally:
        if not out and not any(folder.iterdir()):
            folder.rmdir()
