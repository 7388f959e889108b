"""The fates of a run's messages, read back from its log."""

import math
from collections.abc import Mapping

from hybridring import limits
from hybridring.errors import InputError
from hybridring.forensics.passage import ADDED, is_pending
from hybridring.message_ids import split_id
from hybridring.network.fates import DROPS, Recorded
from hybridring.runs.folder import RunFolder
from hybridring.runs.format import Event
from hybridring.units import nanoseconds

_FATES = ("message_delivered", "message_dropped")


def read_recording(
    run: RunFolder, before: Mapping[str, float] | None = None, kept_from: float = math.inf
) -> tuple[dict[str, Recorded], Event]:
    """The fates by id prefix (none at level `switches`), and the last whole event.

    `before` gives, by kind of message, a time from which they are left out. A beacon that went to the radio
    is left to the radio again, unless it was sent from `kept_from` on and the log has its fate.
    Damaged or missing lines only end a series early: comparing the logs is what reports them.
    """
    recording: dict[str, Recorded] = {}
    last, unsettled = run.header, set[str]()
    for line in run.lines():
        if (event := line.event) is None:
            continue
        last, name = event, event["event"]
        settles = bool(unsettled) and name in _FATES and event["id"] in unsettled
        if not settles and name not in ("message_sent", "message_dropped"):
            continue
        prefix, number = split_id(event["id"])
        series, where = recording.get(prefix) or Recorded(), f"{run.log}: line {line.number}"
        if settles:
            unsettled.remove(event["id"])
            _settle(series, number, event, where)
        elif name == "message_dropped":
            if 0 <= number < len(series.fates) and series.fates[number] < 0:
                series.fates[number] = _code_of(event)
        elif number == len(series.fates) and event["t"] < (before or {}).get(event["kind"], math.inf):
            _append(recording.setdefault(prefix, series), event, where)
            if is_pending(event) and event["t"] >= kept_from:
                unsettled.add(event["id"])
    return recording, last


def _append(series: Recorded, sending: Event, where: str) -> None:
    names = ADDED if (pending := is_pending(sending)) else ("latency", "duplicate_latency")
    latency, copy = map(sending.get, names)
    if latency is not None and copy is not None:
        series.duplicates[len(series.fates)] = latency_on_clock(copy, where)
    series.fates.append(DROPS["loss"] if latency is None else latency_on_clock(latency, where))
    series.by_radio.append(pending)


def _settle(series: Recorded, number: int, fate: Event, where: str) -> None:
    """Makes the radio's part one with what the channel had added."""
    series.by_radio[number] = False
    if fate["event"] == "message_dropped":
        series.fates[number] = _code_of(fate)
        series.duplicates.pop(number, None)
        return
    in_radio = sum(latency_on_clock(fate.get(stage), where) for stage in ("queue", "access", "airtime"))
    series.fates[number] += in_radio
    if number in series.duplicates:
        series.duplicates[number] += in_radio


def _code_of(drop: Event) -> int:
    return DROPS.get(drop["cause"], DROPS["loss"])


def latency_on_clock(seconds: object, where: str) -> int:
    # Added delays can take a latency past the longest run, though not by this much.
    if (
        isinstance(seconds, bool)
        or not isinstance(seconds, int | float)
        or not 0 <= seconds <= limits.MAGNITUDE
    ):
        raise InputError(f"{where}: {seconds!r} is no latency; it must be a number of seconds, 0 or more")
    return nanoseconds(seconds)
