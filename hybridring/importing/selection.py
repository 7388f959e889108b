"""Selects the rows of the chosen vehicles and times, and drops duplicates."""

from collections.abc import Iterable, Iterator

import numpy as np

from hybridring import limits
from hybridring.data.reading import quote
from hybridring.errors import suggest
from hybridring.importing.options import Options
from hybridring.importing.reading.record import Record
from hybridring.importing.spool import Rows


def chosen_codes(record: Record, options: Options) -> list[int]:
    """Those of `--vehicles`, or of the file's own order, from the rear. Empty if there is neither."""
    known = record.vehicles.codes
    for name in options.vehicles or record.order:
        if name not in known:
            near = [one for one in known if one.lower() == name.lower()] or list(known)[:30]
            raise record.reading.error(f"has no vehicle {quote(name)}; {suggest(name, near)}")
    if record.order and options.vehicles:
        first = record.order.index(options.vehicles[0])
        if record.order[first : first + len(options.vehicles)] != options.vehicles:
            fix = f"give --vehicles a consecutive part of {','.join(record.order)}"
            raise record.reading.error(f"gives gaps only between neighbouring vehicles; {fix}")
    return [known[name] for name in reversed(options.vehicles or record.order)]


def selected(record: Record, options: Options) -> Iterator[Rows]:
    """Times stay on the file's clock."""
    first, codes = None, chosen_codes(record, options)
    start, end = options.start or 0.0, np.inf if options.end is None else options.end
    for part in record.rows:
        first = part["time"][0] if first is None else first
        since = _since(part["time"], first)
        kept = (since >= start) & (since <= end)
        rows = part[kept & np.isin(part["vehicle"], codes) if codes else kept]
        if len(rows):
            if since[kept][-1] - start > limits.DURATION:
                problem = f"spans more than the limit of {limits.DURATION:,} s"
                fix = "give the time unit, as in --unit time=ms, or import a part with --start and --end"
                raise record.reading.error(f"{problem}; {fix}", int(rows["line"][-1]))
            yield _each_once(record, rows)


def from_origin(rows: Iterable[Rows], origin: float) -> Iterator[Rows]:
    for part in rows:
        part["time"] = _since(part["time"], origin)
        yield part[part["time"] >= 0]


def _since(times: Rows, origin: float) -> Rows:
    return (times - origin).round(6 if abs(origin) > 1e5 else 9)


def _each_once(record: Record, rows: Rows) -> Rows:
    rows = rows[np.lexsort([rows["vehicle"], rows["time"]])]
    again = np.flatnonzero((np.diff(rows["time"]) == 0) & (np.diff(rows["vehicle"]) == 0)) + 1
    for quantity in rows.dtype.names[1:] if len(again) else ():
        one, other = rows[quantity][again - 1], rows[quantity][again]
        for at in again[(one != other) & ((one == one) | (other == other))][:1]:
            problem = (
                f"vehicle {record.name(rows['vehicle'][at])} has a different {quantity} at the same time"
            )
            fix = "keep one run in a file, and write times with enough digits"
            raise record.reading.error(
                f"{problem} in line {rows['line'][at - 1]}; {fix}", int(rows["line"][at])
            )
    record.skip("a copy of another row", rows[again])
    return np.delete(rows, again) if len(again) else rows
