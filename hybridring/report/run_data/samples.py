"""A trajectory's samples, with NaN wherever a value must not be drawn."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from hybridring.forensics.trajectory import MODE_INDEX, Window, blocks, stored_columns
from hybridring.report.run_data.fleet import fleet_of
from hybridring.report.style import SIGNALS
from hybridring.runs.folder import RunFolder
from hybridring.supervisor.rules import is_following

Array = np.ndarray[Any, Any]

_DIVERGED = 1e30  # a magnitude that only a diverged run reaches


def signals_in(folder: RunFolder) -> list[str]:
    """An imported run has those of its file. A folder from an older version has no headway."""
    if folder.imported:
        return [name for name in SIGNALS if name in ("speed", *folder.imported.columns)]
    return [name for name in SIGNALS if name != "headway" or name in stored_columns(folder)]


def drawable_blocks(
    folder: RunFolder, names: Sequence[str], window: Window, bucket: int = 1
) -> Iterator[tuple[Array, dict[str, Array]]]:
    """Whole buckets of samples: their times, and for each name an array of samples by vehicles."""
    # A what-if runs on a long ring. On its record's open road, nothing is ahead of the first vehicle.
    first_has_no_lead = not folder.imported and fleet_of(folder).ring is None
    follows = np.array([*map(is_following, folder.modes), False])
    columns = [*names, MODE_INDEX] if "spacing_error" in names else names
    for block in blocks(folder, columns, window, multiple_of=bucket, require_finite=False):
        values = {name: np.where(abs(block[name]) < _DIVERGED, block[name], np.nan) for name in names}
        if first_has_no_lead:
            for name in values.keys() & {"gap", "spacing_error"}:
                values[name][:, -1] = np.nan
        if "spacing_error" in names:  # it means nothing to a cruising vehicle, and would dwarf the rest
            values["spacing_error"][~follows[block[MODE_INDEX]]] = np.nan
        yield block["t"][:, 0], values
