"""The cooperative adaptive cruise control of Ploeg et al. (2011). The state is the command u."""

from typing import Annotated, Any

from hybridring.fields import KeyProblem, NotNegative, Period, Positive
from hybridring.laws.base import Law
from hybridring.laws.situation import Situation

CRUISE_FILTER = 0.1  # s; u stays a state in cruise, so that it is continuous across a switch


def check(keys: Any) -> None:
    if 0 < keys.fallback_headway < keys.headway:
        raise KeyProblem("fallback_headway", f"would close the gap; give at least {keys.headway:g} s")


class Ploeg(Law, stale_headway=lambda keys: keys.fallback_headway, check=check):
    kp: Annotated[NotNegative, "Gain on spacing error, 1/s²."] = 0.2
    kd: Annotated[NotNegative, "Gain on its rate, 1/s."] = 0.7
    cruise_gain: Annotated[Positive, "Commanded acceleration per speed error in cruise, 1/s."] = 1.0
    fallback_headway: Annotated[Period | None, "Headway without a live link, s. Left out: no change."] = 0.0

    def acceleration(self, s: Situation) -> Any:
        return s.state

    def state_rate(self, s: Situation) -> Any:
        if not s.following:
            wanted = min(max(self.cruise_gain * (s.speed_limit - s.speed), self.a_min), self.a_max)
            return (wanted - s.state) / CRUISE_FILTER
        error = s.gap - s.headway * s.speed - s.standstill_gap
        error_rate = s.lead_speed - s.speed - s.headway * s.acceleration
        return (-s.state + self.kp * error + self.kd * error_rate + s.lead_command) / s.headway
