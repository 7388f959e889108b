"""Gains, headway and reference speed as closed forms of time, so that they need no integration."""

import math

from hybridring.dynamics.car import Car


def remaining(car: Car, t: float) -> float:
    """The share of their way that the relaxing quantities still have to go."""
    exponent = car.relaxation_rate * (t - car.scheduled_at)
    return math.exp(-exponent) if exponent < 40.0 else 0.0  # beyond, it is lost in rounding


def headway_at(car: Car, t: float, left: float) -> float:
    way = car.headway_from - car.headway_to
    if car.ramp:
        moved = car.headway_rate * (t - car.scheduled_at)
        return car.headway_to + (max(way - moved, 0.0) if way > 0.0 else min(way + moved, 0.0))
    return car.headway_to + way * left


def feed_at(car: Car, left: float) -> float:
    return car.feed_to + (car.feed_from - car.feed_to) * left


def reference_speed(car: Car, t: float, left: float) -> float:
    if car.following:
        return car.lead_speed + (car.reference_from - car.lead_speed) * car.blend_from * left
    # The solution of dvr/dt = clip(p·(Vs − vr), a_min, a_max): a ramp, then an exponential.
    elapsed, way = t - car.scheduled_at, car.speed_limit - car.reference_from
    slope = car.a_max if way > 0.0 else car.a_min
    ramp_time = max((way - slope / car.p) / slope, 0.0)
    if elapsed < ramp_time:
        return car.reference_from + slope * elapsed
    return car.speed_limit - (way - slope * ramp_time) * math.exp(-car.p * (elapsed - ramp_time))


def held_gap(car: Car, t: float, position: float) -> float:
    return car.anchor + car.lead_speed * (t - car.held_at) - position


def rebase(car: Car) -> None:
    """Restarts every schedule from its present value. Call it before changing a target."""
    left = remaining(car, car.t)
    if not car.following:
        car.reference_from = reference_speed(car, car.t, left)
    car.blend_from *= left
    car.gain_from = car.gain_to + (car.gain_from - car.gain_to) * left
    car.feed_from = feed_at(car, left)
    car.headway_from = headway_at(car, car.t, left)
    car.scheduled_at = car.t


def engage(car: Car) -> None:
    """Starts the following law, with its gains from zero."""
    rebase(car)
    car.following, car.blend_from, car.gain_from = True, 1.0, 0.0
    if car.eases_in:
        car.feed_from = 0.0


def release(car: Car) -> None:
    """Starts the cruise law, with its reference at the present speed."""
    rebase(car)
    car.following, car.reference_from = False, car.speed


def set_link(car: Car, live: bool) -> None:
    rebase(car)
    car.link_live, car.feed_to = live, float(live)
    if live and not car.eases_in:
        car.feed_from = 1.0


def set_headway(car: Car, target: float, ramp: bool) -> None:
    rebase(car)
    car.headway_to, car.ramp = target, ramp
    car.gain_to = 1.0 if ramp else car.nominal_headway / target
