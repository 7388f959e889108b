"""A vehicle, as parts that each have one owner: the module that is named in the part's docstring."""

import math
from typing import Any

from hybridring.expressions.program import Program
from hybridring.records import UNSET, Floats, record

LawState = tuple[float, ...]
State = tuple[float, float, float, LawState]  # position, speed, acceleration, and the law's own
Extra = tuple[float, float, float, float]
# Position, speed, acceleration, commanded acceleration, braking capability, and the law's extra numbers.
Payload = tuple[float, float, float, float, float, float, float, float, float]
POSITION, SPEED, ACCELERATION, COMMAND, BRAKING, EXTRA = range(6)
NO_EXTRA: Extra = (0.0, 0.0, 0.0, 0.0)
NO_PAYLOAD: Payload = (0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0)

# Where the held measurement came from.
SOURCES = ("none", "sensor", "beacon", "held")
NONE, SENSOR, BEACON, HELD = range(4)

# What a disturbance prescribes.
FREE, MOTION, SET_SPEED, FIXED_COMMAND = range(4)


@record
class Powertrain:
    mass: float
    drag: float
    friction: float
    engine_lag: float


@record
class LawEntry:
    """What the model needs to know of a law. Its gains stay with the law."""

    states: int
    eases_in: bool
    anti_windup: bool
    relays_at_once: bool
    has_on_tick: bool
    has_on_beacon: bool
    has_announce: bool
    memory: int
    noise_period: float
    stale_headway: float
    # Where compiled code finds the law's two entry points, and its keys.
    rates_address: int = 0
    hook_address: int = 0
    keys_address: int = 0


@record
class OwnRule:
    when: Program
    applies: Floats  # by mode
    timer: int
    confirm: float
    dwell: float


@record
class Rules:
    """What a tick needs of a `supervisor.rulebook.Rulebook`."""

    timed: bool  # there are own rules or a `confirm`, so a tick has timers to keep
    confirm: float
    handover: float
    own: list[OwnRule]
    signals: Floats  # of the vehicle that was last consulted; empty in a scenario without own rules
    reads_command: bool
    kinds: list["Kind"] = UNSET  # by mode
    rulebook: Any
    machine: Any


@record
class Kind:
    """The constants that vehicles with one controller and one body share. A user's mode has its own."""

    law: LawEntry
    rules: Rules = UNSET
    tolerance: float
    cruise_speed: float  # Vf
    command_delay: float
    states: int  # its law's and, with a command delay, the command's integral after them
    forgets_braking: bool  # only to replay a log of version 0.1.0
    sensing_period: float
    sensor_range: float
    sensor_delay: float
    beacon_period: float
    beacon_jitter: float

    headway: float
    least_headway: float = 0.0  # a user's mode's, which holds in a formation too
    standstill_gap: float
    r: float
    release_margin: float
    alpha: float
    relaxation_rate: float
    headway_rate: float
    a_min: float
    a_max: float
    tau: float

    limited: bool  # it has physical limits
    caps_command: bool  # as in Plexe, the drive limit bounds the command, and the law is unaware of the other
    drive_limit: float
    brake_limit: float
    emergency_braking: bool
    braking_capability: float
    worst_case_braking: float
    reaction_time: float
    emergency_margin: float
    nonlinear: bool
    powertrain: Powertrain
    assumed: Powertrain  # the controller's idea of it

    law_class: Any
    make_law: Any = None  # gives a vehicle's `law`. The scheduler sets this and the solver
    solver: Any = None


@record
class Motion:
    """Owner: `motion`. The state at time t. Position is the front bumper's, and is not wrapped."""

    t: float = 0.0
    position: float
    speed: float
    acceleration: float = 0.0
    failed: bool = False
    law_state: LawState


@record
class Perception:
    """Owner: `perception`. The gap is dead-reckoned as anchor + lead_speed·(t − held_at) − position."""

    source: int = NONE
    anchor: float = 0.0
    held_at: float = 0.0
    measured_at: float = 0.0
    lead_speed: float = 0.0


