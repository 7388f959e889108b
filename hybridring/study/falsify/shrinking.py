"""Delta debugging (Zeller and Hildebrandt's ddmin, removing chunks)."""

from collections.abc import Callable, Sequence
from functools import cache

from hybridring.runs.progress import Progress


def shrink(
    items: Sequence[str],
    fails: Callable[[Sequence[str]], bool],
    progress: Progress | None = None,
) -> list[str]:
    """A subset that still fails, and no longer does without any one of its items. `items` must fail.

    `progress` gets a share that never falls. Each halving of the chunks counts the same.
    """
    kept, test = tuple(items), cache(fails)
    size = max(len(kept) // 2, 1)
    passes, done = size.bit_length(), 0.0
    while True:
        before, start = kept, 0
        while start < len(kept):
            rest = kept[:start] + kept[start + size :]
            kept, start = (rest, start) if test(rest) else (kept, start + size)
            waiting = max(len(kept) - start, 0) / len(before)
            if progress:
                progress(done := max(done, (passes - size.bit_length() + 1 - waiting) / passes))
        # A whole pass over single items that removes none is the check of 1-minimality.
        if size == 1 and kept == before:
            return list(kept)
        size = max(min(size, len(kept)) // 2, 1)
