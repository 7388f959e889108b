"""Times a collision between ticks, before any later event has run."""

import math

from hybridring.dynamics.perception import true_gap
from hybridring.simulation.clock import Phase
from hybridring.simulation.kernel import SURGE
from hybridring.simulation.world import World
from hybridring.units import NS

TOUCHING = 1e-6  # m


def watch_for_contact(world: World, index: int, until: int) -> None:
    """Looks again at the earliest time that the gap could be gone, so that no brief contact slips through."""
    car = world.engine.cars[index]
    lead = world.engine.cars[car.lead]
    world.catch_up(index)
    world.catch_up(car.lead)
    world.halt_if_diverged(index, car.lead)
    if world.status:
        return
    gap = true_gap(car, lead)
    if gap <= TOUCHING:
        car.min_gap = car.min_time_to_collision = 0.0
        car.min_gap_at = car.min_time_to_collision_at = car.t
        world.emit("collision", vehicle=index + 1, lead=car.lead + 1, speed=car.speed, lead_speed=lead.speed)
        world.halt("collision")
        return
    closing, surge = car.speed - lead.speed, SURGE + abs(car.acceleration) + abs(lead.acceleration)
    earliest = (math.sqrt(closing * closing + 2 * surge * gap) - closing) / surge
    if (time := world.clock.now + max(int(earliest * NS), 1)) <= until:
        look_at(world, index, time, until)


def look_at(world: World, index: int, time: int, until: int) -> None:
    world.clock.call_at(time, Phase.CONTACT.priority(index), lambda _: watch_for_contact(world, index, until))
