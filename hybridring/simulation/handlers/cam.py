"""The rules of ETSI EN 302 637-2 for when to send a cooperative awareness message."""

import math

from hybridring.records import record
from hybridring.scenario.channels import CAM_LONGEST, CAM_SHORTEST
from hybridring.units import nanoseconds

DISTANCE, SPEED, HEADING = 4.0, 0.5, math.radians(4)  # a change beyond any of these triggers a CAM
N_GEN_CAM = 3
_SHORTEST, _LONGEST = nanoseconds(CAM_SHORTEST), nanoseconds(CAM_LONGEST)


@record
class Cam:
    distance: float  # that triggers one
    interval: int = _LONGEST  # T_GenCam
    timed: int = 0  # consecutive CAMs sent because T_GenCam ran out
    sent: int = -1
    position: float = 0.0
    speed: float = 0.0


def cam_on_ring(perimeter: float) -> Cam:
    """On a ring the heading turns with the distance driven."""
    return Cam(distance=min(DISTANCE, HEADING * perimeter / math.tau))


def cam_due(cam: Cam, now: int, position: float, speed: float) -> bool:
    """Asked once a check period, so an interval is rounded up to whole periods, and can pass 1 s."""
    if cam.sent >= 0:
        elapsed = now - cam.sent
        if elapsed < _SHORTEST:
            return False
        if position - cam.position > cam.distance or abs(speed - cam.speed) > SPEED:
            cam.interval, cam.timed = min(elapsed, _LONGEST), 0
        elif elapsed >= cam.interval:
            cam.timed += 1
            if cam.timed >= N_GEN_CAM:
                cam.interval = _LONGEST
        else:
            return False
    cam.sent, cam.position, cam.speed = now, position, speed
    return True
