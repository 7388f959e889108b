"""The consensus law of Santini et al. (2015), on the positions that the leader and the lead announce."""

from typing import Annotated

from hybridring.fields import Length, NotNegative, Time
from hybridring.laws.platoon import PlatoonMember
from hybridring.laws.situation import Situation


class Consensus(PlatoonMember):
    headway: Annotated[Time, "Time headway h, at the leader's speed, s."] = 0.8
    standstill_gap: Annotated[Length, "Gap at rest S0, m."] = 15.0
    b: Annotated[NotNegative, "Gain on the difference from the leader's speed, 1/s."] = 1.8
    k_first: Annotated[NotNegative, "The first follower's gain on its position error, 1/s²."] = 0.46
    k_leader: Annotated[NotNegative, "Later followers' gain on position error to the leader, 1/s²."] = 0.08
    k_lead: Annotated[NotNegative, "Later followers' gain on position error to the lead, 1/s²."] = 0.86

    def cooperative(self, s: Situation) -> float:
        damping = self.b * (s.leader.speed - s.speed)
        if s.place == 1:
            return damping + self.k_first * self.error_to_leader(s)
        lead = s.ahead[0]
        error = lead.distance + lead.age * lead.speed - s.lead_length - self.own_spacing(s)
        return damping + 0.5 * (self.k_leader * self.error_to_leader(s) + self.k_lead * error)

    def own_spacing(self, s: Situation) -> float:
        return s.headway * s.leader.speed + s.standstill_gap

    def error_to_leader(self, s: Situation) -> float:
        """It takes the members ahead to keep the gap that its own keys give."""
        leader = s.leader
        gaps = self.own_spacing(s) + (s.place - 1) * (self.headway * leader.speed + s.standstill_gap)
        return leader.distance + leader.age * leader.speed - s.lengths_to_leader - gaps

    def is_in_line(self, s: Situation) -> bool:
        matched = abs(s.leader.speed - s.speed) < self.join_speed
        return matched and abs(self.error_to_leader(s)) < s.place * self.join_error
