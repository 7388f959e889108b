"""The conditions of the supervisor's rules, as plain arithmetic.

They run at every tick (under numba too), and in the audit on the values that the log holds.
"""

from hybridring.supervisor.inputs import Inputs

SLACK = 1e-9  # m; a vehicle that starts exactly at its desired gap is following
LEFT_BEHIND = 5.0  # m; a larger spacing error would make the resumed following law lunge


def switching_distance(s: Inputs) -> float:
    return s.headway * s.speed + s.standstill_gap + s.r * max(s.speed - s.lead_speed, 0.0)


def near(s: Inputs) -> bool:
    return s.visible and s.gap <= switching_distance(s) + SLACK


def fast(s: Inputs) -> bool:
    return s.lead_speed > s.speed_limit + s.release_margin


def lead_near(s: Inputs) -> bool:
    return near(s) and (not fast(s) or s.speed > s.lead_speed + s.release_margin)


def lead_fast(s: Inputs) -> bool:
    return not s.locked and fast(s) and not (near(s) and s.speed > s.lead_speed)


def lead_lost(s: Inputs) -> bool:
    return not s.visible


def left_behind(s: Inputs) -> bool:
    return s.resuming and not s.locked and s.gap > switching_distance(s) + LEFT_BEHIND


def platoon_lock(s: Inputs) -> bool:
    return s.locked and s.visible


def waiting(s: Inputs) -> bool:
    return s.leader and not s.formed and not s.coordinator_silent


def formed(s: Inputs) -> bool:
    return s.leader and s.formed


def formed_and_locked(s: Inputs) -> bool:
    return formed(s) and platoon_lock(s)


def replaced(s: Inputs) -> bool:
    return not s.leader


def abandoned(s: Inputs) -> bool:
    return s.coordinator_silent


def stopping_reserve(s: Inputs) -> float:
    """The gap left if the lead has braked fully since it was measured, and this vehicle reacts late."""
    speed = s.speed + max(s.acceleration, 0.0) * s.reaction_time
    own = speed * s.reaction_time + speed * speed / (2.0 * s.braking_capability)
    # With the lead's braking at least its own, the two are closest when both have stopped.
    lead = s.lead_speed * s.lead_speed / (2.0 * max(s.lead_braking, s.braking_capability))
    return s.gap - max(s.speed, s.lead_speed) * s.age + lead - own


def unsafe(s: Inputs) -> bool:
    return s.emergency_braking and s.visible and not s.prescribed and stopping_reserve(s) < s.emergency_margin


def safe(s: Inputs) -> bool:
    if s.prescribed or not s.visible:
        return True
    # Twice the margin and no closing speed keep the brake from chattering.
    return s.speed <= s.lead_speed and stopping_reserve(s) >= 2.0 * s.emergency_margin


def safe_and_waiting(s: Inputs) -> bool:
    return safe(s) and waiting(s)


def releasing(s: Inputs, following: bool, braking: bool) -> bool:
    """The condition of the rule that `supervisor.confirm` holds back in this mode."""
    return safe(s) if braking else following and lead_fast(s)


def switch_due(s: Inputs, following: bool, braking: bool, confirmed: bool) -> bool:
    """Whether a new measurement enables a built-in rule. It spares the ticks a walk through the table."""
    if confirmed and releasing(s, following, braking):
        return True
    if braking:
        return False
    if following:
        return lead_lost(s) or unsafe(s)
    return lead_near(s) or platoon_lock(s) or unsafe(s)
