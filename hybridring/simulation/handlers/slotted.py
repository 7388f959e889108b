"""Slotted beaconing: a member's next beacon is due at its slot after the leader's, or a period after its own.

A waiting event cannot be moved, so a vehicle has a timer for each wait that it may need, and obeys the one
that it set last. A timer's wait is fixed, so it can only ring too early, and then it sleeps on.
"""

from hybridring.simulation.handlers.ring import NEVER, NOTHING, Cadence, Need, Ring, Timer, schedule


def set_timer(ring: Ring, timer: Timer) -> None:
    """Replaces the beacon that the vehicle had planned."""
    cadence = timer.cadence
    cadence.active_wait, cadence.planned = timer.wait, ring.now + timer.wait
    if timer.due == NEVER:
        timer.due = cadence.planned
        schedule(ring, timer)


def is_planned_now(ring: Ring, timer: Timer) -> bool:
    return timer.cadence.active_wait == timer.wait and timer.cadence.planned == ring.now


def sleep_on(timer: Timer) -> None:
    timer.due = timer.cadence.planned if timer.cadence.active_wait == timer.wait else NEVER


def start_unprompted(ring: Ring, cadence: Cadence) -> Need:
    """For a vehicle that has no leader to wait for any more."""
    if cadence.planned == NEVER:
        set_timer(ring, cadence.repeat)
    return NOTHING
