"""The paper's Newton model with engine lag, da/dt = beta + throttle/(m·lag), and its linearisation."""

from hybridring.dynamics.vehicle import Kind, Powertrain


def beta(p: Powertrain, v: float, a: float) -> float:
    return -2.0 * p.drag * v * a / p.mass - (a + (p.drag * v * v + p.friction) / p.mass) / p.engine_lag


def throttle_force(p: Powertrain, v: float, a: float, jerk: float) -> float:
    return (jerk - beta(p, v, a)) * p.mass * p.engine_lag


def linearised_jerk(kind: Kind, v: float, a: float, wanted: float) -> float:
    """The jerk that results when the throttle is chosen from the controller's idea of the vehicle."""
    true = kind.powertrain
    return beta(true, v, a) + throttle_force(kind.assumed, v, a, wanted) / (true.mass * true.engine_lag)
