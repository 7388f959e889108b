"""Delays a vehicle's command.

The solver integrates the command. Its mean over each short step then acts, held, one delay later. That keeps
the delay exact on average, also for a command that jumps, and makes it a held input like any other.
"""

from hybridring.dynamics.motion import advance
from hybridring.records import Floats, record
from hybridring.simulation.handlers.ring import NOTHING, Need, Ring
from hybridring.simulation.handlers.sensing import Periodic
from hybridring.units import NS


@record
class Actuation(Periodic):
    means: Floats  # a circular buffer, with a place for each step of the delay
    place: int = 0
    integral: float = 0.0  # at the last step


def actuate(ring: Ring, event: Actuation) -> Need:
    vehicle = event.vehicle
    event.due += event.period
    advance(vehicle, ring.now / NS)
    integral = vehicle.motion.law_state[vehicle.kind.law.states]
    event.means[event.place] = (integral - event.integral) / (event.period / NS)
    event.integral = integral
    event.place = (event.place + 1) % len(event.means)
    vehicle.delayed_command = event.means[event.place]
    return NOTHING
