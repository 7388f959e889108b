"""Each law, linearised about steady following."""

import math
from typing import NamedTuple

from numpy.polynomial import Polynomial

from hybridring.dynamics.laws.ploeg import CRUISE_FILTER
from hybridring.scenario.controllers import Controller, Idm, Ioannou, Ploeg
from hybridring.scenario.equilibrium import equilibrium_speed, steady_gap
from hybridring.scenario.fleet import VehicleSpec
from hybridring.scenario.ring import hears_lead, vehicle_specs
from hybridring.scenario.schema import Scenario

S, ZERO = Polynomial([0.0, 1.0]), Polynomial([0.0])
Ratio = tuple[Polynomial, Polynomial]


class Loop(NamedTuple):
    """own·V = gap·(measured gap) + speed·(measured lead speed) + feed·(lead speed, as beacons tell it)."""

    own: Polynomial
    gap: Polynomial
    speed: Polynomial
    feed: Polynomial


class Follower(NamedTuple):
    """All that decides how a vehicle answers the one ahead."""

    law: Controller
    linked: bool
    lead_tau: float  # a beacon's commanded acceleration is a + tau·jerk, with the sender's tau
    speed: float  # the operating point, which only IDM depends on
    speed_limit: float

    def with_law(self, **keys: float) -> "Follower":
        return self._replace(law=self.law.model_copy(update=keys))

    def loop(self) -> Loop | None:
        """None for a law without a linear theory."""
        law = self.law
        if isinstance(law, Ioannou):
            gap, speed = law.c_p * S + law.c_q, law.c_v * S + law.c_s
            feed = (law.c_a * S + law.c_b) * S if self.linked else ZERO
            return Loop(S**3 - law.k_a * S**2 + law.headway * gap + speed + feed, gap, speed, feed)
        if isinstance(law, Ploeg):
            own = (law.headway * S + 1) * ((law.tau * S + 1) * S + law.kd) + law.kp * law.headway
            feed = (self.lead_tau * S + 1) * S if self.linked else ZERO
            return Loop(own, ZERO + law.kp, ZERO + law.kd, feed)
        if isinstance(law, Idm) and 0 < self.speed < self.speed_limit:
            return _idm(law, self.speed, self.speed_limit)
        return None


def _idm(law: Idm, speed: float, limit: float) -> Loop:
    gap, desired = steady_gap(law, speed, limit), law.standstill_gap + law.headway * speed
    pull = 2 * law.a * desired / gap**2  # deceleration for each metre more of desired gap
    closing = pull * speed / (2 * math.sqrt(law.a * law.b))
    free = law.a * law.delta * (speed / limit) ** law.delta / speed
    own = (law.tau * S + 1) * S + free + pull * law.headway + closing
    return Loop(own, ZERO + pull * desired / gap, ZERO + closing, ZERO)


def cruise(law: Controller) -> Ratio | None:
    """K(s), from the reference speed to the speed."""
    if isinstance(law, Ioannou):
        return law.c_v * S + law.c_s, S**3 - law.k_a * S**2 + law.c_v * S + law.c_s
    if isinstance(law, Ploeg):
        return ZERO + law.cruise_gain, (CRUISE_FILTER * S + 1) * (law.tau * S + 1) * S + law.cruise_gain
    return None


def followers(scenario: Scenario, specs: list[VehicleSpec] | None = None) -> list[Follower]:
    """One for each vehicle."""
    specs = specs or vehicle_specs(scenario)
    speed, limit = equilibrium_speed(scenario, specs), scenario.road.speed_limit
    found = []
    for index, (law, _, _) in enumerate(specs):
        linked = hears_lead(specs, index) and isinstance(law, Ioannou | Ploeg)
        lead = specs[(index + 1) % len(specs)].controller
        found.append(
            Follower(law, linked, (lead if linked and isinstance(law, Ploeg) else law).tau, speed, limit)
        )
    return found
