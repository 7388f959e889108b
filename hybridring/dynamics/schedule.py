"""The headway, and the shares by which a law eases its terms in, as closed forms of time."""

import math

from hybridring.dynamics.perception import held_gap
from hybridring.dynamics.vehicle import Vehicle

SETTLED = 40.0  # time constants, after which the rest of the way is lost in rounding


def has_settled(vehicle: Vehicle) -> bool:
    plan = vehicle.schedule
    if plan.ramp and plan.headway_from != plan.headway_to:
        return False
    return vehicle.kind.relaxation_rate * (vehicle.motion.t - plan.since) >= SETTLED


def scheduled(vehicle: Vehicle, t: float) -> tuple[float, float, float, float]:
    """The headway, and the shares of following, of the spacing gains and of the V2V terms."""
    plan = vehicle.schedule
    exponent = vehicle.kind.relaxation_rate * (t - plan.since)
    left = math.exp(-exponent) if exponent < SETTLED else 0.0
    way = plan.headway_from - plan.headway_to
    if not plan.ramp:
        way *= left
    elif way:
        moved = vehicle.kind.headway_rate * (t - plan.since)
        way = max(way - moved, 0.0) if way > 0.0 else min(way + moved, 0.0)
    return (
        plan.headway_to + way,
        1.0 - (1.0 - plan.following_from) * left,
        plan.spacing_to + (plan.spacing_from - plan.spacing_to) * left,
        plan.link_to + (plan.link_from - plan.link_to) * left,
    )


def rebase(vehicle: Vehicle) -> None:
    """Restarts every schedule from its present value, as each change of a target must."""
    plan, t = vehicle.schedule, vehicle.motion.t
    plan.headway_from, plan.following_from, plan.spacing_from, plan.link_from = scheduled(vehicle, t)
    plan.since = t


def engage(vehicle: Vehicle) -> None:
    """Starts the following law, with its shares from zero."""
    rebase(vehicle)
    plan = vehicle.schedule
    plan.following, plan.following_from, plan.spacing_from = True, 0.0, 0.0
    if vehicle.kind.law.eases_in:
        plan.link_from = 0.0


def release(vehicle: Vehicle) -> None:
    rebase(vehicle)
    vehicle.schedule.following = False


def ramp_from(vehicle: Vehicle, headway: float) -> None:
    rebase(vehicle)
    vehicle.schedule.headway_from, vehicle.schedule.ramp = headway, True


def restart_headway(vehicle: Vehicle) -> None:
    """For a law that takes over from another, and may be unsafe or undefined at that one's shorter headway.

    From a longer one it ramps down, but does not first open a gap that the other had yet to open.
    """
    rebase(vehicle)
    plan = vehicle.schedule
    kept = plan.headway_to if vehicle.orders.formation_headway else held_headway(vehicle)
    plan.headway_from = max(min(plan.headway_from, kept), vehicle.kind.headway)


def held_headway(vehicle: Vehicle) -> float:
    """The one for which the present gap is right."""
    motion = vehicle.motion
    room = held_gap(vehicle, motion.t, motion.position) - vehicle.kind.standstill_gap
    return room / max(motion.speed, 1.0)


def set_speed_limit(vehicle: Vehicle, limit: float) -> None:
    rebase(vehicle)
    vehicle.schedule.speed_limit = limit


def follow_link(vehicle: Vehicle) -> None:
    """The lead's link has come alive or gone stale."""
    rebase(vehicle)
    plan, live = vehicle.schedule, vehicle.from_lead.live
    plan.link_to = 1.0 if live else 0.0
    if live and not vehicle.kind.law.eases_in:
        plan.link_from = 1.0
    aim_headway(vehicle, True)


def aim_headway(vehicle: Vehicle, ramp: bool) -> None:
    plan, kind = vehicle.schedule, vehicle.kind
    target = max(vehicle.orders.formation_headway or kind.headway, kind.least_headway)
    if vehicle.from_lead.stale or not vehicle.hears_lead:
        target = max(target, kind.law.stale_headway)
    if target != plan.headway_to:
        rebase(vehicle)
        plan.headway_to, plan.ramp = target, ramp
        plan.spacing_to = 1.0 if ramp or not kind.headway else kind.headway / target
