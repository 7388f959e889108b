"""Loss whose probability is an expression of the time and of the distance between the two ends."""

from hybridring.dynamics.motion import peek
from hybridring.dynamics.vehicle import Vehicle
from hybridring.expressions.program import Program, evaluate
from hybridring.records import Floats, record
from hybridring.scenario.channel_expressions import LOSS_NAMES

T, DISTANCE = map(LOSS_NAMES.index, ("t", "distance"))


@record
class LossFormula:
    """One for each channel."""

    program: Program
    values: Floats
    reads_distance: bool
    perimeter: float
    # How often its value lay outside 0 to 1, and the first such value with what it read.
    invalid_count: int = 0
    invalid_value: float = 0.0
    invalid_t: float = 0.0
    invalid_distance: float = 0.0


def chance_of_loss(formula: LossFormula, sender: Vehicle, receiver: Vehicle, t: float) -> float:
    """The sender is at time t already."""
    values = formula.values
    values[T] = t
    if formula.reads_distance:
        way = (sender.motion.position - peek(receiver, t)[0]) % formula.perimeter
        values[DISTANCE] = min(way, formula.perimeter - way)
    chance = evaluate(formula.program, values)
    if 0.0 <= chance <= 1.0:
        return chance
    if not formula.invalid_count:
        formula.invalid_value, formula.invalid_t = chance, t
        formula.invalid_distance = values[DISTANCE]
    formula.invalid_count += 1
    return 0.0 if chance < 0.0 else 1.0
