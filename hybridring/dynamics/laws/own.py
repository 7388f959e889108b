"""A user's own law, as the integrators call it."""

from typing import NamedTuple

from hybridring.dynamics.car import Car
from hybridring.dynamics.schedule import feed_at, headway_at, held_gap, remaining


class Situation(NamedTuple):
    """What a user's law knows at one instant. Flags are 1.0 or 0.0."""

    t: float
    speed: float
    acceleration: float
    state: float  # the law's own state, integrated from `state_rate`
    following: float  # the supervisor has chosen following, not cruise
    visible: float  # gap and lead_speed mean something
    gap: float
    lead_speed: float
    lead_acceleration: float  # by beacon; fades to 0 on a stale link
    lead_command: float
    speed_limit: float  # lowered while it waits as a leader
    headway: float  # as the coordinator has scheduled it
    standstill_gap: float


class Law:
    """The base of a user's law. Its numeric class attributes are its scenario keys, with their defaults."""

    def acceleration(self, s: Situation) -> float:
        """The commanded acceleration, which the vehicle reaches through the lag `tau`."""
        raise NotImplementedError

    def state_rate(self, s: Situation) -> float:
        """The rate of `s.state`, for a law with memory. The state starts at 0."""
        return 0.0


def ask(car: Car, situation: Situation) -> tuple[float, float]:
    """The commanded acceleration and the state's rate. Under numba, a call through the law's address."""
    answer: tuple[float, float] = car.own_law(situation)
    return answer


def own_law(car: Car, t: float, x: float, v: float, a: float, w: float) -> tuple[float, float]:
    left = remaining(car, t)
    feed = feed_at(car, left)
    situation = Situation(
        t,
        max(v, 0.0),
        a,
        w,
        1.0 if car.following else 0.0,
        1.0 if car.visible else 0.0,
        held_gap(car, t, x),
        car.lead_speed,
        feed * car.lead_acceleration,
        feed * car.lead_command,
        car.speed_limit,
        headway_at(car, t, left),
        car.standstill_gap,
    )
    wanted, state_rate = ask(car, situation)
    return (wanted - a) / car.tau, state_rate
