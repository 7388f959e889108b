"""Shares one progress bar among the passes that a command makes over a run."""

from collections.abc import Callable, Iterable, Iterator
from copy import copy
from typing import Any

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


def passes_over(run: RunFolder, count: int, progress: Progress | None) -> list[RunFolder]:
    """The run for each of `count` passes over its log, which take equal shares of the bar."""
    return [reporting_to(run, part_of(progress, k / count, (k + 1) / count)) for k in range(count)]


def reporting_instants(
    blocks: Iterable[dict[str, Any]], total: int, progress: Progress | None
) -> Iterator[dict[str, Any]]:
    """For a pass over a trajectory of `total` instants."""
    done = 0
    for block in blocks:
        yield block
        done += len(block["t"])
        if progress:
            progress(done / total)
