"""Samples that an imported file lacks, which are drawn as holes and never bridged by a line."""

import numpy as np

from hybridring.forensics.trajectory import MODE_INDEX, blocks
from hybridring.report.run_data.samples import Array
from hybridring.runs.folder import RunFolder
from hybridring.runs.imported import UNBROKEN

_MODE_HOLES = 50_000


def with_holes(t: Array, values: Array, step: float, before: float = np.nan) -> tuple[Array, Array]:
    """Adds a row without values wherever instants are missing. `before` is the time ahead of the first."""
    steps = np.diff(t, prepend=before)
    rows = np.flatnonzero(steps > UNBROKEN * step) if step else np.empty(0, int)
    return np.insert(t, rows, t[rows] - steps[rows] / 2), np.insert(values, rows, np.nan, axis=0)


def lone(values: Array) -> Array:
    """The samples between two holes, which no line would show."""
    known = np.pad(np.isfinite(values), 1)
    return np.asarray(known[1:-1] & ~known[:-2] & ~known[2:])


def mode_holes(folder: RunFolder) -> Array:
    """Rows of vehicle, start and end: where a record lacks a mode between two samples that have one.

    The log holds a mode until the next switch, so only the trajectory tells. Of very many, the longest.
    """
    found, last = np.empty((0, 3)), np.full((1, folder.count), np.nan)
    if not (folder.imported and folder.modes and folder.has_trajectory):
        return found
    for block in blocks(folder, [MODE_INDEX]):
        t, known = block["t"], block[MODE_INDEX] >= 0
        seen = np.fmax.accumulate(np.vstack([last, np.where(known, t, np.nan)]))
        rows, columns = at = np.nonzero(known & (t - seen[:-1] > UNBROKEN * folder.sample_period))
        holes = np.column_stack([columns + 1, seen[rows, columns] + folder.sample_period, t[at]])
        found, last = np.vstack([found, holes]), seen[-1:]
        found = found[np.argsort(found[:, 1] - found[:, 2], kind="stable")[:_MODE_HOLES]]
    return found
