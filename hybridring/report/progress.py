"""One fraction done, for work that reads some logs and takes a number of steps."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial

from hybridring.runs.folder import RunFolder
from hybridring.runs.progress import Progress

_READING = 0.7  # its share of the work, where there is a log


def unshown(fraction: float) -> None:
    """For a caller that shows no progress."""


@contextmanager
def in_steps(
    progress: Progress, steps: int, folders: Sequence[RunFolder] = ()
) -> Iterator[Callable[[], None]]:
    """Call what it yields after each step. A second pass over a log does not set the fraction back."""
    reading = _READING if folders else 0
    read, done = [0.0] * len(folders), 0

    def tell() -> None:
        progress(reading * sum(read) / max(len(read), 1) + (1 - reading) * done / steps)

    def has_read(index: int, fraction: float) -> None:
        read[index] = max(read[index], fraction)
        tell()

    def step_done() -> None:
        nonlocal done
        done += 1
        tell()

    for index, folder in enumerate(folders):
        folder.progress = partial(has_read, index)
    try:
        yield step_done
    finally:
        for folder in folders:
            folder.progress = None
