"""The Intelligent Driver Model of Treiber, Hennecke and Helbing (2000), as the human driver."""

import math
from typing import Annotated, Any

from pydantic import BeforeValidator

from hybridring.fields import Acceleration, Length, Period, number
from hybridring.laws.base import Law
from hybridring.laws.situation import Situation

LEAST_GAP = 0.01  # m; a dead-reckoned or noisy gap can reach zero while the true one does not


def steady_gap(keys: Any, speed: float, speed_limit: float) -> float:
    room = 1 - (speed / speed_limit) ** keys.delta
    return (keys.headway * speed + keys.standstill_gap) / math.sqrt(room) if room > 0 else math.inf


class Idm(
    Law, supervised=False, steady_gap=steady_gap, noise_period=lambda keys: keys.noise and keys.noise_period
):
    headway: Annotated[Period, "Desired time gap T, s."] = 1.0
    standstill_gap: Annotated[Length, "Jam distance s0, m."] = 2.0
    a: Annotated[Acceleration, "Greatest acceleration, m/s²."] = 1.0
    b: Annotated[Acceleration, "Comfortable deceleration, m/s²."] = 1.5
    delta: Annotated[float, BeforeValidator(number(least=1, most=20)), "Free-road exponent."] = 4.0
    noise: Annotated[
        float,
        BeforeValidator(number("acceleration", least=0)),
        "Standard deviation of the driver's acceleration noise, m/s².",
    ] = 0.2
    noise_period: Annotated[Period, "How long each noise draw is held, s."] = 0.5

    def acceleration(self, s: Situation) -> float:
        share = 1.0 - math.pow(min(s.speed / s.speed_limit, 1e3), self.delta)
        if s.visible:
            closing = s.speed * (s.speed - s.lead_speed) / (2.0 * math.sqrt(self.a * self.b))
            desired_gap = s.standstill_gap + max(s.speed * s.headway + closing, 0.0)
            crowding = desired_gap / max(s.gap, LEAST_GAP)
            share -= crowding * crowding
        return max(self.a * share + self.noise * s.noise, -self.braking_capability)
