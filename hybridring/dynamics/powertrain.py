"""The paper's Newton model with engine lag, da/dt = beta + throttle/(m·lag), and its linearisation."""

from hybridring.dynamics.car import Car


def beta(v: float, a: float, mass: float, drag: float, friction: float, lag: float) -> float:
    return -2.0 * drag * v * a / mass - (a + (drag * v * v + friction) / mass) / lag


def linearised_jerk(car: Car, v: float, a: float, wanted: float) -> float:
    """The jerk that results when the throttle is chosen from the controller's idea of the vehicle."""
    assumed = beta(v, a, car.assumed_mass, car.assumed_drag, car.assumed_friction, car.assumed_engine_lag)
    throttle = (wanted - assumed) * car.assumed_mass * car.assumed_engine_lag
    true = beta(v, a, car.mass, car.drag, car.friction, car.engine_lag)
    return true + throttle / (car.mass * car.engine_lag)


def throttle_force(car: Car, v: float, a: float, jerk: float) -> float:
    return (jerk - beta(v, a, car.mass, car.drag, car.friction, car.engine_lag)) * car.mass * car.engine_lag
