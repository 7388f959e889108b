"""The sentences of an explanation that say what the radio did to a beacon."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Iterable
from statistics import fmean
from typing import Any

from hybridring.errors import InputError
from hybridring.forensics.passage import was_on_air
from hybridring.forensics.wording import span
from hybridring.runs.folder import RunFolder
from hybridring.runs.format import Event

LOSSES = {
    "too_weak": "too weak to be received",
    "receiver_sending": "lost while the receiver was sending",
    "receiver_locked": "lost while the receiver was locked on to another frame",
    "interference": "lost to interference",
    "replaced": "replaced in the queue by a newer one",
    "queue_full": "lost to a full queue",
}
LOOK_BACK = 1.0  # s over which the channel's load is told
SWING = 0.2  # of the busy ratio, beyond which its mean is not the whole story


def loss(drop: Event) -> str:
    """A what-if that keeps the logged fates has only their causes."""
    text = LOSSES[drop["cause"]]
    if drop["cause"] == "too_weak" and was_on_air(drop):
        known = drop["power"] is not None and drop["distance"] is not None
        return (
            f"{text}, at {drop['power']:.1f} dBm over {drop['distance']:.0f} m" if known else "out of range"
        )
    if "interferer" in drop:
        station = f"{'background station' if drop['from_background'] else 'vehicle'} {drop['interferer']}"
        return f"{text}, {'above all from' if drop['cause'] == 'interference' else 'from'} {station}"
    return text


def waits(delivery: Event) -> str:
    queue = f"{span(delivery['queue'])} in the queue, " if delivery["queue"] else ""
    access, airtime = span(delivery["access"]), span(delivery["airtime"])
    return f"It spent {queue}{access} waiting for the channel and {airtime} on the air."


def by_cause(causes: Iterable[str], lost: int) -> str:
    """Nothing, unless the radio lost some of them."""
    counts = Counter(causes)
    known = [
        f"{count:,} {'was' if count == 1 else 'were'} {LOSSES[cause]}"
        for cause, count in counts.most_common()
        if cause in LOSSES
    ]
    among = "Of those" if counts.total() >= lost else f"Of the last {counts.total()}"
    return f" {among}, {'; '.join(known)}." if known else ""


def channel_load(run: RunFolder, t: float) -> list[str]:
    """From the summary, since the log does not hold the other stations' frames.

    One sample would mislead: under reactive control the load swings from each to the next.
    """
    try:
        rows: Any = (run.summary or {})["radio"]["busy_ratio_by_time"]
        last = min(bisect_left(rows, t, key=lambda row: row["t"]), len(rows) - 1)
        first = min(bisect_left(rows, rows[last]["t"] - LOOK_BACK + 1e-6, key=lambda row: row["t"]), last)
        recent, start = rows[first : last + 1], rows[first - 1]["t"] if first else 0
        busy, intervals = [row["busy_ratio"] for row in recent], [row["interval"] for row in recent]
        swing = f", swinging from {min(busy):.0%} to {max(busy):.0%}" * (max(busy) - min(busy) > SWING)
        when = f"between {start:g} and {rows[last]['t']:g} s"
        load = f"{fmean(busy):.0%} of the time {when}"
        text = [f"The channel was busy {load}, on average over the stations{swing}."]
        if all(intervals):
            ends = dict.fromkeys(span(round(pick(intervals), 3)) for pick in (min, max))
            text.append(f"Congestion control kept a station's frames at least {' to '.join(ends)} apart.")
    except (InputError, LookupError, TypeError, ValueError):  # no radio, or no sound summary
        return []
    return [" ".join(text)]
