"""What the radio's tests share."""

from support import logged, run

QUIET = {"log": "switches", "sample_period": 0}
SLOT, AIFS, AIRTIME = 13e-6, 71e-6, 312e-6  # s, with the default keys
LTE = {"technology": "lte-v2x"}


def ring(count, perimeter, duration, radio=None, v2v=None, **more):
    """Vehicles that start alike at even gaps, and so keep their distances."""
    return {
        "duration": duration,
        "road": {"perimeter": perimeter},
        "fleet": {"count": count},
        "v2v": v2v or {},
        "radio": radio or {},
        "output": {"sample_period": 0},
    } | more


def figures(*arguments, **more):
    """The summary's `radio` for such a ring."""
    return run(ring(*arguments, **more), {"output": QUIET}).summary["radio"]


def delivery(radio):
    return {row["distance"]: row["received"] / row["offered"] for row in radio["delivery_by_distance"]}


def fates(result):
    """Each beacon's `message_sent`, overlaid with its first delivery or its drop, and `made` for its time."""
    sent = {event["id"]: event for event in logged(result, "message_sent")}
    return [
        made | event | {"made": made["t"]}
        for event in logged(result, "message_delivered", "message_dropped")
        if (made := sent.pop(event["id"], None))
    ]


def start_of(fate):
    """When its frame went on the air, in ns."""
    return round(1e9 * (fate["made"] + fate["queue"] + fate["access"]))
