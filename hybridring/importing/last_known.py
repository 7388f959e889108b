"""Fills the holes of a record with what was last known. The audit uses it too, and so it needs no pyarrow."""

from typing import Any

import numpy as np


class LastKnown:
    """Each vehicle's last known value, carried from frame to frame."""

    def __init__(self, count: int) -> None:
        self.last = np.full(count, np.nan)

    def filled(self, values: Any, index: Any) -> Any:
        """The last known value before the first row, and then at each row."""
        values = np.vstack([self.last[index], values])
        rows = np.where(np.isnan(values), 0, np.arange(len(values))[:, None])
        values = np.take_along_axis(values, np.maximum.accumulate(rows), axis=0)
        self.last[index] = values[-1]
        return values
