"""The order of the vehicles in the string, where nobody states it. Every list here runs from the rear."""

import re
from collections import Counter
from collections.abc import Iterable

import numpy as np

from hybridring.importing.frames import Presence, frames
from hybridring.importing.reading.converters import NONE
from hybridring.importing.reading.record import Record
from hybridring.importing.spool import Rows

_FIX = "list the vehicles from the front, as in --vehicles A,B,C"


def find_order(record: Record, rows: Iterable[Rows], presence: Presence, ring: float | None) -> list[int]:
    if len(presence.codes) == 1:
        return presence.codes
    if "position" in record.filled:
        order = _by_position(rows, len(presence.first), ring)
    elif "lead" in record.filled:
        order = _by_lead(rows, presence.codes)
    elif "gap" in record.filled:
        order = _by_gaps(record, rows, presence)
    else:
        fix = "name them with --column position=NAME or --column gap=NAME"
        raise record.reading.error(f"no column is named as the position or the gap; {fix}, or {_FIX}")
    for code in sorted(set(presence.codes) - set(order))[:1]:
        raise record.reading.error(f"does not show where in the string {record.name(code)} drives; {_FIX}")
    return order


def _by_position(rows: Iterable[Rows], count: int, ring: float | None) -> list[int]:
    """Each vehicle goes next to its neighbour at the first instant that has its position."""
    order: list[int] = []
    known = np.zeros(count, bool)
    for part in rows:
        part = part[part["inside"] & ~np.isnan(part["position"])]
        new, times = part[~known[part["vehicle"]]], part["time"].copy()
        for time in np.unique(new["time"][np.unique(new["vehicle"], return_index=True)[1]]):
            now = part[np.searchsorted(times, time) : np.searchsorted(times, time, "right")]
            codes = now["vehicle"][np.argsort(-(now["position"] % ring if ring else now["position"]))]
            for place in np.flatnonzero(~known[codes]):
                if place:
                    at = order.index(codes[place - 1])
                else:
                    behind = codes[known[codes]]
                    at = order.index(behind[0]) + 1 if len(behind) else 0
                order.insert(at, int(codes[place]))
                known[codes[place]] = True
    return order


def _by_lead(rows: Iterable[Rows], codes: list[int]) -> list[int]:
    pairs = Counter[tuple[int, int]]()
    for part in rows:
        part = part[part["inside"] & (part["lead"] != NONE) & np.isin(part["lead"], codes)]
        pairs.update(zip(part["vehicle"].tolist(), part["lead"].tolist(), strict=True))
    leads = dict(pair for pair, _ in reversed(pairs.most_common()))
    order = [min(set(codes) - set(leads.values()), default=codes[0])]
    while order[-1] in leads and leads[order[-1]] != order[0]:
        order.append(leads.pop(order[-1]))
    return list(dict.fromkeys(order))


def _by_gaps(record: Record, rows: Iterable[Rows], presence: Presence) -> list[int]:
    """The file's order or that of the names, either way round: the one in which gaps follow the speeds."""
    names = list(record.vehicles.codes)
    by_name = sorted(presence.codes, key=lambda code: re.sub(r"\d+", lambda n: n[0].zfill(20), names[code]))
    orders = list(dict.fromkeys(tuple(one[::way]) for one in (presence.codes, by_name) for way in (1, -1)))
    fits = sorted((*_misfit(rows, list(order), presence), order) for order in orders)
    (best, _, order), runner_up = fits[0], fits[1][0]
    if best < 0.5 and best < runner_up / 2:
        return list(order)
    headed = [order for misfit, gapless, order in fits if gapless and misfit <= 1.1 * best]
    if len(headed) != 1:
        raise record.reading.error(f"has no positions, and its gaps do not show who follows whom; {_FIX}")
    record.warnings.append(
        f"The gaps do not confirm who follows whom. {record.name(headed[0][-1])} has no gap, "
        "and is taken to lead the others in their order; check the units, "
        "or give the order with --vehicles."
    )
    return list(headed[0])


def _misfit(rows: Iterable[Rows], order: list[int], presence: Presence) -> tuple[float, bool]:
    """The share of the gaps' change that the speeds do not explain, and whether the head has no gap."""
    unexplained, change, gapless = 0.0, 0.0, True
    for frame in frames(rows, order, presence):
        gapless &= bool(np.isnan(frame["gap"][:, frame["index"] == len(order) - 1]).all())
        opening = np.diff(frame["speed"], axis=1)
        expected = (opening[1:] + opening[:-1]) / 2 * np.diff(frame["t"])[:, None]
        errors = np.diff(frame["gap"][:, :-1], axis=0) - expected
        # Over ten steps, so that the noise of single readings does not drown the change.
        starts, known = np.arange(0, len(errors), 10), ~np.isnan(errors)
        if known.any():
            unexplained += np.abs(np.add.reduceat(np.where(known, errors, 0), starts)).sum()
            change += np.abs(np.add.reduceat(np.where(known, errors + expected, 0), starts)).sum()
    return (float(unexplained / change) if change > 1e-6 else 1.0), gapless
