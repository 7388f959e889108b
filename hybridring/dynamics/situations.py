"""What a law is shown of its vehicle, at a time and state that may be the solver's trial point."""

from typing import Any

from hybridring.dynamics.perception import held_gap
from hybridring.dynamics.prescribed import prescribed_motion
from hybridring.dynamics.schedule import scheduled
from hybridring.dynamics.vehicle import (
    ACCELERATION,
    COMMAND,
    EXTRA,
    NONE,
    POSITION,
    SET_SPEED,
    SPEED,
    Neighbour,
    Vehicle,
)
from hybridring.laws.situation import Beacon, Situation

LEAST_SET_SPEED = 1e-6  # m/s; a law may divide by its speed limit


def show_held(vehicle: Vehicle, s: Situation) -> None:
    """Fills in the numbers that only an event changes."""
    plan, seen, orders = vehicle.schedule, vehicle.perception, vehicle.orders
    heeds_lead = vehicle.prescription.acts != SET_SPEED
    s.following = 1.0 if plan.following and heeds_lead else 0.0
    s.visible = 1.0 if seen.source != NONE and heeds_lead else 0.0
    s.lead_speed, s.speed_limit = seen.lead_speed, plan.speed_limit
    s.standstill_gap, s.noise, s.place = vehicle.kind.standstill_gap, vehicle.noise, orders.place
    s.locked = 1.0 if orders.locked and heeds_lead else 0.0
    s.linked = 1.0 if orders.linked else 0.0
    s.lead_length, s.lengths_to_leader = vehicle.lead_length, orders.lengths_to_leader


def show_moving(vehicle: Vehicle, t: float, y: Any, s: Situation) -> None:
    """Fills in the motion. The state, the memory and the beacons take another form in compiled code."""
    s.t = t
    s.speed = 0.0 if y[1] < 0.0 else y[1]
    s.acceleration = y[2]
    s.gap = held_gap(vehicle, t, y[0])
    if vehicle.prescription.acts == SET_SPEED:
        s.speed_limit = max(prescribed_motion(vehicle.prescription, t)[1], LEAST_SET_SPEED)


def show_scheduled(vehicle: Vehicle, t: float, s: Situation) -> None:
    """Fills in the rest, which stays as it is once the schedule has settled."""
    s.headway, s.following_share, s.spacing_share, s.link_share = scheduled(vehicle, t)
    if vehicle.schedule.ramp and s.headway > vehicle.kind.headway > 0.0:
        s.spacing_share *= vehicle.kind.headway / s.headway  # keeps h·Cp, and so the damping, as designed
    beacon = vehicle.from_lead.payload
    s.lead_acceleration = s.link_share * beacon[ACCELERATION]
    s.lead_command = s.link_share * beacon[COMMAND]


def beacon_of(neighbour: Neighbour, t: float, position: float) -> Beacon:
    inbox = neighbour.inbox
    payload: Any = inbox.payload
    return Beacon(
        1.0 if inbox.heard else 0.0,
        1.0 if inbox.live else 0.0,
        inbox.sent,
        t - inbox.sent,
        payload[SPEED],
        payload[ACCELERATION],
        payload[COMMAND],
        payload[EXTRA:],
        payload[POSITION] + neighbour.lap - position if inbox.heard else 0.0,
    )
