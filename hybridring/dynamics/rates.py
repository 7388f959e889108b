"""The right-hand side of one vehicle: law, then plant, then bounds."""

from hybridring.dynamics.car import Car
from hybridring.dynamics.laws import control
from hybridring.dynamics.powertrain import linearised_jerk
from hybridring.dynamics.saturation import saturate


def rates(car: Car, t: float, x: float, v: float, a: float, w: float) -> tuple[float, float]:
    """da/dt and dw/dt."""
    jerk, dw = control(car, t, x, v, a, w)
    if car.nonlinear:
        jerk = linearised_jerk(car, v, a, jerk)
    if car.limited or car.governed:
        jerk, dw = saturate(car, v, a, jerk, dw)
    if v <= 0.0 and a <= 0.0 and jerk < 0.0:
        jerk = 0.0  # the brakes hold a standing vehicle
    return jerk, dw
