"""Laws that use the whole interface, for the tests that need one."""

import math

from hybridring import Law


def clipped(value, bound):
    return min(max(value, -bound), bound)


class Cooperative(Law, states=2, memory=4):
    """Every hook and every neighbour acts on the motion, so that any difference between schedulers shows."""

    gain = 0.3

    def on_start(self, s):
        s.memory[3] += 0.01

    def on_switch(self, s):
        s.memory[3] -= 0.02 * s.following

    def on_tick(self, s):
        s.memory[0] = 0.8 * s.memory[0] + 0.2 * (s.lead_speed - s.speed)

    def on_beacon(self, s):
        s.memory[1] += 1
        s.memory[2] = s.leader.extra[0] + s.behind[0].extra[1]

    def announce(self, s):
        return s.memory[0], math.sin(s.memory[1])

    def state_rate(self, s):
        return s.lead_command - s.state[0], s.state[0] - 2 * s.state[1]

    def acceleration(self, s):
        if not s.following:
            return clipped(s.speed_limit - s.speed, 1.0)
        spacing = self.gain * (s.gap - s.standstill_gap - s.headway * s.speed)
        own = s.state[1] + 0.05 * (s.memory[2] + s.memory[3]) + 0.01 * s.place
        return clipped(spacing + 0.8 * (s.lead_speed - s.speed) + own + self.heard(s), 6.0)

    def heard(self, s):
        total = 0.1 * s.leader.live * (s.leader.speed - s.speed) + 1e-4 * s.leader.distance
        for beacon in s.ahead:
            total += 0.1 * beacon.live * beacon.command + 0.01 * min(beacon.age, 1.0)
        for beacon in s.behind:
            total += 0.05 * beacon.heard * (beacon.speed - s.speed) + 1e-4 * beacon.distance
        return total


class Everyone(Cooperative, ahead=2, behind=1, leader=True):
    pass
