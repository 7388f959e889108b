"""Compares positions with speeds, which shows the direction of travel and reveals a wrong unit."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from hybridring.data.reading import quote
from hybridring.importing.reading.record import Record
from hybridring.importing.spool import Rows, steps, unbroken
from hybridring.units import UNITS

# The ratio of the change in position to speed times time, if one column is in this unit instead of SI.
_WRONG_UNITS = {
    **{f"speed={unit}": UNITS["speed"][unit] for unit in ("km/h", "mph", "ft/s")},
    **{f"time={unit}": UNITS["time"][unit] for unit in ("ms", "us", "ns")},
    **{f"position={unit}": 1 / UNITS["length"][unit] for unit in ("ft", "cm", "mm", "km")},
}
_LANE_WIDTHS = 20.0  # m; over a road that runs along x, y varies by less


def moves(rows: Iterable[Rows]) -> Iterator[tuple[Rows, Rows]]:
    """The unbroken steps between rows that have a position and a speed."""
    for before, after in steps(part[~np.isnan(part["position"] + part["speed"])] for part in rows):
        kept = unbroken(before, after)
        yield before[kept], after[kept]


def travelled(before: Rows, after: Rows) -> Any:
    return (before["speed"] + after["speed"]) / 2 * (after["time"] - before["time"])


def direction(record: Record, rows: Iterable[Rows]) -> float:
    """1 where positions grow as the vehicles drive, and else -1."""
    ratios = [np.zeros(0)]
    for before, after in moves(rows):
        counted = np.minimum(before["speed"], after["speed"]) > 1
        if "lane" in record.filled:
            counted &= before["lane"] == after["lane"]
        before, after = before[counted], after[counted]
        each = (after["position"] - before["position"]) / travelled(before, after)
        ratios.append(each[:: len(each) // 200 + 1].copy())
    if not len(every := np.concatenate(ratios)):
        return 1.0
    if not every.any():  # as when "position" is the place in the platoon
        problem = f"{quote(record.columns['position'].label)} never changes as the vehicles drive"
        fix = "name another column with --column position=NAME, or ignore it with --column position="
        raise record.reading.error(f"{problem}, so it is not a position; {fix}")
    ratio = float(np.median(every))
    if not 0.8 < abs(ratio) < 1.25:
        problem = f"positions change {abs(ratio):.3g} times as fast as the speeds say"
        units = [unit for unit, size in _WRONG_UNITS.items() if abs(abs(ratio) / size - 1) < 0.05]
        if fixes := [f"--unit {unit}" for unit in units if unit.partition("=")[0] in record.unitless]:
            raise record.reading.error(f"its {problem}; give the missing units, as in {' or '.join(fixes)}")
        record.warnings.append(f"The {problem}, so a column or a unit may be wrong.")
    return -1.0 if ratio < 0 else 1.0


def require_along_road(record: Record, rows: Iterable[Rows]) -> None:
    """Refuses x as the position where y shows that the road does not run along it."""
    if "y" not in record.filled or record.columns.get("x") != record.columns["position"]:
        return
    low, high = np.inf, -np.inf
    for part in rows:
        low, high = np.fmin.reduce(part["y"], initial=low), np.fmax.reduce(part["y"], initial=high)
    if high - low > _LANE_WIDTHS:
        label, sumo = quote(record.columns["x"].label), record.kind == "sumo-fcd"
        fix = "Add pos and lane to SUMO's --fcd-output.attributes" if sumo else "Add a position column"
        raise record.reading.error(
            f"{label} is not a position along the road, since y varies by {high - low:,.0f} m. {fix}, name "
            "one with --column position=NAME, or do without positions: --column position= --vehicles A,B,..."
        )
