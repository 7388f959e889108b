"""The rows of the chosen vehicles and times, each once, on a clock that starts at 0."""

from collections.abc import Iterator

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
    if (
        record.order
        and options.vehicles
        and "\n".join(["", *options.vehicles, ""]) not in "\n".join(["", *record.order, ""])
    ):
        mend = f"give --vehicles an unbroken part of {','.join(record.order)}"
        raise record.reading.error(f"its gaps are between neighbours only; {mend}")
    return [known[name] for name in reversed(options.vehicles or record.order)]


def clipped(record: Record, options: Options) -> Iterator[Rows]:
    """Times stay on the file's clock."""
    first, codes = None, chosen_codes(record, options)
    start, end = options.start or 0.0, np.inf if options.end is None else options.end
    for part in record.rows:
        first = part["time"][0] if first is None else first
        since = since_origin(part["time"], first)
        kept = (since >= start) & (since <= end)
        rows = part[kept & np.isin(part["vehicle"], codes) if codes else kept]
        if len(rows):
            if since[kept][-1] - start > limits.DURATION:
                problem = f"spans more than the limit of {limits.DURATION:,} s"
                mend = "give the unit of its time, as in --unit time=ms, or a part with --start and --end"
                raise record.reading.error(f"{problem}; {mend}", int(rows["line"][-1]))
            yield _each_once(record, rows)


def since_origin(times: Rows, origin: float) -> Rows:
    return (times - origin).round(6 if abs(origin) > 1e5 else 9)


def _each_once(record: Record, rows: Rows) -> Rows:
    rows = rows[np.lexsort([rows["vehicle"], rows["time"]])]
    again = np.flatnonzero((np.diff(rows["time"]) == 0) & (np.diff(rows["vehicle"]) == 0)) + 1
    for role in rows.dtype.names[1:] if len(again) else ():
        one, other = rows[role][again - 1], rows[role][again]
        for at in again[(one != other) & ((one == one) | (other == other))][:1]:
            problem = f"vehicle {record.name(rows['vehicle'][at])} has another {role} at the same time"
            mend = "keep one run in a file, and write times with enough digits"
            raise record.reading.error(
                f"{problem} in line {rows['line'][at - 1]}; {mend}", int(rows["line"][at])
            )
    record.tally("a copy of another row", rows[again])
    return np.delete(rows, again) if len(again) else rows
