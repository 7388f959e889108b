"""Event-triggered beacons: a vehicle sends at its first check, and then whenever `v2v.when` holds."""

from hybridring.dynamics.motion import announced_command
from hybridring.dynamics.vehicle import Vehicle
from hybridring.expressions.program import Program, evaluate
from hybridring.records import Floats, record
from hybridring.scenario.channel_expressions import TRIGGER_NAMES
from hybridring.supervisor.signals import ACCELERATION, COMMAND, SPEED, T, read_signals
from hybridring.units import NS

POSITION, SINCE_SENT, SENT_POSITION, SENT_SPEED, SENT_ACCELERATION, SENT_COMMAND = range(
    TRIGGER_NAMES.index("position"), len(TRIGGER_NAMES)
)


@record
class Trigger:
    """One for each sender."""

    program: Program
    values: Floats  # at its last check
    logged: Floats  # the places of the numbers that it reads
    held: bool = False  # its last beacon was not the first
    sent: int = -1
    longest: int = 0  # between two of its beacons
    # Position, speed, acceleration and command in its last beacon.
    announced: tuple[float, float, float, float] = (0.0, 0.0, 0.0, 0.0)


def trigger_due(trigger: Trigger, vehicle: Vehicle, now: int) -> bool:
    values = trigger.values
    read_signals(vehicle, values, False)
    values[T], values[POSITION] = now / NS, vehicle.motion.position
    values[COMMAND] = announced_command(vehicle)
    if trigger.sent >= 0:
        values[SINCE_SENT] = (now - trigger.sent) / NS
        values[SENT_POSITION], values[SENT_SPEED] = trigger.announced[0], trigger.announced[1]
        values[SENT_ACCELERATION], values[SENT_COMMAND] = trigger.announced[2], trigger.announced[3]
        if not evaluate(trigger.program, values):
            return False
        trigger.held, trigger.longest = True, max(trigger.longest, now - trigger.sent)
    trigger.sent = now
    trigger.announced = values[POSITION], values[SPEED], values[ACCELERATION], values[COMMAND]
    return True