@record
class Schedule:
    """Owner: `schedule`. What relaxes toward a target, each as its value at `since` and that target."""

    following: bool = False  # the following law is engaged
    ramp: bool = False  # the headway moves at a constant rate, not exponentially
    since: float = 0.0
    following_from: float = 0.0
    spacing_from: float = 0.0
    spacing_to: float = 1.0
    link_from: float = 0.0
    link_to: float = 0.0
    headway_from: float
    headway_to: float
    speed_limit: float  # Vs
    # Owner: `handover`. Until `blend_until`, the jerk gains `blend_slope` times the time that is left.
    handed_over: float = 0.0
    blend_slope: float = 0.0
    blend_until: float = -1.0


@record
class Orders:
    """Owner: `rare_events.supervision`. The supervisor's mode, and what the coordinator has told it."""

    mode: int = 0  # its place in `scenario.modes.mode_names`
    mode_since: float = 0.0
    braking: bool = False  # the emergency brake overrides the law
    governed: bool = False  # a gentle formation bounds its speed and acceleration
    resuming: bool = False  # a disturbance has just ended
    leader: bool = False
    formed: bool = False
    locked: bool = False
    coordinator_silent: bool = False
    formation_headway: float = 0.0  # h_d, if it has one
    place: int = 0
    linked: bool = False
    hears_leader: bool = False  # vehicles listen to their leaders, and it is not a leader itself
    lengths_to_leader: float = 0.0


@record
class Prescription:
    """Owner: `prescribed`. Speed = base + slope·s + amplitude·sin(omega·s), s seconds after `origin`."""

    acts: int = FREE
    command: float = 0.0
    origin: float = 0.0
    base: float = 0.0
    slope: float = 0.0
    amplitude: float = 0.0
    omega: float = 0.0
    # A profile's corners, from which it works out the command to announce; empty for other motions.
    times: Floats = ()
    speeds: Floats = ()
    beacon_period: float = 0.0


@record
class Extremes:
    """Owner: `extremes`. Each so far, and when it was reached."""

    min_gap: float = math.inf
    min_gap_at: float = 0.0
    min_time_to_collision: float = math.inf
    min_time_to_collision_at: float = 0.0
    min_acceleration: float = 0.0
    min_acceleration_at: float = 0.0
    max_acceleration: float = 0.0
    max_acceleration_at: float = 0.0
    max_speed: float
    max_speed_at: float = 0.0


@record
class Inbox:
    """Owner: `simulation.handlers.messaging`. The newest message on one link."""

    open: bool = False  # there is a link, and its receiver listens
    silent_since: int = 0  # ns; the newest message's arrival, or else the link's opening
    heard: bool = False
    live: bool = False
    stale: bool = False  # a link that still waits for its first message is neither
    sent: float = 0.0
    payload: Payload = NO_PAYLOAD


@record
class Neighbour:
    """Owner: `rare_events.links`. A vehicle whose beacons this one reads."""

    inbox: Inbox
    lap: float = 0.0  # added to its position, where the ring's origin lies between the two


@record
class Vehicle:
    index: int  # its number − 1
    kind: Kind
    motion: Motion
    perception: Perception
    schedule: Schedule
    orders: Orders
    extremes: Extremes
    prescription: Prescription

    lead: "Vehicle" = UNSET
    lead_offset: float  # gap = lead's position − own position + this
    lead_length: float
    announced_braking: float
    delayed_command: float = 0.0  # the one that acts now. Owner: `simulation.handlers.actuation`
    command_before: float = 0.0  # its command before the deliveries at `delivered_at`. Owner: `motion`
    delivered_at: float = -1.0
    timers: Floats = ()  # Owner: `supervisor.timing`
    hears_lead: bool = False
    from_lead: Inbox = UNSET
    ahead: list[Neighbour] = UNSET
    behind: list[Neighbour] = UNSET
    leader: Neighbour = UNSET

    # The law's own.
    memory: Floats
    extra: Extra = NO_EXTRA  # what it last announced
    noise: float = 0.0
    law: Any = None
