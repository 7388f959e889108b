"""Run folders that nobody asked to keep."""

import shutil
import tempfile
import weakref
from collections.abc import Callable
from pathlib import Path

from hybridring.runs.folder import RunFolder


def written_to(out: Path | None, write: Callable[[Path], object]) -> RunFolder:
    """Has `write` fill `out` or, without one, a temporary folder that lasts as long as the result."""
    if out is not None:
        write(out)
        return RunFolder(out)
    path = Path(tempfile.mkdtemp(prefix="hybridring-"))
    try:
        write(path)
        run = RunFolder(path)
    except BaseException:
        shutil.rmtree(path, ignore_errors=True)
        raise
    weakref.finalize(run, shutil.rmtree, path, ignore_errors=True)
    return run
