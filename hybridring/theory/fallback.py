"""Judges the law or headway that a vehicle falls back on when its link goes stale."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from hybridring.scenario.disturbances import Brake
from hybridring.scenario.mode_laws import DEGRADED, mode_controllers
from hybridring.scenario.schema import Scenario
from hybridring.theory import stability, transfer
from hybridring.theory.followers import Follower
from hybridring.theory.linearisation import Loop, S
from hybridring.theory.timing import Timing

HARDEST = 10.0  # m/s²; no car brakes harder
_SETTLING = 60.0  # s after a stop in which the least gap is looked for


def fallback_figures(scenario: Scenario, vehicle: Follower, timing: Timing) -> dict[str, Any] | None:
    """None for a vehicle that has no fallback, no link to lose, or no linear theory without one."""
    law = mode_controllers(scenario, vehicle.law).get(DEGRADED, vehicle.law)
    headway = law.declared("stale_headway")
    # A law that needs its leader goes on with its last beacons, which is no equilibrium.
    if not vehicle.linked or law.traits.leader or (law is vehicle.law and not headway):
        return None
    alone = replace(vehicle, spec=vehicle.spec._replace(controller=law), age=None, membership=None)
    if (alone := alone.with_headway(max(headway, law.headway))).problem():
        return None
    peak_gain, max_deceleration = None, 0.0
    if stability.settles(loop := alone.loop(timing), timing):
        peak_gain = transfer.peak_response(loop, timing)[0]
        max_deceleration = hardest_stop(loop, timing, alone.speed, alone.steady_gap(alone.speed))
    return {
        "law": law.law,
        "headway": alone.law.headway,
        "string_stable": stability.string_stable(alone, timing),
        "peak_gain": peak_gain,
        "max_deceleration": max_deceleration,
    }


def hardest_stop(loop: Loop, timing: Timing, speed: float, gap: float) -> float:
    """The lead's greatest steady deceleration to rest, up to HARDEST, that leaves the linear law a gap."""
    from scipy.signal import step

    numerator, denominator = transfer.reduced(transfer.rational(loop, timing))
    # The gap's rate for each unit of the lead's acceleration is (1 − G)/s.
    rate = ((denominator - numerator) // S).coef[::-1], denominator.coef[::-1]
    gentlest = 0.1
    t = np.linspace(0, _SETTLING + speed / gentlest, 16_000)
    closing = step(rate, T=t)[1]
    lost = np.append(0, np.cumsum((closing[1:] + closing[:-1]) / 2) * t[1])

    def survives(deceleration: float) -> bool:
        since_rest = np.interp(t - speed / deceleration, t, lost, left=0.0)
        return bool(gap > deceleration * (lost - since_rest).max())

    if not survives(gentlest):
        return 0.0
    return round(stability.first_change(survives, np.geomspace(gentlest, HARDEST, 40)) or HARDEST, 2)


def about_fallback(scenario: Scenario, vehicle: Follower, figures: dict[str, Any] | None) -> Iterator[str]:
    if figures is None:
        return
    other = f"{figures['law']} at " * (figures["law"] != vehicle.law.law)
    subject = f"On a stale link {vehicle.law.law} falls back on {other}a headway of {figures['headway']:g} s"
    if not figures["string_stable"]:
        yield f"{subject}, which is not string stable without V2V."
    brakes = [one.deceleration for one in scenario.disturbances if isinstance(one, Brake)]
    expected = min(max([-vehicle.law.a_min, *brakes]), HARDEST)
    if not vehicle.spec.body.emergency_braking and figures["max_deceleration"] < expected:
        yield (
            f"{subject}, at which it collides if its lead stops from {vehicle.speed:.3g} m/s harder than "
            f"{figures['max_deceleration']:g} m/s². Raise that headway, or turn on fleet.emergency_braking."
        )
