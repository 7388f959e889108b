"""Shares one progress bar among the passes that a command makes over a run."""

from collections.abc import Callable
from copy import copy

from hybridring.runs.folder import RunFolder

Progress = Callable[[float], None]  # is called with the fraction done


def part_of(progress: Progress | None, start: float, end: float) -> Progress | None:
    """For a pass that takes the whole from `start` to `end`."""
    return progress and (lambda fraction: progress(start + (end - start) * fraction))


def reporting_to(run: RunFolder, progress: Progress | None) -> RunFolder:
    """The run, for a pass over its log. Keep `run` itself too, if its folder is temporary."""
    if progress is None:
        return run
    watched = copy(run)
    watched.progress = progress
    return watched
