"""How long vehicles stay in their modes."""

import math
from collections.abc import Collection


class Stays:
    def __init__(self, modes: Collection[str], vehicles: int) -> None:
        self._by_mode: dict[str, dict[str, float]] = {mode: {} for mode in modes}
        self.time_in_mode: list[dict[str, float]] = [{} for _ in range(vehicles)]

    @property
    def dwell_times(self) -> dict[str, dict[str, float]]:
        """For each mode that was visited."""
        return {mode: figures for mode, figures in self._by_mode.items() if figures}

    def add(self, vehicle: int, mode: str, start: float, end: float) -> None:
        """A mode that the run does not have is left out."""
        if (known := self._by_mode.get(mode)) is None:
            return
        stay, spent = round(max(end - start, 0.0), 9), self.time_in_mode[vehicle - 1]
        spent[mode] = round(spent.get(mode, 0.0) + stay, 9)
        visits, total = known.get("visits", 0) + 1, round(known.get("total", 0.0) + stay, 9)
        shortest, longest = min(known.get("shortest", math.inf), stay), max(known.get("longest", 0.0), stay)
        known.update(visits=visits, total=total, shortest=shortest, mean=total / visits, longest=longest)
