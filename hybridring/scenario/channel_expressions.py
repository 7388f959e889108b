"""The channels' expressions, and the names that they read: the beacon trigger and the loss probability."""

from hybridring.expressions.expression import Expression
from hybridring.expressions.program import evaluate, program_of
from hybridring.fields import KeyProblem
from hybridring.scenario.channels import ExpressionLoss
from hybridring.scenario.constants import expression_at
from hybridring.scenario.modes import mode_names
from hybridring.scenario.schema import Scenario
from hybridring.scenario.signals import FLAGS, SIGNALS

ANNOUNCED = ("position", "speed", "acceleration", "command")  # in the order of a payload
TRIGGER_NAMES = (*SIGNALS, "position", "since_sent", *(f"sent_{name}" for name in ANNOUNCED))
LOSS_NAMES = ("t", "distance")


def trigger_of(scenario: Scenario) -> Expression | None:
    if not (scenario.v2v and scenario.v2v.when):
        return None
    modes = mode_names(scenario)
    return expression_at(scenario, "v2v.when", scenario.v2v.when, TRIGGER_NAMES, modes, flags=FLAGS)


def loss_of(scenario: Scenario, table: str) -> Expression | None:
    """`table` is "v2v" or "coordinator"."""
    loss, key = getattr(getattr(scenario, table), "loss", None), f"{table}.loss.probability"
    if not isinstance(loss, ExpressionLoss):
        return None
    found = expression_at(scenario, key, loss.probability, LOSS_NAMES, condition=False)
    if table == "coordinator" and "distance" in found.reads:
        raise KeyProblem(key, "the coordinator has no position, and so no distance; use t and constants")
    if not found.reads and not 0 <= (value := evaluate(program_of(found), ())) <= 1:
        raise KeyProblem(key, f"is {value:g}, which is not a probability; give a value from 0 to 1")
    return found
