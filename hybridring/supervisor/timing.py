"""What a tick does for rules that wait: it keeps their timers, and says whether any has become enabled.

A timer runs from the first of an unbroken row of ticks at which its condition holds. A switch stops them all.
"""

from hybridring.dynamics.vehicle import Vehicle
from hybridring.expressions.program import evaluate
from hybridring.supervisor.guards import releasing, switch_due
from hybridring.supervisor.inputs import Inputs
from hybridring.supervisor.signals import TIME_IN_MODE, elapsed, read_signals

RELEASE_TIMER = 0  # of whichever built-in rule releases the present mode. Each own rule's follows
STOPPED = -1.0


def consult(vehicle: Vehicle, inputs: Inputs) -> bool:
    """Leaves the values that own rules read in `kind.rules.signals`."""
    rules, following, braking = vehicle.kind.rules, vehicle.schedule.following, vehicle.orders.braking
    held = run_timer(vehicle, RELEASE_TIMER, releasing(inputs, following, braking))
    due = switch_due(inputs, following, braking, held >= rules.confirm)
    if len(rules.signals):
        read_signals(vehicle, rules.signals, rules.reads_command)
    for rule in rules.own:
        if rule.applies[vehicle.orders.mode]:
            held = run_timer(vehicle, rule.timer, evaluate(rule.when, rules.signals) != 0)
            due = due or (held >= rule.confirm and rules.signals[TIME_IN_MODE] >= rule.dwell)
    return due


def run_timer(vehicle: Vehicle, timer: int, holds: bool) -> float:
    if not holds:
        vehicle.timers[timer] = STOPPED
    elif vehicle.timers[timer] == STOPPED:
        vehicle.timers[timer] = vehicle.motion.t
    return time_held(vehicle.timers[timer], vehicle.motion.t)


def time_held(since: float, t: float) -> float:
    return STOPPED if since == STOPPED else elapsed(since, t)
