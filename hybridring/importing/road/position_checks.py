"""Holds positions against speeds, which shows the direction of travel and betrays a wrong unit."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from hybridring.data.reading import quote
from hybridring.importing.reading.record import Record
from hybridring.importing.spool import Rows, steps, unbroken

# What a column in another unit than SI makes of the ratio of distance to speed times time.
_SLIPS = {
    **{"speed=km/h": 1 / 3.6, "speed=mph": 0.44704, "speed=ft/s": 0.3048, "time=ms": 1e-3, "time=us": 1e-6},
    **{
        "time=ns": 1e-9,
        "position=ft": 1 / 0.3048,
        "position=cm": 100,
        "position=mm": 1000,
        "position=km": 1e-3,
    },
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
        ratios.append(
            ((after["position"] - before["position"]) / travelled(before, after))[
                :: len(after) // 200 + 1
            ].copy()
        )
    if not len(every := np.concatenate(ratios)):
        return 1.0
    if not every.any():  # as when "position" is the place in the platoon
        mend = "name another with --column position=NAME, or none with --column position="
        label = quote(record.columns["position"].label)
        raise record.reading.error(f"{label} never changes as the vehicles drive, so is no position; {mend}")
    ratio = float(np.median(every))
    if not 0.8 < abs(ratio) < 1.25:
        problem = f"positions change {abs(ratio):.3g} times as fast as the speeds say"
        slips = [slip for slip, size in _SLIPS.items() if abs(abs(ratio) / size - 1) < 0.05]
        if slips := [f"--unit {slip}" for slip in slips if slip.partition("=")[0] in record.unitless]:
            raise record.reading.error(
                f"its {problem}; give the units that it lacks, as in {' or '.join(slips)}"
            )
        record.warnings.append(f"The {problem}, so a column or a unit may be wrong.")
    return -1.0 if ratio < 0 else 1.0


def require_along_road(record: Record, rows: Iterable[Rows]) -> None:
    """Refuses x as the position where y shows that the road does not run along it."""
    if (
        "y" not in record.filled
        or "x" not in record.columns
        or record.columns["x"] != record.columns["position"]
    ):
        return
    low, high = np.inf, -np.inf
    for part in rows:
        low, high = np.fmin.reduce(part["y"], initial=low), np.fmax.reduce(part["y"], initial=high)
    if high - low > _LANE_WIDTHS:
        label = record.columns["x"].label
        mend = (
            "add pos and lane to SUMO's --fcd-output.attributes" if record.kind == "sumo-fcd" else "add one"
        )
        raise record.reading.error(
            f"has no position along the road, and {quote(label)} is none, since y varies by "
            f"{high - low:,.0f} m; "
            f"{mend}, name one with --column position=NAME, "
            "or do without: --column position= --vehicles A,B,..."
        )
