"""Each vehicle's extremes over recorded samples, some of which may be missing."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from hybridring.runs.format import EXTREMES

_QUANTITY = {name: name.partition("_")[2] for name in EXTREMES}


class Extremes:
    def __init__(self, count: int) -> None:
        # A greatest value is kept as the least of its negative.
        self._least = {name: np.full(count, np.inf) for name in EXTREMES}
        self._times = {name: np.zeros(count) for name in EXTREMES}

    def fold(self, t: Any, index: Any, block: Mapping[str, Any]) -> None:
        """`block` has a row for each of `t`, and a column for each vehicle whose index is in `index`."""
        closing = block["speed"] - block["lead_speed"]
        reach = np.maximum(block["gap"], 0) / np.where(closing > 1e-6, closing, np.nan)
        for name, quantity in _QUANTITY.items():
            if (values := reach if quantity == "time_to_collision" else block.get(quantity)) is not None:
                values = np.nan_to_num(values if name.startswith("min") else -values, nan=np.inf)
                lower = (least := values.min(axis=0)) < self._least[name][index]
                self._least[name][index[lower]] = least[lower]
                self._times[name][index[lower]] = t[values.argmin(axis=0)[lower]]

    def of(self, vehicle: int) -> dict[str, dict[str, float]]:
        """Those that are known, as a `vehicle_summary` has them."""
        return {
            name: {"value": _signed(name, least[vehicle - 1]), "t": float(self._times[name][vehicle - 1])}
            for name, least in self._least.items()
            if least[vehicle - 1] < np.inf
        }

    def overall(self) -> dict[str, float | None]:
        return {
            name: _signed(name, one.min()) if one.min() < np.inf else None
            for name, one in self._least.items()
        }


def _signed(name: str, least: Any) -> float:
    return float(least if name.startswith("min") else -least) + 0.0
