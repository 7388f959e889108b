"""Works out the values by which an expression reads a vehicle. `scenario.signals` says what each means."""

import math

from hybridring.dynamics.motion import commanded_acceleration
from hybridring.dynamics.perception import held_gap
from hybridring.dynamics.schedule import scheduled
from hybridring.dynamics.vehicle import NONE, Inbox, Vehicle
from hybridring.records import Floats
from hybridring.scenario.signals import SIGNALS
from hybridring.units import NS

(
    T, SPEED, ACCELERATION, COMMAND, GAP, LEAD_SPEED, VISIBLE, HEADWAY, SPACING_ERROR, SPEED_LIMIT, PLACE,
    MODE, TIME_IN_MODE, BEACON_AGE, BEACONS_MISSED, LINK_STALE,
    LEADER_BEACON_AGE, LEADER_BEACONS_MISSED, LEADER_LINK_STALE,
) = range(len(SIGNALS))  # fmt: skip


def read_signals(vehicle: Vehicle, values: Floats, with_command: bool) -> None:
    """As the vehicle knows them, at the time that it has reached. The command costs a call of its law."""
    motion, orders, lead, leader = vehicle.motion, vehicle.orders, vehicle.from_lead, vehicle.leader.inbox
    t, headway = motion.t, scheduled(vehicle, motion.t)[0]
    values[T], values[SPEED], values[ACCELERATION] = t, motion.speed, motion.acceleration
    values[COMMAND] = commanded_acceleration(vehicle) if with_command else 0.0
    values[GAP], values[LEAD_SPEED] = held_gap(vehicle, t, motion.position), vehicle.perception.lead_speed
    values[VISIBLE] = 0.0 if vehicle.perception.source == NONE else 1.0
    values[HEADWAY], values[SPEED_LIMIT] = headway, vehicle.schedule.speed_limit
    values[SPACING_ERROR] = values[GAP] - headway * motion.speed - vehicle.kind.standstill_gap
    values[PLACE], values[MODE] = float(orders.place), float(orders.mode)
    values[TIME_IN_MODE] = elapsed(orders.mode_since, t)
    values[BEACON_AGE], values[LINK_STALE] = elapsed(lead.sent, t), staleness(lead)
    hears = orders.hears_leader
    values[LEADER_BEACON_AGE] = elapsed(leader.sent, t) if hears else 0.0
    values[LEADER_LINK_STALE] = staleness(leader) if hears else 0.0
    count_missed(vehicle, values, t)


def count_missed(vehicle: Vehicle, values: Floats, t: float) -> None:
    hears = vehicle.orders.hears_leader
    values[BEACONS_MISSED] = beacons_missed(vehicle, vehicle.from_lead, t)
    values[LEADER_BEACONS_MISSED] = beacons_missed(vehicle, vehicle.leader.inbox, t) if hears else 0.0


def elapsed(since: float, t: float) -> float:
    """In whole nanoseconds, so that 0.4 − 0.1 is not more than 0.3."""
    return math.floor((t - since) * NS + 0.5) / NS


def beacons_missed(vehicle: Vehicle, inbox: Inbox, t: float) -> float:
    kind = vehicle.kind
    return periods_overdue(elapsed(inbox.silent_since / NS, t), kind.beacon_period, kind.beacon_jitter)


def periods_overdue(silence: float, period: float, jitter: float) -> float:
    """The periods of silence that have run out. A receiver cannot tell a lost beacon from a late one."""
    return max(math.ceil((silence - jitter) / period - 1e-7) - 1.0, 0.0)


def staleness(inbox: Inbox) -> float:
    return 1.0 if inbox.stale or not inbox.open else 0.0
