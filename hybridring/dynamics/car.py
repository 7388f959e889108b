"""Everything numeric about one vehicle, in one flat record that Python and numba can share."""

import math
from dataclasses import dataclass
from typing import Any

State = tuple[float, float, float, float]  # position, speed, acceleration, and the law's own state w

# Where the held measurement came from.
SOURCES = ("none", "sensor", "beacon", "held")
NONE, SENSOR, BEACON, HELD = range(4)


# A beacon's payload. These fields stay side by side, so that one read of the record gives them all.
BEACON_FIELDS = ("position", "speed", "acceleration", "command", "announced_braking")


@dataclass(slots=True)
class Car:
    # The state, valid at time t. Position is the front bumper's and is not wrapped at the perimeter.
    t: float = 0.0
    w: float = 0.0
    position: float = 0.0
    speed: float = 0.0
    acceleration: float = 0.0
    command: float = 0.0  # commanded acceleration, worked out when a beacon leaves
    announced_braking: float = 0.0
    lead: int = 0  # index of the vehicle ahead
    lead_offset: float = 0.0  # gap = lead's position − own position + this
    law: int = 0
    source: int = NONE
    tolerance: float = 1e-6

    failed: bool = False
    following: bool = False  # the following law is engaged
    braking: bool = False  # the emergency brake overrides the law
    prescribed: bool = False  # a disturbance overrides everything
    resuming: bool = False  # a disturbance has just ended
    visible: bool = False  # a sensor or a beacon gives the gap
    link_live: bool = False
    missed: bool = False
    leader: bool = False
    formed: bool = False
    locked: bool = False
    coordinator_silent: bool = False
    emergency_braking: bool = False
    nonlinear: bool = False
    limited: bool = False  # it has physical limits
    governed: bool = False  # a gentle formation bounds its speed and acceleration
    ramp: bool = False  # the headway moves at a constant rate, not exponentially
    eases_in: bool = False  # V2V terms start from zero
    announces: bool = False  # a beacon leaves with each tick

    # The held measurement. The gap is dead-reckoned as anchor + lead_speed·(t − held_at) − position.
    anchor: float = 0.0
    held_at: float = 0.0
    measured_at: float = 0.0
    lead_speed: float = 0.0
    # The last beacon.
    lead_acceleration: float = 0.0
    lead_command: float = 0.0
    beacon_position: float = 0.0
    beacon_speed: float = 0.0
    beacon_sent: float = 0.0
    # What the supervisor sees, brought up to date when it is asked.
    gap: float = 0.0
    headway: float = 0.0
    age: float = 0.0

    # Scheduled quantities, each as its value at scheduled_at and its target.
    scheduled_at: float = 0.0
    gain_from: float = 0.0  # share of Cp and Cq
    gain_to: float = 0.0
    feed_from: float = 0.0  # share of the V2V terms
    feed_to: float = 0.0
    headway_from: float = 0.0
    headway_to: float = 0.0
    reference_from: float = 0.0  # vr
    blend_from: float = 0.0  # weight of reference_from against the lead's speed
    speed_limit: float = 0.0  # Vs

    # Extremes so far, and when they were reached.
    min_gap: float = math.inf
    min_gap_at: float = 0.0
    min_time_to_collision: float = math.inf
    min_time_to_collision_at: float = 0.0
    min_acceleration: float = 0.0
    min_acceleration_at: float = 0.0
    max_acceleration: float = 0.0
    max_acceleration_at: float = 0.0
    max_speed: float = 0.0
    max_speed_at: float = 0.0

    # The sensor, and the faults of its next reading.
    sensing_period: float = 0.0
    sensor_range: float = 0.0
    sensor_delay: float = 0.0
    delayed_gap: float = 0.0
    delayed_lead_speed: float = 0.0
    gap_error: float = 0.0
    speed_error: float = 0.0

    # Controller keys, under the names that they have in a scenario.
    nominal_headway: float = 0.0
    standstill_gap: float = 0.0
    r: float = 0.0
    release_margin: float = 0.0
    relaxation_rate: float = 0.0
    headway_rate: float = 0.0
    a_min: float = 0.0
    a_max: float = 0.0
    tau: float = 0.0
    k_a: float = 0.0
    c_p: float = 0.0
    c_v: float = 0.0
    c_q: float = 0.0
    c_s: float = 0.0
    c_a: float = 0.0
    c_b: float = 0.0
    p: float = 1.0
    kp: float = 0.0
    kd: float = 0.0
    cruise_gain: float = 0.0
    a: float = 0.0
    b: float = 0.0
    delta: float = 0.0
    driver_error: float = 0.0  # the noise draw now held
    desired_speed: float = 0.0
    dx_1: float = 0.0
    dx_2: float = 0.0
    dx_3: float = 0.0
    d_1: float = 0.0
    d_2: float = 0.0
    d_3: float = 0.0
    response_time: float = 0.0
    own_law_address: int = 0

    # The body.
    road_limit: float = 0.0  # Vf
    drive_limit: float = math.inf
    brake_limit: float = math.inf
    braking_capability: float = 0.0
    lead_braking: float = 0.0
    reaction_time: float = 0.0
    emergency_margin: float = 0.0
    mass: float = 0.0
    drag: float = 0.0
    friction: float = 0.0
    engine_lag: float = 0.0
    assumed_mass: float = 0.0
    assumed_drag: float = 0.0
    assumed_friction: float = 0.0
    assumed_engine_lag: float = 0.0

    # Prescribed speed: base + slope·s + amplitude·sin(omega·s), s seconds after prescribed_at.
    prescribed_at: float = 0.0
    prescribed_base: float = 0.0
    prescribed_slope: float = 0.0
    prescribed_amplitude: float = 0.0
    prescribed_omega: float = 0.0

    # Python objects, absent under numba.
    solver: Any = None
    own_law: Any = None
