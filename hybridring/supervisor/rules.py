"""The supervisor's built-in rules. A `Rulebook` adds the users' own to them."""

from collections.abc import Callable
from typing import Any, NamedTuple

from hybridring.scenario.modes import CRUISE, EMERGENCY, FOLLOWING, MODES, WAITING_CRUISE, WAITING_FOLLOWING
from hybridring.supervisor import guards as g
from hybridring.supervisor.inputs import Inputs


class Rule(NamedTuple):
    reason: str
    moves: dict[str, str]  # from each mode that it applies in, to the next
    guard: Callable[[Inputs], bool]
    inputs: tuple[str, ...]  # every value that the guard reads
    meaning: str


_SPACING = ("visible", "gap", "speed", "lead_speed", "headway", "standstill_gap", "r")
_SPEEDS = (*_SPACING, "speed_limit", "release_margin")
_COMMAND = ("leader", "formed", "coordinator_silent")
_STOPPING = (
    *("visible", "prescribed", "gap", "age", "speed", "acceleration", "lead_speed"),
    *("reaction_time", "braking_capability", "lead_braking", "emergency_margin"),
)
_ENGAGE = {CRUISE: FOLLOWING, WAITING_CRUISE: WAITING_FOLLOWING}
_RELEASE = {FOLLOWING: CRUISE, WAITING_FOLLOWING: WAITING_CRUISE}
_WAIT = {CRUISE: WAITING_CRUISE, FOLLOWING: WAITING_FOLLOWING}
_STOP_WAITING = {WAITING_CRUISE: CRUISE, WAITING_FOLLOWING: FOLLOWING}

# The first enabled rule fires, and the table is read again until none is.
# fmt: off
RULES = (
    Rule("unsafe_distance", dict.fromkeys(MODES[:4], EMERGENCY), g.unsafe, ("emergency_braking", *_STOPPING),
         "a worst-case stop would leave less than the margin"),
    Rule("safe_distance", {EMERGENCY: WAITING_FOLLOWING}, g.safe_and_waiting, (*_STOPPING, *_COMMAND),
         "the danger has passed, and it still waits for its platoon"),
    Rule("safe_distance", {EMERGENCY: FOLLOWING}, g.safe, _STOPPING,
         "it is no longer closing, and a worst-case stop would leave twice the margin"),
    Rule("named_leader", _WAIT, g.waiting, _COMMAND,
         "a command names it a leader, and its platoon has not formed"),
    Rule("platoon_formed", {WAITING_CRUISE: FOLLOWING}, g.formed_and_locked, (*_COMMAND, "locked", "visible"),
         "its platoon has formed, and it has a gap to keep to the next platoon"),
    Rule("platoon_formed", _STOP_WAITING, g.formed, _COMMAND,
         "it learns that its platoon has formed"),
    Rule("command_replaced", _STOP_WAITING, g.replaced, _COMMAND,
         "a newer command no longer names it a leader"),
    Rule("coordinator_timeout", _STOP_WAITING, g.abandoned, _COMMAND,
         "it has heard nothing from the coordinator for the timeout, and gives up"),
    Rule("lead_near", _ENGAGE, g.lead_near, _SPEEDS,
         "the lead is within the switching distance, and is not fast or is clearly slower than this vehicle"),
    Rule("platoon_lock", {CRUISE: FOLLOWING}, g.platoon_lock, ("locked", "visible"),
         "its platoon has formed, which locks it in following"),
    Rule("lead_lost", _RELEASE, g.lead_lost, ("visible",),
         "the lead is out of sensor range, and no fresh beacon replaces the reading"),
    Rule("lead_fast", _RELEASE, g.lead_fast, (*_SPEEDS, "locked"),
         "it is not locked, the lead is fast, and it is not closing on a near lead"),
    Rule("left_behind", _RELEASE, g.left_behind, (*_SPACING, "resuming", "locked"),
         "a disturbance has ended, leaving it over 5 m beyond the switching distance"),
)
# fmt: on

RELEASES = ("lead_fast", "safe_distance")  # they wait for `supervisor.confirm`

# The figure that a guard works out and compares, logged for the rules that read the given input.
DERIVED = {"r": g.switching_distance, "reaction_time": g.stopping_reserve}


def guard_values(rule: Rule, values: Inputs) -> dict[str, Any]:
    logged = {name: getattr(values, name) for name in rule.inputs}
    return logged | {work.__name__: work(values) for name, work in DERIVED.items() if name in logged}


def is_following(mode: str) -> bool:
    """Whether the following law is engaged. An emergency overrides it but keeps it so."""
    return mode not in (CRUISE, WAITING_CRUISE)
