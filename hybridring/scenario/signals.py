"""The names by which an expression reads a vehicle. `supervisor.signals` works them out, in this order."""

SIGNALS = {
    "t": "Time, s.",
    "speed": "Its own speed, m/s.",
    "acceleration": "Its own acceleration, m/s².",
    "command": "The acceleration that it commands, m/s².",
    "gap": "Gap to its lead, m.",
    "lead_speed": "Its lead's speed, m/s.",
    "visible": "Whether it has a reading of its lead.",
    "headway": "The time headway in force, s.",
    "spacing_error": "`gap` − `headway`·`speed` − the standstill gap, m.",
    "speed_limit": "The speed that it would cruise at, m/s.",
    "place": "Its place in its platoon, whose leader has 0.",
    "mode": 'Its mode, to compare with a name, as in `mode == "following"`.',
    "time_in_mode": "Time since its last switch, or since the start, s.",
    "beacon_age": "Time since its lead sent the newest beacon that it holds, s. With none, `t`.",
    "beacons_missed": "How many beacons in a row from its lead are overdue, because they are lost or late.",
    "link_stale": "Whether the link from its lead is stale, or it has no such link.",
    "leader_beacon_age": "As `beacon_age`, for its leader. 0 for a leader, or without `v2v.leader`.",
    "leader_beacons_missed": "As `beacons_missed`, for its leader. Likewise 0.",
    "leader_link_stale": "As `link_stale`, for its leader. Likewise false.",
}
FLAGS = ("visible", "link_stale", "leader_link_stale")
