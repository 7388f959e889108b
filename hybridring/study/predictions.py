"""Theory's value for a column of a sweep."""

from hybridring.scenario.schema import Scenario
from hybridring.study.string_stability import STABILITIES
from hybridring.theory.fundamental_diagram import traffic
from hybridring.theory.prediction import amplification

_NOTIONS = {stability.figure: stability.notion for stability in STABILITIES.values()}


def predicted(scenario: Scenario, metric: str) -> float | None:
    """`metric` is one of `columns.PREDICTED`."""
    if metric in _NOTIONS:
        return amplification(scenario, _NOTIONS[metric])
    # A disturbance that lasts sets the speed in place of the equilibrium.
    if any(one.end is None or one.end > scenario.duration for one in scenario.disturbances):
        return None
    flow = traffic(scenario)
    return flow and (flow.equilibrium_flow if metric == "flow" else flow.equilibrium_speed)
