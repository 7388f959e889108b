"""What a record lacks stays a hole in whatever draws it."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
_STEPS = 1.75  # of the usual step: more than a clock's jitter, and less than one missing row


def with_holes(t: Floats, values: Floats, step: float, before: float = np.nan) -> tuple[Floats, Floats]:
    """Adds a row without values wherever instants are missing. `before` is the time ahead of the first."""
    steps = np.diff(t, prepend=before)
    rows = np.flatnonzero(steps > _STEPS * step) if step else np.empty(0, int)
    return np.insert(t, rows, t[rows] - steps[rows] / 2), np.insert(values, rows, np.nan, axis=0)


def lone(values: Floats) -> NDArray[np.bool_]:
    """The samples between two holes, which no line would show."""
    known = np.pad(np.isfinite(values), 1)
    return known[1:-1] & ~known[:-2] & ~known[2:]
