"""The process that prescribes a disturbed vehicle's speed."""

import math
from collections.abc import Iterator
from itertools import count
from typing import Any, NamedTuple

import numpy as np

from hybridring.dynamics.motion import run_hook, take_prescribed_motion
from hybridring.dynamics.prescribed import fix_command, note_corners, prescribe
from hybridring.dynamics.vehicle import MOTION, SET_SPEED, Vehicle
from hybridring.laws.base import ON_START
from hybridring.runs.corrections import LATE_COMMAND
from hybridring.scenario.disturbances import Brake, Disturbance, Profile, Sinusoid
from hybridring.scenario.files import read_profile
from hybridring.simulation.clock import Phase, Process
from hybridring.simulation.rare_events.supervision import Supervision
from hybridring.simulation.world import World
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


class Command(NamedTuple):
    start: float
    acceleration: float


def disturbing(world: World, supervision: Supervision, disturbances: list[Disturbance]) -> Process:
    vehicle, clock = supervision.vehicle, world.clock
    priority = Phase.DISTURBANCE.priority(vehicle.index)
    for disturbance in sorted(disturbances, key=lambda one: one.start):
        start, end = nanoseconds(disturbance.start), _end(disturbance)
        yield clock.until(start, priority)
        world.catch_up(vehicle)
        world.emit("disturbance_started", vehicle=disturbance.vehicle, kind=disturbance.kind)
        _note_profile_corners(world, vehicle, disturbance)
        for piece in _pieces(disturbance, vehicle):
            if (time := start + nanoseconds(piece.start)) >= end:
                break
            yield clock.until(time, priority)
            world.catch_up(vehicle)
            _begin(vehicle, piece, start / NS, disturbance.through_plant)
        yield clock.until(end, priority)
        world.catch_up(vehicle)
        world.emit("disturbance_ended", vehicle=disturbance.vehicle, kind=disturbance.kind)
        supervision.resume()


def _begin(vehicle: Vehicle, piece: Piece | Command, start: float, through_plant: bool) -> None:
    prescription = vehicle.prescription
    if isinstance(piece, Command):
        fix_command(prescription, piece.acceleration)
        return
    before = prescription.acts
    prescribe(prescription, SET_SPEED if through_plant else MOTION, start + piece.origin, *piece[2:])
    if not through_plant:
        take_prescribed_motion(vehicle)
    elif before != SET_SPEED:
        run_hook(vehicle, ON_START)


def _note_profile_corners(world: World, vehicle: Vehicle, disturbance: Disturbance) -> None:
    v2v = world.in_force.v2v
    if v2v and isinstance(disturbance, Profile) and LATE_COMMAND not in world.uncorrected:
        times, speeds = _corners(disturbance, vehicle.motion.speed)
        note_corners(
            vehicle.prescription, (times + disturbance.start).data, np.array(speeds, float).data, v2v.period
        )


def _end(disturbance: Disturbance) -> int:
    if disturbance.end is not None:
        return nanoseconds(disturbance.end)
    if isinstance(disturbance, Profile):
        return nanoseconds(disturbance.start) + nanoseconds(float(read_profile(disturbance).times[-1]))
    return 2**63


def _pieces(disturbance: Disturbance, vehicle: Vehicle) -> Iterator[Piece | Command]:
    speed = vehicle.motion.speed
    if isinstance(disturbance, Sinusoid):
        return _sinusoid(disturbance, speed)
    if isinstance(disturbance, Profile):
        return _profile(disturbance, speed)
    assert isinstance(disturbance, Brake)
    if disturbance.through_plant:
        return _commanded_brake(disturbance, vehicle)
    if speed <= disturbance.to_speed:
        return iter([Piece(0.0, 0.0, speed)])
    done = (speed - disturbance.to_speed) / disturbance.deceleration
    return iter([Piece(0.0, 0.0, speed, -disturbance.deceleration), Piece(done, done, disturbance.to_speed)])


def _commanded_brake(keys: Brake, vehicle: Vehicle) -> Iterator[Piece | Command]:
    """It lets go in time for the lag to end at `to_speed`, which its cruise law then holds."""
    motion, kind = vehicle.motion, vehicle.kind
    deceleration = min(keys.deceleration, kind.brake_limit)
    excess = motion.speed + kind.tau * motion.acceleration - keys.to_speed
    if keys.to_speed == 0:
        yield Command(0.0, -deceleration)
    elif excess <= 0:
        yield Piece(0.0, 0.0, min(motion.speed, keys.to_speed))
    else:
        yield Command(0.0, -deceleration)
        yield Command(excess / deceleration, 0.0)
        yield Piece(excess / deceleration + kind.command_delay + 5 * kind.tau, 0.0, keys.to_speed)


def _sinusoid(keys: Sinusoid, speed: float) -> Iterator[Piece]:
    omega = math.tau * keys.frequency
    yield (wave := Piece(0.0, 0.0, speed, 0.0, keys.amplitude, omega))
    if speed < keys.amplitude:  # it stands wherever the wave is below zero
        shift = math.asin(speed / keys.amplitude)
        for cycle in count():
            yield Piece((math.tau * cycle + math.pi + shift) / omega, 0.0, 0.0)
            yield wave._replace(start=(math.tau * (cycle + 1) - shift) / omega)


def _corners(keys: Profile, speed: float) -> tuple[Any, Any]:
    profile = read_profile(keys)
    times, speeds = profile.times, profile.speeds
    if abs(difference := speed - speeds[0]) > 1e-9:
        joined = abs(difference) / JOINING
        times = np.union1d(times, [joined])
        fading = difference * np.maximum(1 - times / joined, 0)
        speeds = np.maximum(np.interp(times, profile.times, speeds) + fading, 0)
    return times, speeds


def _profile(keys: Profile, speed: float) -> Iterator[Piece]:
    times, speeds = _corners(keys, speed)
    slopes = np.append(np.diff(speeds) / np.diff(times), 0.0)
    return (
        Piece(float(t), float(t), float(v), float(a)) for t, v, a in zip(times, speeds, slopes, strict=True)
    )
