"""The cruise, following and V2V laws of Pooladsanj, Savla and Ioannou. The state is the integral term w."""

import math
from typing import Annotated

from hybridring.fields import NotNegative, Number, Positive
from hybridring.laws.base import Law
from hybridring.laws.situation import Situation

# Memory: the orders at the last switch, the reference speed vr then, and where its ramp will end.
FOLLOWING, LIMIT, START, RAMP_END, WAY_LEFT = range(5)


class Ioannou(Law, memory=5, eases_in=True):
    k_a: Annotated[Number, "Ka, on own acceleration."] = -9.0
    c_p: Annotated[NotNegative, "Cp, on spacing error."] = 2.0
    c_v: Annotated[NotNegative, "Cv, on speed error."] = 6.0
    c_q: Annotated[NotNegative, "Cq, on the integral of spacing error."] = 0.01
    c_s: Annotated[NotNegative, "Cs, on the integral of speed error."] = 0.03
    c_a: Annotated[NotNegative, "Ca, on the acceleration difference known by V2V."] = 4.0
    c_b: Annotated[NotNegative, "Cb, on its integral."] = 0.02
    p: Annotated[Positive, "Bandwidth of the cruise reference filter, 1/s."] = 10.0

    def rates(self, s: Situation) -> tuple[float, float]:
        speed, acceleration = s.speed, s.acceleration
        if s.following:
            reference = s.lead_speed
            if s.following_share < 1.0:
                reference += (float(s.memory[START]) - reference) * (1.0 - s.following_share)
            spacing = s.spacing_share * (s.gap - s.headway * speed - s.standstill_gap)
            feed = s.lead_acceleration - s.link_share * acceleration
        else:
            reference, spacing, feed = s.speed_limit - self.way_to_limit(s), 0.0, 0.0
        error = reference - speed
        return (
            self.k_a * acceleration + self.c_v * error + s.state + self.c_p * spacing + self.c_a * feed,
            self.c_s * error + self.c_q * spacing + self.c_b * feed,
        )

    def way_to_limit(self, s: Situation) -> float:
        """Vs − vr in cruise, where dvr/dt = clip(p·(Vs − vr), a_min, a_max): a ramp, then an exponential."""
        beyond = self.p * (s.t - float(s.memory[RAMP_END]))
        if beyond > 40.0:  # the rest is lost in rounding
            return 0.0
        return float(s.memory[WAY_LEFT]) * (1.0 - beyond if beyond < 0.0 else math.exp(-beyond))

    def on_start(self, s: Situation) -> None:
        self.restart_reference(s, s.speed)

    def on_switch(self, s: Situation) -> None:
        if not s.memory[FOLLOWING]:
            self.restart_reference(s, s.memory[LIMIT] - self.way_to_limit(s))
        elif not s.following:
            self.restart_reference(s, s.speed)

    def restart_reference(self, s: Situation, start: float) -> None:
        way = s.speed_limit - start
        slope = self.a_max if way > 0.0 else self.a_min
        ramp_time = max((way - slope / self.p) / slope, 0.0)
        s.memory[FOLLOWING], s.memory[LIMIT], s.memory[START] = s.following, s.speed_limit, start
        s.memory[RAMP_END], s.memory[WAY_LEFT] = s.t + ramp_time, slope / self.p if ramp_time else way
