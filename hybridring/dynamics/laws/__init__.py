"""The control laws. Each maps (car, t, x, v, a, w) to the jerk that it asks for and dw/dt."""

from hybridring.dynamics.car import Car
from hybridring.dynamics.laws.follower_stopper import follower_stopper
from hybridring.dynamics.laws.idm import idm
from hybridring.dynamics.laws.ioannou import ioannou
from hybridring.dynamics.laws.own import own_law
from hybridring.dynamics.laws.ploeg import ploeg

IOANNOU, PLOEG, IDM, FOLLOWER_STOPPER, OWN = range(5)
CODES = {"ioannou": IOANNOU, "ploeg": PLOEG, "idm": IDM, "follower_stopper": FOLLOWER_STOPPER}


def control(car: Car, t: float, x: float, v: float, a: float, w: float) -> tuple[float, float]:
    if car.braking:
        return (-car.braking_capability - a) / car.tau, 0.0
    if car.law == IOANNOU:
        return ioannou(car, t, x, v, a, w)
    if car.law == PLOEG:
        return ploeg(car, t, x, v, a, w)
    if car.law == IDM:
        return idm(car, t, x, v, a)
    if car.law == FOLLOWER_STOPPER:
        return follower_stopper(car, t, x, v, a)
    return own_law(car, t, x, v, a, w)
