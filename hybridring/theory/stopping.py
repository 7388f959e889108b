"""The headway that survives a worst-case stop."""

from hybridring.scenario.fleet import VehicleSpec
from hybridring.scenario.schema import Scenario


def safe_headway(scenario: Scenario, spec: VehicleSpec, lead_braking: float) -> float:
    """The least headway at which steady following at the speed limit keeps the stopping reserve.

    It is `supervisor.guards.stopping_reserve` = `emergency_margin`, solved for the headway.
    """
    law, body, _ = spec
    speed, sensing = law.free_speed(scenario.road.speed_limit), scenario.sensing
    blind = sensing.delay + sensing.period + law.tau + law.command_delay
    longer_stop = speed**2 / 2 * (1 / body.braking - 1 / max(lead_braking, body.braking))
    return max(blind + (longer_stop + body.emergency_margin - law.standstill_gap) / speed, 0.0)
