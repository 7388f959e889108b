"""The work that every contender does."""

from typing import Any

SPACING = 40.0  # m of road for each vehicle
PERIOD = 0.1  # s between ticks, and between beacons
LATENCY = (0.02, 0.08)  # s, uniform


def scenario(vehicles: int, seconds: float) -> dict[str, Any]:
    return {
        "duration": seconds,
        "integrator": "compiled",
        "road": {"perimeter": SPACING * vehicles},
        "fleet": {"count": vehicles},
        "sensing": {"period": PERIOD},
        "v2v": {"period": PERIOD, "latency": {"model": "uniform", "low": LATENCY[0], "high": LATENCY[1]}},
        "output": {"log": "switches", "sample_period": 0},
    }
