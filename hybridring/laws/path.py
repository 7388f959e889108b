"""The constant-spacing law of California PATH (Rajamani et al., 2000), on the leader's and lead's beacons."""

import math
from typing import Annotated

from pydantic import BeforeValidator

from hybridring.fields import Flag, Length, Positive, Probability, Time, number
from hybridring.laws.platoon import PlatoonMember
from hybridring.laws.situation import Situation


class Path(PlatoonMember):
    headway: Annotated[Time, "Time headway h, s. 0: constant spacing."] = 0.0
    standstill_gap: Annotated[Length, "The spacing S0, m."] = 5.0
    c1: Annotated[Probability, "Weight C of the leader against the lead."] = 0.5
    xi: Annotated[float, BeforeValidator(number(least=1, most=100)), "Damping ratio ξ, at least 1."] = 1.0
    omega_n: Annotated[Positive, "Bandwidth ω, rad/s."] = 0.2
    prediction: Annotated[Flag, "Whether a beacon's speed is extrapolated over the beacon's age."] = True

    def cooperative(self, s: Situation) -> float:
        lead, leader = s.ahead[0], s.leader
        lead_speed = lead.speed + self.prediction * lead.age * lead.acceleration
        leader_speed = leader.speed + self.prediction * leader.age * leader.acceleration
        leader_gain = self.c1 * (self.xi + math.sqrt(self.xi * self.xi - 1.0)) * self.omega_n
        lead_gain = 2.0 * self.xi * self.omega_n - leader_gain
        return (
            (1.0 - self.c1) * lead.command
            + self.c1 * leader.command
            + lead_gain * (lead_speed - s.speed)
            + leader_gain * (leader_speed - s.speed)
            + self.omega_n * self.omega_n * self.spacing_error(s)
        )
