"""The FollowerStopper of Stern et al. (2018): a commanded speed, continuous across its three regions."""

from typing import Annotated, Any

from hybridring.fields import Acceleration, KeyProblem, Period, PositiveLength, PositiveSpeed
from hybridring.laws.base import Law
from hybridring.laws.situation import Situation

# Just under the uniform-flow speed, it keeps a buffer ahead and never meets the wave again.
FLOW_SHARE = 0.95


def check(keys: Any) -> None:
    if not keys.dx_1 < keys.dx_2 < keys.dx_3:
        raise KeyProblem("dx_2", "the regions overlap; keep dx_1 < dx_2 < dx_3")
    if not keys.d_1 >= keys.d_2 >= keys.d_3:
        raise KeyProblem("d_2", "the regions overlap when closing; keep d_1 >= d_2 >= d_3")


class FollowerStopper(Law, supervised=False, check=check):
    desired_speed: Annotated[
        PositiveSpeed | None, "U, m/s. Left out: 95% of the ring's uniform-flow speed."
    ] = 0.0
    dx_1: Annotated[PositiveLength, "Gap below which it commands a stop, m."] = 4.5
    dx_2: Annotated[PositiveLength, "Gap at which it commands the lead's speed, m."] = 5.25
    dx_3: Annotated[PositiveLength, "Gap above which it commands U, m."] = 6.0
    d_1: Annotated[Acceleration, "Deceleration that widens `dx_1` when closing, m/s²."] = 1.5
    d_2: Annotated[Acceleration, "The same for `dx_2`."] = 1.0
    d_3: Annotated[Acceleration, "The same for `dx_3`."] = 0.5
    response_time: Annotated[Period, "Time constant of tracking the commanded speed, s."] = 0.4

    def acceleration(self, s: Situation) -> float:
        wanted = (self.commanded_speed(s) - s.speed) / self.response_time
        return min(max(wanted, -self.braking_capability), self.a_max)

    def commanded_speed(self, s: Situation) -> float:
        desired = min(self.desired_speed or FLOW_SHARE * self.equilibrium_speed, s.speed_limit)
        closing = min(s.lead_speed - s.speed, 0.0)
        half_square = 0.5 * closing * closing
        stop = self.dx_1 + half_square / self.d_1
        match = self.dx_2 + half_square / self.d_2
        free = self.dx_3 + half_square / self.d_3
        lead = min(max(s.lead_speed, 0.0), desired)
        if not s.visible or s.gap >= free:
            return desired
        if s.gap > match:
            return lead + (desired - lead) * (s.gap - match) / (free - match)
        return lead * max(s.gap - stop, 0.0) / (match - stop)
