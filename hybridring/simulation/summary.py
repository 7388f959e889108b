"""Closes a run: each vehicle's last line in the log, and the summary."""

import math
from typing import Any

from hybridring.dynamics.perception import true_gap
from hybridring.runs.format import EXTREMES
from hybridring.scenario.equilibrium import critical_count, equilibrium_speed
from hybridring.simulation.ring import Ring
from hybridring.simulation.world import World
from hybridring.units import NS


def summarise(world: World, ring: Ring) -> dict[str, Any]:
    """Call it once every vehicle has caught up with the end."""
    cars, scenario = world.engine.cars, world.scenario
    gaps = [true_gap(car, cars[car.lead]) for car in cars]
    for vehicle, car, gap in zip(ring.vehicles, cars, gaps, strict=True):
        extremes = {
            name: {"value": value, "t": getattr(car, f"{name}_at")}
            for name in EXTREMES
            if math.isfinite(value := getattr(car, name))
        }
        state = {"position": car.position, "speed": car.speed, "acceleration": car.acceleration, "gap": gap}
        world.emit(
            "vehicle_summary", vehicle=vehicle.index + 1, mode=vehicle.mode, **state, extremes=extremes
        )
    for link in ring.links:
        link.count_stale_time()
    overall = {
        name: (min if name.startswith("min") else max)(getattr(c, name) for c in cars) for name in EXTREMES
    }
    return {
        "name": scenario.name,
        "status": world.status,
        "end_time": world.clock.now / NS,
        "mode_switches": world.mode_switches,
        **{name: value if math.isfinite(value) else None for name, value in overall.items()},
        "comfortable": all(c.a_min <= c.min_acceleration and c.max_acceleration <= c.a_max for c in cars),
        "critical_count": critical_count(scenario, world.specs),
        "equilibrium_speed": equilibrium_speed(scenario, world.specs),
        "final_gaps": gaps,
        "final_speeds": [car.speed for car in cars],
        "final_modes": [vehicle.mode for vehicle in ring.vehicles],
        "messages": world.meter.figures(world.clock.now),
    }
