"""What loggers write for a gap when nobody is ahead. Taken as measured, most would be collisions."""

from collections.abc import Iterator

import numpy as np

from hybridring.importing.reading.record import Record
from hybridring.importing.spool import Rows, Spool, steps

_MARKERS = (0, -1, -9, -99, -999, -9999, 999, 9999, 99999, 65535)
_SLACK = 1.0  # m, for a sensor's noise
_UNSEEN = 5.0  # m/s by which a vehicle that is not in the record may be slower than all that are


def find_markers(record: Record, rows: Spool) -> set[tuple[int, float]]:
    """The pairs of a vehicle and a marker value that its gap only ever jumps to or from."""
    if "gap" not in record.filled:
        return set()
    found = {pair for part in rows for pair in _pairs(part[np.isin(part["gap"], _MARKERS)])}
    if not found:
        return found
    speeds = [extreme.reduce(part["speed"]) for part in rows for extreme in (np.fmin, np.fmax)]
    closing = np.fmax.reduce(speeds) - np.fmin.reduce(speeds) + _UNSEEN
    for before, after in steps(part[~np.isnan(part["gap"])] for part in rows):
        reach = closing * (after["time"] - before["time"]) + _SLACK
        near = np.abs(after["gap"] - before["gap"]) <= reach
        for end, other in ((before, after), (after, before)):
            found -= _pairs(end[near & np.isin(end["gap"], _MARKERS) & (end["gap"] != other["gap"])])
    return found


def without_markers(record: Record, rows: Spool, marks: set[tuple[int, float]]) -> Iterator[Rows]:
    for part in rows:
        for value in sorted({gap for _, gap in marks}):
            vehicles = [vehicle for vehicle, gap in marks if gap == value]
            marked = (part["gap"] == value) & np.isin(part["vehicle"], vehicles)
            remark = f"a gap of {value:g} that is reached only by jumps, taken as missing"
            record.reading.note_all(remark, part["line"][marked])
            part["gap"][marked] = np.nan
        yield part


def _pairs(rows: Rows) -> set[tuple[int, float]]:
    return set(zip(rows["vehicle"].tolist(), (rows["gap"] + 0.0).tolist(), strict=True))
