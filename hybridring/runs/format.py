"""The names and shapes that make up a run folder."""

from types import NoneType
from typing import Any

FORMAT = 1  # of every run that a reader of format 1 would read rightly
NEWEST_FORMAT = 2  # of runs with a radio, and of imported runs
LOG, TRAJECTORY, SUMMARY = "events.jsonl", "trajectory.parquet", "summary.json"

Event = dict[str, Any]

MESSAGES = ("message_sent", "message_delivered", "message_dropped", "message_ignored")

# The fields of each kind of message's payload, in the order in which links carry them.
PAYLOADS = {
    "beacon": ("position", "speed", "acceleration", "commanded_acceleration", "braking_capability"),
    "status": ("mode",),
    "command": ("version", "configuration", "leader", "formed", "headway"),
}

# What the radio adds to the fate of a beacon that went on the air.
RADIO_DELAYS = ("queue", "access", "airtime")
PASSAGE = (*RADIO_DELAYS, "distance", "power")


class Absent:
    """In place of the type of a field that may be left out."""


_NUMBER, _WHOLE, _TEXT, _TABLE, _LIST = (float, int), (int,), (str,), (dict,), (list,)
_LINK: dict[str, tuple[type, ...]] = {"kind": _TEXT, "sender": _WHOLE, "receiver": _WHOLE}
_MESSAGE = {"id": _TEXT, **_LINK}

# The fields that each event must have beside `t` and `event`, and their JSON types.
FIELDS: dict[str, dict[str, tuple[type, ...]]] = {
    "run_started": {
        "format": _WHOLE,
        "versions": _TABLE,
        "scenario": _TABLE,
        "network": _TABLE,
        "data_files": _TABLE,
        "initial_modes": _LIST,
    },
    "mode_switch": {
        "vehicle": _WHOLE,
        "from": _TEXT,
        "to": _TEXT,
        "reason": _TEXT,
        "guard": _TABLE,
        "measurement": _TABLE,
        "message": (str, NoneType),
    },
    "sensed": {"vehicle": _WHOLE, "mode": _TEXT, "source": _TEXT, "gap": _NUMBER, "speed": _NUMBER},
    "consulted": {"vehicle": _WHOLE, "mode": _TEXT, "source": _TEXT, "signals": _TABLE},
    "message_sent": {**_MESSAGE, "payload": _TABLE, "latency": (*_NUMBER, NoneType, Absent)},
    "message_delivered": {**_MESSAGE, "latency": _NUMBER},
    "message_dropped": {**_MESSAGE, "cause": _TEXT},
    "message_ignored": {**_MESSAGE, "cause": _TEXT},
    "link_stale": {**_LINK, "silence": _NUMBER},
    "link_recovered": {**_LINK, "message": _TEXT, "stale_for": _NUMBER},
    "link_opened": _LINK,
    "link_closed": _LINK,
    "command_issued": {"version": _WHOLE, "configuration": _TEXT, "leaders": _LIST, "leader_gap": _NUMBER},
    "platoon_formed": {"version": _WHOLE, "vehicle": _WHOLE, "members": _LIST, "message": (str, NoneType)},
    "command_applied": {"vehicle": _WHOLE, "version": _WHOLE, "formed": (bool,), "message": _TEXT},
    "disturbance_started": {"vehicle": _WHOLE, "kind": _TEXT},
    "disturbance_ended": {"vehicle": _WHOLE, "kind": _TEXT},
    "change_applied": {"change": _WHOLE, "set": _TABLE},
    "collision": {"vehicle": _WHOLE, "lead": _WHOLE, "speed": _NUMBER, "lead_speed": _NUMBER},
    "diverged": {"vehicle": _WHOLE, "since": _NUMBER},
    "vehicle_summary": {
        "vehicle": _WHOLE,
        "mode": _TEXT,
        "gap": (*_NUMBER, NoneType),  # only an imported run may lack these two
        "speed": (*_NUMBER, NoneType),
        "extremes": _TABLE,
    },
    "run_finished": {"status": _TEXT, "count": _WHOLE, "digest": _TEXT},
}

# The columns of every block of samples. The trajectory adds `vehicle`, and may leave out `throttle`.
SAMPLED = ("t", "position", "speed", "acceleration", "gap", "spacing_error", "mode", "throttle")
# The signals that every trajectory has too. It has any other that a property reads.
ADDED = ("headway", "command", "beacon_age")
# An imported trajectory has these too: the number of the vehicle ahead, and its speed.
AHEAD = ("lead", "lead_speed")
ROW_GROUP = 16_384  # rows that are held in memory

EXTREMES = ("min_gap", "min_time_to_collision", "min_acceleration", "max_acceleration", "max_speed")
