"""The fates of a run's messages, read back from its log."""

import math
from collections.abc import Mapping

from hybridring import limits
from hybridring.errors import InputError
from hybridring.network.fates import DROPS, Recorded, split_id
from hybridring.runs.folder import RunFolder
from hybridring.runs.format import Event
from hybridring.runs.reader import scan
from hybridring.units import nanoseconds


def read_recording(
    run: RunFolder, before: Mapping[str, float] | None = None
) -> tuple[dict[str, Recorded], Event]:
    """The fates by id prefix (none at level `switches`), and the last whole event.

    `before` gives, by kind of message, a time from which they are left out.
    Damaged or missing lines only end a series early: comparing the logs is what reports them.
    """
    recording: dict[str, Recorded] = {}
    last = run.header
    for line in scan(run.log):
        if (event := line.event) is None:
            continue
        last = event
        if event["event"] not in ("message_sent", "message_dropped"):
            continue
        if before and event["t"] >= before.get(event["kind"], math.inf):
            continue
        prefix, number = split_id(event["id"])
        series = recording.get(prefix) or recording.setdefault(prefix, Recorded())
        if event["event"] == "message_dropped":
            if 0 <= number < len(series.fates) and series.fates[number] < 0:
                series.fates[number] = DROPS.get(event["cause"], DROPS["loss"])
        elif number == len(series.fates):
            where = f"{run.log}: line {line.number}"
            latency, copy = event["latency"], event.get("duplicate_latency")
            series.fates.append(DROPS["loss"] if latency is None else latency_on_clock(latency, where))
            if latency is not None and copy is not None:
                series.duplicates[number] = latency_on_clock(copy, where)
    return recording, last


def latency_on_clock(seconds: object, where: str) -> int:
    # Added delays can take a latency past the longest run, though not by this much.
    if (
        isinstance(seconds, bool)
        or not isinstance(seconds, int | float)
        or not 0 <= seconds <= limits.MAGNITUDE
    ):
        raise InputError(f"{where}: {seconds!r} is no latency; it must be a number of seconds, 0 or more")
    return nanoseconds(seconds)
