"""Where a line belongs within its instant, as one number. It mirrors the schedulers' order."""

from typing import Any

from hybridring import limits
from hybridring.forensics.wording import link_of, vehicle_on
from hybridring.runs.format import Event
from hybridring.runs.message_columns import KINDS
from hybridring.simulation.clock import Phase

NO_RANK = 0  # of a line that merely follows from another
_BASE = limits.VEHICLES + 1


def rank_of(event: Event) -> int:
    name = event["event"]
    if name == "message_sent" and event["kind"] == "beacon":
        return int(beacon_rank(event["sender"], event["receiver"]))
    if name == "message_sent" and "-c" not in event["id"]:
        return int(_rank(Phase.STATUS if event["sender"] else Phase.COORDINATOR, vehicle_on(link_of(event))))
    if name == "link_stale" or (name == "message_delivered" and event["latency"]):
        phase = Phase.TIMEOUT if name == "link_stale" else Phase.DELIVERY
        return int(delivery_rank(KINDS.index(event["kind"]), event["sender"], event["receiver"], phase))
    if name in _VEHICLE_PHASES:
        return int(_rank(_VEHICLE_PHASES[name], event["vehicle"]))
    return int(_rank(_PHASES[name])) if name in _PHASES else NO_RANK


_PHASES = {"change_applied": Phase.START, "command_issued": Phase.COORDINATOR}
_VEHICLE_PHASES = {
    "sensed": Phase.VEHICLE,
    "disturbance_started": Phase.DISTURBANCE,
    "disturbance_ended": Phase.DISTURBANCE,
    "vehicle_summary": Phase.END,
}

# These take numbers, or arrays of them.


def beacon_rank(sender: Any, receiver: Any) -> Any:
    """A vehicle sends after its own tick."""
    return _rank(Phase.VEHICLE, sender, 1, receiver)


def delivery_rank(kind: int, sender: Any, receiver: Any, phase: Phase = Phase.DELIVERY) -> Any:
    return _rank(phase, kind, receiver + sender * (receiver == 0), sender)


def _rank(phase: int, first: Any = 0, second: Any = 0, third: Any = 0) -> Any:
    return ((phase * _BASE + first) * _BASE + second) * _BASE + third
