"""The names of the modes and built-in rules. A vehicle's `orders.mode` is a place in `mode_names`."""

from itertools import chain

from hybridring.scenario.changes import stages
from hybridring.scenario.mode_laws import DEGRADED
from hybridring.scenario.ring import group_controller
from hybridring.scenario.schema import Scenario

CRUISE = "cruise"
FOLLOWING = "following"
WAITING_CRUISE = "platoon_formation.cruise"
WAITING_FOLLOWING = "platoon_formation.following"
EMERGENCY = "emergency_braking"
MODES = (CRUISE, FOLLOWING, WAITING_CRUISE, WAITING_FOLLOWING, EMERGENCY)
REASONS = (
    *("unsafe_distance", "safe_distance", "named_leader", "platoon_formed", "command_replaced"),
    *("coordinator_timeout", "lead_near", "platoon_lock", "lead_lost", "lead_fast", "left_behind"),
)


def mode_names(scenario: Scenario) -> tuple[str, ...]:
    """The built-in modes, the users' own, and `degraded` where a controller has a fallback at any time."""
    own = tuple(mode.name for mode in scenario.supervisor.modes)
    return MODES + own + (DEGRADED,) * any(_has_fallback(stage.scenario) for stage in stages(scenario))


def _has_fallback(scenario: Scenario) -> bool:
    """Resolving a group is slow, so it skips those that could only inherit one."""
    preset = any("fallback" in keys for keys in scenario.laws.values())
    groups = (group for group in scenario.groups if preset or "fallback" in group.controller)
    laws = chain([scenario.controller], (group_controller(scenario, group) for group in groups))
    return any(law.degrades_to is not None for law in laws)
