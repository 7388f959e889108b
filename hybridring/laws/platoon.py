"""What the laws that follow a platoon's leader share: the leader's ACC, and how a member closes up and joins.

Their equations steer by the leader's motion, which is safe only in an unbroken line behind it. So each member
announces whether it has joined, and those behind it stay apart until it has.
"""

from typing import Annotated, Any

from hybridring.fields import KeyProblem, Length, Period, Positive, PositiveLength, PositiveSpeed, Time
from hybridring.laws.acc import Acc
from hybridring.laws.base import Law
from hybridring.laws.situation import Situation

MEMBERSHIP, PLACE = range(2)  # memory: one of the three below, and the place at which that was decided
APART, AWAITING_BEACONS, JOINED = 0.0, 1.0, 2.0
OVERLAP = 0.5  # m; an approach aims this far inside the desired gap, so that it does reach it


def leader_gap(keys: Any, speed: float) -> float:
    gap: float = keys.acc_headway * speed + keys.acc_standstill_gap
    return gap


def check(keys: Any) -> None:
    if keys.leave_error <= keys.join_error:
        raise KeyProblem("leave_error", f"must be more than join_error, {keys.join_error:g} m")


class PlatoonMember(
    Acc, memory=2, ahead=1, leader=True, relays_at_once=False, leader_gap=leader_gap, check=check
):
    r: Annotated[
        Time, "Following, and so joining, begins earlier by this time multiplied by the closing speed, s."
    ] = 1.0
    acc_headway: Annotated[Period, "Headway of the ACC by which a leader drives, s."] = 1.2
    acc_standstill_gap: Annotated[Length, "Gap at rest of that ACC, m."] = 2.0
    approach_rate: Annotated[Positive, "Closing speed per metre of spacing error before joining, 1/s."] = 0.2
    approach_gain: Annotated[Positive, "Commanded acceleration per error in that speed, 1/s."] = 1.0
    join_error: Annotated[PositiveLength, "Spacing error within which a member joins, m."] = 2.0
    join_speed: Annotated[
        PositiveSpeed, "Speed difference to the lead and to the leader within which a member joins, m/s."
    ] = 1.0
    leave_error: Annotated[
        PositiveLength,
        "A member leaves when its gap exceeds the desired one at the speed limit by this much, m.",
    ] = 15.0

    def cooperative(self, s: Situation) -> float:
        """The law's own equation."""
        raise NotImplementedError

    def acceleration(self, s: Situation) -> float:
        membership = self.membership(s)
        if membership == JOINED:
            return self.cooperative(s)
        if membership == AWAITING_BEACONS:
            return 0.0
        if s.place and s.linked and s.visible and s.ahead[0].live:
            return self.closing_up(s)
        desired_gap = self.acc_headway * s.speed + self.acc_standstill_gap
        if s.locked and not s.place:  # it keeps the formation's gap to the next platoon
            formation_gap = s.headway * s.speed + s.standstill_gap
            return self.adaptive_cruise(s, max(self.acc_headway, s.headway), max(desired_gap, formation_gap))
        return self.adaptive_cruise(s, self.acc_headway, desired_gap)

    def closing_up(self, s: Situation) -> float:
        """It follows its lead alone, at a closing speed that shrinks with the gap."""
        error = self.spacing_error(s) + OVERLAP * (1.0 - s.following)
        pull, feed = self.approach_gain * self.approach_rate * error, s.lead_command
        if pull < 0.0:  # dropping back must not add up along the line
            pull, feed = min(max(pull, self.a_min), feed), max(feed, 0.0)
        return min(self.cruise(s), self.approach_gain * (s.lead_speed - s.speed) + pull + feed)

    def spacing_error(self, s: Situation) -> float:
        return s.gap - s.headway * s.speed - s.standstill_gap

    def membership(self, s: Situation) -> Any:
        return s.memory[MEMBERSHIP] if s.following and s.memory[PLACE] == s.place else APART

    def is_in_line(self, s: Situation) -> bool:
        """With its leader, as far as the newest beacon tells."""
        return abs(s.leader.speed - s.speed) < self.join_speed

    def on_start(self, s: Situation) -> None:
        # While the headway is still on its way down, the gap is right only for the moment.
        error = abs(self.spacing_error(s)) + abs(s.headway - self.headway) * s.speed
        close = error < self.join_error and abs(s.lead_speed - s.speed) < self.join_speed
        if not (close and s.following and s.place and s.linked):
            membership = APART
        elif not (s.ahead[0].heard and s.leader.heard):
            membership = AWAITING_BEACONS
        else:
            membership = JOINED if self.is_in_line(s) and not self.lead_is_apart(s) else APART
        s.memory[MEMBERSHIP], s.memory[PLACE] = membership, s.place

    def on_beacon(self, s: Situation) -> None:
        before = self.membership(s)
        # Not by its present speed: in a hard stop, a headway's gap shrinks faster than the real one can.
        far = s.gap > s.headway * s.speed_limit + s.standstill_gap + self.leave_error
        if before != JOINED or far or self.lead_is_apart(s):
            self.on_start(s)
        if before == APART and not (s.ahead[0].live and s.leader.live):  # it joins on fresh beacons only
            s.memory[MEMBERSHIP] = APART

    def lead_is_apart(self, s: Situation) -> bool:
        return s.place > 1 and not s.ahead[0].extra[0]

    def announce(self, s: Situation) -> tuple[float]:
        return (0.0 if s.place and self.membership(s) == APART else 1.0,)


def joins_platoons(*laws: type[Law]) -> bool:
    return all(issubclass(law, PlatoonMember) for law in laws)
