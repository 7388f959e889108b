"""The right-hand side of one vehicle: law, then delay, then plant, then bounds."""

from hybridring.dynamics.control import ask_law
from hybridring.dynamics.powertrain import linearised_jerk
from hybridring.dynamics.saturation import cap_command, saturate
from hybridring.dynamics.vehicle import FIXED_COMMAND, FREE, Vehicle
from hybridring.records import Floats


def rates(vehicle: Vehicle, t: float, y: Floats, slope: Floats) -> None:
    """Fills in the rates of the position, speed, acceleration and the law's states, and then the command."""
    kind, orders, acts, v, a = vehicle.kind, vehicle.orders, vehicle.prescription.acts, y[1], y[2]
    if acts == FIXED_COMMAND or (orders.braking and acts == FREE):
        command = -kind.braking_capability if acts == FREE else vehicle.prescription.command
        jerk = (command - a) / kind.tau
        for k in range(3, 3 + kind.law.states):
            slope[k] = 0.0
    else:
        jerk = ask_law(vehicle, t, y, slope)
        if t < vehicle.schedule.blend_until:
            jerk += vehicle.schedule.blend_slope * (vehicle.schedule.blend_until - t)
    if kind.caps_command:
        jerk = cap_command(vehicle, a, jerk, slope)
    slope[3 + kind.law.states] = a + kind.tau * jerk
    if kind.command_delay:
        jerk = (vehicle.delayed_command - a) / kind.tau
    if kind.nonlinear:
        jerk = linearised_jerk(kind, v, a, jerk)
    if kind.limited or orders.governed:
        jerk = saturate(vehicle, v, a, jerk, slope)
    if v <= 0.0 and a <= 0.0 and jerk < 0.0:
        jerk = 0.0  # the brakes hold a standing vehicle
    slope[0], slope[1], slope[2] = v, a, jerk
