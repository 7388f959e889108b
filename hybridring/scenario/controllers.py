"""The `[controller]` table: one schema for each law."""

import re
from typing import Annotated, Any

from pydantic import BeforeValidator, ConfigDict, model_validator

from hybridring.scenario.fields import (
    KeyProblem,
    Length,
    Negative,
    NotNegative,
    Number,
    Period,
    Positive,
    PositiveLength,
    PositiveSpeed,
    Speed,
    Table,
    Text,
    Time,
    key,
    number,
    variant,
)

_IMPORT_PATH = re.compile(r"[A-Za-z_][\w.]*:[A-Za-z_]\w*")


class Controller(Table):
    """What every law has, since every law runs under the same supervisor."""

    law: Text = key("ioannou", '`"ioannou"`, `"ploeg"`, `"idm"`, `"follower_stopper"` or `"module:Class"`.')
    headway: Period = key(1.5, "Time headway h, s.")
    standstill_gap: Length = key(4.0, "Gap at rest S0, m.")
    r: Time = key(1.0, "Following begins this many seconds of closing speed earlier.")
    release_margin: Speed = key(0.3, "How far above the limit the lead must be to count as fast, m/s.")
    alpha: Annotated[float, BeforeValidator(number(above=0, below=1))] = key(
        0.8, "A waiting leader's share of the speed limit."
    )
    relaxation_rate: Positive = key(0.5, "Rate λ at which gains and headway move to new targets, 1/s.")
    headway_rate: Positive = key(0.02, "Rate of a gentle or fallback change of headway, s/s.")
    a_min: Negative = key(-1.962, "Comfort bound on braking, m/s².")
    a_max: Positive = key(0.981, "Comfort bound on acceleration, m/s².")
    tau: Period = key(0.1, "Lag from commanded to actual acceleration, s.")


class Ioannou(Controller):
    k_a: Number = key(-9.0, "Ka, on own acceleration.")
    c_p: NotNegative = key(2.0, "Cp, on spacing error.")
    c_v: NotNegative = key(6.0, "Cv, on speed error.")
    c_q: NotNegative = key(0.01, "Cq, on the integral of spacing error.")
    c_s: NotNegative = key(0.03, "Cs, on the integral of speed error.")
    c_a: NotNegative = key(4.0, "Ca, on the acceleration difference known by V2V.")
    c_b: NotNegative = key(0.02, "Cb, on its integral.")
    p: Positive = key(10.0, "Bandwidth of the cruise reference filter, 1/s.")


class Ploeg(Controller):
    kp: NotNegative = key(0.2, "Gain on spacing error, 1/s².")
    kd: NotNegative = key(0.7, "Gain on its rate, 1/s.")
    cruise_gain: Positive = key(1.0, "Commanded acceleration per speed error in cruise, 1/s.")
    fallback_headway: Period | None = key(None, "Headway without a live link, s. Left out: no change.")

    @model_validator(mode="after")
    def _fallback_opens_the_gap(self) -> "Ploeg":
        if self.fallback_headway is not None and self.fallback_headway < self.headway:
            raise KeyProblem("fallback_headway", f"would close the gap; give at least {self.headway:g} s")
        return self


class Idm(Controller):
    headway: Period = key(1.0, "Desired time gap T, s.")
    standstill_gap: Length = key(2.0, "Jam distance s0, m.")
    a: Positive = key(1.0, "Greatest acceleration, m/s².")
    b: Positive = key(1.5, "Comfortable deceleration, m/s².")
    delta: Annotated[float, BeforeValidator(number(least=1, most=20))] = key(4.0, "Free-road exponent.")
    noise: NotNegative = key(0.2, "Standard deviation of the driver's acceleration noise, m/s².")
    noise_period: Period = key(0.5, "How long each noise draw is held, s.")


class FollowerStopper(Controller):
    desired_speed: PositiveSpeed | None = key(None, "U, m/s. Left out: 95% of the ring's uniform-flow speed.")
    dx_1: PositiveLength = key(4.5, "Gap below which it commands a stop, m.")
    dx_2: PositiveLength = key(5.25, "Gap at which it commands the lead's speed, m.")
    dx_3: PositiveLength = key(6.0, "Gap above which it commands U, m.")
    d_1: Positive = key(1.5, "Deceleration that widens `dx_1` when closing, m/s².")
    d_2: Positive = key(1.0, "The same for `dx_2`.")
    d_3: Positive = key(0.5, "The same for `dx_3`.")
    response_time: Period = key(0.4, "Time constant of tracking the commanded speed, s.")

    @model_validator(mode="after")
    def _regions_in_order(self) -> "FollowerStopper":
        if not self.dx_1 < self.dx_2 < self.dx_3:
            raise KeyProblem("dx_2", "the regions overlap; keep dx_1 < dx_2 < dx_3")
        if not self.d_1 >= self.d_2 >= self.d_3:
            raise KeyProblem("d_2", "the regions overlap when closing; keep d_1 >= d_2 >= d_3")
        return self


class OwnLaw(Controller):
    """A `module:Class` law. Its keys are checked when it is imported, which reading a scenario never does."""

    model_config = ConfigDict(extra="allow")
    __pydantic_extra__: dict[str, Number]


LAWS: dict[str, type[Controller]] = {
    "ioannou": Ioannou,
    "ploeg": Ploeg,
    "idm": Idm,
    "follower_stopper": FollowerStopper,
}
_built_in: Any = variant("law", LAWS, default="ioannou").func


def make_controller(value: Any) -> Controller:
    law = value.get("law") if isinstance(value, dict) else None
    if isinstance(law, str) and _IMPORT_PATH.fullmatch(law):
        return OwnLaw.model_validate(value)
    controller: Controller = _built_in(value)
    return controller
