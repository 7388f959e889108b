"""Adaptive cruise control at a constant time headway (Rajamani, 2012), which needs no beacons."""

from typing import Annotated

from hybridring.fields import Acceleration, Length, NegativeAcceleration, Period, Positive, Probability, Time
from hybridring.laws.base import Law
from hybridring.laws.situation import Situation


class Acc(Law):
    headway: Annotated[Period, "Time headway h, s."] = 1.2
    standstill_gap: Annotated[Length, "Gap at rest S0, m."] = 2.0
    r: Annotated[
        Time, "Weight of the closing speed, s. Below 1/λ, an approach never counts as following."
    ] = 10.0
    a_min: Annotated[NegativeAcceleration, "Bound on braking in cruise, m/s²."] = -1.5
    a_max: Annotated[Acceleration, "Bound on acceleration, m/s²."] = 1.5
    spacing_gain: Annotated[Positive, "Rate λ at which ACC's spacing error decays, 1/s."] = 0.1
    cruise_gain: Annotated[Positive, "Commanded acceleration per speed error in cruise, 1/s."] = 1.0
    catch_up: Annotated[
        Probability,
        "In a formed platoon, the fraction by which it may exceed its speed limit to close a gap.",
    ] = 0.05

    def acceleration(self, s: Situation) -> float:
        return self.adaptive_cruise(s, s.headway, s.headway * s.speed + s.standstill_gap)

    def adaptive_cruise(self, s: Situation, headway: float, desired_gap: float) -> float:
        if not s.visible:
            return self.cruise(s)
        spacing = (s.lead_speed - s.speed + self.spacing_gain * (s.gap - desired_gap)) / headway
        return min(self.cruise(s), spacing)

    def cruise(self, s: Situation) -> float:
        # A formed platoon drives at the limit, at which a gap that is too wide would stay for ever.
        set_speed = s.speed_limit * (1.0 + self.catch_up * s.locked)
        return min(max(self.cruise_gain * (set_speed - s.speed), self.a_min), self.a_max)
