"""The rules of ETSI EN 302 637-2 for when to send a cooperative awareness message."""

import math

from hybridring.scenario.channels import CAM_LONGEST, CAM_SHORTEST
from hybridring.units import nanoseconds

DISTANCE, SPEED, HEADING = 4.0, 0.5, math.radians(4)  # a change beyond any of these triggers a CAM
N_GEN_CAM = 3
_SHORTEST, _LONGEST = nanoseconds(CAM_SHORTEST), nanoseconds(CAM_LONGEST)


class CamRules:
    def __init__(self, perimeter: float) -> None:
        # On a ring the heading turns with the distance driven.
        self._distance = min(DISTANCE, HEADING * perimeter / math.tau)
        self._last: tuple[int, float, float] | None = None
        self._interval = _LONGEST  # T_GenCam
        self._timed = 0  # consecutive CAMs sent because T_GenCam ran out

    def due(self, now: int, position: float, speed: float) -> bool:
        if self._last is not None:
            sent, sent_position, sent_speed = self._last
            elapsed = now - sent
            if elapsed < _SHORTEST:
                return False
            if position - sent_position > self._distance or abs(speed - sent_speed) > SPEED:
                self._interval, self._timed = min(elapsed, _LONGEST), 0
            elif elapsed >= self._interval:
                self._timed += 1
                if self._timed >= N_GEN_CAM:
                    self._interval = _LONGEST
            else:
                return False
        self._last = (now, position, speed)
        return True
