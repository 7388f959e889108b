"""A beacon's way through the radio, as its lines give it. Times are in ns."""

from hybridring.runs.format import Event
from hybridring.units import nanoseconds

ADDED = ("added_latency", "added_duplicate_latency")


def is_pending(sending: Event) -> bool:
    """Whether the radio had yet to decide its fate."""
    return "latency" not in sending


def was_on_air(fate: Event) -> bool:
    return "airtime" in fate


def stages_of(fate: Event) -> tuple[int, int, int]:
    return nanoseconds(fate["queue"]), nanoseconds(fate["access"]), nanoseconds(fate["airtime"])


def added_to(sending: Event) -> list[int]:
    """What the channel adds to the radio's latency: for the message, and for its duplicate if it has one."""
    return [nanoseconds(sending[name]) for name in ADDED if sending.get(name) is not None]
