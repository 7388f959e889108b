"""The names of the supervisor's modes. A vehicle's `orders.mode` is a place in `mode_names`."""

from hybridring.scenario.schema import Scenario

CRUISE = "cruise"
FOLLOWING = "following"
WAITING_CRUISE = "platoon_formation.cruise"
WAITING_FOLLOWING = "platoon_formation.following"
EMERGENCY = "emergency_braking"
MODES = (CRUISE, FOLLOWING, WAITING_CRUISE, WAITING_FOLLOWING, EMERGENCY)


def mode_names(scenario: Scenario) -> tuple[str, ...]:
    return MODES
