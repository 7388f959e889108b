"""Processes that act on a vehicle from outside: disturbances, and a human driver's noise."""

import math
from collections.abc import Iterator
from itertools import count
from typing import NamedTuple

import numpy as np

from hybridring.dynamics.motion import note_extremes
from hybridring.dynamics.prescribed import prescribed_motion
from hybridring.scenario.controllers import Idm
from hybridring.scenario.disturbances import Brake, Disturbance, Profile, Sinusoid
from hybridring.scenario.files import read_profile
from hybridring.simulation.clock import Phase, Process
from hybridring.simulation.vehicle import Vehicle
from hybridring.simulation.world import World
from hybridring.streams import draws, stream
from hybridring.units import NS, nanoseconds

JOINING = 2.0  # m/s²; how fast a vehicle sheds its difference from a profile's first speed


class Piece(NamedTuple):
    """From `start`, speed = base + slope·s + amplitude·sin(omega·s), with s counted from `origin`."""

    start: float
    origin: float
    base: float
    slope: float = 0.0
    amplitude: float = 0.0
    omega: float = 0.0


def disturbing(world: World, vehicle: Vehicle, disturbances: list[Disturbance]) -> Process:
    car, clock, priority = vehicle.car, world.clock, Phase.DISTURBANCE.priority(vehicle.index)
    for disturbance in sorted(disturbances, key=lambda one: one.start):
        start, end = nanoseconds(disturbance.start), _end(disturbance)
        yield clock.until(start, priority)
        world.catch_up(vehicle.index)
        world.emit("disturbance_started", vehicle=disturbance.vehicle, kind=disturbance.kind)
        for piece in _pieces(disturbance, car.speed):
            if (time := start + nanoseconds(piece.start)) >= end:
                break
            yield clock.until(time, priority)
            world.catch_up(vehicle.index)
            car.prescribed, car.prescribed_at = True, start / NS + piece.origin
            car.prescribed_base, car.prescribed_slope, car.prescribed_amplitude, car.prescribed_omega = piece[
                2:
            ]
            _, car.speed, car.acceleration, _ = prescribed_motion(car, car.t)
            note_extremes(car)
        yield clock.until(end, priority)
        world.catch_up(vehicle.index)
        world.emit("disturbance_ended", vehicle=disturbance.vehicle, kind=disturbance.kind)
        vehicle.resume()


def _end(disturbance: Disturbance) -> int:
    if disturbance.end is not None:
        return nanoseconds(disturbance.end)
    if isinstance(disturbance, Profile):
        return nanoseconds(disturbance.start) + nanoseconds(float(read_profile(disturbance).times[-1]))
    return 2**63


def _pieces(disturbance: Disturbance, speed: float) -> Iterator[Piece]:
    if isinstance(disturbance, Sinusoid):
        return _sinusoid(disturbance, speed)
    if isinstance(disturbance, Profile):
        return _profile(disturbance, speed)
    assert isinstance(disturbance, Brake)
    if speed <= disturbance.to_speed:
        return iter([Piece(0.0, 0.0, speed)])
    done = (speed - disturbance.to_speed) / disturbance.deceleration
    return iter([Piece(0.0, 0.0, speed, -disturbance.deceleration), Piece(done, done, disturbance.to_speed)])


def _sinusoid(keys: Sinusoid, speed: float) -> Iterator[Piece]:
    omega = math.tau * keys.frequency
    yield (wave := Piece(0.0, 0.0, speed, 0.0, keys.amplitude, omega))
    if speed < keys.amplitude:  # it stands wherever the wave is below zero
        shift = math.asin(speed / keys.amplitude)
        for cycle in count():
            yield Piece((math.tau * cycle + math.pi + shift) / omega, 0.0, 0.0)
            yield wave._replace(start=(math.tau * (cycle + 1) - shift) / omega)


def _profile(keys: Profile, speed: float) -> Iterator[Piece]:
    profile = read_profile(keys)
    times, speeds = profile.times, profile.speeds
    if abs(difference := speed - speeds[0]) > 1e-9:
        joined = abs(difference) / JOINING
        times = np.union1d(times, [joined])
        fading = difference * np.maximum(1 - times / joined, 0)
        speeds = np.maximum(np.interp(times, profile.times, speeds) + fading, 0)
    slopes = np.append(np.diff(speeds) / np.diff(times), 0.0)
    return (
        Piece(float(t), float(t), float(v), float(a)) for t, v, a in zip(times, speeds, slopes, strict=True)
    )


def driver_noise(world: World, index: int, law: Idm) -> Process:
    """Draws on a grid of its own, so that the sensing period does not change the noise."""
    errors = draws(stream(world.scenario.seed, "driver noise", index + 1).standard_normal)
    for now in count(0, nanoseconds(law.noise_period)):
        yield world.clock.until(now, Phase.DRIVER_NOISE.priority(index))
        world.catch_up(index)
        world.engine.cars[index].driver_error = law.noise * next(errors)
