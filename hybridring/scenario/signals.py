"""The names by which an expression reads a vehicle. `supervisor.signals` works them out, in this order."""

SIGNALS = {
    "t": "Time, s.",
    "speed": "The vehicle's speed, m/s.",
    "acceleration": "The vehicle's acceleration, m/s².",
    "command": "Commanded acceleration, m/s².",
    "gap": "Gap to the lead vehicle, m.",
    "lead_speed": "The lead vehicle's speed, m/s.",
    "visible": "Whether the vehicle has a reading of its lead vehicle.",
    "headway": "Current time headway, s.",
    "spacing_error": "`gap` − `headway`·`speed` − the standstill gap, m.",
    "speed_limit": "Speed at which the vehicle would cruise, m/s.",
    "place": "Position in the platoon, where the leader is 0.",
    "mode": 'The current mode, to compare with a name, as in `mode == "following"`.',
    "time_in_mode": "Time since the last mode switch, or since the start, s.",
    "beacon_age": "Age of the newest beacon from the lead vehicle, s. Until one arrives, it equals `t`.",
    "beacons_missed": "Number of consecutive beacons from the lead vehicle that are lost or overdue.",
    "link_stale": "Whether the link from the lead vehicle is stale or does not exist.",
    "leader_beacon_age": "`beacon_age` for the platoon leader. It is 0 in a leader, or without `v2v.leader`.",
    "leader_beacons_missed": "`beacons_missed` for the platoon leader. It is 0 in the same cases.",
    "leader_link_stale": "`link_stale` for the platoon leader. It is false in the same cases.",
}
FLAGS = ("visible", "link_stale", "leader_link_stale")
